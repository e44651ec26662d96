//! Makes work for an idle worker out of a loop.
//!
//! The interpreter fires some turns of the loop, and leaves their long calls as pairs.

use std::sync::atomic::Ordering::Relaxed;

use super::ahead::Until;
use super::thresholds::{RULES_PER_TURN, TALL_STACK};
use super::{Worker, WorkerSeat};
use crate::interpreter::Registers;
use crate::protocol::Memory;
use crate::protocol::link::peek;
use crate::protocol::signal::request;
use crate::rules::Symbol;
use crate::word::Pair;

#[derive(Clone, Copy, Default)]
pub(super) struct Unfolded {
    /// How many long calls were left as pairs.
    pub(super) calls: usize,
    /// If the rest of the loop can run on without those: how many pairs there are to give, up to that rest.
    pub(super) loop_end: Option<usize>,
}

impl Worker {
    /// The function of a loop that is worth unfolding, if its next turn waits for this pair's result.
    fn loop_fed_by(&self, pair: Pair) -> Option<Symbol> {
        let agent = self.code.entry(pair).1.0;
        let ports = if agent.is_handle() { 0 } else { self.arity(agent).min(1) };
        // SAFETY: the pair is owned, and with it an end of each wire in its ports, and what lies there.
        let waiting = (0..ports).map(|port| unsafe {
            let term = peek(self, *agent.slot(port));
            match term.symbol() {
                Symbol::WAITING => self.code.entry((*term.slot(0), *term.slot(1))).1.0.symbol(),
                symbol => symbol,
            }
        });
        waiting.into_iter().find(|&symbol| self.code.of(symbol).traits.unfolds)
    }

    /// The place on the stack of the oldest loop whose long calls do not need each other, and its function.
    pub(super) fn loop_to_unfold(&self) -> Option<(usize, Symbol)> {
        // A loop whose turns wait for each other may lie under it.
        let is_work =
            |&(_, &pair): &(usize, &Pair)| !self.is_next_turn(pair) || self.code.entry(pair).0.traits.unfolds;
        let stack = if self.stack.len() < TALL_STACK { &self.stack[..] } else { &[] };
        stack.iter().enumerate().filter(is_work).take(2).find_map(|(place, &pair)| {
            let (entry, (agent, _)) = self.code.entry(pair);
            Some((place, self.loop_fed_by(pair).or(entry.traits.unfolds.then(|| agent.symbol()))?))
        })
    }

    /// Unfolds that loop by as many turns as idle workers have lately had an appetite for.
    ///
    /// # Safety
    /// As for [`fire_pair`](Self::fire_pair).
    pub(super) unsafe fn unfold(seat: &WorkerSeat, registers: &mut Registers) -> Unfolded {
        // SAFETY: the caller's promise. This reference is not used once a pair has fired.
        let this = unsafe { &mut *seat.local.worker() };
        let turns = match this.shared.tuning.stress {
            Some(_) => this.dice.random(4) as usize,
            None => this.shared.appetite.load(Relaxed),
        };
        let Some((place, function)) = this.loop_to_unfold().filter(|_| turns > 0) else {
            return Unfolded::default();
        };
        let newer = this.stack.split_off(place + 1);
        let (mut rest, mut calls) = (this.stack.pop(), vec![]);
        for _ in 0..turns {
            // SAFETY: the pair came off the stack, so it is owned.
            rest = rest
                .and_then(|turn| unsafe { Self::unfold_turn(seat, registers, function, turn, &mut calls) });
        }

        // SAFETY: the caller's promise.
        let this = unsafe { &mut *seat.local.worker() };
        if let Some(rest) = rest.take_if(|_| this.code.of(function).traits.carries) {
            this.hold(rest, Until::Idle);
        }
        let unfolded =
            Unfolded { calls: calls.len(), loop_end: rest.filter(|_| !calls.is_empty()).map(|_| place + 1) };
        rest.into_iter().chain(calls.into_iter().rev()).chain(newer).for_each(|(a, b)| this.activate(a, b));
        unfolded
    }

    /// Drops a request for work, which is being served. Any other request would make native code park at once.
    fn is_left_in_peace(&self, seat: &WorkerSeat) -> bool {
        let others =
            if seat.signal.is_raised() { seat.signal.lower(self.floor) & !request::SHARE } else { 0 };
        if others != 0 {
            seat.signal.raise(others);
        }
        others == 0
    }

    /// Fires a turn, its short calls and those that the next turn waits for. Adds the other calls to
    /// `calls`, and returns the next turn.
    unsafe fn unfold_turn(
        seat: &WorkerSeat,
        registers: &mut Registers,
        function: Symbol,
        turn: Pair,
        calls: &mut Vec<Pair>,
    ) -> Option<Pair> {
        let worker = seat.local.worker();
        // SAFETY: the caller's promise. Each pair is owned, and no reference to the worker outlives a step.
        unsafe {
            let (height, first) = ((*worker).stack.len(), calls.len());
            let is_turn = (*worker).code.entry(turn).1.0.symbol() == function;
            let (mut firing, mut next) = (Some((turn, is_turn)), None);
            for _ in 0..RULES_PER_TURN {
                match firing.take() {
                    None => break,
                    // Native code would go on to the next turn.
                    Some((pair, true)) => (*worker).interpret(registers, pair),
                    Some((pair, false)) if (*worker).is_left_in_peace(seat) => {
                        Self::fire_pair(seat, registers, pair)
                    }
                    Some((pair, false)) => (*worker).interpret(registers, pair),
                }
                let this = &mut *worker;
                if !this.parking.is_empty() {
                    this.restack(false);
                }
                while firing.is_none() && this.stack.len() > height {
                    let pair = this.stack.pop()?;
                    match this.code.entry(pair) {
                        (_, (agent, _)) if agent.symbol() == function => calls.extend(next.replace(pair)),
                        (entry, _) if entry.is_long => calls.push(pair),
                        _ => firing = Some((pair, false)),
                    }
                }
                if firing.is_none() && next.is_none() {
                    let feeder =
                        (first..calls.len()).find(|&at| this.loop_fed_by(calls[at]) == Some(function));
                    // The turn may also go on in another function, which native code inlines.
                    let sequel = (first..calls.len())
                        .next_back()
                        .filter(|&at| this.code.entry(calls[at]).0.is_inlined);
                    firing = feeder.or(sequel).map(|at| (calls.remove(at), feeder.is_none()));
                }
            }
            calls.extend(
                firing.map(|(pair, _)| pair).into_iter().chain((*worker).stack.drain(height..).rev()),
            );
            next
        }
    }
}
