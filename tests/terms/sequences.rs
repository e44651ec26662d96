//! Strings and arrays, under both strategies and on every engine.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use netknit_rules::Listener;
use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::{Config, Engine, Runtime};
use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::lambda::LazyProgram;
use netknit_translate::strict::Compiled;

use crate::{Outcome, compile, parse, reference, run_on, runtime};

const SETUPS: [(Engine, usize); 4] =
    [(Engine::Interpreted, 1), (Engine::Compiled, 1), (Engine::Compiled, 3), (Engine::Auto, 2)];

fn lazily(mut machine: impl Machine, program: &LazyProgram) -> Outcome {
    (program.run(&mut machine), machine.stats().interactions)
}

/// What each strategy gives. Every engine must agree on that, and on the count.
#[track_caller]
pub fn results(text: &str) -> [Result<String, Failure>; 2] {
    let (strict, lazy) = (compile(text), LazyProgram::new(parse(text)).unwrap());
    let expected = [run_on(reference(), &strict), lazily(reference(), &lazy)];
    for (seed, (engine, threads)) in (text.len() as u64..).zip(SETUPS) {
        let machine = || runtime(engine, threads, seed);
        let outcomes = [run_on(machine(), &strict), lazily(machine(), &lazy)];
        assert_eq!(outcomes, expected, "{engine:?} with {threads} workers on {text}");
    }
    expected.map(|(result, _)| result)
}

#[track_caller]
fn gives(text: &str, value: &str) {
    assert_eq!(results(text), [Ok(value.into()), Ok(value.into())], "{text}");
}

#[test]
fn each_operation_gives_its_value() {
    for (text, value) in [
        (r#"(String.size "", String.size "aé", String.byte 1 "aé")"#, "(0, 3, 195)"),
        (r#"(String.slice 1 3 "aéb", String.slice 4 4 "aéb")"#, r#"("é", "")"#),
        (r#"let s = String.append "ab" "c" in (String.append s s, s)"#, r#"("abcabc", "abc")"#),
        (r#"String.of_array [|"a", "", "0123456789"|]"#, r#""a0123456789""#),
        (r#"[String.compare "a" "ab", String.compare "é" "z", String.compare "" ""]"#, "[-1, 1, 0]"),
        ("[String.of_char 955, String.of_number (-7), String.of_number 1e300]", r#"["λ", "-7", "1e300"]"#),
        (r#"(String.parse_float "2.5e-300", String.parse_float "x")"#, "(2.5e-300, nan)"),
        (
            r#"[String.lower "Ab", String.upper "Ab", String.lower "É", String.upper "ß"]"#,
            r#"["ab", "AB", "é", "SS"]"#,
        ),
        (
            "(Array.make 2 [1e300], Array.make 0 1, Array.length (Array.make 3 0))",
            "([|[1e300], [1e300]|], [||], 3)",
        ),
        ("let a = [|1, 2|] in let b = Array.set 0 a a in (Array.get 1 a, b)", "(2, [|[|1, 2|], 2|])"),
        (r#"Array.concat [|Array.slice 1 3 [|"a", "b", "c"|], [||], [|"d"|]|]"#, r#"[|"b", "c", "d"|]"#),
        (r"(Array.get 0 [|\x. x + 1|]) 2", "3"),
    ] {
        gives(text, value);
    }
}

#[test]
fn a_bad_operand_is_reported_with_the_values() {
    for (text, words) in [
        ("Array.get 3 [|1, 2, 3|]", "it got 3 and an array of length 3"),
        ("Array.set (-1) 0 [|1|]", "it got -1 and an array of length 1"),
        ("Array.slice 2 1 [|1, 2|]", "it got 2, 1 and an array of length 2"),
        ("Array.get 0.5 [|1|]", "it got 0.5 and an array of length 1"),
        ("Array.make (-1) 0", "it got -1 and 0"),
        ("Array.length 4", "it got 4"),
        (r#"Array.concat [|"a"|]"#, "it got an array of length 1"),
        (r#"String.byte 1 "a""#, r#"it got 1 and "a" of size 1"#),
        (r#"String.slice 0 1 "é""#, r#"it got 0, 1 and "é" of size 2"#),
        (r#"String.append 1 "a""#, r#"it got 1 and "a" of size 1"#),
        (r#"String.compare [|1|] "a""#, r#"it got an array of length 1 and "a" of size 1"#),
        ("String.of_char 55296", "it got 55296"),
        (r#"1 + fail (String.append "no " "way")"#, "no way"),
    ] {
        for result in results(text) {
            let Err(Failure::Runtime(errors)) = result else { panic!("{text} gave {result:?}") };
            assert!(errors[0].message == words || errors[0].labels[0].text == words, "{text}: {errors:?}");
        }
    }
}

/// A loop of random reads and writes, on arrays that are sometimes shared, and what Rust makes of it.
fn random_program(rng: &mut Rng) -> (String, String) {
    let (mut steps, mut choices) = (String::new(), vec![]);
    for _ in 0..rng.usize(3..9) {
        let (kind, to, from, k) = (rng.usize(..6), rng.usize(..2), rng.usize(..2), rng.usize(..50));
        let (t, f) = (["a", "b"][to], ["a", "b"][from]);
        let place = |array| format!("((n + {k}) % Array.length {array})");
        steps += &match kind {
            0 => format!("let {t} = Array.set {} s {f} in ", place(f)),
            1 => format!("let s = Array.get {} {f} in ", place(f)),
            2 => format!("let s = String.append s (String.of_number (n % {})) in ", k + 1),
            3 => "let s = String.slice (String.size s / 2) (String.size s) s in ".into(),
            4 => format!("let {t} = Array.slice 0 5 (Array.concat [|Array.slice 2 4 {f}, {t}|]) in "),
            _ => format!("let {t} = if String.compare s (Array.get 0 {t}) < 0 then {f} else {t} in "),
        };
        choices.push((kind, to, from, k));
    }
    let (mut arrays, mut s) = ([vec!["x".to_owned(); 4], vec!["y".to_owned(); 7]], String::new());
    for (n, &(kind, to, from, k)) in (1..=40).rev().flat_map(|n| choices.iter().map(move |step| (n, step))) {
        let place = (n + k) % arrays[from].len();
        match kind {
            0 => {
                arrays[to] = arrays[from].clone();
                arrays[to][place] = s.clone();
            }
            1 => s = arrays[from][place].clone(),
            2 => s += &(n % (k + 1)).to_string(),
            3 => s = s.split_off(s.len() / 2),
            4 => arrays[to] = [&arrays[from][2..4], &arrays[to]].concat()[..5].into(),
            _ if s < arrays[to][0] => arrays[to] = arrays[from].clone(),
            _ => {}
        }
    }
    let text = format!(
        r#"let rec go n a b s = if n == 0 then (a, b, s) else {steps}go (n - 1) a b s in
           go 40 (Array.make 4 "x") (Array.make 7 "y") """#
    );
    let [a, b] = arrays.map(|array| format!("{array:?}").replace('[', "[|").replace(']', "|]"));
    (text, format!("({a}, {b}, {s:?})"))
}

#[test]
fn writes_in_place_never_show() {
    for seed in 0..crate::common::cases(12) {
        let (text, value) = random_program(&mut Rng::with_seed(seed));
        gives(&text, &value);
    }
}

fn within(bytes: usize, mut machine: impl Machine, program: &Compiled) -> Result<String, Failure> {
    machine.set_limits(Limits { memory: Some(bytes), ..Limits::default() });
    program.run(&mut machine).map(|answer| answer.to_string())
}

#[test]
fn an_array_that_nothing_else_holds_is_never_copied() {
    // There is no room for a second array.
    let program = compile(
        "let swap i j a = let x = Array.get i a in let y = Array.get j a in Array.set i y (Array.set j x a) in
         let rec total i a = if i < 0 then 0 else Array.get i a + total (i - 1) a in
         let rec go n sum a =
           if n == 0 then sum else
           let seen = total 3 a in
           go (n - 1) (sum + seen) (swap (n % 4) ((n + 1) % 4) (Array.set 9 n a)) in
         go 4000 0 (Array.set 2 1 (Array.make 4000000 0))",
    );
    for (seed, (engine, threads)) in (0..).zip(SETUPS.into_iter().chain([(Engine::Interpreted, 3)])) {
        assert_eq!(
            within(60 << 20, runtime(engine, threads, seed), &program),
            Ok("4000".into()),
            "{engine:?}"
        );
    }
}

#[test]
fn update_writes_to_a_row_in_place() {
    // There is no room for a third row.
    let program = compile(
        "let rec go n grid = if n == 0 then grid else go (n - 1) (Array.update (n % 2) (Array.set n n) grid) in
         Array.map (Array.get 7) (go 3000 [|Array.make 2000000 0, Array.make 2000000 0|])",
    );
    for (seed, (engine, threads)) in (0..).zip(SETUPS) {
        let outcome = within(42 << 20, runtime(engine, threads, seed), &program);
        assert_eq!(outcome, Ok("[|0, 7|]".into()), "{engine:?}");
    }
}

#[test]
fn an_update_of_a_record_writes_to_its_array_in_place() {
    // There is no room for a second array.
    let program = compile(
        "let step s i = {s with cells = Array.set i s.turns s.cells, turns = s.turns + 1} in
         Array.get 7 (fold step {cells = Array.make 4000000 0, turns = 5} (range 0 2000)).cells",
    );
    // Of several workers, one may let go of the record late, which costs a copy.
    for engine in [Engine::Interpreted, Engine::Compiled] {
        let outcome = within(60 << 20, runtime(engine, 1, 0), &program);
        assert_eq!(outcome, Ok("12".into()), "{engine:?}");
    }
    gives(
        r"let s = {a = [|1|], f = 2} in ({s with a = Array.set 0 s.f s.a, f = \x. s.f}, s, \t. {t with f = t.a})",
        r"({a = [|2|], f = \x. ({a = [|1|], f = 2}).f}, {a = [|1|], f = 2}, \t. {(t) with f = t.a})",
    );
}

#[test]
fn a_record_that_is_built_from_the_fields_of_another_keeps_its_array_in_place() {
    for step in [
        "{cells = Array.set i s.turns s.cells, turns = s.turns + 1}",
        "let cells = Array.set i s.turns s.cells in {cells, turns = s.turns + 1}",
    ] {
        // There is no room for a second array.
        let program = compile(&format!(
            "let step s i = {step} in
             Array.get 7 (fold step {{cells = Array.make 4000000 0, turns = 5}} (range 0 2000)).cells"
        ));
        // These engines keep to the order of the source.
        for (engine, threads) in [(Engine::Auto, 1), (Engine::Auto, 2), (Engine::Compiled, 1)] {
            let runtime = Runtime::new(Config { engine, threads, ..Config::default() });
            assert_eq!(within(60 << 20, runtime, &program), Ok("12".into()), "{engine:?} on {step}");
        }
    }
    gives(
        r"let s = {a = [|1|], f = 2} in (\t. (t.a, s.f, t.f), if s.f > 2 then s.b else s.f + s.f)",
        r"(\t. (t.a, ({a = [|1|], f = 2}).f, t.f), 4)",
    );
}

#[test]
fn operations_stay_in_native_code() {
    let program = compile(
        r#"let rec put x a n = if n > 0 then put x a (n - 1) else Array.set 0 x a in
           let rec go n a = if n == 0 then a else
             let s = String.of_number n in go (n - 1) (if s < Array.get 0 a then put s a 2 else a) in
           go 2000 [|"9"|]"#,
    );
    let mut machine = runtime(Engine::Compiled, 1, 0);
    assert_eq!(program.run(&mut machine).unwrap().to_string(), r#"[|"1"|]"#);
    assert!(machine.stats().parked < 100, "{:?}", machine.stats());
}

#[test]
fn large_arrays_go_back_when_they_are_dropped() {
    let program = compile(
        "let rec go n size = if n == 0 then size else go (n - 1) (Array.length (Array.make (size + 5000) 0.5)) in
         go 100 100000",
    );
    for (engine, threads) in SETUPS {
        assert_eq!(within(16 << 20, runtime(engine, threads, 0), &program), Ok("600000".into()));
    }
}

#[test]
fn what_cannot_fit_meets_the_memory_limit() {
    for text in [
        "Array.make 4611686018427387903 0",
        "Array.make 100000000 0",
        r#"let rec grow s = if String.size s < 0 then s else grow (String.append s s) in grow "ab""#,
    ] {
        let (program, stopped) = (compile(text), Err(Failure::Limit(Limit::Memory)));
        assert_eq!(within(32 << 20, reference(), &program), stopped);
        for (engine, threads) in SETUPS {
            assert_eq!(within(32 << 20, runtime(engine, threads, 0), &program), stopped);
        }
    }
}

fn traced(mut machine: impl Machine, program: &Compiled) -> String {
    let lines = Arc::new(Mutex::new(String::new()));
    let heard = Arc::clone(&lines);
    machine.set_listener(Listener::new(move |line| heard.lock().unwrap().push_str(line)));
    assert!(program.run(&mut machine).is_err());
    lines.lock().unwrap().clone()
}

#[test]
fn a_trace_shows_even_if_the_run_fails() {
    let program = compile(
        r#"let rec go n = if n == 4 then fail "end" else go (Show.line (String.of_number n) (n + 1)) in go 0"#,
    );
    assert_eq!(traced(reference(), &program), "0123");
    for (engine, threads) in SETUPS {
        assert_eq!(traced(runtime(engine, threads, 0), &program), "0123");
    }
}
