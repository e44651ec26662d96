//! Turns a few large pairs into many, so that there is something to deal out.
//!
//! A stopped loop is one pair that stands for all its later turns. Firing it gives the work of one
//! turn, and soon a pair of the same symbols: the next turn. A call tree gives several of those.

use std::collections::VecDeque;
use std::mem::take;

use crate::worker::interpreter::Registers;
use crate::rules::Symbol;
use crate::runtime::Runtime;
use crate::word::Pair;
use crate::worker::Worker;

/// How many rules to fire in search of the next turn.
const RULES_PER_TURN: usize = 32;

fn symbols((a, b): Pair) -> (Symbol, Symbol) {
    (a.symbol().min(b.symbol()), a.symbol().max(b.symbol()))
}

impl Worker {
    /// Fires a pair and what comes of it, breadth first, up to its next turns. Adds those to `turns`,
    /// and all other pairs to `work`. Returns how many rules it fired.
    ///
    /// # Safety
    /// The caller gives up the pair, the stack is empty, and no other worker runs.
    unsafe fn take_turn(&mut self, turn: Pair, turns: &mut VecDeque<Pair>, work: &mut Vec<Pair>) -> usize {
        let (mut pairs, mut registers) = (VecDeque::from([turn]), Registers::default());
        let (before, mut fired) = (turns.len(), 0);
        while fired < RULES_PER_TURN
            && turns.len() == before
            && let Some(pair) = pairs.pop_front()
        {
            // SAFETY: the pair is the caller's, or came off the stack.
            unsafe { self.interpret(&mut registers, pair) };
            fired += 1;
            for pair in self.stack.drain(..) {
                if symbols(pair) == symbols(turn) { &mut *turns } else { &mut pairs }.push_back(pair);
            }
        }
        work.extend(pairs);
        fired
    }
}

impl Runtime {
    /// Fires the oldest pairs until they have become `wanted` pairs, or that seems to lead nowhere. Tells whether
    /// the oldest is then the rest of a loop, which gives more pairs if it stays here.
    pub fn unfold(&mut self, wanted: usize) -> bool {
        self.prepare();
        let host = self.host();
        let mut others = VecDeque::from(take(&mut host.stack));
        let (mut turns, mut work, mut effort) = (VecDeque::new(), vec![], wanted * RULES_PER_TURN);
        while turns.len() + work.len() < wanted && effort > 0 && !host.shared.scheduler.is_over() {
            if turns.is_empty() && others.is_empty() {
                others.extend(work.drain(..));
            }
            let Some(turn) = turns.pop_front().or_else(|| others.pop_front()) else { break };
            // SAFETY: the pair came off the stack, which is empty.
            effort = effort.saturating_sub(unsafe { host.take_turn(turn, &mut turns, &mut work) });
        }
        let is_loop = turns.len() == 1 && effort > 0;
        // The first turns are to fire first, so that what reads their results can go on.
        host.stack.extend(turns.into_iter().chain(work.into_iter().rev()).chain(others));
        is_loop
    }
}
