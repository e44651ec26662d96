//! Programs with numbers and data under `lazy`.

use netknit_oracles::term::evaluate;
use netknit_translate::lambda::LazyProgram;

use super::*;

pub fn run_on(mut machine: impl Machine, text: &str) -> Result<(String, u64), Failure> {
    machine.set_limits(steps(20_000_000));
    let value = LazyProgram::new(parse(text))?.run(&mut machine)?;
    Ok((value, machine.stats().interactions))
}

/// The outcome, which must be the same on every engine.
#[track_caller]
fn run(text: &str) -> Result<String, Failure> {
    let outcome = run_on(reference(), text);
    assert_eq!(run_on(one_worker(), text), outcome, "{text}");
    assert_eq!(run_on(runtime(Engine::Interpreted, 3, 1), text), outcome, "{text}");
    assert_eq!(run_on(runtime(Engine::Compiled, 2, 2), text), outcome, "{text}");
    outcome.map(|(value, _)| value)
}

const LISTS: &str =
    "let rec take n xs = if n == 0 then [] else match xs with x :: r -> x :: take (n - 1) r | [] -> []
    and from n = n :: from (n + 1)
    and nth n xs = match xs with x :: r -> if n == 0 then x else nth (n - 1) r
    and zip f xs ys = match (xs, ys) with (x :: a, y :: b) -> f x y :: zip f a b
    and filter p xs = match xs with x :: r -> if p x then x :: filter p r else filter p r
    and tail xs = match xs with _ :: r -> r in ";

#[test]
fn endless_data_is_evaluated_as_far_as_needed() {
    for (text, value) in [
        ("take 3 (from 5)", "[5, 6, 7]"),
        ("let rec ones = 1 :: ones in take 2 ones", "[1, 1]"),
        // This ends only if the list is shared with itself.
        (r"let rec fibs = 0 :: 1 :: zip (\a b. a + b) fibs (tail fibs) in nth 80 fibs", "23416728348467685"),
        (
            "let rec a = 1 :: b and b = 2 :: c and c = 3 :: f 4 and f n = n :: a in take 6 b",
            "[2, 3, 4, 1, 2, 3]",
        ),
        (
            r"let rec sieve xs = match xs with p :: r -> p :: sieve (filter (\n. n % p != 0) r) in take 6 (sieve (from 2))",
            "[2, 3, 5, 7, 11, 13]",
        ),
        ("from 1 == from 2", "false"),
    ] {
        assert_eq!(run(&format!("{LISTS}{text}")).as_deref(), Ok(value), "{text}");
    }
}

#[test]
fn values_print_as_they_read() {
    for (text, value) in [
        ("1 + 2 * 3", "7"),
        ("(1.5 + sqrt 4.0, -3, 1 < 2 && not (2.0 <= 1.0), ())", "(3.5, -3, true, ())"),
        ("Node Leaf (1 + 1) Leaf", "Node Leaf 2 Leaf"),
        (r"(\f. f 1 2) Pair", "Pair 1 2"),
        (r"(\f. f 1) (Pair 0)", "Pair 0 1"),
        ("match 3 with 1 -> 10 | 3 -> 30 | n -> n", "30"),
        ("match 2 + 2 with 1 -> 10 | n -> n * n", "16"),
        ("match [(1, A), (2, B)] with [(_, B), _] -> 0 | (n, _) :: (m, B) :: _ -> n + m", "3"),
        ("([1, 2] == [1, 2], (1, A) != (1, B))", "(true, true)"),
        (r"let n = 1 + 1 in \x. x + n", r"\x. x + 2"),
        (r"#3 (\n. n * 2) 1", "8"),
        ("let unused = [1, 2 + 3] in let alias = unused in 0.5", "0.5"),
        (r"(if 1 < 2 then \x y. x else \x y. y) 1 2", "1"),
    ] {
        assert_eq!(run(text).as_deref(), Ok(value), "{text}");
    }
}

#[test]
fn a_program_that_has_a_value_under_call_by_value_has_the_same_one() {
    let mut checked = 0;
    for seed in 0..1_500 {
        let text = random_programs::program(seed);
        let Ok(expected) = evaluate(&parse(&text), 20_000) else { continue };
        if !parse(&text).is_pure() {
            let found = match seed % 50 {
                0 => run(&text),
                _ => run_on(one_worker(), &text).map(|(value, _)| value),
            };
            assert_eq!(found, Ok(expected), "{text}");
            checked += 1;
        }
    }
    assert!(checked > 700, "{checked}");
}

#[test]
fn what_is_not_needed_cannot_fail() {
    for text in [
        r"(\x. 1) (1 / 0)",
        "let rec loop n = loop n in match (1, loop 0) with (a, _) -> a",
        "let x = 1 + [] in 1",
    ] {
        assert_eq!(run(text).as_deref(), Ok("1"), "{text}");
    }
}

#[test]
fn errors_point_to_their_source() {
    for (text, message, place) in [
        ("[0, 1 + []]", "`+` needs", "+"),
        ("[] * 2", "`*` needs", "*"),
        ("1 - 2.0", "`-` needs", "-"),
        ("let f n = 1 / n in (f 1, f 0)", "division by zero", "/"),
        ("1 + match [] with x :: _ -> x", "no arm", "match"),
        ("let n = 1 + 1 in n 2", "not a function", "n 2"),
        ("if 3 then 1 else 2", "condition", "if"),
        (r"[\x. x] == [1]", "cannot compare", "=="),
        ("(1 % 0, 2 + [])", "division by zero", "%"),
        (r"let rec a = 1 :: a in \x. a", "cannot be printed", r"\x"),
    ] {
        let Err(Failure::Runtime(errors)) = run(text) else { panic!("{text} did not fail") };
        let source = SourceMap::default().add("test", text);
        let found = &text[source.range(errors[0].labels[0].span).start..];
        assert!(errors[0].message.contains(message) && found.starts_with(place), "{text}: {errors:?}");
    }
}

#[test]
fn a_value_that_needs_itself_is_an_error() {
    for text in ["let rec x = x + 1 in x", "let rec a = b + 1 and b = a in [0, a]"] {
        let Err(Failure::Runtime(errors)) = run(text) else { panic!("{text} did not fail") };
        assert!(errors[0].message.contains("needed to compute itself"), "{errors:?}");
    }
}

#[test]
fn an_endless_result_meets_the_limit() {
    let mut machine = one_worker();
    machine.set_limits(steps(10_000));
    let program = LazyProgram::new(parse("let rec ones = 1 :: ones in ones")).unwrap();
    assert_eq!(program.run(&mut machine), Err(OUT_OF_STEPS));
}
