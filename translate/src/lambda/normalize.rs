//! From a term to its normal form, on any machine.

use netknit_rules::machine::{Cause, Limits, Machine};

use super::optimal::textbook;
use super::read_back::stuck;
use super::{Compiled, NormalForm, Term, Walk, lazy, optimal, yale};
use crate::diagnostic::{Diagnostic, Failure};
use crate::run::start;

/// A way to turn a pure term into a net.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Call-by-need. Each function and thunk has rules of its own, unless the term is very large.
    Lazy,
    /// What `Lazy` does with a very large term: fixed rules, with the term as data.
    LazyFixed,
    /// Mackie's encoding.
    Yale,
    /// Lévy-optimal sharing by demand, with no bookkeeping if the term is [`stratified`](super::stratified).
    Optimal,
    /// Lévy-optimal sharing by demand, always with bookkeeping.
    OptimalBookkeeping,
}

/// Gives `machine` the symbols and rules for a term, and returns the net without adding it.
pub fn compile<M: Machine>(machine: &mut M, term: &Term, strategy: Strategy) -> Result<Compiled, Failure> {
    Ok(match strategy {
        Strategy::Lazy => lazy::compile(machine, term)?,
        Strategy::LazyFixed => lazy::environments::compile(machine, term)?,
        Strategy::Yale => yale::compile(machine, term)?,
        Strategy::Optimal => optimal::compile(machine, term, !optimal::stratified(term))?,
        Strategy::OptimalBookkeeping => optimal::compile(machine, term, true)?,
    })
}

/// As [`compile`], for rules that are to be printed. Those of `optimal` then run in the net language,
/// which has no way to reduce a shared term by demand.
pub fn compile_for_print<M: Machine>(
    machine: &mut M,
    term: &Term,
    strategy: Strategy,
) -> Result<Compiled, Failure> {
    match strategy {
        Strategy::Optimal => Ok(textbook::compile(machine, term, !optimal::stratified(term))?),
        Strategy::OptimalBookkeeping => Ok(textbook::compile(machine, term, true)?),
        Strategy::Lazy | Strategy::LazyFixed | Strategy::Yale => compile(machine, term, strategy),
    }
}

/// Why the net of a pure term stopped at a fault.
fn faults<M: Machine>(machine: &mut M) -> Vec<Diagnostic> {
    let overflowed =
        machine.take_faults().iter().any(|fault| fault.cause == Cause::Failed(optimal::OVERFLOW));
    if !overflowed {
        return vec![stuck()];
    }
    let error = Diagnostic::error("the bookkeeping of `optimal` counts more than 2^60 nested scopes");
    vec![error.help("try `--strategy yale` or `--strategy lazy`, which count none")]
}

/// Reduces a term to its normal form, within `limits`, which replace those of the machine.
pub fn reduce<'a, M: Machine>(
    machine: &'a mut M,
    term: &Term,
    strategy: Strategy,
    limits: Limits,
) -> Result<NormalForm<'a, M>, Failure> {
    machine.set_limits(limits);
    let Compiled { net, read_back, binders } = compile(machine, term, strategy)?;
    let root = start(machine, &net, vec![])?;
    drop(net);
    machine.reduce().map_err(|stop| Failure::from_stop(stop, || faults(machine)))?;
    Ok(NormalForm { machine, root, read_back, binders })
}

/// As [`reduce`], with the normal form copied out of the net.
pub fn normalize<M: Machine>(
    machine: &mut M,
    term: &Term,
    strategy: Strategy,
    limits: Limits,
) -> Result<Term, Failure> {
    reduce(machine, term, strategy, limits)?.to_term()
}
