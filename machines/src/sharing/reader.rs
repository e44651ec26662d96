//! Finds the term that a graph stands for, at any step.

use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Term, Writer};
use rustc_hash::FxHashMap;

use super::walk::{Sight, Walk};
use super::{Kind, Reducer};
use crate::meter::Meter;

/// Reading may take this many steps for each node that the term is allowed.
const STEPS_PER_NODE: usize = 200;

/// Reads the graphs of one reduction, in order.
///
/// Plain labels match fans rightly in reduction and in a normal form, but not under a redex that is
/// left alone. So a graph with levels follows the reduction, β for β, and is read in its place.
#[derive(Debug, Clone)]
pub struct Reader {
    levelled: Reducer,
    most_nodes: usize,
}

impl Reader {
    /// For the reduction of `term`. It gives up on a term with over `most_nodes`.
    pub fn new(term: &Term, most_nodes: usize) -> Self {
        Self { levelled: Reducer::new(term, true), most_nodes }
    }

    /// The term, unless it is too large or takes too long to find.
    pub fn read(&mut self, reducer: &Reducer) -> Result<Option<Term>, Stop> {
        if reducer.has_bookkeeping || reducer.next().is_none() {
            return self.unshare(reducer);
        }
        let mut meter = Meter::default();
        for _ in 0..self.most_nodes * STEPS_PER_NODE {
            if self.levelled.betas == reducer.betas {
                return self.unshare(&self.levelled);
            }
            self.levelled.step(&mut meter)?.ok_or(Stop::Fault)?;
        }
        Ok(None)
    }

    /// Lets the fans of a copy of the graph copy all that they share.
    fn unshare(&self, reducer: &Reducer) -> Result<Option<Term>, Stop> {
        let (mut graph, mut walk, mut writer) = (reducer.graph.clone(), Walk::new(true), Writer::default());
        // The depth of each `λ`, and of each argument that is still to come.
        let (mut binders, mut arguments) = (FxHashMap::default(), vec![]);
        let (mut depth, mut work) = (0_u32, 0);
        while writer.written() <= self.most_nodes && work <= self.most_nodes * STEPS_PER_NODE {
            match walk.advance(&graph, &mut work) {
                Sight::Redex(redex) => graph.fire(redex),
                Sight::Lambda(node, name) => {
                    writer.lam(name);
                    depth += 1;
                    binders.insert(node, depth);
                }
                Sight::Apply => {
                    writer.app();
                    arguments.push(depth);
                }
                Sight::Variable(node) => {
                    let index = binders.get(&node).and_then(|&binder| depth.checked_sub(binder));
                    match graph.kind(node) {
                        Kind::Free(name) => writer.free(name),
                        _ => writer.var(index.ok_or(Stop::Fault)?),
                    }
                    depth = arguments.pop().unwrap_or(0);
                }
                Sight::End => return Ok(Some(writer.finish(reducer.names.clone()))),
                Sight::Broken => return Err(Stop::Fault),
            }
        }
        Ok(None)
    }
}
