//! A compiled program, printed in the net language, runs to the same value.

use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::{self, Host, Options, print};
use netknit_translate::source::SourceMap;

use crate::random::for_each_program;
use crate::{compile, reference};

#[track_caller]
fn through_text(text: &str) -> Result<String, Failure> {
    let (compiled, mut printed) = (compile(text), vec![]);
    print::program(&mut printed, compiled.program(), compiled.net(), &["result"]).unwrap();
    let (mut sources, mut out) = (SourceMap::default(), vec![]);
    let source = sources.read("compiled", &printed[..]).unwrap();
    let mut host = Host {
        sources: &mut sources,
        out: &mut out,
        warn: &mut |_, warning| panic!("{warning:?}\n{}", source.text()),
        canceller: &Canceller::default(),
        limits: Limits::default(),
    };
    let outcome = net::run(&mut reference(), &source, &Options::default(), &mut host);
    assert!(!matches!(outcome, Err(Failure::Refused(_))), "{outcome:?}\n{text}\n{}", source.text());
    outcome.map(|()| String::from_utf8(out).unwrap().trim_end().into())
}

/// The two languages write data differently, but with the same words in the same order.
fn words(value: &str) -> Vec<String> {
    let value = value.to_lowercase().replace("[]", " nil ");
    value
        .split([' ', ',', ':', '(', ')', '[', ']'])
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

#[test]
fn random_programs() {
    for_each_program(3 << 32, 400, |_, text, expected| match (through_text(text), expected) {
        // A misuse can leave a function in the value.
        (Ok(_), Some(expected)) if expected.contains('\\') => {}
        (Ok(value), Some(expected)) => assert_eq!(words(&value), words(expected), "{text}"),
        (Err(Failure::Runtime(_)), None) => {}
        (found, _) => panic!("{text}\nexpected {expected:?}, found {found:?}"),
    });
}

#[test]
fn names_that_the_net_language_reserves() {
    let text =
        "let rec free größe = if größe < 1 then 0 else where (größe - 1) and where exit = 1 + free exit in
                let Dup x = (x, x) in let result = free 3 in Dup (Node result Größe [1.5])";
    let value = through_text(text).unwrap();
    assert!(value.starts_with("(Node(3,") && value.ends_with(",[1.5]))"), "{value}");
}

#[test]
fn a_pure_term_gives_its_normal_form_as_a_tree() {
    assert!(through_text("S K K").unwrap().ends_with(",Index(0))"));
}
