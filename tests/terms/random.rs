//! Random programs against the direct evaluator.

use std::ops::Range;

use netknit_oracles::term::{Error, evaluate};
use netknit_runtime::Engine;
use netknit_translate::diagnostic::Failure;

use crate::sequences::results;
use crate::{Outcome, compile, generate, parse, reference, run_on, runtime, try_parse};

/// `NETKNIT_TERM_SEEDS` multiplies the number of programs, for a longer search.
pub fn seeds(first: u64, count: u64) -> Range<u64> {
    let scale = std::env::var("NETKNIT_TERM_SEEDS").map_or(1, |scale| scale.parse().expect("it is a number"));
    first..first + count * scale
}

/// Gives `check` each program that ends soon, with its value unless it has an error.
pub fn for_each_program(first: u64, count: u64, check: impl FnMut(u64, &str, Option<&str>)) {
    for_each(generate::program, first, count, check);
}

fn for_each(
    program: fn(u64) -> String,
    first: u64,
    count: u64,
    mut check: impl FnMut(u64, &str, Option<&str>),
) {
    let (mut values, mut errors) = (0, 0);
    for seed in seeds(first, count) {
        let text = program(seed);
        match evaluate(&parse(&text), 20_000) {
            Ok(value) => {
                values += 1;
                check(seed, &text, Some(&value));
            }
            Err(Error::Misuse(..)) => {
                errors += 1;
                check(seed, &text, None);
            }
            Err(error) => assert_eq!(error, Error::Steps, "{text}"),
        }
    }
    assert!(values > count / 2 && errors > 0, "{values} programs had a value, and {errors} an error");
}

#[track_caller]
fn agrees(outcome: &Outcome, expected: Option<&str>, text: &str) {
    match (&outcome.0, expected) {
        (Ok(value), Some(expected)) => assert_eq!(value, expected, "{text}"),
        (Err(Failure::Runtime(errors)), None) => assert!(!errors[0].labels.is_empty(), "{text}"),
        (found, _) => panic!("{text}\nexpected {expected:?}, found {found:?}"),
    }
}

#[test]
fn the_reference_machine_agrees() {
    for_each_program(0, 2000, |_, text, expected| {
        agrees(&run_on(reference(), &compile(text)), expected, text)
    });
}

#[test]
fn every_engine_gives_the_same_value_error_and_count() {
    for_each_program(1 << 32, 60, |seed, text, expected| {
        let program = compile(text);
        let outcome = run_on(reference(), &program);
        agrees(&outcome, expected, text);
        for engine in [Engine::Interpreted, Engine::Compiled, Engine::Auto] {
            for threads in [1, 3] {
                assert_eq!(
                    run_on(runtime(engine, threads, seed), &program),
                    outcome,
                    "{threads} workers on {text}"
                );
            }
        }
    });
}

#[test]
fn a_program_prints_as_a_function_with_the_same_meaning() {
    for_each_program(2 << 32, 400, |_, text, expected| {
        let delayed = format!("\\unit. {text}");
        let printed = evaluate(&parse(&delayed), 100).expect("a function is a value");
        let again = evaluate(&parse(&format!("({printed}) ()")), 100_000);
        assert_eq!(again.ok().as_deref(), expected, "{text}\n{printed}");
    });
}

#[test]
fn a_damaged_program_is_refused_with_a_place_or_still_agrees() {
    let (mut refused, mut ran) = (0, 0);
    for seed in seeds(4 << 32, 3000) {
        let text = generate::mutant(seed);
        match try_parse(&text).map(|tree| evaluate(&tree, 20_000)) {
            Err(errors) => {
                refused += 1;
                assert!(errors.iter().all(|error| !error.labels.is_empty()), "{text}");
            }
            Ok(Err(Error::Steps | Error::Unsupported(_))) => {}
            Ok(expected) => {
                ran += 1;
                agrees(&run_on(reference(), &compile(&text)), expected.ok().as_deref(), &text);
            }
        }
    }
    assert!(refused > 100 && ran > 100, "{refused} were refused, and {ran} ran");
}

#[test]
fn rich_programs_keep_their_values_in_graphs_and_in_print() {
    for_each(generate::rich_program, 5 << 32, 300, |_, text, expected| {
        let printed = evaluate(&parse(&format!("\\unit. {text}")), 100).expect("a function is a value");
        assert_eq!(
            evaluate(&parse(&format!("({printed}) ()")), 100_000).ok().as_deref(),
            expected,
            "{text}\n{printed}"
        );
        expected
            .filter(|value| !value.contains('\\'))
            .inspect(|value| crate::forms::graph_agrees(text, value));
    });
}

#[test]
fn rich_programs_agree_on_the_reference_machine() {
    for_each(generate::rich_program, 6 << 32, 200, |_, text, expected| {
        agrees(&run_on(reference(), &compile(text)), expected, text);
    });
}

#[test]
fn rich_programs_agree_on_every_engine_under_both_strategies() {
    for_each(generate::rich_program, 7 << 32, 12, |_, text, expected| {
        // Where the direct evaluator fails, `lazy` may never need the value at fault.
        let [strict, lazy] = results(text);
        agrees(&(strict, 0), expected, text);
        expected.inspect(|_| agrees(&(lazy, 0), expected, text));
    });
}
