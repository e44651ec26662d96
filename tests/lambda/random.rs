//! Random terms against normal-order substitution.

use super::generate::{is_strongly_normalising, term};
use super::*;

/// The terms from these seeds that soon reach a normal form, with that form.
pub fn normalising(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Term, Term)> {
    seeds.filter_map(|seed| {
        let (term, limits) = (term(seed), Limits { memory: Some(1 << 16), ..steps(500) });
        let normal = sequentially(Normalizer::Substitution, &term, limits).ok()?;
        Some((seed, term, normal))
    })
}

/// Checks one run, and gives its count if that cannot depend on the schedule.
#[track_caller]
fn check(machine: impl Machine, term: &Term, normal: &Term, strategy: Strategy) -> Option<u64> {
    let must_finish = is_lazy(strategy) || is_strongly_normalising(term);
    match on_net(machine, term, strategy, steps(if must_finish { 50_000_000 } else { 5_000 })) {
        Ok((found, count)) => {
            assert_eq!(found.to_string(), normal.to_string(), "{strategy:?} on {term}");
            must_finish.then_some(count)
        }
        Err(failure) => {
            assert!(!must_finish && failure == OUT_OF_STEPS, "{strategy:?} on {term}: {failure}");
            None
        }
    }
}

#[test]
fn every_strategy_agrees_with_substitution() {
    for (_, term, normal) in normalising(0..3_000) {
        for strategy in STRATEGIES {
            check(one_worker(), &term, &normal, strategy);
        }
    }
}

#[test]
fn engines_and_schedules_change_neither_result_nor_count() {
    for (seed, term, normal) in normalising(10_000..10_300) {
        for strategy in STRATEGIES {
            let count = check(reference(), &term, &normal, strategy);
            let engine = if seed % 30 < 2 { Engine::Compiled } else { Engine::Interpreted };
            let machine = runtime(engine, 2 + seed as usize % 3, seed);
            assert_eq!(check(machine, &term, &normal, strategy), count, "{strategy:?} on {term}");
        }
    }
}

#[test]
fn strict_agrees_with_substitution() {
    for (seed, term, normal) in normalising(40_000..41_500) {
        let must_finish = is_strongly_normalising(&term);
        let machine = runtime(Engine::Interpreted, if seed % 5 == 0 { 3 } else { 1 }, seed);
        match strictly(machine, &term.to_string(), steps(if must_finish { 50_000_000 } else { 5_000 })) {
            Ok(found) => assert_eq!(found, normal, "{term}"),
            Err(failure) => assert!(!must_finish && failure == OUT_OF_STEPS, "{term}: {failure}"),
        }
    }
}

#[test]
fn the_sequential_normalisers_agree() {
    for (_, term, normal) in normalising(20_000..25_000) {
        assert_eq!(sequentially(Normalizer::Need, &term, steps(500)).as_ref(), Ok(&normal), "{term}");
        match sequentially(Normalizer::Evaluation, &term, steps(20_000)) {
            Ok(found) => assert_eq!(found, normal, "{term}"),
            Err(_) => assert!(!is_strongly_normalising(&term), "{term}"),
        }
    }
}

#[test]
fn printed_terms_read_back() {
    for (_, term, normal) in normalising(30_000..33_000) {
        assert_eq!((pure(&term.to_string()), pure(&normal.to_string())), (term, normal));
    }
}

/// `cargo test --release --test lambda million -- --ignored --nocapture`
#[test]
#[ignore = "takes minutes"]
fn optimal_is_right_on_a_million_terms_that_the_check_accepts() {
    let (mut drawn, mut accepted) = (0, 0);
    for (_, term, normal) in normalising(1 << 32..u64::MAX) {
        check(one_worker(), &term, &normal, Strategy::OptimalBookkeeping);
        drawn += 1;
        if lambda::stratified(&term) {
            check(one_worker(), &term, &normal, Strategy::Optimal);
            accepted += 1;
        }
        if accepted == 1_000_000 {
            return println!("and with bookkeeping on all {drawn} that were drawn");
        }
    }
}
