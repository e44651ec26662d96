//! A net that is part of the way through its reduction.

use netknit_runtime::machine::{AgentView, Machine, Root, View, WireId};
use netknit_runtime::rules::{Body, Net, Number, Step, Symbol};
use rustc_hash::FxHashMap;

use super::Session;
use crate::net::builtin::var;
use crate::net::show;

/// The most names, and the most pairs, in the text of a net.
const SHOWN: usize = 8;

/// An active pair that the host has taken out of a machine.
pub type Pair = (Root, Root);

impl Session {
    /// Makes pairs active again.
    pub fn put_back(&mut self, machine: &mut impl Machine, pairs: Vec<Pair>) {
        let mut body = Body::default();
        body.link(var(0), var(1));
        let link = Net { roots: 2, steps: vec![Step::Build(body)] };
        for (left, right) in pairs {
            machine.add(&link, vec![left, right]).expect("one link is a well-formed net");
        }
        self.names.net_changed();
    }

    /// How many interactions it counts as when this pair fires.
    pub fn weight(&self, machine: &impl Machine, pair: &Pair) -> u8 {
        let symbol = |root| match machine.view(root) {
            View::Agent(agent) => agent.symbol(),
            View::Number(Number::Float(_)) => Symbol::FLOAT,
            _ => Symbol::INT,
        };
        machine.program().lookup(symbol(&pair.0), symbol(&pair.1)).map_or(1, |(rule, _)| rule.weight)
    }

    /// One line of links: the names that the last net opened, then these pairs, the last first.
    pub fn state<M: Machine>(&self, machine: &M, pairs: &[Pair]) -> String {
        let (mut labels, mut count) = (FxHashMap::<WireId, String>::default(), 0);
        let mut term = |root: &Root| {
            show::excerpt(machine.program(), machine.view(root), &mut |wire| {
                let Some(wire) = wire else { return "_".into() };
                if let Some(name) = self.names.on_wire(machine, wire, "") {
                    return name.to_string();
                }
                let next = || {
                    count += 1;
                    format!("w{count}")
                };
                let mut unused = std::iter::repeat_with(next).filter(|label| self.names.get(label).is_none());
                labels.entry(wire).or_insert_with(|| unused.next().unwrap_or_default()).clone()
            })
        };
        let mut names = self.roots();
        names.retain(|(name, _)| self.names.get(name).is_some_and(|open| open.serial > self.statement.1));
        let values =
            names.iter().map(|&(name, root)| (name, term(root))).filter(|(name, value)| name != value);
        let mut links: Vec<_> = values.take(SHOWN).map(|(name, value)| format!("{name} ~ {value}")).collect();
        links.extend(
            pairs.iter().rev().take(SHOWN).map(|(left, right)| format!("{} ~ {}", term(left), term(right))),
        );
        links.extend((pairs.len() > SHOWN).then(|| format!("and {} more pairs", pairs.len() - SHOWN)));
        if links.is_empty() { "nothing to show".into() } else { links.join(", ") }
    }
}
