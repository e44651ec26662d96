//! The notation of the Binary Lambda Calculus tools.

use netknit_translate::blc;
use netknit_translate::diagnostic::Diagnostic;

use super::*;

fn read(text: &str) -> Result<Term, Vec<Diagnostic>> {
    blc::parse(&SourceMap::default().add("test", text)).map(|tree| tree.to_pure().expect("it is pure"))
}

#[test]
fn each_form_is_the_term_that_it_stands_for() {
    for (text, expected) in [
        (r"\f\x f (f x)", r"\f x. f (f x)"),
        (r"\f.\x.f x x", r"\f x. f x x"),
        (r"\x x x", r"\x. x x"),
        (r"λa b. b \c c a", r"\a b. b (\c. c a)"),
        ("let 0 = a; if' = b; in 0 if' -- why", r"(\x. (\y. x y) b) a"),
        ("let in letter inner", "letter inner"),
        ("let true = let x = a in x; match = true in match", r"(\t. (\m. m) t) ((\x. x) a)"),
        (r"let f = \f f in f", r"(\f. f) (\f. f)"),
        ("let xs = cons a xs in xs", r"(\xs. xs) ((\f. (\x. x x) (\x. f (x x))) (\xs. cons a xs))"),
        (r"\x let x = x in x", r"\x. (\x. x) ((\f. (\x. x x) (\x. f (x x))) (\x. x))"),
    ] {
        assert_eq!(read(text), Ok(pure(expected)), "{text}");
    }
    assert_eq!(read("K").unwrap().to_string(), "K");
}

#[test]
fn printed_terms_read_back() {
    for seed in 0..1_000 {
        let term = generate::term(seed);
        assert_eq!(read(&term.to_string()), Ok(term));
    }
}

#[test]
fn a_mistake_is_named_and_placed() {
    for (text, message, place) in [
        ("", "expected a term, found the end of the text", 0),
        (r"\. x", "expected a name, found `.`", 1),
        ("(a b -- c", "expected `)`, found the end of the text", 4),
        ("a)", "expected the end of the term, found `)`", 1),
        ("let a b = c in a", "expected `=`, found `b`", 6),
        ("let a = b c = d in a", "expected `;` or `in`, found `=`", 12),
        ("let a = b;; in a", "expected a name or `in`, found `;`", 10),
        ("a + b", "`+`", 2),
    ] {
        let source = SourceMap::default().add("test", text);
        let errors = blc::parse(&source).unwrap_err();
        assert!(errors[0].message.contains(message), "{text}: {}", errors[0].message);
        assert_eq!(source.range(errors[0].labels[0].span).start, place, "{text}");
    }
}

#[test]
fn terms_may_be_deeper_than_any_stack() {
    let depth = 100_000;
    let text = [r"let a = \x x (".repeat(depth), "x".into(), ") in a".repeat(depth)].concat();
    assert_eq!(read(&text).unwrap().nodes().len(), 6 * depth + 1);
}

#[test]
fn only_a_free_use_in_its_own_definition_is_warned_of() {
    for (text, warnings) in [
        (r"let f = \x. f (f x) in f", 2),
        (r"let f = let g = f in g in g", 1),
        (r"let f = \f. f; g = h in let h = g in h", 0),
        (r"let f = a in let f = f b in f", 0),
    ] {
        assert_eq!(blc::unbound_recursion(&parse(text)).len(), warnings, "{text}");
    }
}

/// The programs of <https://github.com/tromp/AIT>, which are not part of this project.
///
/// `AIT=CLONE cargo test --test lambda blc -- --ignored --nocapture`
#[test]
#[ignore = "needs a clone of the programs"]
fn published_programs_are_read_and_reach_the_normal_forms_of_call_by_need() {
    let mut paths = vec![std::path::PathBuf::from(std::env::var_os("AIT").expect("AIT names a clone"))];
    let (mut files, mut normal, mut by_optimal) = (0, 0, 0);
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension() == Some("lam".as_ref()) {
            let tree = blc::parse(&SourceMap::default().load(&path).unwrap());
            let term =
                tree.unwrap_or_else(|errors| panic!("{}: {errors:?}", path.display())).to_pure().unwrap();
            files += 1;
            let limits = Limits { memory: Some(1 << 26), ..steps(100_000) };
            let Ok(expected) = sequentially(Normalizer::Need, &term, limits) else { continue };
            normal += 1;
            let found = on_net(one_worker(), &term, Strategy::Optimal, steps(20_000_000));
            if found != Err(OUT_OF_STEPS) {
                assert_eq!(found.map(|run| run.0), Ok(expected), "{}", path.display());
                by_optimal += 1;
            }
        }
    }
    assert!(by_optimal > 0);
    println!(
        "Of {files} files, {normal} soon reach a normal form, and optimal finished {by_optimal} of those"
    );
}
