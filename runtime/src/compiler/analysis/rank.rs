//! Orders the symbols from data to functions.
//!
//! A wire carries values from a port that emits to one that receives. Numbers emit, so most ports
//! get a *polarity* from the rules, and a function is an agent whose principal port receives. Where
//! that says nothing, an agent without ports is likely data, and what meets data is a function.

use std::sync::Arc;

use super::graph::compilable_size;
use crate::rules::classes::{Parities, Signed};
use crate::rules::{Body, Generic, PortKind, Program, Role, Rule, Symbol, SymbolInfo, Term};

/// Each symbol's place in the order, from 1. `partners` has the other side of each of its rules.
pub(super) fn ranks(program: &Program, rules: &[&Arc<Rule>], partners: &[Vec<Symbol>]) -> Vec<u32> {
    let mut polarities = Polarities::new(program);
    rules.iter().filter(|rule| compilable_size(rule).is_some()).for_each(|rule| polarities.read(rule));

    polarities.orient();

    let prior = |(symbol, info): (Symbol, &SymbolInfo)| match (info.generic, info.role) {
        _ if symbol.is_internal() => 500.0,
        _ if info.shared || !symbol.is_buildable() => -200.0,
        (Some(Generic::Erase), _) => 400.0,
        (Some(Generic::Copy { .. }), _) => 300.0,
        _ if partners[symbol.index()].contains(&Symbol::ANY) => 200.0,
        (_, Role::Function) => 100.0,
        (_, Role::Data) => -100.0,
        (_, Role::Inferred) => {
            polarities.emits(symbol).map_or(0.0, |emits| if emits { -1.0 } else { 1.0 })
                - 0.75 * f32::from(info.arity == 0)
        }
    };
    let priors: Vec<f32> = program.symbols().map(prior).collect();
    let mut scores = priors.clone();
    for _ in 0..8 {
        let opposite = |(symbol, partners): (usize, &Vec<Symbol>)| {
            // A generic agent meets functions and data alike, so it tells nothing.
            let telling = partners
                .iter()
                .filter(|other| other.index() != symbol && program.symbol(**other).generic.is_none());
            let total: f32 = telling.map(|other| scores[other.index()].clamp(-3.0, 3.0)).sum();
            priors[symbol] - 0.9 * total / partners.len().max(1) as f32
        };
        scores = partners.iter().enumerate().map(opposite).collect();
    }
    let mut order: Vec<_> = (0..scores.len()).collect();
    order.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]).then(b.cmp(&a)));
    let mut ranks = vec![0; order.len()];
    (1..).zip(order).for_each(|(rank, symbol)| ranks[symbol] = rank);
    ranks
}

/// Whether something emits: an unknown, perhaps negated. `None` may go either way at each use.
type Polarity = Option<Signed>;

const EMITS: Polarity = Some(Signed::TRUE);

fn opposite(polarity: Polarity) -> Polarity {
    polarity.map(|emits| !emits)
}

/// Of two demands that clash, the first holds.
struct Polarities<'a> {
    program: &'a Program,
    /// Each symbol's unknown for its principal port. Those of its other ports follow.
    first: Vec<usize>,
    known: Parities,
    count: usize,
}

impl<'a> Polarities<'a> {
    /// Ports past this many share no polarity, so that a wide agent costs nothing.
    const MOST_PORTS: usize = 64;

    fn new(program: &'a Program) -> Self {
        let mut polarities = Self { program, first: vec![], known: Parities::default(), count: 1 };
        for (_, info) in program.symbols() {
            let first = polarities.unknowns(1 + Self::MOST_PORTS.min(info.arity as usize));
            polarities.first.push(first);
        }
        polarities
    }

    fn unknowns(&mut self, count: usize) -> usize {
        (0..count).for_each(|_| _ = self.known.fresh());
        self.count += count;
        self.count - count
    }

    fn principal(&self, symbol: Symbol) -> Polarity {
        let info = self.program.symbol(symbol);
        match info.role {
            _ if info.generic.is_some() || symbol == Symbol::ANY => None,
            // A tuple also stands for an application, or takes another tuple apart.
            Role::Data if info.arity > 0 && !info.shared => None,
            Role::Data => EMITS,
            Role::Function => opposite(EMITS),
            Role::Inferred => Some(Signed::of(self.first[symbol.index()])),
        }
    }

    fn port(&self, symbol: Symbol, index: usize) -> Polarity {
        let info = self.program.symbol(symbol);
        let is_fixed = info.generic.is_none() && info.role != Role::Data && index < Self::MOST_PORTS;
        is_fixed.then(|| Signed::of(self.first[symbol.index()] + 1 + index))
    }

    fn read(&mut self, rule: &Rule) {
        self.join(self.principal(rule.left.symbol), self.principal(rule.right.symbol));
        let mut vars = vec![];
        for side in [&rule.left, &rule.right] {
            for (index, &kind) in side.ports.iter().enumerate() {
                let held = if side.whole {
                    self.principal(side.symbol)
                } else {
                    opposite(self.port(side.symbol, index))
                };
                if kind != PortKind::Plain {
                    self.join(held, opposite(EMITS));
                }
                vars.push(if kind == PortKind::Plain { held } else { EMITS });
            }
        }
        rule.bodies().for_each(|body| self.read_body(body, &vars));
    }

    fn read_body(&mut self, body: &Body, vars: &[Polarity]) {
        let wires = self.unknowns(body.wires() as usize);
        let mut met = vec![false; body.wires() as usize];
        let mut of = |this: &Self, term| match term {
            Term::Var(var) => vars.get(var.index()).copied().unwrap_or(EMITS),
            Term::Int(_) => EMITS,
            Term::Wire(wire) => Some(
                Signed::of(wires + wire as usize)
                    .flipped_if(std::mem::replace(&mut met[wire as usize], true)),
            ),
            Term::Agent(index) => this.principal(body.agent_at(index).0),
        };
        for (symbol, ports) in body.agents() {
            for (index, &term) in ports.iter().enumerate() {
                self.join(self.port(symbol, index), of(self, term));
            }
        }
        for &(a, b) in body.links() {
            self.join(of(self, a), of(self, b));
        }
    }

    /// Notes that one of the two emits and the other receives.
    fn join(&mut self, a: Polarity, b: Polarity) {
        let (Some(a), Some(b)) = (a, b) else { return };
        self.known.join(a, !b);
    }

    /// Settles each group of unknowns that no number reaches. Constructors and most functions have
    /// exactly one port that emits, so it takes the value that makes this true of more agents.
    fn orient(&mut self) {
        let (mut votes, truth) = (vec![0_i32; self.count], self.known.find(Signed::TRUE));
        for (symbol, info) in self.program.symbols().filter(|(_, info)| info.role == Role::Inferred) {
            let unknowns =
                (0..=Self::MOST_PORTS.min(info.arity as usize)).map(|port| self.first[symbol.index()] + port);
            let ports: Vec<_> = unknowns.map(|unknown| self.known.find(Signed::of(unknown))).collect();
            let group = Signed::of(ports[0].unknown);
            let emitting =
                |holds: Signed| ports.iter().filter(|&&port| port == truth || port == holds).count();
            votes[group.unknown] += i32::from(emitting(group) == 1) - i32::from(emitting(!group) == 1);
        }
        for (group, vote) in votes.into_iter().enumerate().filter(|&(_, vote)| vote != 0) {
            self.known.join(Signed::of(group).flipped_if(vote < 0), Signed::TRUE);
        }
    }

    fn emits(&self, symbol: Symbol) -> Option<bool> {
        self.known.same(self.principal(symbol)?, Signed::TRUE)
    }
}
