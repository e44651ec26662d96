//! The whole path from random programs to native code, against the direct evaluator.
//!
//! `NETKNIT_FUZZ_SECONDS` makes it go on for so long, and `NETKNIT_SEED` is the first seed. After a crash,
//! `target/tmp/native.last` holds the program that was running.

use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;
use netknit_oracles::term::{Error, evaluate};
use netknit_rules::machine::{Limits, Machine, Usage};
use netknit_runtime::{Config, Engine, Runtime, Tuning};
use netknit_translate::diagnostic::Failure;
use netknit_translate::lambda::LazyProgram;
use netknit_translate::strict;

use crate::{generate, try_parse, workloads};

/// Native code costs far more to make than to run, so with several workers it runs under several schedules.
const RUNS: u32 = 4;

/// A long program takes as long to compile as many short ones, so it is rare.
fn program(seed: u64) -> String {
    let own = (8 << 32) + seed / 16;
    match seed % 16 {
        0 => workloads::program(own),
        turn @ 1..4 => generate::mutant(4 * own + turn),
        turn @ 4..8 => generate::program(4 * own + turn - 4),
        turn => generate::rich_program(8 * own + turn - 8),
    }
}

/// Returns the interactions in native code and all of them, or `None` if the program is refused or too long.
fn check(seed: u64, text: &str) -> Option<[u64; 2]> {
    let mut tree = try_parse(text).ok()?;
    let expected = match evaluate(&tree, if seed.is_multiple_of(16) { 20_000_000 } else { 50_000 }) {
        Ok(value) => Some(value),
        Err(Error::Misuse(..)) => None,
        Err(_) => return None,
    };
    let mut rng = Rng::with_seed(seed);
    // Under `lazy` a misuse may never be needed, and a function shows what it has not evaluated.
    let is_lazy = rng.u8(..8) == 0 && expected.as_ref().is_some_and(|value| !value.contains('\\'));
    if rng.bool() {
        tree.copy_library();
    }
    let run: Box<dyn Fn(&mut Runtime) -> _> = if is_lazy {
        let program = LazyProgram::new(tree).unwrap();
        Box::new(move |runtime| program.run(runtime))
    } else {
        let program = strict::compile(tree).unwrap();
        Box::new(move |runtime| program.run(runtime).map(|answer| answer.to_string()))
    };
    let (threads, stress) = (rng.usize(1..4), Tuning::stress(rng.u64(..1 << 20)));
    let tuning = [Tuning::default(), Tuning::default().checked(), stress, stress.checked()][rng.usize(..4)];
    let mut runtime = Runtime::new(Config { threads, engine: Engine::Compiled, tuning, ..Config::default() });
    // With no limit on steps, the code is that which users run. The deadline only turns a hang into a failure.
    let deadline = Some(Instant::now() + Duration::from_secs(120));
    runtime.set_limits(Limits { deadline, memory: Some(1 << 30), steps: None });
    let place = format!("NETKNIT_SEED={seed}: {threads} workers, {tuning:?}, lazy: {is_lazy}\n{text}");
    let mut counts = vec![];
    for _ in 0..if threads == 1 { 1 } else { RUNS } {
        let before = runtime.stats().interactions;
        match (run(&mut runtime), &expected) {
            (Ok(value), Some(expected)) => assert_eq!(&value, expected, "{place}"),
            (Err(Failure::Runtime(_)), None) => break,
            (found, _) => panic!("{place}\nexpected {expected:?}, found {found:?}"),
        }
        counts.push(runtime.stats().interactions - before);
        // Under `lazy`, a recursive function holds itself.
        assert!(is_lazy || runtime.usage() == Usage::default(), "{place}\nthe run leaked");
    }
    assert!(counts.iter().all(|&count| count == counts[0]), "{place}\nthe counts differ: {counts:?}");
    assert_eq!(runtime.audit(), Ok(()), "{place}");
    Some([runtime.stats().native, runtime.stats().interactions])
}

/// A request for work came while compiled code held back part of the count.
#[test]
fn a_worker_shares_from_inside_native_code() {
    assert!(check(5232, &program(5232)).is_some());
}

#[test]
fn native_code_agrees_with_the_direct_evaluator() {
    let variable = |name| std::env::var(name).map_or(0, |value| value.parse().unwrap());
    let (first, end) =
        (variable("NETKNIT_SEED"), Instant::now() + Duration::from_secs(variable("NETKNIT_FUZZ_SECONDS")));
    let (mut programs, mut native, mut all) = (0, 0, 0);
    for seed in (first..).take_while(|&seed| seed < first + 32 || Instant::now() < end) {
        let text = program(seed);
        std::fs::write(
            Path::new(env!("CARGO_TARGET_TMPDIR")).join("native.last"),
            format!("-- seed {seed}\n{text}"),
        )
        .unwrap();
        if let Some(counts) = check(seed, &text) {
            (programs, native, all) = (programs + 1, native + counts[0], all + counts[1]);
        }
    }
    println!("{programs} programs ran, and {native} of their {all} interactions were native");
    assert!(programs > 16 && 4 * native > all);
}
