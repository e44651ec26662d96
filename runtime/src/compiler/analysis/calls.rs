//! The call graph. Each of its cycles has a *loop head*, which is never inlined, so inlining ends.

use rustc_hash::FxHashMap;

use crate::compiler::thresholds::{INLINING_BUDGET, MOST_COPIED, SMALL_FUNCTION, SMALL_LEAF};
use crate::rules::Symbol;

#[derive(Clone, Default)]
pub(in crate::compiler) struct Node {
    /// How many sites call each callee.
    callees: FxHashMap<Symbol, usize>,
    pub(in crate::compiler) callers: Vec<Symbol>,
    sites: usize,
    /// Of its own rules, and once the graph is finished, with all that they inline.
    size: usize,
    pub(in crate::compiler) is_loop_head: bool,
    /// Whether a call of it can take long.
    pub(in crate::compiler) reaches_loop: bool,
    pub(in crate::compiler) is_inlined: bool,
    /// Apart from cycles, a caller's is less than its callees'.
    pub(in crate::compiler) order: usize,
    /// The most loop heads on a path from it, or 1 if it only leads back to one.
    pub(in crate::compiler) nesting: u32,
}

#[derive(Default)]
pub(in crate::compiler) struct Calls {
    nodes: Vec<Node>,
    /// Stands for each symbol that was declared since.
    unknown: Node,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

impl std::ops::Index<Symbol> for Calls {
    type Output = Node;

    fn index(&self, symbol: Symbol) -> &Node {
        self.nodes.get(symbol.index()).unwrap_or(&self.unknown)
    }
}

impl Calls {
    pub(super) fn new(symbols: usize) -> Self {
        Self { nodes: vec![Node::default(); symbols], unknown: Node::default() }
    }

    pub(super) fn add_rule(&mut self, function: Symbol, size: usize) {
        self.nodes[function.index()].size += size;
    }

    pub(super) fn add_site(&mut self, caller: Symbol, callee: Symbol) {
        let sites = self.nodes[caller.index()].callees.entry(callee).or_default();
        *sites += 1;
        if *sites == 1 {
            self.nodes[callee.index()].callers.push(caller);
        }
        self.nodes[callee.index()].sites += 1;
    }

    pub(in crate::compiler) fn has_edge(&self, caller: Symbol, callee: Symbol) -> bool {
        self[caller].callees.contains_key(&callee)
    }

    /// Searches depth first from the functions that nothing calls. A cycle's head is where it is entered.
    pub(super) fn finish(&mut self) {
        let mut visits = vec![Visit::New; self.nodes.len()];
        let mut starts: Vec<_> = (0..self.nodes.len()).collect();
        starts.sort_by_key(|&start| !self.nodes[start].callers.is_empty());
        let mut order = self.nodes.len();
        let mut stack: Vec<_> = starts.into_iter().rev().map(|start| (start, Visit::Open)).collect();
        while let Some((function, step)) = stack.pop() {
            match (step, visits[function]) {
                (Visit::Done, _) => {
                    order -= 1;
                    self.settle(function, order, &visits);
                    visits[function] = Visit::Done;
                }
                (_, Visit::New) => {
                    visits[function] = Visit::Open;
                    stack.push((function, Visit::Done));
                    let mut callees: Vec<_> =
                        self.nodes[function].callees.keys().map(|callee| callee.index()).collect();
                    callees.sort_unstable_by(|a, b| b.cmp(a));
                    stack.extend(callees.into_iter().map(|callee| (callee, Visit::Open)));
                }
                (_, Visit::Open) => self.nodes[function].is_loop_head = true,
                (_, Visit::Done) => {}
            }
        }
    }

    /// Each callee is settled by now, or is a loop head further up.
    fn settle(&mut self, function: usize, order: usize, visits: &[Visit]) {
        let node = &self.nodes[function];
        let (mut size, mut reaches_loop) = (node.size, node.is_loop_head);
        for (&callee, &sites) in &node.callees {
            reaches_loop |= self[callee].reaches_loop || visits[callee.index()] == Visit::Open;
            size += if self[callee].is_inlined { sites * self[callee].size } else { 0 };
        }
        let is_cheap = match node.sites {
            0 | 1 => size <= INLINING_BUDGET,
            2 => 2 * size <= MOST_COPIED,
            _ if reaches_loop => size <= SMALL_FUNCTION,
            _ => size <= SMALL_LEAF,
        };
        let inner = node.callees.keys().map(|&callee| self[callee].nesting).max().unwrap_or(0);
        let node = &mut self.nodes[function];
        node.nesting = (inner + u32::from(node.is_loop_head)).max(reaches_loop.into());
        (node.size, node.reaches_loop, node.order) = (size, reaches_loop, order);
        node.is_inlined = is_cheap && !node.is_loop_head;
    }
}
