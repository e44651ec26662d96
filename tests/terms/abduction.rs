//! Abduction on nets, compared with the direct evaluator.

use std::fs;

use netknit_oracles::abduction::evaluate;
use netknit_runtime::Engine;

use crate::common::{netknit, netknit_with_input, project};
use crate::{compile, parse, reference, run, run_on, runtime, typed, value};

const DESCEND: &str = "let step cost rate p =
  vfold_add (\\e. vscale (rate * (cost p - cost (vadd p (vscale 0.001 e))) / 0.001) e) p in
let rec descend cost rate n p = if n < 1 then p else descend cost rate (n - 1) (step cost rate p) in";

#[track_caller]
fn agrees(text: &str) -> String {
    let found = value(text);
    assert_eq!(Ok(&found), evaluate(&parse(text), 1 << 30).as_ref(), "{text}");
    found
}

#[test]
fn the_cases_have_the_bits_of_the_evaluator_or_are_refused() {
    let mut cases = 0;
    for entry in fs::read_dir(project("tests/cases/abduction")).unwrap() {
        let path = entry.unwrap().path();
        let program = path.with_extension("lam");
        let file = program.to_str().unwrap();
        match path.extension().unwrap().to_str().unwrap() {
            "out" => {
                let expected = evaluate(&parse(&fs::read_to_string(file).unwrap()), 1 << 30).unwrap();
                for threads in ["1", "3"] {
                    assert_eq!(netknit(&["run", "-t", threads, file]).success().trim(), expected, "{file}");
                }
            }
            "err" => {
                let line = fs::read_to_string(&path).unwrap().lines().next().unwrap().to_owned();
                netknit(&["run", file]).fails(1, &[&format!("{file}:{line}:")]);
            }
            _ => continue,
        }
        cases += 1;
    }
    assert!(cases > 20);
}

#[test]
fn random_programs_agree_with_the_evaluator() {
    let mut compared = 0;
    for seed in 0..crate::common::cases(300) {
        // Unused constants in front make the supports too wide for the bits of an integer.
        let padding = if seed % 3 == 0 { "{0.5} :: ".repeat(70) } else { String::new() };
        let text = format!("let unused = {padding}[] in {}", typed::program(seed));
        let Ok(expected) = evaluate(&parse(&text), 20_000) else { continue };
        let program = compile(&text);
        let outcome = run_on(reference(), &program);
        assert_eq!(outcome.0, Ok(expected), "{text}");
        let engine = if seed % 16 == 0 { Engine::Compiled } else { Engine::Interpreted };
        assert_eq!(run_on(runtime(engine, 3, seed), &program), outcome, "{text}");
        compared += 1;
    }
    assert!(compared > 200);
}

#[test]
fn integers_keep_their_history_through_patterns() {
    let text = "let name n = match (n, [n]) with (1, [2]) -> 5 | (2, [2]) -> 20 | (k, _) -> k * 100 in
        let f @ p = (int {1.0}, \\u. name (int {1.0} + 1), #2 (\\x. x * {3.0}) 1.0) in
        let show (n, g, x) = (name n, g 0, x, n == 2) in (show (f p), show (f (vscale 2.0 p)))";
    assert_eq!(value(text), "((100, 20, 9.0, false), (20, 300, 36.0, true))");
}

#[test]
fn vectors_turn_into_lists_and_back() {
    let text = "let f @ p = ({1.0}, {2.0}) in let q = vof_list [5.0, 6.0] p in (vto_list p, f q, vto_list (vadd p q))";
    assert_eq!(agrees(text), "([1.0, 2.0], (5.0, 6.0), [6.0, 8.0])");
    // Both keep the constants of an outer decoupling.
    let inner = "let f @ p = {1.0} in vto_list (vscale 2.0 (vof_list [{3.0}] p))";
    assert_eq!(
        agrees(&format!("let g @ q = ({inner}) in (vto_list q, g (vscale 2.0 q))")),
        "([1.0, 3.0], [12.0])"
    );
    for list in ["[]", "[1.0, 2.0]"] {
        let text = format!("let f @ p = {{1.0}} in f (vof_list {list} p)");
        netknit(&["run", "-e", &text]).fails(3, &["one float for each coordinate", "<text>:1:25"]);
    }
}

#[test]
fn the_floats_of_an_input_become_constants() {
    let text = "let f @ p = provisional model in (vto_list p, f (vscale 2.0 p))";
    let run = |data: &str| netknit_with_input(&["run", "--data", "model=-", "-e", text], data).success();
    assert_eq!(
        run(r#"{"a": [[1.5, 2], [-3]], "b": 4.0, "size": 7}"#),
        "([1.5, 2.0, -3.0, 4.0], {a = [[3.0, 4.0], [-6.0]], b = 8.0, size = 7})\n"
    );
    let many = Vec::from_iter((0..3000).map(f64::from));
    assert!(run(&format!("{many:?}")).starts_with(&format!("({many:?}, [0.0, 2.0, ")));
    assert_eq!(agrees("let f @ p = provisional [(1.0, -2.0)] in f (vscale 2.0 p)"), "[(2.0, -4.0)]");
    netknit(&["check", "--data", "model", "-e", text]).success();
}

#[test]
fn models_hold_records_arrays_and_strings_and_use_the_library() {
    for (text, expected) in [
        ("let f @ p = {w = {1.0}, b = {2.0}} in (show (f (vscale 2.0 p)), show p)", r#"("{b = 4.0, w = 2.0}", "[1.0, 2.0]")"#),
        ("let f @ p = [|{2.0}, {1.0} + 0.5|] in (Array.sort (f (vscale 2.0 p)), show (f p))", r#"([|2.5, 4.0|], "[|2.0, 1.5|]")"#),
        ("let f @ p = [|\\x. x * {3.0}|] in Array.get (int {0.0}) (f (vscale 2.0 p)) 1.0", "6.0"),
        ("let f @ p = Map.of_list [(\"a\", {1.0})] in (f (vscale 5.0 p), compare {1.0} 2.0)", r#"(Map.of_list [("a", 5.0)], -1)"#),
        (
            "let k = {2.0} in let f @ p = \\v. match v with {n = 0 | 1} -> k | {n} if n > 5 -> k * k | r -> float {r with n = 9}.n in
             map (f (vscale 2.0 p)) [{n = 1}, {n = 6}, {n = 3}]",
            "[4.0, 16.0, 9.0]",
        ),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn any_number_of_constants_decouple() {
    let constants: Vec<_> = (1..=300).map(|n| format!("{{{n}.0}}")).collect();
    let text = format!(
        "let rec odd l = match l with a :: _ :: r -> a :: odd r | _ -> [] in let all = [{}] in
        let rec weigh l = match l with [] -> 0.0 | h :: t -> h + 0.5 * weigh t in
        let f @ p = (odd all, weigh all) in let (l, w) = f (vscale 2.0 p) in (weigh l, w, vdot p p)",
        constants.join(", ")
    );
    assert!(agrees(&text).ends_with(", 9045050.0)"));
}

#[test]
fn meta_learning_takes_interactions_in_proportion_to_its_steps() {
    let count = |steps: u32| {
        let text = format!(
            "{DESCEND} let miss y = (y - 3.0) * (y - 3.0) in
            let g @ q = (let f @ p = {{1.0}} in miss (f (descend (\\w. miss (f w)) {{0.01}} {steps} p))) in g q"
        );
        agrees(&text);
        run(&text).1
    };
    let [a, b, c] = [50, 100, 150].map(count);
    assert_eq!(b - a, c - b);
}

#[test]
fn errors_and_limits_have_their_statuses() {
    let run = |text: &str| netknit(&["run", "--max-memory", "8M", "-e", text]);
    run("let f @ p = 6 / int {1.0} in f (vscale 0.0 p)").fails(3, &["division by zero", "<text>:1:15"]);
    run("let f @ p = {1.0} in match [f p] with [] -> 1")
        .fails(3, &["no arm", "<text>:1:22", "it got a list"]);
    run("let f @ p = {1.0} in .< 1 >.").fails(1, &["both staging and abduction"]);
    let endless = "let rec grow x = if x < 0.0 then x else grow (x + 1.0) in let f @ p = grow {1.0} in f p";
    run(endless).fails(4, &["memory limit"]);
    assert_eq!(run("let f @ p = \\x. x + {1.0} in (f p, f p 1.0)").success(), "(<function>, 2.0)\n");
}

#[test]
fn a_long_chain_of_definitions_is_within_the_limit_and_quadratic_capture_is_not() {
    let chain: String = (0..12_000).map(|n| format!("let f{} x = f{n} x + 1.0 in ", n + 1)).collect();
    let program =
        compile(&format!("let f0 x = {{1.0}} in {chain} let f @ p = f12000 0.0 in f (vscale 3.0 p)"));
    assert_eq!(run_on(reference(), &program).0, Ok("12003.0".into()));
    let wide = format!("let f @ p = {}[{}{{1.0}}] in 1", "\\x. ".repeat(3000), "{1.0}, ".repeat(3000));
    netknit(&["check", "-e", &wide]).fails(1, &["capture at most 4194304"]);
}
