//! What `yale` and `optimal` have in common: application, erasing, and fans that copy an agent at a time.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::{Generic, Pattern, Symbol, SymbolInfo};

use super::ReadBack;
use super::sketch::{Declared, Port, Rules, Sketch, int, plain, rule, whole};

/// A symbol whose first ports are integers.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub symbol: Symbol,
    pub attributes: usize,
    pub ports: usize,
}

impl Kind {
    pub fn plain(symbol: Symbol, ports: usize) -> Self {
        Self { symbol, attributes: 0, ports }
    }

    pub fn pattern(self) -> Pattern {
        let kind = |port| if port < self.attributes { Int } else { Plain };
        Pattern::agent(self.symbol, (0..self.attributes + self.ports).map(kind))
    }

    /// Puts a copy of each agent on every port of the other. `attributes` gives those of the copy of
    /// `other` on a port of this agent.
    pub fn cross(
        self,
        s: &Sketch,
        own: &[Port],
        other: Self,
        others: &[Port],
        attributes: impl Fn(usize) -> Vec<Port>,
    ) {
        let (own_attributes, own) = own.split_at(self.attributes);
        let others = &others[other.attributes..];
        let grid: Vec<Vec<_>> = own.iter().map(|_| others.iter().map(|_| s.wire()).collect()).collect();
        for (index, (&port, row)) in own.iter().zip(&grid).enumerate() {
            s.put(other.symbol, [&attributes(index)[..], row].concat(), port);
        }
        for (index, &port) in others.iter().enumerate() {
            let column = grid.iter().map(|row| row[index]);
            s.put(self.symbol, own_attributes.iter().copied().chain(column).collect::<Vec<_>>(), port);
        }
    }

    /// Makes this agent copy variables, and each of `others`.
    pub fn copies(self, rules: &mut dyn Rules, others: &[Self]) -> Declared {
        for &other in others {
            rules.insert(rule(self.pattern(), other.pattern(), |s, own, others| {
                self.cross(s, own, other, others, |_| others[..other.attributes].to_vec());
            }))?;
        }
        rules.insert(rule(self.pattern(), Pattern::int(), |s, own, variable| {
            own[self.attributes..].iter().for_each(|&port| s.link(port, variable[0]));
        }))
    }
}

/// The agents of a net in which every value is used once.
pub(super) struct Linear {
    pub read_back: ReadBack,
    /// `App(result, argument)`, with the function on its principal port.
    pub app: Kind,
    /// `Nap(function, argument)`: an application whose head is a variable.
    pub nap: Kind,
    pub eraser: Symbol,
}

impl Linear {
    pub fn new(rules: &mut dyn Rules) -> Declared<Self> {
        let read_back = ReadBack::new(rules)?;
        let (app, nap) = (rules.function("App", 2)?, rules.data("Nap", 2)?);
        let eraser = rules.symbol(SymbolInfo::new("Eraser", 0).with_generic(Generic::Erase))?;
        for neutral in [int(), whole(nap, Plain)] {
            rules.rule(plain(app), neutral, |s, [r, a], [f]| s.put(nap, [f, a], r))?;
        }
        Ok(Self { read_back, app: Kind::plain(app, 2), nap: Kind::plain(nap, 2), eraser })
    }

    /// Lets `kind` be erased with no interactions for its integers.
    pub fn erasable(&self, rules: &mut dyn Rules, kind: Kind) -> Declared {
        rules.insert(rule(Pattern::agent(self.eraser, []), kind.pattern(), |s, _, ports| {
            ports[kind.attributes..].iter().for_each(|&port| s.put(self.eraser, [], port));
        }))
    }
}
