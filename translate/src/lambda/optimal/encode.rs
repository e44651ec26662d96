//! The rules of each closure, and the piece of graph that its body becomes.

use netknit_rules::PortKind::Plain;
use netknit_rules::Symbol;
use rustc_hash::FxHashMap;

use super::agents::Agents;
use super::closures::{Closure, Closures};
use crate::lambda::linear::Kind;
use crate::lambda::sketch::{Declared, Port, Rules, Sketch, plain, rule, whole};
use crate::lambda::{Id, Node, ReadBack};

pub(super) struct Encoder<'a> {
    agents: &'a Agents,
    closures: &'a Closures<'a>,
    symbols: FxHashMap<Id, Symbol>,
}

/// A node of a body, outside the closures in it.
#[derive(Clone, Copy)]
struct Place {
    at: Id,
    /// How many `Lam` agents of this body are around it.
    depth: u32,
    /// Whether it is evaluated as soon as the body is.
    is_demanded: bool,
}

/// The ways from the variables of a body to their uses.
struct Variables<'a> {
    agents: &'a Agents,
    s: &'a Sketch,
    /// By binder, from left to right.
    uses: FxHashMap<Id, Vec<Place>>,
    /// By binder: a term for each use that is still to be built.
    terms: FxHashMap<Id, Vec<Port>>,
}

impl<'a> Encoder<'a> {
    /// Declares every closure, and defines its rules.
    pub fn new(rules: &mut dyn Rules, agents: &'a Agents, closures: &'a Closures) -> Declared<Self> {
        let mut symbols = FxHashMap::default();
        for (number, (&at, closure)) in closures.all.iter().enumerate() {
            symbols.insert(at, rules.data(format!("Clo{number}"), closure.captures.len())?);
        }
        let encoder = Self { agents, closures, symbols };
        closures.all.iter().try_for_each(|(&at, closure)| encoder.define(rules, at, closure))?;
        Ok(encoder)
    }

    fn define(&self, rules: &mut dyn Rules, at: Id, closure: &Closure) -> Declared {
        let (agents, symbol, app) = (self.agents, self.symbols[&at], self.agents.linear.app.symbol);
        let Node::Lam(name) = self.closures.term.node(at) else { unreachable!("a closure is a function") };
        let (kind, hint) = (Kind::plain(symbol, closure.captures.len()), ReadBack::hint(name));
        rules.insert(rule(plain::<2>(app).0, kind.pattern(), |s, own, held| {
            let (binders, terms) = ([&closure.captures[..], &[at]].concat(), [held, &own[1..]].concat());
            s.link(own[0], self.value(s, at + 1, &binders, &terms));
        }))?;
        rules.rule(agents.reading(), whole(symbol, Plain), |s, [out, depth], [function]| {
            agents.reader.function(s, [out, depth], hint, s.call(app, [depth], function));
        })?;
        rules.insert(rule(agents.copying().0, kind.pattern(), |s, own, held| {
            let fan = [own[0], own[1], own[2]];
            if closure.is_inert {
                return agents.copy_agent(s, fan, symbol, held);
            }
            // The copies share `\x. closure x`, so the body is built and reduced once for both.
            let held: Vec<_> = held.iter().map(|&term| agents.inside(s, 1, term)).collect();
            let x = s.wire();
            agents.copy_function(s, fan, hint, s.agent(agents.call, [s.agent(symbol, held), x]), x);
        }))?;
        match agents.delimiters {
            Some(delimiters) if kind.ports > 0 => agents.lifts_ports(rules, delimiters, kind),
            _ => agents.ignores_scopes(rules, || whole(symbol, Plain)),
        }
    }

    /// Builds and demands the subterm at `start`, whose free variables `binders` stand for `terms`.
    pub fn value(&self, s: &Sketch, start: Id, binders: &[Id], terms: &[Port]) -> Port {
        let (agents, closures) = (self.agents, self.closures);
        let places = self.places(start);
        let mut variables = Variables { agents, s, uses: self.uses(&places), terms: FxHashMap::default() };
        binders.iter().zip(terms).for_each(|(&binder, &term)| variables.bind(binder, 0, term));
        // The variable of a `Lam` is bound before its body is built, which is before the `Lam` is reached.
        let mut wires = vec![];
        for place in places.iter().filter(|place| self.is_open(place.at)) {
            let wire = s.wire();
            variables.bind(place.at, place.depth + 1, wire);
            wires.push(wire);
        }
        let mut parts = vec![];
        for &Place { at, depth, is_demanded } in places.iter().rev() {
            let mut pop = || parts.pop().expect("a term is whole");
            let part = match closures.term.node(at) {
                Node::Free(name) => ReadBack::free(name),
                Node::Var(_) => match closures.constant(closures.binder(at)) {
                    Some(function) => s.agent(self.symbols[&function], []),
                    None => variables.take(closures.binder(at)),
                },
                Node::App(_) if is_demanded => {
                    let (function, argument) = (pop(), pop());
                    s.call(agents.linear.app.symbol, [argument], function)
                }
                Node::App(_) => s.agent(agents.call, [pop(), pop()]),
                Node::Lam(_) if closures.definition(at).is_some() => {
                    variables.bind(at, depth, pop());
                    continue;
                }
                Node::Lam(name) => match closures.all.get(&at) {
                    Some(closure) => {
                        let held = closure.captures.iter().map(|&binder| variables.take(binder));
                        s.agent(self.symbols[&at], held.collect::<Vec<_>>())
                    }
                    None => {
                        s.agent(agents.lam, [ReadBack::hint(name), pop(), wires.pop().expect("it has one")])
                    }
                },
            };
            parts.push(part);
        }
        parts[0]
    }

    /// Whether this is a function that is in the graph from the start.
    fn is_open(&self, at: Id) -> bool {
        let closures = self.closures;
        matches!(closures.term.node(at), Node::Lam(_))
            && closures.definition(at).is_none()
            && !closures.all.contains_key(&at)
    }

    /// The nodes of a body in prefix order, but with the function of a `let` between its body and its definition.
    /// A `let` becomes wires, so it has no application.
    fn places(&self, start: Id) -> Vec<Place> {
        let closures = self.closures;
        let (mut places, mut pending) = (vec![], vec![Place { at: start, depth: 0, is_demanded: true }]);
        while let Some(place @ Place { at, depth, .. }) = pending.pop() {
            let resting = |at, depth| Place { at, depth, is_demanded: false };
            match closures.term.node(at) {
                Node::App(argument) if closures.definition(at + 1).is_some() => {
                    if closures.constant(at + 1).is_none() {
                        pending.extend([resting(argument, depth), resting(at + 1, depth)]);
                    }
                    pending.push(Place { at: at + 2, ..place });
                    continue;
                }
                Node::App(argument) => {
                    pending.extend([resting(argument, depth), Place { at: at + 1, ..place }])
                }
                Node::Lam(_) if self.is_open(at) => pending.push(resting(at + 1, depth + 1)),
                Node::Lam(_) | Node::Var(_) | Node::Free(_) => {}
            }
            places.push(place);
        }
        places
    }

    fn uses(&self, places: &[Place]) -> FxHashMap<Id, Vec<Place>> {
        let mut uses = FxHashMap::<_, Vec<_>>::default();
        for &place in places {
            if let Node::Var(_) = self.closures.term.node(place.at) {
                uses.entry(self.closures.binder(place.at)).or_default().push(place);
            }
            for &binder in self.closures.all.get(&place.at).iter().flat_map(|closure| &closure.captures) {
                uses.entry(binder).or_default().push(Place { is_demanded: false, ..place });
            }
        }
        uses
    }
}

impl Variables<'_> {
    /// Shares `term` among the uses of a variable that is bound at `depth`, by a chain of fans.
    fn bind(&mut self, binder: Id, depth: u32, mut term: Port) {
        let Self { agents, s, .. } = *self;
        let uses = self.uses.remove(&binder).unwrap_or_default();
        let Some((last, others)) = uses.split_last() else { return s.link(agents.eraser(s), term) };
        let mut terms = vec![];
        for place in others {
            // A label must tell apart the variables that one closure captures.
            let label = i64::from(binder) << 32 | i64::from(place.at);
            let level = Port::Int(if agents.delimiters.is_some() { 0 } else { label });
            let own;
            [own, term] =
                if place.is_demanded { agents.copy(s, level, term) } else { agents.share(s, level, term) };
            terms.push(agents.inside(s, place.depth - depth, own));
        }
        terms.push(agents.inside(s, last.depth - depth, term));
        self.terms.insert(binder, terms);
    }

    /// The term for the rightmost use that has none.
    fn take(&mut self, binder: Id) -> Port {
        self.terms.get_mut(&binder).and_then(Vec::pop).expect("each use was counted")
    }
}
