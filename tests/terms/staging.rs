//! Staged programs on nets, compared with the reduction of their graphs.

use std::fs;

use netknit_rules::machine::{Machine, Usage};
use netknit_runtime::Engine;

use crate::common::{netknit, netknit_with_input, project};
use crate::graphs::{graph, reduce, term};
use crate::{compile, reference, run, run_on, runtime, staged, value};

const POWER: &str = "let rec power x n = if n == 0 then .< 1 >. else .< .~x * .~(power x (n - 1)) >. in";

#[test]
fn the_cases_agree_on_nets_on_graphs_and_on_the_nets_of_graphs() {
    let (mut values, mut errors) = (0, 0);
    for entry in fs::read_dir(project("tests/cases/staging")).unwrap() {
        let path = entry.unwrap().path();
        let (program, expected) = (path.with_extension("lam"), fs::read_to_string(&path).unwrap());
        let file = program.to_str().unwrap();
        let runs = || [netknit(&["run", file]), netknit(&["graph", "--reduce", file])];
        if path.extension().unwrap() == "out" {
            assert_eq!(value(&fs::read_to_string(file).unwrap()), expected.trim(), "{file}");
            let stored =
                netknit_with_input(&["run", "--lang", "graph", "-"], netknit(&["graph", file]).success());
            runs().into_iter().chain([stored]).for_each(|run| assert_eq!(run.success(), expected, "{file}"));
            values += 1;
        } else if path.extension().unwrap() == "err" {
            let (status, place) = match expected.lines().next().unwrap() {
                "-" => (3, format!("{file}:")),
                line => (1, format!("{file}:{line}:")),
            };
            let [on_nets, on_graph] = runs();
            on_nets.fails(status, &[&place]);
            // Only nets refuse open code. On a graph, its variable is still wired to its binder.
            if expected.contains("open code") {
                assert_eq!(on_graph.success(), "2\n");
            } else {
                on_graph.fails(status, &[&place]);
            }
            errors += 1;
        }
    }
    assert!(values > 10 && errors > 3);
}

#[test]
fn code_prints_as_source() {
    for (text, expected) in [
        (".< \\x. .~(power .< x >. 2) >.", ".< \\x. x * (x * 1) >."),
        ("let under c = .< \\x. .~c + x >. in .< \\x. .~(under .< x >.) >.", ".< \\x x1. x + x1 >."),
        (".< let x = 1 in let x = x + 1 in x >.", ".< let x = 1 in let x = x + 1 in x >."),
        ("let l = [1.5]; n = -2; f y = y + n in .< f n :: l >.", ".< (\\y. y + -2) (-2) :: [1.5] >."),
        (
            "let c = .< 1 >. in (Some c, .< .< .~c + .~(.~.< c >.) >. >.)",
            "(Some .< 1 >., .< .< .~.< 1 >. + .~.< 1 >. >. >.)",
        ),
        (
            ".< \\l. match l with A r -> r | B (r, 0) -> .! r >.",
            ".< \\l. match l with A r -> r | B (r, 0) -> .! r >.",
        ),
        ("let n = 2 in \\c. .< .~c + n >.", "\\c. .< .~c + 2 >."),
        (
            "let inc = .! .< \\x. x + 1 >. in (.! .< \\f y. f (inc y) >.) sqrt",
            "\\y. (\\x. sqrt x) ((\\x. x + 1) y)",
        ),
        ("(.! .< \\x. .~(let c = .< x >. in .< c >.) >.) 1", ".< x >."),
    ] {
        assert_eq!(value(&format!("{POWER} {text}")), expected, "{text}");
    }
}

#[test]
fn errors_have_their_cause_and_place() {
    for (text, status, parts) in [
        ("\\c. .< .~(.~c) >.", 1, &["1:11", "this escape is at level 0"][..]),
        (".< \\x. .~x >.", 1, &["1:10", "`x` is bound at level 1, but used at level 0"]),
        (".< \\x. .~(.! .< x >.) >.", 3, &["1:11", "this runs open code: `x` is not bound in it"]),
        (
            "let c = .< \\x. .~(let d = .< x >. in .< d >.) >. in .! .< (.~c, .~((.! c) 1)) >.",
            3,
            &["open code"],
        ),
        (".< 1 + .~4 >.", 3, &["1:8", "`.~` can splice only code", "it got an integer"]),
        (".! [4]", 3, &["1:1", "`.!` can run only code", "it got a list"]),
        (".! .< .! (\\x. x) >.", 3, &["1:7", "`.!` can run only code", "it got a function"]),
        (".< 1 >. + 1", 3, &["1:9", "it got code"]),
        (".< 1 >. == .< 1 >.", 3, &["1:9", "cannot compare a function or code"]),
        ("let n = 0 in .! .< 1 / n >.", 3, &["1:22", "division by zero"]),
        ("(.! .< \\x. x + 1 >.) []", 3, &["1:14", "it got the empty list"]),
        ("(.! .< \\f. f 1 >.) 2", 3, &["1:12", "not a function"]),
        (".! .< let rec x = 1 :: x in x >.", 3, &["1:21", "`let rec` defines only functions"]),
    ] {
        netknit(&["run", "-e", text]).fails(status, parts);
    }
    netknit(&["run", "--strategy", "lazy", "-e", ".< 1 >."]).fails(1, &["does not run staging"]);
}

/// Each unit guesses which of its variables hold only numbers, and must not when other code feeds them.
#[test]
fn values_of_any_kind_pass_between_stages() {
    for (text, expected) in [
        ("let dup x = (x, x) in (dup 1, .! .< dup [2] >.)", "((1, 1), ([2], [2]))"),
        (
            "let (dup, a) = .! .< let dup x = (x, x) in (dup, dup 1) >. in (a, dup [2])",
            "((1, 1), ([2], [2]))",
        ),
        (
            "let first l = (match l with h :: _ -> [h, h]) in (first [1], first (.! .< [true] >.))",
            "([1, 1], [true, true])",
        ),
        ("let k f = f 1.5 in .! .< let dup x = (x, x) in (dup 1, k dup) >.", "((1, 1), (1.5, 1.5))"),
        ("let f = Pair 1 in (.! .< (\\g. g 2) f >., .! .< [Leaf] == [Leaf] >.)", "(Pair 1 2, true)"),
        ("let n = .! .< 1 >. in let m = n + 1 in .! .< n + m >.", "3"),
        ("let n = .! .< 1 >. in let m = n + 1 in .! .< .~.< 2 >. * .~.< n + m >. + n + m >.", "9"),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn random_programs_agree_with_their_graphs_and_their_printed_code() {
    let mut compared = 0;
    for seed in 0..1200 {
        let code = staged::program(seed);
        let text = format!(".! {code}");
        let program = compile(&text);
        let outcome = run_on(reference(), &program);
        assert_eq!(
            run_on(runtime(Engine::Interpreted, 1 + seed as usize % 3, seed), &program),
            outcome,
            "{text}"
        );
        if seed % 100 == 0 {
            assert_eq!(run(&text), outcome);
        }
        let on_nets = |text: &str| run_on(reference(), &compile(text)).0;
        let expected = match outcome.0 {
            Ok(expected) => expected,
            Err(failure) => {
                assert!(failure.to_string().contains("open code"), "{text}\n{failure}");
                continue;
            }
        };
        assert_eq!(reduce(&text).as_ref(), Ok(&expected), "{text}");
        assert_eq!(on_nets(&term(&graph(&text))).as_ref(), Ok(&expected), "{text}");
        // Code that carries open code prints with a free variable.
        for printed in [on_nets(&code), reduce(&code)].map(|printed| format!(".! ({})", printed.unwrap())) {
            if crate::try_parse(&printed)
                .is_ok_and(|tree| netknit_translate::staging::check_levels(&tree).is_ok())
            {
                assert_eq!(reduce(&printed).as_ref(), Ok(&expected), "{text}\n{printed}");
                compared += 1;
            }
        }
    }
    assert!(compared > 2000, "only {compared} were compared");
}

/// The value, and the symbols that the machine had in the end.
fn symbols_after(text: &str) -> (String, usize) {
    let mut machine = runtime(Engine::Auto, 1, 0);
    let value = compile(text).run(&mut machine).unwrap().to_string();
    assert_eq!(machine.usage(), Usage::default());
    (value, machine.program().symbols().len())
}

#[test]
fn code_of_one_shape_is_compiled_a_few_times_only() {
    let sum = |n| {
        symbols_after(&format!(
            "let rec sum n a = if n == 0 then a else sum (n - 1) ((.! .< \\x. x + n >.) a) in sum {n} 0"
        ))
    };
    assert_eq!(sum(100_000), ("5000050000".into(), sum(10).1));
}

#[test]
fn code_that_is_done_with_is_dropped_and_the_rest_stays() {
    let sum = |n| {
        symbols_after(&format!(
            "let rec digits x n = if n == 0 then x else if n % 2 == 0 then digits .< 2 * .~x >. (n / 2)
                 else digits .< 1 + .~x >. (n / 2) in
             let kept = .! .< \\x. .< x + 1 >. >. in
             let code = kept 41 in
             let rec sum n a = if n == 0 then (a, .! (kept a), .! code)
                 else if a < 0 then 0 else sum (n - 1) (a + (.! .< \\x. .~(digits .< x >. n) >.) 1) in
             sum {n} 0"
        ))
    };
    let digits = |n: u64| (0..=n.ilog2()).fold(1, |x, bit| if n >> bit & 1 == 0 { 2 * x } else { 1 + x });
    let total: u64 = (1..=12_000).map(digits).sum();
    let ((value, many), (_, few)) = (sum(12_000), sum(3000));
    assert_eq!(value, format!("({total}, {}, 42)", total + 1));
    assert!(many < few + few / 4, "{few} symbols became {many}");
}

#[test]
fn deep_and_wide_code_is_built_run_and_printed() {
    let size = 20_000;
    let deep = format!("{POWER} let c = power .< 1 >. {size} in (.! c, c)");
    let (found, _) = symbols_after(&deep);
    assert_eq!(found, format!("(1, .< {}1 * 1{} >.)", "1 * (".repeat(size - 1), ")".repeat(size - 1)));
    assert_eq!(reduce(&format!("{POWER} .! (power .< 1 >. {size})")).unwrap(), "1");
    let wide = format!("let c = .< 1 >. in .! .< 0{} >.", " + .~c".repeat(size));
    assert_eq!(symbols_after(&wide).0, size.to_string());
}

#[test]
fn a_loop_does_not_unfold_before_its_code_has_been_compiled() {
    let sum =
        "let rec sum f n = if n == 0 then 0 else f n + sum f (n - 1) in let make k = .! .< \\x. x * k >. in";
    let peak = |call: &str| {
        let text =
            format!("{sum} let rec rows f n = if n == 0 then 0 else sum f 500 + rows f (n - 1) in {call}");
        let run = netknit(&["run", "--engine", "reference", "--stats=json", "-e", &text]);
        assert_eq!(run.stdout, "125250000\n");
        run.stats()["peak_bytes"].as_u64().unwrap()
    };
    let unstaged = peak("rows (\\x. x * 2) 500");
    assert!(peak("rows (make 2) 500") < 4 * unstaged && peak("let f = make 2 in rows f 500") < 4 * unstaged);
}
