//! Rules that no front end writes: generic copy and erase, and the primitives.

use super::PortKind::{Handle, Plain};
use super::{Body, Generic, Operation, Pattern, Primitive, Role, Rule, Step, Symbol, SymbolInfo, Term, Var};

/// The predefined symbols, in the order of their numbers.
pub(super) fn symbols() -> Vec<SymbolInfo> {
    let data = |name, arity| SymbolInfo::new(name, arity).with_role(Role::Data);
    let function = |name, arity| SymbolInfo::new(name, arity).with_role(Role::Function);
    let fixed = [
        data("any", 0),
        data("int", 0),
        data("float", 0).shared(),
        data("Waiting", 2),
        data("Future", 1).shared(),
        data("Fulfil", 1),
        function("Drop", 0),
        function("Pass", 1),
        function("Share", 2),
        data("Thunk", 1).shared(),
        function("Claim", 1),
        data("Won", 2),
        function("Update", 2),
        data("Inlet", 0),
        SymbolInfo { outputs: Some(0b11), ..function("Junction", 3) },
        SymbolInfo { outputs: Some(0b11), ..function("Exchange", 3) },
        SymbolInfo { outputs: Some(0), ..function("Close", 1) },
        data("string", 0).shared(),
        data("array", 0).shared(),
    ];
    fixed.into_iter().chain(Operation::all().map(Operation::info)).collect()
}

pub(super) fn primitives() -> impl Iterator<Item = Rule> {
    let rule = |primitive, symbol, ports: &[_], partner, kind| {
        let left = Pattern::agent(symbol, ports.iter().copied());
        Rule::new(left, Pattern::whole(partner, kind), vec![Step::Primitive(primitive)]).with_weight(0)
    };
    let weightless = [
        rule(Primitive::Claim, Symbol::CLAIM, &[Plain], Symbol::THUNK, Handle),
        rule(Primitive::Update, Symbol::UPDATE, &[Plain, Handle], Symbol::ANY, Handle),
        rule(Primitive::Junction, Symbol::JUNCTION, &[Plain; 3], Symbol::INT, super::PortKind::Int),
        rule(Primitive::Exchange, Symbol::EXCHANGE, &[Plain; 3], Symbol::INLET, Plain),
        rule(Primitive::Close, Symbol::CLOSE, &[Handle], Symbol::INLET, Plain),
    ];
    weightless.into_iter().chain(Operation::all().map(Operation::rule))
}

/// The rule of the generic agent `agent` against one partner.
pub(super) fn instantiate(agent: Symbol, generic: Generic, partner: Symbol, info: &SymbolInfo) -> Rule {
    match generic {
        Generic::Erase => copy(agent, 0, agent, partner, info),
        Generic::Copy { inner } => copy(agent, 2, inner.unwrap_or(agent), partner, info),
    }
}

/// The rule of one of the [`RELAYS`](Symbol::RELAYS) against one partner.
pub(super) fn relay(relay: Symbol, partner: Symbol, info: &SymbolInfo) -> Rule {
    copy(relay, relay.0 - Symbol::RELAYS[0].0, relay, partner, info).with_weight(0)
}

/// Gives each of the agent's `outputs` ports the partner, and sends `inner` to the partner's ports.
fn copy(agent: Symbol, outputs: u32, inner: Symbol, partner: Symbol, info: &SymbolInfo) -> Rule {
    let right = match partner {
        Symbol::INT => Pattern::int(),
        _ if info.shared => Pattern::whole(partner, Handle),
        _ => Pattern::agent(partner, (0..info.arity).map(|_| Plain)),
    };
    let var = |index| Term::Var(Var(index));
    let ports = if right.whole { 0 } else { info.arity };
    let mut body = Body::default();
    let copies: Vec<Vec<_>> = (0..outputs).map(|_| (0..ports).map(|_| body.wire()).collect()).collect();
    for (out, wires) in (0..).zip(&copies) {
        let copy = if right.whole { var(outputs) } else { body.agent(partner, wires.iter().copied()) };
        body.link(var(out), copy);
    }
    for port in 0..ports {
        let copier = body.agent(inner, copies.iter().map(|wires| wires[port as usize]));
        body.link(copier, var(outputs + port));
    }
    let left = Pattern::agent(agent, (0..outputs).map(|_| Plain));
    Rule { eager: true, ..Rule::new(left, right, vec![Step::Build(body)]) }
}
