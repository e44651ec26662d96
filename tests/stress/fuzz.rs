//! Mutates the project's own files, and takes each through its front end and a short run.
//!
//! Nothing may panic, and every error must render.

use std::sync::Arc;
use std::time::Duration;

use netknit_machines::meter::Meter;
use netknit_machines::reference::Reference;
use netknit_machines::{circuit as circuits, scoped as graphs};
use netknit_oracles::term::{Error, evaluate};
use netknit_rules::Canceller;
use netknit_rules::machine::{Limits, Machine};
use netknit_translate::data::{Input, Piece, Reading};
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::{self, LazyProgram, Strategy};
use netknit_translate::source::{Source, SourceMap};
use netknit_translate::{book, circuit, net, scoped};
use netknit_translate::{strict, term};

use crate::common::project;
use crate::mutation::{self, mutate_bytes, mutate_text};

const LIMITS: Limits = Limits { steps: Some(2000), deadline: None, memory: Some(16 << 20) };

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

/// Small programs with a blank line between each two.
fn programs(text: &str) -> Vec<Vec<u8>> {
    text.split("\n\n").map(Vec::from).collect()
}

fn fuzz(corpus: &[Vec<u8>], take: impl Fn(&mut SourceMap, &Arc<Source>) -> Result<(), Failure>) {
    mutation::fuzz(
        2000,
        |rng| mutate_text(rng, corpus),
        |text| {
            let mut sources = SourceMap::default();
            let Ok(source) = sources.read("fuzz", text) else { return false };
            let failure = take(&mut sources, &source).err();
            render(failure.iter().flat_map(Failure::diagnostics), &sources);
            !matches!(failure, Some(Failure::Refused(_)))
        },
    );
}

fn render<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, sources: &SourceMap) {
    for error in diagnostics {
        assert!(!error.render(sources, false).contains("malformed rule or net"), "{error:?}");
    }
}

/// Does what an editor does with a text, whatever its errors.
fn edit(language: &str, sources: &mut SourceMap, source: &Arc<Source>) {
    let index = netknit::unstable::language_named(language).unwrap().index(sources, source).unwrap();
    render(&index.diagnostics, sources);
    index.signatures(&Vec::from_iter(&index.names));
    index.complete(source, source.text().floor_char_boundary(source.text().len() * 2 / 3));
}

/// What the library prints for a call, within a few steps from `start`.
fn briefly(call: netknit::Call, start: u64) -> Result<String, netknit::Error> {
    let limits = netknit::Limits::new().steps(start + 3000).memory(4 << 20).timeout(Duration::from_secs(2));
    call.limits(limits).config(netknit::Config::new().threads(1).engine(netknit::Engine::Interpreted)).text()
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
fn net_patterns_and_declarations() {
    fuzz(&programs(include_str!("corpus/patterns.txt")), |sources, source| {
        edit("net", sources, source);
        let (options, canceller, mut listing) = (&net::Options::default(), &Canceller::default(), vec![]);
        let warn = &mut |sources: &SourceMap, warning: &Diagnostic| render([warning], sources);
        let mut host = net::Host { sources, out: &mut listing, warn, canceller, limits: LIMITS };
        match net::check_types(source, options, &mut host) {
            Ok(typing) => drop(typing.to_string()),
            Err(failure) => render(failure.diagnostics(), host.sources),
        }
        net::compile(source, options, &mut host)?;
        let mut host = net::Host { sources, out: &mut std::io::sink(), warn, canceller, limits: LIMITS };
        let again = host.sources.add("listing", std::str::from_utf8(&listing).unwrap());
        assert_eq!(net::check(&again, options, &mut host), Ok(()));
        net::run(&mut machine(), source, options, &mut host)
    });
}

/// Both strategies must also agree with the direct evaluator.
#[test]
fn term_programs() {
    fuzz(&programs(include_str!("corpus/programs.txt")), |sources, source| {
        edit("lam", sources, source);
        let tree = term::parse(source).map_err(Failure::Refused)?;
        term::types::infer(&tree).listing();
        let text = || netknit::Source::text("lam", source.text());
        let run = |text: netknit::Source| text.compile().and_then(|program| briefly(program.call(), 0));
        let strict = run(text());
        assert!(!format!("{strict:?}").contains("malformed rule or net"), "{strict:?}");
        let is_misuse = strict.as_ref().is_err_and(|error| error.kind() == netknit::ErrorKind::Fault);
        if tree.is_pure() || tree.staging().or(tree.abduction()).is_some() || (strict.is_err() && !is_misuse)
        {
            return Ok(());
        }
        let lazy = run(text().strategy(netknit::Strategy::Lazy));
        let is_numeral = |id| matches!(tree[id], term::Expr::Church(_));
        match evaluate(&tree, 100_000) {
            // The direct evaluator prints a numeral as it is written, where the strategies spell it out.
            Ok(value) if value.contains('#') && tree.pre_order(tree.root()).any(is_numeral) => {}
            Ok(value) => {
                // In a function, a parameter that had no name prints with a number, which differs between the two.
                let plain =
                    |text: &str| text.trim_end().replace(|c: char| c.is_numeric() && text.contains('\\'), "");
                assert_eq!(plain(&strict.unwrap()), plain(&value));
                // Under `lazy`, a function shows what it has not evaluated.
                assert!(
                    value.contains('\\')
                        || lazy.as_ref().is_ok_and(|lazy| lazy.trim_end() == value)
                        || lazy.as_ref().is_err_and(|error| error.kind() == netknit::ErrorKind::StepLimit),
                    "lazy: {lazy:?}"
                );
            }
            Err(Error::Misuse(misuse, _)) => assert!(is_misuse, "only the direct evaluator fails: {misuse}"),
            Err(_) => {}
        }
        Ok(())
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
            // Beyond JSON, a form feed and a no-break space are blanks.
            assert!(
                serde_json::from_str::<serde::de::IgnoredAny>(&source.text().replace('\x0c', " ")).is_ok()
                    || !source.text().is_ascii()
            );
            let run = |text: &str, inputs: &[Input]| {
                let tree = term::parse_with(&SourceMap::default().add("program", text), inputs).unwrap();
                term::types::infer(&tree).listing();
                strict::compile(tree).unwrap().run(&mut machine()).unwrap().to_string()
            };
            if reading == Reading::Plain {
                let printed = run("[x]", &[input]);
                assert_eq!(run(&printed, &[]), printed);
            }
            Ok(())
        });
        read.into_iter().reduce(Result::or).unwrap()
    });
}

/// The bodies of runs that were saved half way, with no envelope.
fn saved_bodies() -> Vec<Vec<u8>> {
    use netknit::{Source, Strategy, Value};

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("used.lam"),
        "let rec up x n = if n == 0 then [] else (n, x) :: up x (n - 1)",
    )
    .unwrap();
    std::fs::write(folder.path().join("main.lam"), "use \"used.lam\"\nup x 9").unwrap();
    let term = |text: &str| Source::text("lam", text);
    let data = r#"let rec go n a = if n == 0 then a else go (n - 1) (Array.set (n % 2) {s = "é", t = [1e200], a} a) in
        go 6 (Array.make 2 (\y. y))"#;
    let mut sources = vec![
        Source::file(folder.path().join("main.lam")).inputs(["x"]),
        term(data),
        term(data).strategy(Strategy::Lazy),
        term("let rec go n = if n == 0 then 0 else .! .< n * n >. + go (n - 1) in go 4"),
        term(
            "let rec go n = if n == 0 then {1.0} else {0.5} * go (n - 1) in let f @ p = go 4 in f (vadd p p)",
        ),
        Source::text(
            "hvm",
            "@main = r & @sum ~ (3 r) @sum = (?((1.5 @two) r) r) @two = ({a b} r) & @sum ~ (a $([+] $(c r))) & @sum ~ (b c)",
        ),
        Source::file(project("examples/circuits/capture.x")),
        Source::text("net", "m << Merger([1, 2, 3], [4, 5]); m; a << Append([A, B], [C, D]); a;"),
    ];
    sources.extend(
        [Strategy::Lazy, Strategy::Yale, Strategy::Optimal].map(|strategy| term("#2 #2").strategy(strategy)),
    );
    sources.extend(
        include_str!("corpus/patterns.txt").split("\n\n").take(4).map(|text| Source::text("net", text)),
    );
    let save = |(index, source): (usize, Source)| {
        let (program, saver) = (source.compile().unwrap(), netknit::Saver::memory());
        let call = program.call().config(netknit::Config::new().threads(1));
        let call =
            if index == 0 { call.input("x", Value::record([("k", vec!["a", "b"].into())])) } else { call };
        let (limits, whole) = (netknit::Limits::new(), netknit::Canceller::new());
        call.clone().canceller(&whole).text().unwrap();
        call.limits(limits.steps(whole.interactions() / 2)).save(&saver).text().unwrap_err();
        let file = saver.take().unwrap();
        file[12..file.len() - 12].to_vec()
    };
    sources.into_iter().enumerate().map(save).collect()
}

/// Most files get a length and a checksum that fit, so that the damage reaches the loader and the front end.
#[test]
fn saved_runs() {
    let bodies = saved_bodies();
    let forge = |rng: &mut fastrand::Rng| {
        let body = mutate_bytes(rng, &bodies);
        let (length, sum) = ((body.len() as u64).to_le_bytes(), crc32fast::hash(&body).to_le_bytes());
        let file = [&b"\x89KNIT\r\n\n\x01\0\0\0"[..], &body, &length, &sum].concat();
        if rng.u8(..16) == 0 { mutate_bytes(rng, &[file]) } else { file }
    };
    mutation::fuzz(2000, forge, |file| {
        let resumed = netknit::Saved::from_bytes(file.to_vec())
            .and_then(|saved| briefly(saved.call(), saved.interactions()));
        !resumed.is_err_and(|error| error.kind() == netknit::ErrorKind::Refused)
    });
}
