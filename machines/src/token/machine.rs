//! What the five machines have in common.

use std::fmt;

use netknit_rules::machine::Stop;
use netknit_translate::lambda::Term;

use super::fixed::{Discipline, Fixed};
use super::graph::{Graph, Kind, Link, NodeId, OpenTerm, Order};
use super::rewriting::Rewriting;
use crate::meter::Meter;

/// Which machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Rewrites-first, by need or by value.
    RewritesFirst(Order),
    /// Passes-only, by name: the interaction abstract machine.
    PassesOnly,
    /// Jumping, by name.
    Jumping,
}

impl Variant {
    /// This machine at its initial state.
    pub fn start(self, term: &Term) -> Result<Box<dyn TokenMachine>, OpenTerm> {
        Ok(match self {
            Self::RewritesFirst(order) => Box::new(Rewriting::new(Graph::new(term, order)?)),
            Self::PassesOnly => Box::new(Fixed::new(Graph::new(term, Order::Lazy)?, Discipline::Passes)),
            Self::Jumping => Box::new(Fixed::new(Graph::new(term, Order::Lazy)?, Discipline::Jumps)),
        })
    }
}

/// The label of a transition.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Label {
    /// ε: only the token moves.
    Pass,
    /// εR: a box is opened.
    Open,
    /// β: a function takes its argument. On a fixed graph this is a pass too.
    Beta,
    /// σ: a box is copied.
    Sigma,
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pass => "ε",
            Self::Open => "εR",
            Self::Beta => "β",
            Self::Sigma => "σ",
        })
    }
}

/// Which way the token faces.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// Along its link.
    Up,
    /// Against its link.
    Down,
}

/// Where the token is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    /// Its link.
    pub link: Link,
    /// How many of the link's side doors lie between it and the link's source.
    pub doors: u32,
    /// Which way it faces.
    pub direction: Direction,
}

impl Position {
    pub(super) fn up(link: Link) -> Self {
        Self { link, doors: 0, direction: Direction::Up }
    }

    pub(super) fn down(link: Link) -> Self {
        Self { link, doors: 0, direction: Direction::Down }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arrow = match self.direction {
            Direction::Up => '↑',
            Direction::Down => '↓',
        };
        write!(f, "{arrow}{}", self.link)
    }
}

/// One step, and the node at which it happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Transition {
    /// Its label.
    pub label: Label,
    /// What the node was.
    pub kind: Kind,
    /// The node. For a side door, the `C` that its link leads to.
    pub node: NodeId,
}

/// What a run has cost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Stats {
    /// All transitions.
    pub steps: u64,
    /// Those that leave the graph as it is.
    pub passes: u64,
    /// Those labelled β.
    pub beta: u64,
    /// Those labelled σ.
    pub sigma: u64,
    /// The most nodes in the graph.
    pub peak_graph: u64,
    /// The most symbols on the token, shared ones counted each time. It stops at `u64::MAX`.
    pub peak_token: u64,
}

/// A graph with a token on it.
pub trait TokenMachine {
    /// Makes one transition, or none in the final state.
    fn step(&mut self, meter: &mut Meter) -> Result<Option<Transition>, Stop>;

    /// Goes on to the final state.
    fn run(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        while self.step(meter)?.is_some() {}
        Ok(())
    }

    /// The result, once in the final state, with every substitution carried out.
    fn read_back(&mut self, meter: &mut Meter) -> Result<Term, Stop>;

    /// The cost so far, without that of reading back.
    fn stats(&self) -> Stats;

    /// The graph as it now is.
    fn graph(&self) -> &Graph;

    /// Where the token is.
    fn position(&self) -> Position;

    /// The token's stacks on one short line, tops first.
    fn stacks(&self) -> String;
}

/// The top of a stack, which is its last entry, as `[top next …]`.
pub(super) fn show_stack(stack: &[impl fmt::Display]) -> String {
    const SHOWN: usize = 8;
    let entries: Vec<_> = stack.iter().rev().take(SHOWN).map(ToString::to_string).collect();
    format!("[{}{}]", entries.join(" "), if stack.len() > SHOWN { " …" } else { "" })
}
