//! Terms with known normal forms.

use netknit_rules::machine::Usage;

use super::*;

struct Case {
    name: &'static str,
    text: &'static str,
    term: Term,
    /// With de Bruijn indices, if there is one.
    normal_form: Option<&'static str>,
    tags: Vec<&'static str>,
}

fn cases() -> Vec<Case> {
    let case = |line: &'static str| {
        let [name, term, normal_form, tags] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line:?} does not have four columns")
        };
        let normal_form = (normal_form != "diverges").then_some(normal_form);
        Case { name, text: term, term: pure(term), normal_form, tags: tags.split(',').collect() }
    };
    include_str!("../cases/lambda/terms.tsv").lines().skip(1).map(case).collect()
}

fn check_table<M: Machine>(machine: impl Fn(u64) -> M) {
    for (seed, case) in (0..).zip(cases()) {
        // `None` is `strict`.
        for strategy in STRATEGIES.map(Some).into_iter().chain([None]) {
            let must_finish =
                case.normal_form.is_some() && (strategy.is_some_and(is_lazy) || case.tags.contains(&"sn"));
            let limits = steps(if must_finish { 20_000_000 } else { 10_000 });
            let outcome = match strategy {
                Some(strategy) => {
                    on_net(machine(seed), &case.term, strategy, limits).map(|(normal, _)| normal)
                }
                None => strictly(machine(seed), case.text, limits),
            };
            match outcome {
                Ok(normal) => {
                    assert_eq!(Some(&*normal.to_de_bruijn()), case.normal_form, "{} {strategy:?}", case.name);
                }
                Err(failure) => {
                    assert!(!must_finish && failure == OUT_OF_STEPS, "{} {strategy:?}: {failure}", case.name);
                }
            }
        }
    }
}

#[test]
fn the_table_holds_on_the_reference_machine() {
    check_table(|_| reference());
}

#[test]
fn the_table_holds_on_one_worker() {
    check_table(|_| one_worker());
}

#[test]
fn the_table_holds_on_several_workers() {
    check_table(|seed| runtime(Engine::Interpreted, 3, seed));
}

#[test]
fn the_table_holds_for_the_sequential_normalisers() {
    for case in cases() {
        for normalizer in Normalizer::ALL {
            let is_eager = normalizer == Normalizer::Evaluation;
            match sequentially(normalizer, &case.term, steps(100_000)) {
                Ok(normal) => assert_eq!(Some(&*normal.to_de_bruijn()), case.normal_form, "{}", case.name),
                Err(stop) => {
                    let may_diverge = case.normal_form.is_none() || (is_eager && !case.tags.contains(&"sn"));
                    assert!(may_diverge && stop == Stop::Steps, "{} {normalizer:?}: {stop:?}", case.name);
                }
            }
        }
    }
}

#[test]
fn the_check_refuses_terms_that_labels_get_wrong() {
    let unsafe_cases: Vec<_> =
        cases().into_iter().filter(|case| case.tags.contains(&"unsafe-without-oracle")).collect();
    assert!(!unsafe_cases.is_empty());
    for case in unsafe_cases {
        assert!(!lambda::stratified(&case.term), "{}", case.name);
    }
}

#[test]
fn a_lazy_run_leaves_only_its_result() {
    for (seed, case) in (0..).zip(cases()).filter(|(_, case)| case.normal_form.is_some()) {
        for strategy in [Strategy::Lazy, Strategy::LazyFixed] {
            let mut machine = runtime(Engine::Interpreted, 2, seed);
            let compiled = lambda::compile(&mut machine, &case.term, strategy).unwrap();
            let (root, end) = machine.wire();
            machine.add(&compiled.net, vec![end]).unwrap();
            machine.reduce().unwrap();
            machine.discard(vec![root]);
            assert_eq!(machine.usage(), Usage::default(), "{} {strategy:?}", case.name);
        }
    }
}

#[test]
fn binders_keep_their_names() {
    for (text, expected) in [
        (r"(\n succ zero. succ (n succ zero)) #1", r"\succ zero. succ (succ zero)"),
        (r"(\x y. x) y", r"\y1. y"),
        (r"(\f. f f) (\x y. x y)", r"\y y1. y y1"),
        (r"\a b c d e f. I f a", r"\a b c d e f. f a"),
    ] {
        for strategy in STRATEGIES {
            let (normal, _) = on_net(one_worker(), &pure(text), strategy, steps(10_000)).unwrap();
            assert_eq!(normal.to_string(), expected, "{strategy:?}");
        }
    }
}

#[test]
fn towers_of_numerals_take_few_interactions() {
    for (text, yale, optimal) in
        [("#2 #5 #5 I I", 125_279, 465), ("#2 #6 #4 I I", 196_910, 509), ("#2 #5 #6 I I", 311_352, 567)]
    {
        for (strategy, count) in [(Strategy::Yale, yale), (Strategy::Optimal, optimal)] {
            assert_eq!(
                on_net(one_worker(), &pure(text), strategy, steps(1 << 20)),
                Ok((pure("I"), count)),
                "{text}"
            );
        }
    }
}

#[test]
fn lazy_evaluates_an_argument_once() {
    let count = |text| on_net(one_worker(), &pure(text), Strategy::Lazy, steps(1 << 20)).unwrap().1;
    let (once, often) = (count(r"(\x. f x) (#1000 I a)"), count(r"(\x. f x x x x x x x x) (#1000 I a)"));
    assert!(once > 1000 && often < once + 50, "{once} and {often}");
}
