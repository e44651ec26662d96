//! From a term to its normal form, on any machine.

use netknit_runtime::machine::{AddError, Limits, Machine, Root};
use netknit_runtime::rules::{Malformed, Net};

use super::{ReadBack, Term, lazy, optimal, yale};
use crate::diagnostic::{Diagnostic, Failure};

/// A way to turn a pure term into a net.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Call-by-need. Each function and thunk has rules of its own, unless the term is very large.
    Lazy,
    /// What `Lazy` does with a very large term: fixed rules, with the term as data.
    LazyFixed,
    /// Mackie's encoding.
    Yale,
    /// Lévy-optimal sharing, with no bookkeeping if the term is [`stratified`](super::stratified).
    Optimal,
    /// Lévy-optimal sharing, always with bookkeeping.
    OptimalBookkeeping,
}

/// A term as a net.
#[derive(Debug, Clone)]
pub struct Compiled {
    /// It has one root, which gets the normal form.
    pub net: Net,
    /// How to read that.
    pub read_back: ReadBack,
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

/// Reduces a term to its normal form, within `limits`, which replace those of the machine.
pub fn normalize<M: Machine>(
    machine: &mut M,
    term: &Term,
    strategy: Strategy,
    limits: Limits,
) -> Result<Term, Failure> {
    machine.set_limits(limits);
    let Compiled { net, read_back } = compile(machine, term, strategy)?;
    let root = start(machine, &net)?;
    drop(net);
    let outcome = match strategy {
        Strategy::Optimal | Strategy::OptimalBookkeeping => optimal::reduce(machine, &root, limits),
        Strategy::Lazy | Strategy::LazyFixed | Strategy::Yale => machine.reduce(),
    };
    let stuck = || Diagnostic::error("the net is stuck short of a normal form, which is a fault in netknit");
    outcome.map_err(|stop| Failure::from_stop(stop, || vec![stuck()]))?;
    read_back.term(machine, &root, term.names()).ok_or_else(|| Failure::runtime(stuck()))
}

/// Adds a net that has one root.
pub(super) fn start<M: Machine>(machine: &mut M, net: &Net) -> Result<Root, Malformed> {
    let (root, end) = machine.wire();
    match machine.add(net, vec![end]) {
        Ok(()) => Ok(root),
        Err(AddError::Malformed(malformed)) => Err(malformed),
        Err(AddError::Failed(_)) => Err(Malformed::Broken("a constant cannot be computed")),
    }
}
