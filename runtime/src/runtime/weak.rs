//! Weak reduction: fires only what a root waits for, on the host's thread.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Runtime;
use super::inspect::{held, peek};
use super::supervise::Watch;
use crate::machine::{Machine, Stop};
use crate::protocol::future;
use crate::rules::{Program, Role, Symbol};
use crate::word::{Pair, Word};
use crate::worker::interpreter::Registers;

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
        let mut demand = Demand::default();
        (0..self.roots.len()).for_each(|root| self.note_demand(root, &mut demand));
        let mut fired = false;
        // If an eager rule has just fired, where its pairs begin on the stack.
        let mut eager = None;
        let mut near = vec![];
        loop {
            let Some(pair) = self.host().stack.pop() else {
                if !std::mem::take(&mut fired) {
                    return Ok(());
                }
                eager = None;
                self.host().stack.extend(aside.drain(..).rev());
                continue;
            };
            let (height, symbols) = (self.host().stack.len(), [pair.0.symbol(), pair.1.symbol()]);
            let program = self.program();
            let is_function = |&symbol: &Symbol| program.symbol(symbol).role == Role::Function;
            eager = eager.filter(|&first| height >= first);
            let is_free = symbols.iter().any(|&symbol| matches!(symbol, Symbol::FUTURE | Symbol::FULFIL));
            let runs_on = is_free || (eager.is_some() && symbols.iter().any(is_function));
            // SAFETY: the pair is live, and no worker runs.
            if !runs_on && !unsafe { reaches(program, pair, &demand) } {
                aside.push(pair);
                continue;
            }
            let is_eager = program.lookup(symbols[0], symbols[1]).is_some_and(|(rule, _)| rule.eager);
            eager = is_eager.then(|| eager.unwrap_or(height));

            // Firing can fill only the wires in the pair's own ports, and those that a primitive holds.
            // SAFETY: as above. Then the pair, which came off the stack, is owned.
            unsafe {
                let ports = [pair.0, pair.1].into_iter().flat_map(|agent| held(program, agent));
                near.extend(ports.map(|port| peek(port)).filter(|port| port.is_wire()));
                self.host().interpret(&mut registers, pair);
            }
            fired = true;
            if self.shared.scheduler.is_over() {
                return self.verdict();
            }
            watch.check(&self.shared)?;
            let roots: Vec<_> = near.drain(..).filter_map(|wire| demand.remove(&wire)).flatten().collect();
            roots.into_iter().for_each(|root| self.note_demand(root, &mut demand));
        }
    }

    fn note_demand(&mut self, root: usize, demand: &mut Demand) {
        let Some(term) = self.roots[root] else { return };
        // SAFETY: the root owns its term, and gets the result in its place.
        let term = unsafe { future::as_wire(self.host(), term) };
        self.roots[root] = Some(term);
        if term.is_wire() {
            demand.entry(term).or_default().push(root);
        }
    }
}

/// The empty wires that roots lead to, and those roots.
type Demand = FxHashMap<Word, Vec<usize>>;

/// Whether the pair's terms hold a demanded wire, directly or in what waits for their results.
unsafe fn reaches(program: &Program, (a, b): Pair, demand: &Demand) -> bool {
    // Breadth first, since a result port is usually near the top and data may be long.
    let mut terms = VecDeque::from([a, b]);
    let mut seen = FxHashSet::default();
    while let Some(term) = terms.pop_front().filter(|_| !demand.is_empty()) {
        // SAFETY: the caller promises a live pair in a net that stands still.
        unsafe {
            match peek(term) {
                wire if demand.contains_key(&wire) => return true,
                wire if wire.is_wire() => {}
                // What waits for a future needs the pair that fulfils it, not those that read it.
                future if future.is_future() => {}
                agent if matches!(agent.symbol(), Symbol::THUNK | Symbol::INLET) && !seen.insert(agent) => {}
                agent => terms.extend(held(program, agent)),
            }
        }
    }
    false
}
