//! Finds the vicious circle that a name waits for.
//!
//! No root leads to a circle, so an engine that keeps only what it can reach cannot show one. This
//! machine can, as the circle stays in Γ. So the run is made again here.

use netknit_rules::machine::Machine;
use netknit_rules::{PortKind, Program};
use netknit_translate::net::{Replay, Wait};
use rustc_hash::FxHashMap;

use super::Reference;
use super::snapshot::{Builder, End, Head, Pair, Snapshot};

/// The first vicious circle that the term at an open name waits for, if there is one.
pub fn retrace(replay: &Replay, name: &str) -> Option<Wait> {
    let mut machine = Reference::default();
    let roots = replay.run(&mut machine)?;
    let mut builder = Builder::new(machine.program(), &machine.state);
    for (name, root) in &roots {
        builder.root(name, machine.state.interface[root.0]);
    }
    let snapshot = builder.finish();
    let start = End::Root(snapshot.roots.iter().rposition(|root| root == name)? as u32);
    Net::new(&snapshot, machine.program()).wait(start)
}

struct Net<'a> {
    snapshot: &'a Snapshot,
    program: &'a Program,
    /// The other end of the wire at each end, and whether a pair waits on that wire.
    across: FxHashMap<End, (End, bool)>,
}

impl<'a> Net<'a> {
    fn new(snapshot: &'a Snapshot, program: &'a Program) -> Self {
        let both_ways = snapshot.wires.iter().flat_map(|wire| {
            let ([a, b], waits) = (wire.ends, wire.pair == Some(Pair::Waiting));
            [(a, (b, waits)), (b, (a, waits))]
        });
        Self { snapshot, program, across: both_ways.collect() }
    }

    fn symbol(&self, agent: u32) -> netknit_rules::Symbol {
        match self.snapshot.agents[agent as usize].head {
            Head::Symbol(symbol) => symbol,
            Head::Number(netknit_rules::Number::Int(_)) => netknit_rules::Symbol::INT,
            Head::Number(_) => netknit_rules::Symbol::FLOAT,
        }
    }

    /// The agent whose result this one waits for: at its principal port, or at a number port of its pair.
    fn next(&self, agent: u32) -> Option<u32> {
        let result = |end| match self.across.get(&end)? {
            &(End::Port(other, 1..), _) => Some(other),
            _ => None,
        };
        let &(End::Port(partner, 0), true) = self.across.get(&End::Port(agent, 0))? else {
            return result(End::Port(agent, 0));
        };
        let (rule, is_swapped) = self.program.lookup(self.symbol(agent), self.symbol(partner))?;
        let sides = if is_swapped { [partner, agent] } else { [agent, partner] };
        let ports = [&rule.left, &rule.right].into_iter().zip(sides).flat_map(|(pattern, side)| {
            (1..)
                .zip(&pattern.ports)
                .filter(|(_, kind)| **kind != PortKind::Plain)
                .map(move |(port, _)| End::Port(side, port))
        });
        ports.into_iter().find_map(result)
    }

    /// Goes down the term at `start`, and follows each wire that leaves it.
    fn wait(&self, start: End) -> Option<Wait> {
        // Each agent that has been passed, with the wire that it was passed from and its place on the way.
        let (mut pending, mut passed) = (vec![start], FxHashMap::default());
        let mut entered = rustc_hash::FxHashSet::default();
        while let Some(end) = pending.pop() {
            let mut next = match self.across.get(&end) {
                Some(&(End::Port(agent, 0), _)) => {
                    let ports =
                        if entered.insert(agent) { self.snapshot.agents[agent as usize].arity } else { 0 };
                    pending.extend((1..=ports).rev().map(|port| End::Port(agent, port)));
                    continue;
                }
                Some(&(End::Port(agent, _), _)) => Some(agent),
                _ => continue,
            };
            let mut way = vec![];
            while let Some(agent) = next {
                match passed.insert(agent, (end, way.len())) {
                    None => way.push(self.symbol(agent)),
                    Some((from, place)) if from == end => {
                        return Some(Wait { circle: way.split_off(place), way });
                    }
                    Some(_) => break,
                }
                next = self.next(agent);
            }
        }
        None
    }
}
