//! Lamping's graph reduction as textbooks draw it: `λ`, `@` and fans, one rule at a time.
//!
//! A walk from the root fires the leftmost outermost pair, so the graph needs no agents that carry
//! demand or read the result back. Fans have the levels and offsets of Δ-nets, or plain labels if
//! the term is [`stratified`].

mod graph;
mod reader;
#[cfg(test)]
mod tests;
mod walk;

use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Names, Term, stratified};

use crate::meter::Meter;
pub use graph::{Fan, Graph, Kind, Port, Redex, Rule};
pub use reader::Reader;
use walk::{Sight, Walk};

/// A graph on its way to normal form.
#[derive(Debug, Clone)]
pub struct Reducer {
    graph: Graph,
    names: Names,
    has_bookkeeping: bool,
    walk: Walk,
    steps: u64,
    betas: u64,
    next: Result<Option<Redex>, Stop>,
}

impl Reducer {
    /// With `bookkeeping`, fans have levels even if labels would do.
    pub fn new(term: &Term, bookkeeping: bool) -> Self {
        let has_bookkeeping = bookkeeping || !stratified(term);
        let (graph, names) = (Graph::new(term, has_bookkeeping), term.names().clone());
        let mut reducer = Self {
            graph,
            names,
            has_bookkeeping,
            walk: Walk::new(false),
            steps: 0,
            betas: 0,
            next: Ok(None),
        };
        reducer.find_next();
        reducer
    }

    /// The graph as it is now.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The spellings of its variables.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// Whether its fans have levels and offsets.
    pub fn has_bookkeeping(&self) -> bool {
        self.has_bookkeeping
    }

    /// The number of steps so far, and of those that were β.
    pub fn counts(&self) -> (u64, u64) {
        (self.steps, self.betas)
    }

    /// The pair that fires next.
    pub fn next(&self) -> Option<Redex> {
        self.next.ok().flatten()
    }

    /// Fires a pair and gives its rule, unless the graph is in normal form.
    pub fn step(&mut self, meter: &mut Meter) -> Result<Option<Rule>, Stop> {
        let Some(redex) = self.next? else { return Ok(None) };
        meter.step()?;
        self.graph.fire(redex);
        self.steps += 1;
        self.betas += u64::from(redex.rule == Rule::Beta);
        let work = self.find_next();
        meter.spend(work, self.graph.bytes())?;
        Ok(Some(redex.rule))
    }

    /// Returns the number of nodes passed.
    fn find_next(&mut self) -> usize {
        let mut work = 0;
        self.next = loop {
            match self.walk.advance(&self.graph, &mut work) {
                Sight::Redex(redex) => break Ok(Some(redex)),
                Sight::End => break Ok(None),
                Sight::Broken => break Err(Stop::Fault),
                Sight::Lambda(..) | Sight::Apply | Sight::Variable(_) => {}
            }
        };
        work
    }
}
