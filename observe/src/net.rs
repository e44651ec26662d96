//! Interaction nets, and their reduction.

use netknit_machines::reference::snapshot::{End, Head, Pair, Snapshot};
use netknit_machines::reference::{Recording, Shot};
use netknit_translate::cycles::cycles;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagram::{Diagram, Shape, Stroke, Tone, Wire};
use crate::film::{Film, Fired, Frame, Panel};
use crate::fold::fold;
use crate::legend::{Legend, cell, free_end, number};
use crate::orient::{Flow, orient};
use crate::{count, grouped, rules};

/// A frame for each shot, with at most `most_nodes` agents in it.
pub fn film(recording: &Recording, legend: &Legend, most_nodes: usize) -> Film {
    let mut film = Film::new("interaction", recording.is_cut);
    let (mut cast, mut cards) = (Cast::default(), FxHashMap::default());
    let has_rounds = recording.shots.iter().any(|shot| shot.round > 0);
    // The rules must outlive the map, whose keys are their addresses.
    for shot in &recording.shots {
        let Shot { net, interactions, round, firing, steps, environment, connections, code } = shot;
        let (mut diagram, focus) = diagram(net, legend);
        cast.identify(&mut diagram, net);
        let fired = firing.as_ref().map(|firing| {
            let (rule, leaf) = rules::Shown::fired(&firing.rule, firing.leaf, legend);
            let card =
                *cards.entry((std::sync::Arc::as_ptr(&firing.rule), firing.leaf)).or_insert_with(|| {
                    film.cards.extend(rules::cards(rule, Some(leaf), legend).pop());
                    film.cards.len() - 1
                });
            Fired { card: Some(card), ..Fired::new(rule.caption(legend), "") }
        });
        let next = diagram.wires.iter().find(|wire| wire.stroke == Stroke::Next).map(|wire| {
            Fired::new(wire.ends.map(|(node, _)| diagram.nodes[node].caption()).join(" >< "), "")
        });
        let pairs =
            net.wires.iter().filter(|wire| matches!(wire.pair, Some(Pair::Next | Pair::Active))).count();
        let mut status = vec![count(*interactions, "interaction")];
        status.extend((*round > 0).then(|| format!("round {}", grouped(*round))));
        status.extend([count(net.agents.len() as u64, "agent"), count(pairs as u64, "active pair")]);
        let panels = [
            ("Machine steps", steps),
            ("Environment Γ", environment),
            ("Connections φ", connections),
            ("Code Δ", code),
        ];
        film.frames.push(Frame {
            diagram: fold(diagram, &focus, most_nodes),
            status: status.join(" · "),
            round: has_rounds.then_some(*round),
            fired,
            next,
            term: None,
            panels: panels.map(|(title, lines)| Panel { title, lines: lines.clone() }).into(),
        });
    }
    film
}

/// The wires of every vicious circle, each with the agent that waits on it.
fn circles(net: &Snapshot) -> Vec<(usize, usize)> {
    // An agent waits at its principal port, or, in a pair that needs a number, where that is to come.
    let port = |agent: u32| net.agents[agent as usize].awaited;
    let (mut waits, mut wires) = (vec![None; net.agents.len()], vec![0; net.agents.len()]);
    for (index, wire) in net.wires.iter().enumerate() {
        for [own, far] in [wire.ends, [wire.ends[1], wire.ends[0]]] {
            let End::Port(agent, own) = own else { continue };
            wires[agent as usize] += usize::from(own == port(agent));
            if let End::Port(other, far) = far
                && own == port(agent)
                && far != port(other)
            {
                waits[agent as usize] = Some((other as usize, index));
            }
        }
    }
    // A shared agent with several holders is cyclic data, which waits for nothing.
    let found = cycles(waits.len(), |agent| Some(waits[agent].filter(|_| wires[agent] == 1)?.0));
    found.into_iter().flatten().filter_map(|agent| Some((waits[agent]?.1, agent))).collect()
}

/// The agents and then the roots, and the nodes that matter most.
fn diagram(net: &Snapshot, legend: &Legend) -> (Diagram, Vec<usize>) {
    let agents = net.agents.iter().map(|agent| match agent.head {
        Head::Symbol(symbol) => legend.agent(symbol, agent.arity),
        Head::Number(value) => (cell(number(value), 0, Tone::Value), Flow::Data),
    });
    let (nodes, flows): (_, Vec<_>) =
        agents.chain(net.roots.iter().map(|name| (free_end(name), Flow::Free))).unzip();
    let mut diagram = Diagram { nodes, ..Diagram::default() };
    let (mut urgent, mut active) = (vec![], vec![]);
    for wire in &net.wires {
        let ends = wire.ends.map(|end| match end {
            End::Port(agent, port) => (agent as usize, port as usize),
            End::Root(root) => (net.agents.len() + root as usize, 0),
        });
        let (stroke, tone) = match wire.pair {
            None => (Stroke::Plain, None),
            Some(Pair::Waiting) => (Stroke::Waiting, None),
            Some(Pair::Active) => (Stroke::Active, Some(Tone::Active)),
            Some(Pair::Next) => (Stroke::Next, Some(Tone::Active)),
            Some(Pair::Stuck) => (Stroke::Stuck, Some(Tone::Stuck)),
        };
        if let Some(tone) = tone {
            ends.iter().for_each(|end| diagram.nodes[end.0].tone = tone);
            if stroke == Stroke::Active { &mut active } else { &mut urgent }.push(ends[0].0);
        }
        diagram.wires.push(Wire { ends, stroke });
    }
    for (wire, agent) in circles(net) {
        (diagram.wires[wire].stroke, diagram.nodes[agent].tone) = (Stroke::Circle, Tone::Stuck);
        urgent.push(agent);
    }
    orient(&mut diagram, &flows);
    urgent.extend((net.agents.len()..diagram.nodes.len()).chain(active));
    (diagram, urgent)
}

/// Gives each node the id that it had in the frame before, or else a new one.
#[derive(Default)]
struct Cast {
    ids: FxHashMap<(Trait, String), Vec<u64>>,
    count: u64,
}

/// What a node is known by, beside its label.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Trait {
    Address(u64),
    Root,
    /// It has no ports, and is joined to this port of the node with this id.
    Held(u64, usize),
    /// It has no ports, and is joined to the pair that fires next.
    Passed,
}

impl Cast {
    fn identify(&mut self, diagram: &mut Diagram, net: &Snapshot) {
        let (mut old, mut taken) = (std::mem::take(&mut self.ids), FxHashSet::default());
        let mut holders = vec![None; diagram.nodes.len()];
        let mut is_firing = vec![false; diagram.nodes.len()];
        for &Wire { ends: [a, b], stroke } in &diagram.wires {
            (holders[a.0], holders[b.0]) = (Some(b), Some(a));
            [a, b].iter().for_each(|end| is_firing[end.0] |= stroke == Stroke::Next);
        }
        let own = |index: usize| {
            net.agents.get(index).map_or(Some(Trait::Root), |agent| agent.address.map(Trait::Address))
        };
        // A node without ports is known by its neighbour, so it comes after the others.
        let (known, leaves): (Vec<_>, Vec<_>) =
            (0..diagram.nodes.len()).partition(|&index| own(index).is_some());
        for index in known.into_iter().chain(leaves) {
            let holder = holders[index].filter(|holder| own(index).is_none() && own(holder.0).is_some());
            let key = own(index).or(holder.map(|(node, port)| Trait::Held(diagram.nodes[node].id, port)));
            let node = &mut diagram.nodes[index];
            let keys = key.into_iter().chain((node.shape == Shape::Small).then_some(Trait::Passed));
            let mut earlier = keys.filter_map(|key| old.get_mut(&(key, node.label.clone()))?.pop());
            node.id = earlier.find(|&id| taken.insert(id)).unwrap_or_else(|| {
                self.count += 1;
                self.count
            });
            let is_passed = holder.is_some_and(|(holder, port)| is_firing[holder] && port > 0);
            if let Some(key) = if is_passed { Some(Trait::Passed) } else { key } {
                self.ids.entry((key, node.label.clone())).or_default().push(node.id);
            }
        }
    }
}
