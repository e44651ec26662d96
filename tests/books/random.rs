//! The three engines against the node-by-node evaluator, and that against HVM.

use std::process::Command;

use netknit_machines::reference::Reference;
use netknit_oracles::book::{Error, evaluate};
use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::{Canceller, Config, Engine, Runtime, Tuning};
use netknit_translate::book::{self, Book, Compiled, Dialect, Options};
use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::source::SourceMap;

use crate::common::cases;
use crate::generate::{self, EDGES, OPERATORS};

type Outcome = Result<String, Error>;

/// The length of the text picks the dialect, so that both are tried.
fn parse(text: &str) -> Book {
    parse_as(text, if text.len() % 2 == 1 { Dialect::C } else { Dialect::Rust })
}

fn parse_as(text: &str, dialect: Dialect) -> Book {
    book::parse(&SourceMap::default().add("test", text), dialect)
        .unwrap_or_else(|errors| panic!("{text}\n{errors:?}"))
}

fn expected(book: &Book, steps: u64) -> Outcome {
    evaluate(book, steps).map(|net| book.show(&net))
}

fn run(mut machine: impl Machine, compiled: &Compiled) -> (Outcome, u64) {
    machine.set_limits(Limits { steps: Some(1_000_000), ..Limits::default() });
    let options = Options { console: None, is_strict: false, warn: &mut |_| {} };
    match compiled.run(&mut machine, options) {
        Ok(net) => (Ok(compiled.book().show(&net)), machine.stats().interactions),
        Err(Failure::Runtime(_)) => (Err(Error::DivisionByZero), 0),
        Err(Failure::Limit(_)) => (Err(Error::Steps), 0),
        Err(failure) => panic!("{failure:?}"),
    }
}

fn check(text: &str, wanted: &Outcome, engines: &[Engine], seed: u64) {
    let compiled = book::compile(parse(text)).unwrap_or_else(|failure| panic!("{text}\n{failure:?}"));
    let outcome = run(Reference::new(Canceller::default()), &compiled);
    assert_eq!(&outcome.0, wanted, "{text}");
    for &engine in engines {
        let runtime =
            Runtime::new(Config { threads: 2, engine, tuning: Tuning::stress(seed), ..Config::default() });
        assert_eq!(run(runtime, &compiled), outcome, "{engine:?} on {text}");
    }
}

#[test]
fn random_books_have_the_result_of_the_evaluator() {
    let mut finished = 0;
    for seed in 0..cases(2000) {
        let text = generate::book(seed);
        // A book that divides by zero may also be endless, and then order decides which shows.
        let wanted @ Ok(_) = expected(&parse(&text), 20_000) else { continue };
        check(
            &text,
            &wanted,
            &[Engine::Interpreted, Engine::Compiled][..1 + usize::from(seed % 20 == 0)],
            seed,
        );
        finished += 1;
    }
    assert!(finished > 1000, "only {finished} books finished");
}

fn is_counted(text: &str) -> bool {
    let compiled = book::compile(parse(text)).unwrap();
    compiled.program().symbols().any(|(symbol, info)| info.shared && !symbol.is_predefined())
}

#[test]
fn counted_constructors_change_no_result() {
    let (mut counted, mut linear) = (0, 0);
    for seed in 0..cases(1500) {
        let text = generate::copying_book(seed);
        let wanted @ Ok(_) = expected(&parse(&text), 20_000) else { continue };
        let engines = &[Engine::Interpreted, Engine::Compiled][..1 + usize::from(seed % 20 == 0)];
        check(&text, &wanted, engines, seed);
        *if is_counted(&text) { &mut counted } else { &mut linear } += 1;
    }
    assert!(counted > 100 && linear > 100, "{counted} books were counted, and {linear} were not");
}

const TREES: &str = "
@leaf = ((0 r) r)
@node = (a (b ((1 (a (b r))) r)))
@full = (?((@leaf @full_more) r) r)
@full_more = (n r) & @full ~ (n {a b}) & @node ~ (a (b r))
@depth = ((@depth_case r) r)
@depth_case = (?((0 @depth_node) r) r)
@depth_node = (* (a (* r))) & @depth ~ (a $([+1] r))
";

#[test]
fn a_copy_of_data_takes_one_step() {
    let text = format!("{TREES}@main = r & @full ~ (200 t) & @depth ~ (t r)");
    check(&text, &Ok("200".into()), &[Engine::Interpreted, Engine::Compiled], 1);
}

#[test]
fn a_result_that_is_too_large_to_copy_out_meets_the_memory_limit() {
    for main in ["r & @full ~ (200 r)", "r & @node ~ (@leaf (a {a r}))", "r & @node ~ (a (@leaf {a r}))"] {
        let compiled = book::compile(parse(&format!("{TREES}@main = {main}"))).unwrap();
        let mut runtime = Runtime::new(Config::default());
        runtime.set_limits(Limits { memory: Some(4 << 20), ..Limits::default() });
        let options = Options { console: None, is_strict: false, warn: &mut |_| {} };
        assert_eq!(compiled.run(&mut runtime, options).err(), Some(Failure::Limit(Limit::Memory)), "{main}");
    }
}

/// A book for each operator and cast, with every pair of edge values that it does not divide by zero.
/// A loop passes them, so that they are not known at compile time.
fn operator_books() -> impl Iterator<Item = String> {
    OPERATORS.into_iter().chain(["u24", "i24", "f24"]).map(|operator| {
        let body = if operator.ends_with("24") {
            format!("($([{operator}] s) (* s))")
        } else {
            format!("($([{operator}] $(b s)) (b s))")
        };
        let defined = format!("@op = (?(({body} @again) r) r)\n@again = (n r) & @op ~ (n r)\n");
        let pairs = EDGES.into_iter().flat_map(|a| EDGES.map(|b| format!("& @op ~ (1 ({a} ({b} ")));
        let is_safe =
            |call: &String| expected(&parse(&format!("{defined}@main = r {call}r)))")), 1000).is_ok();
        let (mut results, mut calls) = (String::new(), String::new());
        for (index, call) in pairs.filter(is_safe).enumerate() {
            results += &format!("(r{index} ");
            calls += &format!(") {call}r{index})))")[1..];
        }
        let count = results.matches('(').count();
        format!("{defined}@main = {results}*{} {calls}\n", ")".repeat(count))
    })
}

#[test]
fn every_operator_agrees_on_edge_values() {
    for text in operator_books() {
        let wanted = expected(&parse(&text), 1_000_000);
        assert!(wanted.as_ref().is_ok_and(|result| result.len() > 2000));
        check(&text, &wanted, &[Engine::Interpreted, Engine::Compiled], 1);
    }
}

#[test]
fn dividing_by_a_late_zero_is_an_error_for_both_integer_types() {
    for (operator, a, b) in [("/", "1", "0"), ("%", "+1", "+0"), (":/", "+0", "-3"), (":%", "0", "3")] {
        let text = format!(
            "@op = (?((($([{operator}] $(b s)) (b s)) @again) r) r)\n@again = (n r) & @op ~ (n r)\n@main = r & @op ~ (1 ({a} ({b} r)))"
        );
        check(&text, &Err(Error::DivisionByZero), &[Engine::Interpreted, Engine::Compiled], 1);
    }
}

/// The words of a result, with wires numbered as they occur.
fn words(result: &str) -> Vec<String> {
    let mut wires = vec![];
    let spaced = result.replace('(', " ( ").replace(')', " ) ").replace('{', " { ").replace('}', " } ");
    let word = |word: &str| {
        if !word.starts_with('x') {
            return word.to_owned();
        }
        wires.extend((!wires.contains(&word.to_owned())).then(|| word.to_owned()));
        format!("x{:?}", wires.iter().position(|wire| wire == word))
    };
    spaced.split_whitespace().map(word).collect()
}

#[test]
#[ignore = "needs hvm on PATH"]
fn the_evaluator_has_the_results_of_hvm() {
    let (dir, mut compared) = (tempfile::tempdir().unwrap(), 0);
    let file = dir.path().join("book.hvm");
    for text in operator_books().chain((0..cases(300)).map(generate::book)) {
        let book = parse_as(&text, Dialect::C);
        let Ok(net) = evaluate(&book, 100_000) else { continue };
        std::fs::write(&file, &text).unwrap();
        let output = Command::new("timeout").args(["10", "hvm", "run-c"]).arg(&file).output().unwrap();
        let stdout = String::from_utf8_lossy(&output.stdout);
        // HVM itself hangs or crashes on some wirings, such as a vicious circle.
        let Some(result) =
            stdout.lines().find_map(|line| line.strip_prefix("Result: ")).filter(|_| output.status.success())
        else {
            continue;
        };
        assert_eq!(words(&book.show(&net)), words(result), "{text}");
        compared += 1;
    }
    assert!(compared > 150, "only {compared} books were compared");
}
