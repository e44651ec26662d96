//! Weak reduction: fires only what a root waits for, on the host's thread.

use rustc_hash::FxHashSet;

use super::Runtime;
use super::inspect::{children, peek};
use super::supervise::Watch;
use crate::interpreter::Registers;
use crate::machine::{Machine, Stop};
use crate::protocol::link::follow;
use crate::rules::{Program, Symbol};
use crate::word::{Pair, Word};

impl Runtime {
    pub(super) fn reduce_needed(&mut self) -> Result<(), Stop> {
        let mut watch = self.prepare();
        let mut aside = vec![];
        let result = self.fire_needed(&mut aside, &mut watch);
        self.host().stack.splice(..0, aside.into_iter().rev());
        result.and_then(|()| self.verdict())
    }

    /// New pairs are looked at first. Those set aside get another look once anything has fired.
    fn fire_needed(&mut self, aside: &mut Vec<Pair>, watch: &mut Watch) -> Result<(), Stop> {
        let mut registers = Registers::default();
        let mut loose: Vec<_> = (0..self.roots.len()).collect();
        let mut demanded = self.demanded(&mut loose);
        let mut fired = false;
        // The agent of an eager rule that has just fired, and where that rule's pairs begin.
        let mut eager: Option<(Symbol, usize)> = None;
        loop {
            let Some(pair) = self.host().stack.pop() else {
                if !std::mem::take(&mut fired) {
                    return Ok(());
                }
                self.host().stack.extend(aside.drain(..).rev());
                continue;
            };
            let (height, symbols) = (self.host().stack.len(), [pair.0.symbol(), pair.1.symbol()]);
            eager = eager.filter(|&(_, first)| height >= first);
            // SAFETY: the pair is live, and no worker runs.
            if !eager.is_some_and(|(agent, _)| symbols.contains(&agent))
                && !unsafe { reaches(self.program(), pair, &demanded) }
            {
                aside.push(pair);
                continue;
            }
            let rule = self.program().exact_rule(symbols[0], symbols[1]);
            eager = rule.filter(|rule| rule.eager).map(|rule| (rule.left.symbol, height));
            // SAFETY: the pair came off the stack, so it is owned.
            unsafe { self.host().interpret(&mut registers, pair) };
            fired = true;
            if self.shared.scheduler.is_over() {
                return self.verdict();
            }
            watch.check(&self.shared)?;
            demanded = self.demanded(&mut loose);
        }
    }

    /// The empty wires that roots lead to. `loose` lists the roots that may still lead to one.
    fn demanded(&mut self, loose: &mut Vec<usize>) -> FxHashSet<Word> {
        let mut wires = FxHashSet::default();
        loose.retain(|&place| {
            let Some(term) = self.roots[place] else { return false };
            // SAFETY: the root owns its term, and gets the result in its place.
            let term = unsafe { follow(self.host(), term) };
            self.roots[place] = Some(term);
            if term.is_wire() {
                wires.insert(term);
            }
            term.is_wire()
        });
        wires
    }
}

/// Whether the pair's terms hold one of `wires`, directly or in what waits for their results.
unsafe fn reaches(program: &Program, (a, b): Pair, wires: &FxHashSet<Word>) -> bool {
    // Breadth first, since a result port is usually near the top and data may be long.
    let mut terms = std::collections::VecDeque::from([a, b]);
    while let Some(term) = terms.pop_front().filter(|_| !wires.is_empty()) {
        // SAFETY: the caller promises a live pair in a net that stands still.
        unsafe {
            match peek(term) {
                wire if wires.contains(&wire) => return true,
                wire if wire.is_wire() => {}
                agent if agent.symbol() == Symbol::INLET => terms.push_back(*agent.slot(1)),
                agent => terms.extend(children(program, agent)),
            }
        }
    }
    false
}
