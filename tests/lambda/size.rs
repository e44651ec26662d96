//! Terms far deeper than any stack.

use super::*;

/// A frame of 20 bytes for each level would overflow a test's stack. The benchmarks go to a million.
const DEPTH: usize = 100_000;

fn nested(open: &str, middle: &str, close: &str) -> String {
    [open.repeat(DEPTH), middle.into(), close.repeat(DEPTH)].concat()
}

#[track_caller]
fn check(text: &str, expected: &str, normalizers: &[Normalizer]) {
    let (term, expected) = (pure(text), pure(expected));
    for strategy in [Strategy::Lazy, Strategy::Yale, Strategy::Optimal] {
        let (normal, _) = on_net(runtime(Engine::Auto, 1, 0), &term, strategy, steps(50_000_000)).unwrap();
        assert!(normal == expected, "{strategy:?}");
    }
    for &normalizer in normalizers {
        assert!(sequentially(normalizer, &term, steps(1_000_000)).unwrap() == expected, "{normalizer:?}");
    }
    assert!(pure(&expected.to_string()) == expected);
}

#[test]
fn deep_arguments() {
    check(&nested(r"(\x. f x) (", "a", ")"), &nested("f (", "a", ")"), &Normalizer::ALL);
}

#[test]
fn deep_functions() {
    let spine = nested("", "f", " a");
    check(&format!("I ({spine})"), &spine, &Normalizer::ALL);
}

#[test]
fn deep_binders() {
    let binders = nested(r"\x. x (", "a", ")");
    check(&format!("I ({binders})"), &binders, &Normalizer::ALL);
}

#[test]
fn every_binder_is_captured_by_all_later_ones() {
    let variables: String = (0..DEPTH).map(|n| format!(" x{n}")).collect();
    let text = format!(r"\{variables}.{variables}");
    check(&text, &text, &[Normalizer::Substitution]);
}

#[test]
fn deep_programs_are_lazy_too() {
    let run = |text: &str| super::programs::run_on(one_worker(), text).unwrap().0;
    assert_eq!(run(&nested("1 + (", "0", ")")), DEPTH.to_string());
    assert_eq!(run(&format!("let f n = n + 1 in {}", nested("f (", "0", ")"))), DEPTH.to_string());
    assert!(run(&nested("[", "1", "]")) == nested("[", "1", "]"));
}
