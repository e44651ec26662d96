//! The types of abduction, and the direct evaluator that its nets are compared with.

use std::fs;

use netknit_oracles::abduction::{Error, evaluate};
use netknit_translate::source::SourceMap;
use netknit_translate::term::types::check;
use netknit_translate::term::{self, Misuse};

use crate::common::project;
use crate::{parse, try_parse, typed};

/// The first type error, as it is shown.
fn refusal(text: &str) -> Option<String> {
    let mut sources = SourceMap::default();
    let tree = term::parse(&sources.add("test", text)).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    check(&tree).err().map(|errors| errors[0].render(&sources, false))
}

#[track_caller]
fn value(text: &str) -> String {
    assert_eq!(refusal(text), None, "{text}");
    evaluate(&parse(text), 1 << 30).unwrap_or_else(|error| panic!("{text}\n{error:?}"))
}

fn numbers(text: &str) -> Vec<f64> {
    let words =
        text.split(|c: char| c.is_whitespace() || "[](),".contains(c)).filter(|word| !word.is_empty());
    words.map(|word| word.parse().expect("the cases give only floats")).collect()
}

#[test]
fn the_cases_have_their_values_or_are_refused_at_their_lines() {
    let (mut values, mut refusals) = (0, 0);
    for entry in fs::read_dir(project("tests/cases/abduction")).unwrap() {
        let path = entry.unwrap().path();
        let [text, expected] =
            [&path.with_extension("lam"), &path].map(|path| fs::read_to_string(path).unwrap());
        if path.extension().unwrap() == "out" {
            let (found, wanted) = (numbers(&value(&text)), numbers(&expected));
            let is_near = found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-6);
            assert!(is_near && found.len() == wanted.len(), "{path:?} gave {found:?}");
            values += 1;
        } else if path.extension().unwrap() == "err" {
            let (message, line) = (refusal(&text).unwrap_or_default(), expected.lines().next().unwrap());
            assert!(message.contains(&format!("test:{line}:")), "{path:?} gave {message}");
            refusals += 1;
        }
    }
    assert!(values > 10 && refusals > 5);
}

#[test]
fn supports_follow_variables_and_not_values() {
    for (text, expected) in [
        ("norm ((\\x. x + x) {1.0})", "1.0"),
        ("norm ({1.0} + {1.0})", "2.0"),
        ("(norm ((\\x. 0.0) {1.0}), norm 0.0)", "(1.0, 0.0)"),
        ("let y = (\\x. 0.0) {3.0} in norm y", "9.0"),
        ("let y = {3.0} in norm {2.0}", "4.0"),
        ("let k u = {3.0} in norm (k 0.0 + k 1.0)", "9.0"),
        ("let f @ p = {3.0} in norm (f p)", "0.0"),
        ("norm (let f @ p = {1.0} in f (vscale {2.0} p))", "5.0"),
        ("let (a, b) = ({2.0}, {3.0}) in (norm a, norm b)", "(4.0, 9.0)"),
        ("let rec a n = b n and b n = {2.0} and c n = {3.0} in (norm a, norm c)", "(4.0, 9.0)"),
    ] {
        assert_eq!(value(&format!("let norm m = let f @ p = m in vdot p p in {text}")), expected, "{text}");
    }
}

#[test]
fn errors_say_which_vector_or_which_parts_clash() {
    for (text, words) in [
        ("vdot p (vadd p q)", "the vectors `p` and `q` are mixed"),
        ("f q", "the vectors `p` and `q` are mixed"),
        ("match [p, q] with _ -> 1", "are mixed"),
        ("(\\n. n p + n q) (\\v. vdot v v)", "the vectors `p` and `q` are mixed"),
        ("p", "the vector `p` escapes"),
        ("\\u. [(g, 1)]", "the vector `q` escapes"),
        ("Just q", "the vector `q` escapes"),
        ("\\k. let h @ r = 1.0 in k r", "the vector `r` escapes"),
        ("\\k. let h @ r = 1.0 in let j = k in let u = j (Just r) in 1", "the vector `r` escapes"),
        ("p + p", "this is a vector, but `+` needs an integer or a float"),
        ("p == p", "this is a vector, but `==` needs a value that `==` can compare"),
        ("vscale 2 p", "this is an integer, but `vscale` needs a float"),
        ("f 1.0", "this is a float, but `f` needs a vector"),
        ("1 + 2.0", "this is a float, but `+` needs an integer"),
        (
            "let double x = x + x in double true",
            "this is a boolean, but `double` needs an integer or a float",
        ),
        ("if 1 then 2 else 3", "this is an integer, but `if` needs a boolean"),
        ("if true then [2] else [3.0]", "this is a list with a float where the first branch has an integer"),
        ("match (1, 2) with (a, b, c) -> a", "this is a tuple of 2, but a pattern needs a tuple of 3"),
        ("match Just true with Just x -> x + 1", "this is a boolean, but `+` needs"),
        ("\\x. x x", "would have to contain itself"),
    ] {
        let message =
            refusal(&format!("let f @ p = {{1.0}} in let g @ q = {{2.0}} in\n{text}")).unwrap_or_default();
        assert!(message.contains(words), "{text}\n{message}");
    }
}

#[test]
fn let_generalises_vector_names_numbers_and_data() {
    let text = "let square v = vdot v v; double x = x + x in
        let rec size t = match t with Leaf -> 0 | Node l _ r -> size l + 1 + size r in
        let f @ p = {3.0} in let g @ q = {2.0} in
        (double (square p + square q), double (size (Node Leaf p Leaf) + size (Node (Node Leaf q Leaf) q Leaf)))";
    assert_eq!(value(text), "(26.0, 6)");
}

#[test]
fn deep_programs_are_checked_and_huge_types_are_refused() {
    let depth = 100_000;
    let nested = format!("let f @ p = {}1.0{} in 1", "(0, ".repeat(depth), ")".repeat(depth));
    assert_eq!(refusal(&nested), None);
    assert_eq!(
        refusal(&format!("let m = {{1.0}} in {} m", "let f @ p = m in let m = f p in ".repeat(depth))),
        None
    );
    let doubling = format!("let f @ p = 1.0 in let d x = (x, x) in {} 1", "let d x = d (d x) in ".repeat(40));
    assert!(refusal(&doubling).unwrap().contains("too large to check"));
}

#[test]
fn random_programs_are_well_typed_and_have_values() {
    let ends = |&seed: &u64| {
        let text = typed::program(seed);
        assert_eq!(refusal(&text), None, "{text}");
        let outcome = evaluate(&parse(&text), 20_000);
        assert!(matches!(outcome, Ok(_) | Err(Error::Steps)), "{text}\n{outcome:?}");
        outcome.is_ok()
    };
    assert!((0..600).filter(ends).count() > 500);
}

/// The evaluator panics at a vector of the wrong length, or at anything else in the place of one.
#[test]
fn a_damaged_program_that_passes_the_check_does_not_go_wrong() {
    let (mut refused, mut passed) = (0, 0);
    for seed in 0..3000 {
        let (text, mut rng) = (typed::program(seed), fastrand::Rng::with_seed(seed));
        let mut words: Vec<_> = text.split(' ').collect();
        let plain: Vec<_> = (0..words.len()).filter(|&at| words[at].starts_with(['x', '{'])).collect();
        let [target, source] =
            [(); 2].map(|()| words[*rng.choice(&plain).unwrap()].trim_end_matches([')', ',', ']']));
        let at = *rng
            .choice(plain.iter().filter(|&&at| words[at].starts_with(target)).collect::<Vec<_>>())
            .unwrap();
        let replaced = words[at].replacen(target, source, 1);
        words[at] = &replaced;
        let text = words.join(" ");
        let Ok(tree) = try_parse(&text) else { continue };
        if check(&tree).is_err() {
            refused += 1;
            continue;
        }
        passed += 1;
        let outcome = evaluate(&tree, 5000);
        let is_sound = matches!(outcome, Ok(_) | Err(Error::Steps | Error::Misuse(Misuse::NoMatch, _)));
        assert!(is_sound, "{text}\n{outcome:?}");
    }
    assert!(refused > 200 && passed > 200, "{refused} were refused, and {passed} passed");
}
