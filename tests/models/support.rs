//! Cases, parsing and limits, for tests that call the libraries.

use std::io::{self, Read};
use std::process::Command;

use netknit_machines::meter::Meter;
use netknit_rules::machine::Limits;
use netknit_runtime::{Canceller, Config, Engine, Runtime};
use netknit_translate::circuit::Circuit;
use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::lambda::{self, Term};
use netknit_translate::source::SourceMap;

use crate::common::{Run, interruptible, project};

/// The rows of a table in `tests/cases`, without its header.
pub fn rows(table: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(project("tests/cases").join(table)).unwrap();
    let rows: Vec<_> =
        text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect();
    assert!(rows.len() > 20);
    rows
}

pub fn term(text: &str) -> Term {
    netknit_translate::term::parse(&SourceMap::default().add("test", text)).unwrap().to_pure().unwrap()
}

pub fn circuit(text: &str) -> Circuit {
    netknit_translate::circuit::parse(&SourceMap::default().add("test", text)).unwrap()
}

fn limits(steps: u64) -> Limits {
    Limits { steps: Some(steps), memory: Some(1 << 28), ..Limits::default() }
}

pub fn meter(steps: u64) -> Meter {
    Meter::new(limits(steps), Canceller::default())
}

/// The normal form by the `lazy` strategy, unless it takes more interactions than these.
pub fn normalise_on_nets(term: &Term, steps: u64) -> Option<Term> {
    let mut runtime = Runtime::new(Config { threads: 1, engine: Engine::Interpreted, ..Config::default() });
    match lambda::normalize(&mut runtime, term, lambda::Strategy::Lazy, limits(steps)) {
        Err(Failure::Limit(Limit::Steps)) => None,
        result => Some(result.unwrap()),
    }
}

/// Sends Ctrl-C to a command once it has started to print.
pub fn interrupted(args: &[&str]) -> Run {
    let mut child = interruptible(args).spawn().unwrap();
    let mut stdout = child.stdout.take().unwrap();
    stdout.read_exact(&mut [0]).unwrap();
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    io::copy(&mut stdout, &mut io::sink()).unwrap();
    child.wait_with_output().unwrap().into()
}
