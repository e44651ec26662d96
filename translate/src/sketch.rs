//! Shorthands for front ends that write their rules out.

use netknit_rules::{Body, Step, Symbol, Term, Var};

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
