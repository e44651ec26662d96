//! The rewrites-first machine. The token finds a redex, raises a flag, and the next step rewrites it.

use std::fmt;

use netknit_rules::machine::Stop;
use netknit_translate::lambda::Term;

use super::graph::{Graph, Kind, Link, NodeId, Order};
use super::machine::{Direction, Label, Position, Stats, TokenMachine, Transition, show_stack};
use super::output::{BYTES_PER_NODE, Output};
use crate::meter::Meter;

/// An entry of the computation stack S.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Computation {
    /// Asks for a λ.
    Query,
    /// Answers that there is one.
    Lambda,
    /// An argument is ready.
    Apply,
}

/// An entry of the box stack B.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Boxed {
    /// Asks for a box.
    Query,
    /// Answers that there is one.
    Bang,
    /// Asks for the box to be opened.
    Open,
    /// Asks for a copy on this link.
    Copy(Link),
}

impl fmt::Display for Computation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Query => "⋆",
            Self::Lambda => "λ",
            Self::Apply => "@",
        })
    }
}

impl fmt::Display for Boxed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Query => f.write_str("⋆"),
            Self::Bang => f.write_str("!"),
            Self::Open => f.write_str("◇"),
            Self::Copy(link) => link.fmt(f),
        }
    }
}

pub(super) struct Rewriting {
    graph: Graph,
    position: Position,
    /// Raised when the node just passed, a λ or a `!`, is to be rewritten.
    flag: bool,
    computations: Vec<Computation>,
    boxes: Vec<Boxed>,
    stats: Stats,
}

impl Rewriting {
    pub fn new(graph: Graph) -> Self {
        Self {
            stats: Stats { peak_graph: graph.size() as u64, peak_token: 1, ..Stats::default() },
            graph: graph.without_doors(),
            position: Position::up(Link::ROOT),
            flag: false,
            computations: vec![],
            boxes: vec![Boxed::Query],
        }
    }

    #[inline]
    fn pass(&mut self, node: NodeId, kind: Kind) -> Position {
        let Position { link, direction, .. } = self.position;
        let (first, second) = (Position::up(node.output(0)), Position::up(node.output(1)));
        match (direction, kind) {
            (Direction::Up, Kind::Application(Order::Lazy)) => self.computations.push(Computation::Apply),
            (Direction::Up, Kind::Application(Order::LeftToRight)) => {
                self.computations.push(Computation::Query)
            }
            (Direction::Up, Kind::Application(Order::RightToLeft)) => {
                self.boxes.push(Boxed::Query);
                return second;
            }
            (Direction::Down, Kind::Application(_)) if link.port() == 0 => {
                self.computations.pop();
                self.boxes.push(Boxed::Query);
                return second;
            }
            (Direction::Down, Kind::Application(_)) => {
                self.boxes.pop();
                self.computations.push(Computation::Apply);
            }
            (Direction::Up, Kind::Lambda) => {
                if self.computations.pop() == Some(Computation::Query) {
                    self.computations.push(Computation::Lambda);
                    return Position::down(link);
                }
                self.flag = true;
            }
            (Direction::Up, Kind::Dereliction) => self.boxes.push(Boxed::Open),
            (Direction::Up, Kind::Substitution) => self.boxes.push(Boxed::Copy(link)),
            (Direction::Up, Kind::Bang) => {
                if let Some(top @ Boxed::Query) = self.boxes.last_mut() {
                    *top = Boxed::Bang;
                    return Position::down(link);
                }
                self.flag = true;
            }
            _ => unreachable!("on the graph of a closed term, the token never comes to {kind} this way"),
        }
        first
    }

    #[inline]
    fn rewrite(&mut self, node: NodeId, kind: Kind) -> (Label, Link) {
        if kind == Kind::Lambda {
            self.stats.beta += 1;
            (Label::Beta, self.graph.beta(node))
        } else if let Some(Boxed::Copy(link)) = self.boxes.pop() {
            self.stats.sigma += 1;
            self.graph.copy(node, link);
            self.stats.peak_graph = self.stats.peak_graph.max(self.graph.size() as u64);
            (Label::Sigma, link)
        } else {
            (Label::Open, self.graph.open(node))
        }
    }

    #[inline]
    fn bytes(&self) -> usize {
        self.graph.bytes() + self.computations.len() + size_of_val(&self.boxes[..])
    }

    /// The nodes of the result, counted on the shared graph.
    fn unfolded_size(&self) -> u64 {
        let mut sizes = vec![0_u64; self.graph.extent()];
        let root = self.graph.target(Link::ROOT);
        let mut path = vec![root];
        while let Some(&node) = path.last() {
            let kind = self.graph.kind(node);
            let children = (0..kind.outputs()).map(|port| self.graph.target(node.output(port)));
            if let Some(child) = children.clone().find(|child| sizes[child.0 as usize] == 0) {
                path.push(child);
            } else {
                let own = matches!(kind, Kind::Application(_) | Kind::Lambda | Kind::Variable).into();
                sizes[node.0 as usize] =
                    children.fold(own, |sum, child| sum.saturating_add(sizes[child.0 as usize]));
                path.pop();
            }
        }
        sizes[root.0 as usize]
    }
}

impl TokenMachine for Rewriting {
    #[inline]
    fn step(&mut self, meter: &mut Meter) -> Result<Option<Transition>, Stop> {
        if self.position == Position::down(Link::ROOT) {
            return Ok(None);
        }
        meter.step()?;
        self.stats.steps += 1;
        let Position { link, direction, .. } = self.position;
        let node =
            if self.flag || direction == Direction::Down { link.source() } else { self.graph.target(link) };
        let kind = self.graph.kind(node);
        if std::mem::take(&mut self.flag) {
            let before = self.graph.size();
            let (label, link) = self.rewrite(node, kind);
            self.position = Position::up(link);
            meter.spend(self.graph.size().abs_diff(before), self.bytes())?;
            return Ok(Some(Transition { label, kind, node }));
        }
        self.position = self.pass(node, kind);
        self.stats.passes += 1;
        self.stats.peak_token =
            self.stats.peak_token.max((self.computations.len() + self.boxes.len()) as u64);
        meter.spend(1, self.bytes())?;
        Ok(Some(Transition { label: Label::Pass, kind, node }))
    }

    fn read_back(&mut self, meter: &mut Meter) -> Result<Term, Stop> {
        let graph = &self.graph;
        let in_use = self.bytes() + graph.extent() * size_of::<u64>();
        meter.afford(in_use as u64)?;
        meter.afford(self.unfolded_size().saturating_mul(BYTES_PER_NODE as u64))?;
        let mut out = Output::new(graph.names(), in_use);
        // For each `C`, the binders outside its λ on the present path.
        let mut levels = vec![0; graph.extent()];
        let mut pending = vec![(Link::ROOT, 0)];
        while let Some((link, mut depth)) = pending.pop() {
            let node = graph.target(link);
            let kind = graph.kind(node);
            match kind {
                Kind::Application(_) => out.app(meter)?,
                Kind::Variable => out.var(depth - 1 - levels[node.0 as usize], graph.name(node), meter)?,
                Kind::Lambda => {
                    let variable = graph.variable(node);
                    levels[variable.0 as usize] = depth;
                    depth += 1;
                    out.lam(graph.name(variable), meter)?;
                }
                _ => meter.spend(1, 0)?,
            }
            pending.extend((0..kind.outputs()).rev().map(|port| (node.output(port), depth)));
        }
        Ok(out.finish())
    }

    fn stats(&self) -> Stats {
        self.stats
    }

    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn position(&self) -> Position {
        self.position
    }

    fn stacks(&self) -> String {
        format!("S={} B={}", show_stack(&self.computations), show_stack(&self.boxes))
    }
}
