//! Mutates the project's own files, and takes each through its front end and a short run.
//!
//! Nothing may panic, and every error must render. `NETKNIT_FUZZ_SECONDS` makes each test go on for so long.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use netknit_machines::meter::Meter;
use netknit_machines::reference::Reference;
use netknit_machines::{circuit as circuits, scoped as graphs};
use netknit_rules::Canceller;
use netknit_rules::machine::{Limits, Machine};
use netknit_translate::data::{Input, Piece, Reading};
use netknit_translate::diagnostic::Failure;
use netknit_translate::lambda::{self, LazyProgram, Strategy};
use netknit_translate::source::{Source, SourceMap};
use netknit_translate::{book, circuit, net, scoped};
use netknit_translate::{strict, term};

use crate::common::project;

const LIMITS: Limits = Limits { steps: Some(2000), deadline: None, memory: Some(16 << 20) };
const ODDITIES: [&str; 14] =
    ["(", ")", "[", "]", "{", "}", "-", "\"", "\0", "\r", "λ", "\u{feff}", "4611686018427387904", "1e999"];

fn corpus(extension: &str) -> Vec<Vec<u8>> {
    let (mut files, mut pending) = (vec![], vec![project("examples"), project("tests/cases")]);
    while let Some(path) = pending.pop() {
        pending.extend(std::fs::read_dir(&path).into_iter().flatten().map(|entry| entry.unwrap().path()));
        files.extend(path.extension().filter(|end| *end == extension).map(|_| std::fs::read(&path).unwrap()));
    }
    files.retain(|file| file.len() < 3000);
    files.sort();
    files
}

fn mutate(rng: &mut Rng, corpus: &[Vec<u8>]) -> Vec<u8> {
    let words = |rng: &mut Rng| -> Vec<&[u8]> {
        let file = &corpus[rng.usize(..corpus.len())];
        file.chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric()).collect()
    };
    let (mut text, donor, byte) = (words(rng), words(rng), [rng.u8(..)]);
    for _ in 0..=rng.usize(..3) {
        let Some((at, from)) = rng.choice(0..text.len()).zip(rng.choice(0..donor.len())) else { break };
        let is_alike = |word: &&[u8]| word[0].is_ascii_alphanumeric() == text[at][0].is_ascii_alphanumeric();
        match rng.u8(..8) {
            0 => drop(text.drain(at..text.len().min(at + rng.usize(1..8)))),
            1 => drop(text.splice(at..at, donor[from..].iter().take(rng.usize(1..20)).copied())),
            2 => text.insert(
                at,
                if rng.bool() { &byte } else { ODDITIES[rng.usize(..ODDITIES.len())].as_bytes() },
            ),
            _ => text[at] = text.iter().copied().cycle().skip(from).find(is_alike).unwrap(),
        }
    }
    text.concat()
}

fn fuzz(corpus: &[Vec<u8>], take: impl Fn(&mut SourceMap, &Arc<Source>) -> Result<(), Failure>) {
    let seconds = std::env::var("NETKNIT_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (end, mut counts) = (Instant::now() + Duration::from_secs(seconds), [0, 0]);
    for seed in (0..).take_while(|&seed| seed < 2000 || Instant::now() < end) {
        let text = mutate(&mut Rng::with_seed(seed), corpus);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut sources = SourceMap::default();
            let Ok(source) = sources.read("fuzz", &text[..]) else { return false };
            let failure = take(&mut sources, &source).err();
            for error in failure.iter().flat_map(Failure::diagnostics) {
                assert!(!error.render(&sources, false).contains("malformed rule or net"), "{error:?}");
            }
            !matches!(failure, Some(Failure::Refused(_)))
        }));
        counts[usize::from(
            outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", String::from_utf8_lossy(&text))),
        )] += 1;
    }
    println!("refused and accepted: {counts:?}");
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

fn machine() -> Reference {
    let mut machine = Reference::default();
    machine.set_limits(LIMITS);
    machine
}

fn meter() -> Meter {
    Meter::new(LIMITS, Canceller::default())
}

#[test]
fn nets() {
    let mut corpus = corpus("in");
    // A mutant must not read files.
    corpus.retain(|file| !file.windows(3).any(|word| word == b"use"));
    fuzz(&corpus, |sources, source| {
        let canceller = &Canceller::default();
        let mut host =
            net::Host { sources, out: &mut std::io::sink(), warn: &mut |_, _| {}, canceller, limits: LIMITS };
        net::compile(source, &net::Options::default(), &mut host)?;
        net::run(&mut machine(), source, &net::Options::default(), &mut host)
    });
}

#[test]
fn terms() {
    fuzz(&corpus("lam"), |_, source| {
        let tree = term::parse(source).map_err(Failure::Refused)?;
        if let Some(term) = tree.to_pure().filter(|term| term.nodes().len() < 2000) {
            for strategy in [Strategy::Lazy, Strategy::Yale, Strategy::Optimal] {
                _ = lambda::normalize(&mut machine(), &term, strategy, LIMITS);
            }
        } else if tree.is_pure() {
            return Ok(());
        } else if tree.require_core("lazy").is_ok() {
            _ = LazyProgram::new(tree.clone())?.run(&mut machine());
        }
        strict::compile(tree)?.run(&mut machine()).map(drop)
    });
}

#[test]
fn blc_terms() {
    let mut files = corpus("lam");
    files.retain(|file| {
        let source = SourceMap::default().read("corpus", &file[..]).unwrap();
        netknit_translate::blc::parse(&source).is_ok()
    });
    fuzz(&files, |_, source| {
        let term =
            netknit_translate::blc::parse(source).map_err(Failure::Refused)?.to_pure().expect("it is pure");
        lambda::normalize(&mut machine(), &term, Strategy::Optimal, LIMITS).map(drop)
    });
}

#[test]
fn circuits() {
    fuzz(&corpus("x"), |_, source| {
        let parsed = circuit::parse(source).map_err(Failure::Refused)?;
        _ = circuit::principal_context(&parsed);
        let options = circuits::Options::new(circuit::Strategy::ByValue);
        _ = circuits::Reducer::new(circuits::Graph::new(&parsed), options).normalise(&mut meter());
        assert!(circuit::parse(&SourceMap::default().add("again", &parsed.to_string())).is_ok());
        Ok(())
    });
}

#[test]
fn books() {
    let mut corpus = corpus("hvm");
    corpus.push(
        b"@f = ({a b} $([:-0x2] $(a b)))\n@main = ((1.5 (-3 r)) ?(([u24] *) s)) &! @f ~ (r s) // end".into(),
    );
    fuzz(&corpus, |_, source| {
        let compiled = book::compile(book::parse(source, book::Dialect::C).map_err(Failure::Refused)?)?;
        let options = book::Options { console: None, is_strict: false, warn: &mut |_| {} };
        compiled.run(&mut machine(), options).map(|result| drop(compiled.book().show(&result)))
    });
}

#[test]
fn scoped_graphs() {
    let stored = |text: Vec<u8>| {
        let (tree, mut json) = (term::parse(&*SourceMap::default().read("", &text[..]).ok()?).ok()?, vec![]);
        scoped::write_json(&scoped::from_term(&tree).ok()?, &mut json)
            .ok()
            .filter(|()| json.len() < 2000)
            .map(|()| json)
    };
    fuzz(&Vec::from_iter(corpus("lam").into_iter().filter_map(stored)), |_, source| {
        let graph = scoped::from_json(source).map_err(Failure::refused)?;
        for style in [scoped::Style::Normal, scoped::Style::Folded] {
            scoped::write_term(&graph, style, &mut std::io::sink())?;
        }
        graph.check_levels().map_err(Failure::refused)?;
        _ = graph.check_cycles();
        Ok(scoped::write_term(
            &graphs::evaluate(&graph, &mut meter())?,
            scoped::Style::Value,
            &mut std::io::sink(),
        )?)
    });
}

#[test]
fn json_data() {
    let corpus = [
        &br#"[1, -2.5e3, true, null, [], "Leaf", {"Node": ["A\u0041", {"()": [1, 2]}]}]"#[..],
        b"[[0],[1,22]]",
        br#"[{"b": 1, "a": {"c": [2.5, 3], "": "x\n"}}, {"a": null, "b": 4}, {}]"#,
    ];
    fuzz(&corpus.map(Vec::from), |_, source| {
        let read = [Reading::Agents, Reading::Plain].map(|reading| {
            let input = Input::from_file("x", source, reading)?;
            let parts = input.fold(|piece| match piece {
                Piece::Form(form, parts) => {
                    assert_eq!(input.forms()[form].0.arity(), parts.len());
                    Ok(1 + parts.iter().sum::<usize>())
                }
                _ => Ok::<_, Failure>(1),
            })?;
            assert!(parts <= 2 * source.text().len());
            assert!(
                serde_json::from_str::<serde::de::IgnoredAny>(source.text()).is_ok()
                    || !source.text().is_ascii()
            );
            Ok(())
        });
        read.into_iter().reduce(Result::or).unwrap()
    });
}
