//! The rules that every lazy net has, which force thunks.

use netknit_rules::PortKind::{self, Handle};
use netknit_rules::{Pattern, Symbol};

use crate::lambda::sketch::{Declared, Port, Rules, Sketch, agent, plain, rule, whole};

/// `Run(result)`, which gives the weak head normal form of a handle or of a thunk's payload.
#[derive(Clone, Copy)]
pub(super) struct Run(pub Symbol);

impl Run {
    pub fn new(rules: &mut dyn Rules) -> Declared<Self> {
        let run = rules.function("Run", 1)?;
        rules.silent_rule(plain(run), whole(Symbol::THUNK, Handle), |s, [r], [thunk]| {
            s.put(run, [r], s.call(Symbol::CLAIM, [], thunk));
        })?;
        rules.silent_rule(plain(run), agent(Symbol::WON, [Handle; 2]), |s, [r], [thunk, payload]| {
            s.put(Symbol::UPDATE, [r, thunk], s.call(run, [], payload));
        })?;
        rules.silent_rule(plain(run), whole(Symbol::ANY, Handle), |s, [r], [value]| s.link(r, value))?;
        Ok(Self(run))
    }

    /// Makes a consumer of values evaluate a thunk first.
    pub fn forced_by(self, rules: &mut dyn Rules, consumer: Pattern) -> Declared {
        let symbol = consumer.symbol;
        let force = rule(consumer, Pattern::whole(Symbol::THUNK, Handle), |s, ports, thunk| {
            s.put(symbol, ports, s.call(self.0, [], s.call(Symbol::CLAIM, [], thunk[0])));
        });
        rules.insert(force.with_weight(0))
    }
}

/// A thunk that runs `symbol(ports)`.
pub(super) fn thunk(s: &Sketch, symbol: Symbol, ports: impl AsRef<[Port]>) -> Port {
    s.agent(Symbol::THUNK, [s.agent(symbol, ports)])
}

/// A function agent: the ports `first`, and then `handles` more.
pub(super) fn consumer(symbol: Symbol, first: &[PortKind], handles: usize) -> Pattern {
    Pattern::agent(symbol, first.iter().copied().chain((0..handles).map(|_| Handle)))
}

/// A shared agent, taken apart.
pub(super) fn fields(symbol: Symbol, count: usize) -> Pattern {
    consumer(symbol, &[], count)
}

/// The name of a symbol in a family that has one for each number of arguments.
pub(super) fn numbered(name: &str, arguments: usize) -> String {
    if arguments == 1 { name.into() } else { format!("{name}{arguments}") }
}
