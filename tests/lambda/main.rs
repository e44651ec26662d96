//! The four strategies on pure terms, programs under `lazy`, and the sequential normalisers.

mod blc;
mod cases;
mod generate;
#[path = "../common/machines.rs"]
mod machines;
mod n_ways;
mod optimal;
mod printing;
mod programs;
mod random;
#[allow(dead_code, reason = "the tests of `strict` use the rest")]
#[path = "../terms/generate.rs"]
mod random_programs;
mod size;

use netknit_machines::lambda::Normalizer;
use netknit_machines::meter::Meter;
use netknit_rules::machine::{Limits, Machine, Stop};
use netknit_runtime::{Canceller, Engine, Runtime};
use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::lambda::{self, Strategy, Term};
use netknit_translate::source::SourceMap;
use netknit_translate::strict::{self, Answer};
use netknit_translate::term::{self, Tree};

use crate::machines::{reference, runtime};

const STRATEGIES: [Strategy; 5] =
    [Strategy::Lazy, Strategy::LazyFixed, Strategy::Yale, Strategy::Optimal, Strategy::OptimalBookkeeping];

const OUT_OF_STEPS: Failure = Failure::Limit(Limit::Steps);

#[track_caller]
fn parse(text: &str) -> Tree {
    term::parse(&SourceMap::default().add("test", text))
        .unwrap_or_else(|errors| panic!("{text:.200}: {errors:?}"))
}

#[track_caller]
fn pure(text: &str) -> Term {
    parse(text).to_pure().expect("the term is pure")
}

/// Whether it reduces only what the normal form needs, and so finds any that there is.
fn is_lazy(strategy: Strategy) -> bool {
    strategy != Strategy::Yale
}

fn steps(steps: u64) -> Limits {
    Limits { steps: Some(steps), memory: Some(2 << 30), deadline: None }
}

fn one_worker() -> Runtime {
    runtime(Engine::Interpreted, 1, 0)
}

/// The normal form, and the interactions that it took.
fn on_net(
    mut machine: impl Machine,
    term: &Term,
    strategy: Strategy,
    limits: Limits,
) -> Result<(Term, u64), Failure> {
    lambda::normalize(&mut machine, term, strategy, limits)
        .map(|normal| (normal, machine.stats().interactions))
}

/// The normal form of a pure term under `strict`, which starts from source text.
fn strictly(mut machine: impl Machine, text: &str, limits: Limits) -> Result<Term, Failure> {
    machine.set_limits(limits);
    match strict::compile(parse(text))?.run(&mut machine)? {
        Answer::Term(normal) => Ok(normal),
        other => panic!("{text} gave {other}"),
    }
}

fn sequentially(normalizer: Normalizer, term: &Term, limits: Limits) -> Result<Term, Stop> {
    normalizer.normalize(term, &mut Meter::new(limits, Canceller::default()))
}
