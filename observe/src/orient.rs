//! Turns each agent of a net so that results flow upwards.
//!
//! A walk from the free names reaches each agent by one port, which goes on top. The other ports keep
//! their order, anticlockwise from the principal one. So `r << f(a, b)` has `r` on top and `a` and `b` below.

use std::collections::VecDeque;
use std::ops::Range;

use crate::diagram::{Diagram, End, Side};

/// How far up the walk is searched for a cycle.
const ANCESTORS: usize = 256;

/// A guess at what a node does, which affects only how it is turned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// Its principal port is its result.
    Data,
    /// Its principal port is an argument.
    Function,
    /// A function whose other ports are all results.
    Copier,
    /// A free name.
    Free,
}

struct Walk<'a> {
    diagram: &'a Diagram,
    flows: &'a [Flow],
    neighbours: Vec<Vec<(usize, usize, End)>>,
    /// The ports on top of each node that has been reached.
    tops: Vec<Option<Range<usize>>>,
    parents: Vec<Option<usize>>,
    /// Wires to follow downwards, from those that surely lead to an argument to those that surely do not.
    pending: [VecDeque<(End, End)>; 3],
}

/// Port 0 of each agent is its principal one.
pub fn orient(diagram: &mut Diagram, flows: &[Flow]) {
    let count = diagram.nodes.len();
    let (neighbours, tops, parents) = (diagram.neighbours(), vec![None; count], vec![None; count]);
    let mut walk = Walk { diagram, flows, neighbours, tops, parents, pending: Default::default() };
    let edge = |node: usize| walk.diagram.nodes[node].edge;
    let mut names: Vec<_> =
        (0..count).filter(|&node| flows[node] == Flow::Free && edge(node) != Some(Side::Bottom)).collect();
    // The names on the top edge of a rule run from right to left.
    if names.iter().all(|&node| edge(node).is_some()) {
        names.reverse();
    }
    names.into_iter().for_each(|name| walk.start_at_name(name));
    walk.follow(3);
    let is_function = |&node: &usize| matches!(flows[node], Flow::Function | Flow::Copier);
    for node in (0..count).filter(is_function).chain((0..count).filter(|&node| flows[node] != Flow::Free)) {
        if walk.tops[node].is_none() {
            walk.reach(node, 0..0);
            walk.follow(3);
        }
    }
    let tops = walk.tops;
    for (node, top) in diagram.nodes.iter_mut().zip(tops) {
        let (top, size) = (top.unwrap_or(0..usize::from(node.edge == Some(Side::Bottom))), node.ports.len());
        for (index, port) in node.ports.iter_mut().enumerate() {
            (port.side, port.rank) = match top.contains(&index) {
                true => (Side::Top, -(index as i64)),
                false => (Side::Bottom, ((index + size - top.end.max(1)) % size) as i64),
            };
        }
    }
}

impl Walk<'_> {
    /// A name is on top if what it is joined to can face it. Else it is left to hang below.
    fn start_at_name(&mut self, name: usize) {
        let Some(&(_, _, far)) = self.neighbours[name].first().filter(|_| self.tops[name].is_none()) else {
            return;
        };
        let is_argument = far.1 == 0 && matches!(self.flows[far.0], Flow::Function | Flow::Copier);
        let is_pinned = self.diagram.nodes[name].edge.is_some();
        if is_pinned || !is_argument && (self.tops[far.0].is_none() || self.can_lift(far)) {
            self.tops[name] = Some(0..0);
            self.pending[if is_argument { 2 } else { 0 }].push_back(((name, 0), far));
            self.follow(2);
        }
    }

    fn reach(&mut self, node: usize, top: Range<usize>) {
        for &(port, _, far) in self.neighbours[node].iter().filter(|(port, ..)| !top.contains(port)) {
            let doubt = match (self.flows[node], port, self.flows[far.0], far.1) {
                (.., Flow::Free, _) | (Flow::Copier, 1.., ..) | (.., Flow::Function | Flow::Copier, 0) => 2,
                (Flow::Function | Flow::Copier, 0, ..) | (.., Flow::Data, 0) | (.., Flow::Copier, _) => 0,
                (.., Flow::Function, 1) => 0,
                (.., Flow::Function, _) => 1,
                (.., Flow::Data, _) => 2,
            };
            self.pending[doubt].push_back(((node, port), far));
        }
        self.tops[node] = Some(top);
    }

    /// Follows the wires of the first few kinds.
    fn follow(&mut self, kinds: usize) {
        while let Some((doubt, (from, to))) =
            (0..kinds).find_map(|doubt| Some((doubt, self.pending[doubt].pop_front()?)))
        {
            let is_pinned_on_top = self.diagram.nodes[to.0].edge == Some(Side::Top);
            if is_pinned_on_top || self.tops[from.0].as_ref().is_some_and(|top| top.contains(&from.1)) {
                continue;
            }
            let mut ancestors =
                std::iter::successors(Some(from.0), |&node| self.parents[node]).take(ANCESTORS);
            if self.tops[to.0].is_none() {
                self.parents[to.0] = Some(from.0);
                self.reach(to.0, to.1..to.1 + 1);
            } else if (doubt < 2 || self.flows[from.0] == Flow::Free)
                && self.can_lift(to)
                && ancestors.all(|node| node != to.0)
                && let Some(top) = &mut self.tops[to.0]
            {
                *top = if Range::is_empty(top) {
                    to.1..to.1 + 1
                } else {
                    top.start.min(to.1)..top.end.max(to.1 + 1)
                };
            }
        }
    }

    /// Whether a port can join those on top, with the principal one still below.
    fn can_lift(&self, (node, port): End) -> bool {
        let fits = |top: &Range<usize>| {
            top.is_empty() || top.start > 0 && (port + 1 == top.start || port == top.end)
        };
        port > 0 && self.tops[node].as_ref().is_some_and(fits)
    }
}
