//! The order of reduction: settle, children first, then take one step at the leftmost outermost cut.
//!
//! A careless order loops even on typable circuits, since deactivation undoes activation.

use netknit_rules::machine::Stop;
use netknit_translate::circuit::{Circuit, NodeId, Strategy, to_cps};
use netknit_translate::lambda::Term;

use super::graph::{Edge, Graph};
use super::rules::{Cut, Options, Rewriter, Rule};
use crate::meter::Meter;

/// What a reduction has cost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Stats {
    /// Rules applied, those that carry out a renaming included.
    pub steps: u64,
    /// Binders renamed.
    pub renamings: u64,
    /// The most nodes in the graph.
    pub peak_nodes: usize,
}

/// Reduces one graph. Both stacks survive a step, so finding the next redex takes amortised constant time.
#[derive(Debug)]
pub struct Reducer {
    rewriter: Rewriter,
    /// The path to the node being settled.
    settling: Vec<Edge>,
    /// The subgraphs that may still hold a cut, leftmost on top. There is no cut above any of them.
    frontier: Vec<Edge>,
    steps: u64,
    peak_nodes: usize,
}

struct Redex {
    id: NodeId,
    cut: Cut,
    rule: Rule,
}

impl Reducer {
    /// A reducer that has taken no step.
    pub fn new(graph: Graph, options: Options) -> Self {
        Self {
            peak_nodes: graph.size(),
            rewriter: Rewriter { graph, options, renamings: 0 },
            settling: vec![Edge::ROOT],
            frontier: vec![Edge::ROOT],
            steps: 0,
        }
    }

    /// The graph as it now is.
    pub fn graph(&self) -> &Graph {
        &self.rewriter.graph
    }

    /// The cost so far.
    pub fn stats(&self) -> Stats {
        Stats { steps: self.steps, renamings: self.rewriter.renamings, peak_nodes: self.peak_nodes }
    }

    /// Applies one rule, or none if the circuit is normal.
    pub fn step(&mut self, meter: &mut Meter) -> Result<Option<Rule>, Stop> {
        self.next_redex().map(|redex| self.contract(redex, meter)).transpose()
    }

    /// Reduces until no cut is left.
    pub fn normalise(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        while self.step(meter)?.is_some() {}
        Ok(())
    }

    fn contract(&mut self, Redex { id, cut, rule }: Redex, meter: &mut Meter) -> Result<Rule, Stop> {
        if !self.graph().has_connectors_left() {
            return Err(Stop::Memory);
        }
        meter.step()?;
        let reduct = self.rewriter.reduct(cut, rule);
        self.rewriter.graph.replace(id, reduct);
        self.steps += 1;
        self.peak_nodes = self.peak_nodes.max(self.graph().size());
        let stacks = size_of_val(&self.settling[..]) + size_of_val(&self.frontier[..]);
        meter.spend(16, self.graph().bytes() + stacks)?;
        Ok(rule)
    }

    fn next_redex(&mut self) -> Option<Redex> {
        loop {
            if let Some(redex) = self.settling_redex() {
                return Some(redex);
            }
            let &edge = self.frontier.last()?;
            let graph = &mut self.rewriter.graph;
            let id = graph.target(edge);
            let node = graph.node(id);
            if Cut::of(node).is_none() {
                self.frontier.pop();
                if graph.visit(id) {
                    let sides = 0..node.children().iter().flatten().count();
                    self.frontier.extend(sides.rev().map(|side| Edge::new(id, side)));
                }
            } else if graph.is_settled(id) {
                return Some(self.principal_redex(id));
            } else {
                self.settling.push(edge);
            }
        }
    }

    fn settling_redex(&mut self) -> Option<Redex> {
        while let Some(&edge) = self.settling.last() {
            let graph = &self.rewriter.graph;
            let id = graph.target(edge);
            let node = graph.node(id);
            if graph.is_settled(id) {
                self.settling.pop();
            } else if let Some(side) =
                node.children().into_iter().flatten().position(|c| !graph.is_settled(c))
            {
                self.settling.push(Edge::new(id, side));
            } else if let Some((cut, active)) = Cut::of(node)
                && let Some(rule) = self.rewriter.settling_rule(cut, active)
            {
                return Some(Redex { id, cut, rule });
            } else {
                self.rewriter.graph.settle(id);
            }
        }
        None
    }

    /// The step at a settled cut. If that is active, it is blocked, and the cut that it waits for goes first.
    fn principal_redex(&mut self, mut id: NodeId) -> Redex {
        loop {
            match Cut::of(self.graph().node(id)).expect("only a cut blocks a cut") {
                (cut, Some(side)) => id = cut.side(side).0,
                (cut, None) => return Redex { id, cut, rule: self.rewriter.principal_rule(cut) },
            }
        }
    }
}

/// The λ-term that nets reduce in place of a circuit. No term stands for an active cut, so a circuit
/// that has one is settled first.
pub fn settled_term(circuit: &Circuit, strategy: Strategy, meter: &mut Meter) -> Result<Term, Stop> {
    if let Some(term) = to_cps(circuit, strategy) {
        return Ok(term);
    }
    let mut reducer = Reducer::new(Graph::new(circuit), Options::new(strategy));
    while let Some(redex) = reducer.settling_redex() {
        reducer.contract(redex, meter)?;
    }
    Ok(to_cps(&reducer.graph().unravel(meter)?, strategy)
        .expect("without blocking, a settled circuit is pure"))
}
