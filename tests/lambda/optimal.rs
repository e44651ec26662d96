//! What `optimal` promises beyond a right answer: demand, one count, and little bookkeeping.

use netknit_translate::lambda::{Node, Writer};

use super::random::normalising;
use super::*;

const BOTH: [Strategy; 2] = [Strategy::Optimal, Strategy::OptimalBookkeeping];

const NOT: &str = r"(\b t f. b f t)";

/// Doubles `function` by recursion through `Y`.
fn doubling(times: u32, function: &str) -> String {
    format!(r"Y (\go n f. n f (\m. go m (\x. f (f x)))) (#{times} (\n z s. s n) (\z s. z)) {function}")
}

#[track_caller]
fn count(text: &str, strategy: Strategy, expected: &str) -> u64 {
    let (normal, count) = on_net(one_worker(), &pure(text), strategy, steps(1_000_000)).unwrap();
    assert_eq!(normal, pure(expected), "{text}");
    count
}

#[test]
fn garbage_is_never_reduced() {
    for garbage in [r"(\x. x x) (\x. x x)", "Y I", r"(\x. x x x) (\x. x x x)", "#2 #2 #2 #2 #2 #2 #2"] {
        for strategy in BOTH {
            assert!(count(&format!("f (K a ({garbage})) (K b ({garbage}))"), strategy, "f a b") < 100);
        }
    }
}

#[test]
fn every_engine_and_schedule_gives_one_count() {
    let shared_garbage = r"(\g. f (K a g) (#3 #2 (\x. K x g) b)) (Y (\r x. r (x x)))";
    for text in
        [r"K (#2000 I a) ((\n. n n n n) #2 I I)", &doubling(12, "I"), &doubling(5, NOT), shared_garbage]
    {
        for strategy in BOTH {
            let (term, limits) = (pure(text), steps(1_000_000));
            let expected = on_net(reference(), &term, strategy, limits).unwrap();
            for (engine, threads) in [
                (Engine::Auto, 1),
                (Engine::Interpreted, 1),
                (Engine::Interpreted, 4),
                (Engine::Compiled, 1),
                (Engine::Compiled, 3),
            ] {
                let found = on_net(runtime(engine, threads, 7), &term, strategy, limits);
                assert_eq!(found.as_ref(), Ok(&expected), "{strategy:?} on {threads} {engine:?}: {text}");
            }
        }
    }
}

#[test]
fn twice_the_doublings_take_about_twice_the_interactions() {
    let negations = |times| format!("#{times} #2 {NOT}");
    for (strategy, family, expected) in [
        (Strategy::Optimal, &(|times| doubling(times, "I")) as &dyn Fn(u32) -> String, "I"),
        (Strategy::Optimal, &|times| doubling(times, NOT), r"\b t f. b t f"),
        (Strategy::Optimal, &negations, r"\b t f. b t f"),
        (Strategy::OptimalBookkeeping, &negations, r"\b t f. b t f"),
    ] {
        let [few, many] = [25, 50].map(|times| count(&family(times), strategy, expected));
        assert!(many < 3 * few, "{few} and {many} for {}", family(25));
    }
}

#[test]
fn a_count_of_scopes_never_wraps() {
    let text = format!("#100 #2 {NOT} K");
    count(&text, Strategy::Optimal, "K");
    let failure =
        on_net(one_worker(), &pure(&text), Strategy::OptimalBookkeeping, steps(1_000_000)).unwrap_err();
    assert!(failure.to_string().contains("more than 2^60 nested scopes"), "{failure}");
}

/// Checks the compositions from these seeds that soon reach a normal form, and tells how many they were.
fn check_compositions(seeds: std::ops::Range<u64>) -> usize {
    let mut checked = 0;
    for text in seeds.map(generate::composition) {
        let (term, limits) = (pure(&text), Limits { memory: Some(1 << 18), ..steps(2_000) });
        let Ok(expected) = sequentially(Normalizer::Need, &term, limits) else { continue };
        for strategy in BOTH.into_iter().skip(usize::from(!lambda::stratified(&term))) {
            let found = on_net(one_worker(), &term, strategy, steps(50_000_000));
            assert!(
                found.as_ref().is_ok_and(|run| run.0 == expected),
                "{strategy:?} on {text}: {:?}",
                found.err()
            );
        }
        checked += 1;
    }
    checked
}

#[test]
fn compositions_of_copying_functions_agree_with_call_by_need() {
    assert!(check_compositions(0..1_000) > 500);
}

/// `cargo test --release --test lambda million -- --ignored --nocapture`
#[test]
#[ignore = "takes minutes"]
fn a_tenth_of_a_million_compositions_agree_too() {
    println!("{} had a normal form", check_compositions(1_000..101_000));
}

/// The term inside 50 unused binders. If `is_wide`, every third variable first discards all of them, so that
/// the functions around it capture too much to be closures.
fn inside_binders(term: &Term, is_wide: bool) -> Term {
    const BINDERS: u32 = 50;
    let (mut writer, mut names) = (Writer::default(), term.names().clone());
    let (unused, ends) = (names.intern("u"), term.ends());
    (0..BINDERS).for_each(|_| writer.lam(unused));
    let mut scopes = vec![];
    for (at, &node) in (0..).zip(term.nodes()) {
        scopes.retain(|&end| end > at);
        match node {
            Node::Var(index) if is_wide && at % 3 == 0 => {
                writer.app();
                writer.lam(unused);
                writer.var(index + 1);
                (1..BINDERS).for_each(|_| writer.app());
                (0..BINDERS).for_each(|outer| writer.var(scopes.len() as u32 + outer));
            }
            Node::Var(index) => writer.var(index),
            Node::Free(name) => writer.free(name),
            Node::App(_) => writer.app(),
            Node::Lam(hint) => {
                scopes.push(ends[at as usize]);
                writer.lam(hint);
            }
        }
    }
    writer.finish(names)
}

#[test]
fn functions_that_capture_too_much_for_a_closure_agree_with_substitution() {
    for (_, term, normal) in normalising(50_000..50_600) {
        for strategy in BOTH {
            let found = on_net(one_worker(), &inside_binders(&term, true), strategy, steps(10_000_000));
            assert_eq!(found.map(|run| run.0), Ok(inside_binders(&normal, false)), "{strategy:?} on {term}");
        }
    }
}

#[test]
fn the_benchmarks_agree_with_call_by_need_at_small_sizes() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/optimal")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension() != Some("lam".as_ref()) {
            continue;
        }
        // The first numeral of the last line is a size.
        let text = std::fs::read_to_string(&path).unwrap();
        let at = text.trim_end().rfind('\n').unwrap();
        let (before, after) = text[at..].split_once('#').unwrap();
        for size in 0..3 {
            let rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
            let term = pure(&format!("{}{before}#{size}{rest}", &text[..at]));
            let Ok(expected) = sequentially(Normalizer::Need, &term, steps(100_000)) else { continue };
            let found = on_net(one_worker(), &term, Strategy::OptimalBookkeeping, steps(10_000_000));
            assert_eq!(found.map(|run| run.0), Ok(expected), "{} at {size}", path.display());
        }
    }
}

#[test]
fn printed_rules_reach_the_same_normal_forms() {
    for (_, term, normal) in
        normalising(60_000..61_000).filter(|case| generate::is_strongly_normalising(&case.1))
    {
        for strategy in BOTH {
            let mut machine = one_worker();
            let compiled = lambda::compile_for_print(&mut machine, &term, strategy).unwrap();
            let (root, end) = machine.wire();
            machine.add(&compiled.net, vec![end]).unwrap();
            machine.set_limits(steps(50_000_000));
            machine.reduce().unwrap();
            let found = lambda::Walk::to_term(&compiled.normal_form(&machine, root));
            assert_eq!(found.as_ref(), Ok(&normal), "{strategy:?} on {term}");
        }
    }
}
