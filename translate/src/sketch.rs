//! Shorthands for front ends that write their rules out.

use netknit_rules::machine::Machine;
use netknit_rules::{Body, Malformed, Program, Step, Symbol, Term, Var};

/// A body, made from the first variables of its rule.
pub(crate) fn build<const N: usize>(fill: impl FnOnce(&mut Body, [Term; N])) -> Step {
    let mut body = Body::default();
    fill(&mut body, std::array::from_fn(|index| Term::Var(Var(index as u32))));
    Step::Build(body)
}

/// Adds `symbol(ports) ~ partner`.
pub(crate) fn send<const N: usize>(body: &mut Body, symbol: Symbol, ports: [Term; N], partner: Term) {
    let agent = body.agent(symbol, ports);
    body.link(agent, partner);
}

/// Gives a program to a machine that has no symbols of its own yet.
pub(crate) fn install(program: &Program, machine: &mut impl Machine) -> Result<(), Malformed> {
    let predefined = Program::default();
    for (symbol, info) in program.symbols().skip(predefined.symbols().len()) {
        if machine.declare(info.clone())? != symbol {
            return Err(Malformed::Broken("the machine is not new"));
        }
    }
    let mut rules = program.rules().into_iter().skip(predefined.rules().len());
    rules.try_for_each(|rule| machine.define((**rule).clone()))
}
