//! The binary: commands, options, limits and exit statuses.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;

use crate::common::{Run, command, netknit, netknit_with_input};

const ENGINES: [&str; 4] = ["auto", "compiled", "interpreted", "reference"];
const ENDLESS: &str = "a ~ Started; a; spin() >< int n => spin() ~ n + 1; spin() ~ 0;";

fn net(action: &str, text: &str, options: &[&str]) -> Run {
    netknit(&[&[action, "--lang", "net", "-e", text], options].concat())
}

/// Starts a command, and reads its first line.
fn started(args: &[&str]) -> (Child, String) {
    let mut child = crate::common::interruptible(args).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    (child, line)
}

#[test]
fn wildcard_rules_that_loop_are_warned_of_before_the_run_meets_its_limit() {
    let text = "item >< Box(r) => r ~ Box((*L)item);
        item >< Bag(r) => r ~ Bag((*L)item);
        Box(r) ~ Bag(Coin); r;";
    let warning = ["both have a wildcard rule", "wins", "write a rule for the pair"];
    net("check", text, &[]).fails(0, &warning);
    net("run", text, &["--max-steps", "1000"]).fails(4, &warning);
}

#[test]
fn the_examples_run() {
    let table: [(&[&str], &str); 6] = [
        (&["examples/ackermann.in", "-d", "N=5"], "253"),
        (&["examples/addition.in"], "S(Z)"),
        (&["examples/fibonacci.in"], "75025"),
        (&["examples/integral.in"], "3.14159"),
        (&["examples/primes.in"], "[2,3,5,7,11,13,17,19,23,29,31,37,41,43,47]"),
        (&["examples/stream.in", "-w"], "1 2 4 8"),
    ];
    for (args, expected) in table {
        let run = netknit(&[&["run"], args].concat());
        assert_eq!((run.stderr.clone(), run.success()), (String::new(), format!("{expected}\n")));
    }
}

#[test]
fn the_papers_example_3_takes_its_four_steps() {
    let lafont = "Add(S(x), y) >< S(Add(x, y)); Add(x, x) >< Z;";
    let lightweight = "Add(a, b) = S(y) -> a = S(w), y = Add(w, b); Add(a, b) = Z -> a = b;";
    for rules in [lafont, lightweight] {
        let run = net("trace", &format!("{rules} Add(r, Z) = S(Z); r;"), &[]);
        assert_eq!(run.stderr, "S(Z)\n");
        let trace = run.success();
        let steps: Vec<_> = trace.lines().map(|line| line.split_once('\t').unwrap().0).collect();
        assert_eq!(steps, ["I", "II.0", "I", "II.0"]);
        assert!(trace.starts_with("I\tAdd(r,Z) = S(Z)\t"), "{trace}");
    }
}

#[test]
fn check_runs_nothing() {
    assert_eq!(net("check", &format!("{ENDLESS} x ~ 1/0;"), &[]).success(), "");
    net("check", "a ~ [;\nb ~ A(1), c ~ A;", &[]).fails(1, &["<text>:1:6", "<text>:2:15"]);
}

#[test]
fn compile_prints_the_program_in_one_notation() {
    let text = "const K = 2; next(n + K) >< int n; a << next(1); a;";
    let expected = "next(x0) >< int n1 => { n2 = n1 + 2 } x0 ~ n2;\nnext(a) ~ 1;\na;\n";
    assert_eq!(net("compile", text, &[]).success(), expected);
}

#[test]
fn each_ending_has_its_status() {
    netknit(&["run", "missing.in"]).fails(1, &["missing.in cannot be read"]);
    netknit(&["run", "examples", "--lang", "net"]).fails(1, &["examples cannot be read"]);
    netknit(&["run", "Cargo.toml"]).fails(2, &["--lang"]);
    netknit(&["run"]).fails(2, &[]);
    for options in [["-t", "0"], ["-d", "n=1"], ["-d", "N"], ["--timeout", "x"], ["--max-memory", "1Q"]] {
        net("run", "", &options).fails(2, &[options[1]]);
    }
    assert_eq!(net("run", "a ~ 1; a; A ~ B; a;", &[]).fails(3, &["no rule"]).stdout, "1\n");
    assert_eq!(net("run", "", &[]).success(), "");
}

#[test]
fn inplas_flags_are_accepted() {
    let flags = "-Xms 20 -Xmt 2 -Xes 512 -foptimise-tail-calls -t 2 -f examples/fibonacci -d N=10 -c";
    assert_eq!(netknit(&flags.split(' ').collect::<Vec<_>>()).success(), "55\n");
    assert_eq!(netknit(&["-w", "-f", "examples/stream.in"]).success(), "1 2 4 8\n");
}

#[test]
fn without_a_file_inplas_flags_read_standard_input() {
    let stream = std::fs::read(crate::common::project("examples/stream.in")).unwrap();
    assert_eq!(netknit_with_input(&[], "a << Add(1,\n 2); a;").success(), "3\n");
    assert_eq!(netknit_with_input(&["-d", "N=3", "-t", "2", "-Xms", "20"], "a ~ N; a;").success(), "3\n");
    assert_eq!(netknit_with_input(&["-w"], stream).success(), "1 2 4 8\n");
    assert_eq!(netknit_with_input(&[], "a ~ ;\nb ~ 1; b;").fails(1, &["expected a term"]).stdout, "1\n");
    assert_eq!(netknit(&["-v"]).success(), netknit(&["--version"]).success());
    netknit_with_input(&[], "").fails(2, &["Usage"]);
}

#[test]
fn the_examples_from_the_literature_run() {
    let table = [
        ("combinators", "γ(ε(),ε()) γ(ε(),ε())\n"),
        ("turing-machine", "(107,13)\n"),
        ("typed-net", "[Z,S(Z),S(S(Z)),S(S(S(Z)))]\n"),
        ("process-network", "[1,2,3,4,5,6,8,9,10,12,15,16,18,20,24,25,27,30,32,36]\n"),
    ];
    for (name, output) in table {
        assert_eq!(netknit(&["run", &format!("examples/{name}.in")]).success(), output);
    }
    let verdict = |name| netknit(&["check", "--types", &format!("examples/{name}.in")]).stdout;
    assert!(
        ["turing-machine", "typed-net"].into_iter().all(|name| verdict(name).contains("is free of deadlock"))
    );
    assert!(verdict("process-network").contains("may deadlock"));
}

#[test]
fn stats_are_on_standard_error() {
    let run = net("run", "a << Add(1, 2); a;", &["--stats=json", "-t", "3"]);
    let stats = run.stats();
    assert_eq!((&stats["interactions"], &stats["threads"]), (&2.into(), &3.into()));
    assert!(stats["seconds"].is_f64() && stats["peak_bytes"].is_u64());
    assert_eq!(run.success(), "3\n");
    assert!(netknit(&["run", "--stats", "examples/addition.in"]).stderr.starts_with("interactions: 2\n"));
}

#[test]
fn limits_stop_every_engine() {
    let growing = "grow(l) >< int n => grow(n:l) ~ n + 1; grow([]) ~ 0;";
    for engine in ENGINES {
        let limited = |text, limit: [&str; 2]| {
            net("run", text, &[limit[0], limit[1], "--engine", engine, "--stats=json"])
        };
        let run = limited(ENDLESS, ["--max-steps", "5000"]).fails(4, &["step limit", "--max-steps is 5000"]);
        assert_eq!((run.stdout.as_str(), &run.stats()["interactions"]), ("Started\n", &5000.into()));
        limited(ENDLESS, ["--timeout", "0.1"]).fails(4, &["time limit"]);
        limited(growing, ["--max-memory", "8M"]).fails(4, &["memory limit"]);
        assert_eq!(limited("a << Add(1, 2); a;", ["--max-steps", "2"]).success(), "3\n");
    }
    net("trace", ENDLESS, &["--max-steps", "3"]).fails(4, &["step limit"]);
}

#[test]
fn the_time_limit_ends_a_blocked_read_or_write() {
    let mut reading = command(&["check", "-", "--timeout", "0.05"]).spawn().unwrap();
    let open_input = reading.stdin.take();
    let mut writing =
        command(&["trace", "--lang", "net", "-e", ENDLESS, "--timeout", "0.05"]).spawn().unwrap();
    assert_eq!([reading.wait(), writing.wait()].map(|status| status.unwrap().code()), [Some(4); 2]);
    drop(open_input);
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_every_engine() {
    for engine in ENGINES {
        let (child, line) =
            started(&["run", "--lang", "net", "-e", ENDLESS, "--engine", engine, "--timeout", "60"]);
        assert_eq!(line, "Started\n");
        let signal = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
        Run::from(child.wait_with_output().unwrap()).fails(130, &["interrupted"]);
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let long = "up(r) >< int n | n == 0 => r ~ [] | _ => r ~ n:t, up(t) ~ n - 1; a ~ 1; a; up(b) ~ 200000; b; A ~ B;";
    for action in ["run", "trace"] {
        let (mut child, _) = started(&[action, "--lang", "net", "-e", long]);
        drop(child.stdout.take());
        let run = Run::from(child.wait_with_output().unwrap());
        assert!(run.status == Some(0) && !run.stderr.contains("error"), "{run:?}");
    }
}

#[test]
fn any_encoding_and_line_end_is_read() {
    let text = "\u{FEFF}// é\ra\u{A0}~ 1; // x\r\na;\rb ~ $;";
    let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let latin1 = b"// \xE9\na ~ 1; /* \xFF\0 */\na;\nb ~ $;".to_vec();
    for bytes in [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1] {
        let run = netknit_with_input(&["run", "--lang", "net", "-"], bytes);
        assert_eq!(run.fails(1, &["<stdin>:4:5"]).stdout, "1\n");
    }
}

#[test]
fn use_looks_beside_the_file_then_in_the_working_directory() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    let files = [
        ("lib/main.in", "use \"a.in\"; use \"b.in\"; a b; use \"loop.in\";"),
        ("lib/a.in", "a ~ Beside;"),
        ("a.in", "a ~ Working;"),
        ("b.in", "b ~ Working;"),
        ("lib/loop.in", "\nuse \"../lib/main.in\";"),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let run = Run::from(command(&["run", "lib/main.in"]).current_dir(&folder).output().unwrap());
    assert_eq!(run.fails(1, &["includes itself", "loop.in:2:5"]).stdout, "Beside Working\n");
}
