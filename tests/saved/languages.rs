//! A run of any language that is stopped and resumed, over and over, gives what a run in one go does.

use std::fs;

use fastrand::Rng;
use netknit::{ErrorKind, Limits, Saved, Saver, Source, Value};

use crate::common::{Run, netknit};
use crate::{FIB, saved_after};

const ENGINES: [[&str; 2]; 4] = [
    ["--engine=reference", "-t1"],
    ["--engine=interpreted", "-t2"],
    ["--engine=auto", "-t1"],
    ["--engine=compiled", "-t3"],
];

fn count(run: &Run) -> u64 {
    run.stats()["interactions"].as_u64().unwrap()
}

/// Without the figures, and the lines that a book prints about its speed.
fn said(text: &str) -> Vec<&str> {
    text.lines()
        .filter(|line| !["{\"interactions", "- TIME", "- MIPS"].iter().any(|start| line.starts_with(start)))
        .collect()
}

/// `forget` runs once the first part has been saved.
#[track_caller]
fn resumes_and(program: &[&str], forget: impl FnOnce()) {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(program.concat().len() as u64));
    let file = folder.path().join("run.knit");
    let file = file.to_str().unwrap();
    let whole = netknit(&[&["run", "--stats=json", "--engine=interpreted"], program].concat());
    let (total, mut printed, mut forget) = (count(&whole), String::new(), Some(forget));
    assert!(total >= 8, "{program:?}: {}", whole.stderr);
    for part in 0..3 {
        let steps = (total * part / 4 + rng.u64(..total / 4)).to_string();
        let common = ["run", "--stats=json", "--save", file, "--max-steps", &steps];
        let (engine, input) = (ENGINES[rng.usize(..ENGINES.len())], [file]);
        let stopped = netknit(&[&common[..], &engine, if part == 0 { program } else { &input }].concat());
        assert_eq!(stopped.status, Some(4), "{program:?} after {steps} on {engine:?}: {}", stopped.stderr);
        assert!(
            stopped.stderr.contains("the run is saved in") && !stopped.stderr.contains("starts again"),
            "{}",
            stopped.stderr
        );
        printed += &stopped.stdout;
        forget.take().into_iter().for_each(|forget| forget());
    }
    let last = netknit(&[&["run", "--stats=json", file], &ENGINES[rng.usize(..3)][..]].concat());
    printed += &last.stdout;
    assert_eq!(
        (said(&printed), last.status),
        (said(&whole.stdout), whole.status),
        "{program:?}: {}",
        last.stderr
    );
    assert_eq!((count(&last), said(&last.stderr)), (total, said(&whole.stderr)), "{program:?}");
}

#[track_caller]
fn resumes(program: &[&str]) {
    resumes_and(program, || ());
}

#[test]
fn terms_under_each_strategy() {
    let data = r#"let m = fold (\m k. Map.insert (show k) (1e100 * float k) m) Map.empty (range 0 40) in
        {pairs = Map.to_list m, squares = Array.init 50 (\i. i * i), adder = (\k. \x. x + k) (Map.size m)}"#;
    resumes(&["-e", data]);
    resumes(&["--json", "-e", &format!("{FIB} 12")]);
    resumes(&["--strategy=lazy", "-e", "let rec xs = 1 :: map (\\x. 2 * x) xs in take 30 xs"]);
    for strategy in ["lazy", "strict", "yale", "optimal"] {
        resumes(&["--strategy", strategy, "-e", "#3 #2 #2"]);
    }
    resumes(&["--strategy=optimal", "--bookkeeping", "--de-bruijn", "-e", "#2 #3"]);
    resumes(&["--lang=blc", "-e", r"(\f\x.f (f (f x))) (\f\x.f (f x))"]);
}

#[test]
fn staging_and_abduction() {
    resumes(&["examples/staged-power.lam"]);
    resumes(&["-e", "let rec go n = if n == 0 then 0 else .! .< n * n + 1 >. + go (n - 1) in go 12"]);
    let fit = "let line x = {1.0} * x + {0.5} in let scaled = line 2.0 * line 3.0 in let f @ p = scaled in
        let slope w e = f (vadd w (vscale 0.5 e)) - f w in
        let rec descend n w = if n == 0 then w else descend (n - 1) (vfold_add (\\e. vscale (-0.01 * slope w e) e) w) in
        f (descend 5 p)";
    resumes(&["-e", fit]);
}

#[test]
fn nets_print_each_result_once() {
    let counting = "count(r, int total) >< int n | n == 0 => r ~ total | _ => count(r, total + n) ~ n - 1;
        count(a, 0) ~ 40; a; count(b, 0) ~ Size; b a; free a; c ~ (loose, b); ifce; count(d, 0) ~ 60; d; c;";
    resumes(&["--lang=net", "-d", "Size=50", "-e", counting]);
    resumes(&["examples/primes.in"]);
    resumes(&["examples/process-network.in"]);
    resumes(&["-w", "examples/stream.in"]);
}

#[test]
fn books_circuits_and_graphs() {
    resumes(&["examples/sum.hvm"]);
    let circuit = fs::read_dir(crate::common::project("examples/circuits"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .min();
    resumes(&[circuit.unwrap().to_str().unwrap()]);
    let folder = tempfile::tempdir().unwrap();
    let graph = folder.path().join("graph.json");
    fs::write(&graph, netknit(&["graph", "examples/staged-power.lam"]).success()).unwrap();
    resumes(&[graph.to_str().unwrap()]);
}

#[test]
fn a_resumed_run_needs_no_file_and_still_explains_its_error() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::write(&path, text).map(|()| path.to_str().unwrap().to_owned()).unwrap()
    };
    let forget =
        || fs::read_dir(&folder).unwrap().for_each(|entry| fs::remove_file(entry.unwrap().path()).unwrap());

    write("share.lam", "let share total n = total / n\n");
    let main = write(
        "main.lam",
        "use \"share.lam\"\nuse \"./share.lam\"\nlet total = sum xs\nshare total (total - total)\n",
    );
    let numbers = write("xs.json", &format!("{:?}", Vec::from_iter(0..500)));
    netknit(&["run", &main, "--data", &format!("xs={numbers}")])
        .fails(3, &["division by zero", "share.lam:1:"]);
    resumes_and(&[&main, "--data", &format!("xs={numbers}")], forget);

    // The net comes to this file only after its first save.
    write("late.in", "down(b) ~ 5; b;");
    let main = write(
        "main.in",
        "down(r) >< int n | n == 0 => r ~ Done | _ => down(r) ~ n - 1; down(a) ~ 99; a; use \"late.in\";",
    );
    resumes_and(&[&main], forget);
}

#[test]
fn the_library_resumes_with_its_inputs_and_gives_every_value() {
    let record =
        Value::record([("name", "é".into()), ("parts", Value::Array([1.5.into()].into_iter().collect()))]);
    let program = Source::text("lam", format!("({FIB} n, other)")).inputs(["n", "other"]).compile().unwrap();
    let call = program.call().input("n", 15).input("other", vec![record]);
    let (whole, saver) = (call.run().unwrap(), Saver::memory());
    let mut ended = call.save(&saver).limits(Limits::new().steps(100)).run();
    for part in 2.. {
        let Err(error) = ended else { break };
        assert_eq!(error.kind(), ErrorKind::StepLimit, "{error}");
        let saved = Saved::from_bytes(saver.take().unwrap()).unwrap();
        assert!(saved.language() == "lam" && saved.interactions() > 0);
        assert_eq!(saved.call().input("n", 1).run().unwrap_err().kind(), ErrorKind::Refused);
        ended = saved.call().save(&saver).limits(Limits::new().steps(100 * part * part)).run();
    }
    let ended = ended.unwrap();
    assert_eq!((ended.values, ended.interactions), (whole.values, whole.interactions));

    let net = Source::text(
        "net",
        "down(r) >< int n | n == 0 => r ~ 7 | _ => down(r) ~ n - 1; a ~ [1]; a; down(b) ~ 99; b;",
    );
    net.compile().unwrap().call().save(&saver).limits(Limits::new().steps(50)).run().unwrap_err();
    let saved = Saved::from_bytes(saver.take().unwrap()).unwrap();
    assert_eq!(saved.call().run().unwrap().values, [vec![1].into(), Value::Int(7)]);
    assert_eq!(saved.call().text().unwrap(), "[1]\n7\n");
    let printing = Saved::from_bytes(saved_after(&net, 50)).unwrap();
    assert_eq!(printing.call().text().unwrap(), "7\n");
    assert!(printing.call().run().unwrap_err().to_string().contains("has begun to print"));
}

#[test]
fn a_long_list_and_a_deep_recursion_take_no_stack() {
    let text = "let rec up n = if n == 0 then [] else n :: up (n - 1) in
        let rec down xs = match xs with [] -> 0 | x :: rest -> x - down rest in down (up 200000)";
    let source = Source::text("lam", text);
    let total = source.compile().unwrap().call().run().unwrap().interactions;
    let saved = Saved::from_bytes(saved_after(&source, total * 2 / 3)).unwrap();
    assert_eq!(saved.call().value::<i64>().unwrap(), 100_000);
}
