//! The term language and its strict strategy.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/machines.rs"]
mod machines;

mod abduction;
mod blame;
mod checks;
mod commands;
mod errors;
mod forms;
mod generate;
mod graph_laws;
mod graphs;
mod library;
mod native;
mod random;
mod round_trip;
mod rules;
mod sequences;
mod size;
mod specialisation;
mod staged;
mod staging;
mod typed;
mod types;
mod values;
mod workloads;

use netknit_rules::machine::{Limits, Machine, Usage};
use netknit_runtime::Engine;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::source::SourceMap;
use netknit_translate::strict::{self, Compiled};
use netknit_translate::term::{self, Tree};

use crate::machines::{reference, runtime};

/// A run's printed value or its failure, and how many interactions it took.
type Outcome = (Result<String, Failure>, u64);

fn try_parse(text: &str) -> Result<Tree, Vec<Diagnostic>> {
    term::parse(&SourceMap::default().add("test", text))
}

#[track_caller]
fn parse(text: &str) -> Tree {
    try_parse(text).unwrap_or_else(|errors| panic!("{text:.2000}\n{errors:?}"))
}

#[track_caller]
fn compile(text: &str) -> Compiled {
    strict::compile(parse(text)).unwrap_or_else(|failure| panic!("{text:.2000}\n{failure:?}"))
}

/// Also checks that a finished run leaves nothing behind.
#[track_caller]
fn run_on(mut machine: impl Machine, program: &Compiled) -> Outcome {
    machine.set_limits(Limits { steps: Some(20_000_000), ..Limits::default() });
    let value = program.run(&mut machine).map(|answer| answer.to_string());
    if value.is_ok() {
        assert_eq!(machine.usage(), Usage::default(), "the run leaked");
    }
    (value, machine.stats().interactions)
}

/// The outcome, which the reference machine and the runtime must agree on.
#[track_caller]
fn run(text: &str) -> Outcome {
    let program = compile(text);
    let outcome = run_on(reference(), &program);
    for (engine, threads) in [(Engine::Compiled, 1), (Engine::Interpreted, 3)] {
        assert_eq!(run_on(runtime(engine, threads, 1), &program), outcome, "{threads} workers on {text}");
    }
    outcome
}

#[track_caller]
fn value(text: &str) -> String {
    run(text).0.unwrap_or_else(|failure| panic!("{text}\n{failure:?}"))
}
