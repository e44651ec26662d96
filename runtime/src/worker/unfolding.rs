//! Makes work for an idle worker out of a loop.
//!
//! The interpreter fires some turns of the loop in their place on the stack, and leaves their long calls as pairs.

use std::sync::atomic::Ordering::Relaxed;

use super::code::has_port;
use super::idle::UNFOLDING;
use super::order::Input;
use super::thresholds::{NEIGHBOURS, RULES_PER_TURN, TALL_STACK, TURNS_PER_WORKER};
use super::{Worker, WorkerSeat};
use crate::protocol::Memory;
use crate::protocol::future::{self, is_fulfilment};
use crate::protocol::link::{follow, peek};
use crate::protocol::signal::request;
use crate::rules::Symbol;
use crate::word::{Pair, Word};
use crate::worker::interpreter::Registers;

impl Worker {
    /// The place of a loop whose long calls do not need each other, if no task is older.
    pub(super) fn loop_to_unfold(&self) -> Option<usize> {
        let end = match self.code.is_counted {
            true => self.tasks(0).next().map_or(self.stack.len(), |task| task.end),
            false if self.stack.len() < TALL_STACK => self.stack.len().min(2),
            false => 0,
        };
        let may_unfold = |place: usize| {
            let (entry, (function, _)) = self.code.entry(self.stack[place]);
            // A loop of a few long turns never gets hot enough for the compiler to tell, so it is tried.
            let is_unknown = entry.fire.is_none() && entry.carried != 0 && self.is_ordered();
            entry.traits.unfolds || (is_unknown && !self.serial_loops.contains(&function.symbol()))
        };
        self.searched(0)
            .take_while(|&place| place < end)
            .find(|&place| may_unfold(place) && self.can_turn(place))
    }

    /// Whether a turn lacks only what turns hand on to each other, and a partner that is at hand.
    fn can_turn(&self, place: usize) -> bool {
        let carried = self.code.entry(self.stack[place]).0.carried;
        // SAFETY: pairs on the stack are owned.
        unsafe { self.inputs(self.stack[place]) }.all(|input| match input {
            Input::Missing(_, Some(port)) => has_port(carried, port) || !self.code.is_counted,
            Input::Missing(_, None) => self.feeder(place).is_some(),
            Input::Unfinished => false,
        })
    }

    /// The place of a call that can start, and gives the pair at `place` its partner.
    fn feeder(&self, place: usize) -> Option<usize> {
        // SAFETY: pairs on the stack are owned.
        unsafe {
            let partner = Some(peek(self, self.stack[place].1)).filter(|partner| partner.is_wire())?;
            let feeds = |&above: &usize| self.outputs(self.stack[above]).any(|output| output == partner);
            (place + 1..self.stack.len()).take(NEIGHBOURS).find(feeds).filter(|&above| self.can_start(above))
        }
    }

    /// As many as idle workers have lately had an appetite for.
    fn turns_to_unfold(&mut self, place: usize) -> usize {
        if self.shared.tuning.stress.is_some() {
            return self.dice.random(4) as usize;
        }
        let (entry, (_, partner)) = self.code.entry(self.stack[place]);
        let appetite = self.shared.appetite.load(Relaxed);
        if entry.traits.carries || !self.can_start(place) {
            return appetite.max(TURNS_PER_WORKER * self.shared.scheduler.seats().len());
        }
        // The rest of the loop is given away, so it should keep half of a short list.
        let is_cell = |cell: &Word| cell.is_shared() && !cell.symbol().is_predefined();
        // SAFETY: the pair is owned.
        let cells = std::iter::successors(Some(unsafe { peek(self, partner) }), |cell| {
            // SAFETY: the partner keeps each node alive and unchanged. A shared agent with a node has a port.
            is_cell(cell).then(|| unsafe {
                let next = *cell.port(self.arity(*cell) - 1);
                if next.is_future() { future::peek(self, next).unwrap_or(next) } else { next }
            })
        });
        match cells.take(2 * appetite).enumerate().last() {
            Some((length @ 1.., end)) if !end.is_shared() => length / 2,
            _ => appetite,
        }
    }

    /// Unfolds that loop. Returns how many pairs that has added, and the place of the next turn.
    ///
    /// # Safety
    /// As for [`fire_pair`](Self::fire_pair).
    pub(super) unsafe fn unfold(seat: &WorkerSeat, registers: &mut Registers) -> (usize, Option<usize>) {
        let worker = seat.local.worker();
        // SAFETY: the caller's promise. No reference to the worker outlives a step.
        unsafe {
            let Some(place) = (*worker).loop_to_unfold() else { return (0, None) };
            (*worker).is_unfolding = true;
            // A copy that the last turn left undone would make each new turn wait for the one before.
            Self::fire_short_calls(seat, registers, place + 1);
            let this = &mut *worker;
            let (&entry, (function, _)) = this.code.entry(this.stack[place]);
            let (function, turns) = (function.symbol(), this.turns_to_unfold(place));
            let (height, mut rest, mut later) = (this.stack.len(), Some(place), vec![]);
            seat.local.cost.store(UNFOLDING, Relaxed);
            for _ in 0..turns {
                let Some(place) = rest else { break };
                rest = Self::unfold_turn(seat, registers, function, place, &mut later);
                if !entry.traits.unfolds && (*worker).tasks(place).next().is_none() {
                    (*worker).serial_loops.insert(function);
                    break;
                }
            }
            let this = &mut *worker;
            this.is_unfolding = false;
            this.reserve_pairs(later.len());
            this.stack.extend(later.into_iter().rev());
            (this.stack.len().saturating_sub(height), rest)
        }
    }

    /// Fires the turn at `place` and its short calls, and returns the place of the next turn. The pairs that were
    /// above it go to `later`, the next to fire first.
    unsafe fn unfold_turn(
        seat: &WorkerSeat,
        registers: &mut Registers,
        function: Symbol,
        mut place: usize,
        later: &mut Vec<Pair>,
    ) -> Option<usize> {
        let worker = seat.local.worker();
        // SAFETY: the caller's promise. No reference to the worker outlives a step.
        unsafe {
            for _ in 0..RULES_PER_TURN {
                let feeder = (*worker).feeder(place).map(|feeder| (*worker).stack.remove(feeder));
                if let Some(feeder) = feeder {
                    Self::fire_aside(seat, registers, feeder);
                }
                let this = &mut *worker;
                let partner = this.stack[place].1;
                this.stack[place].1 = follow(this, partner);
                if this.stack[place].1.is_wire() {
                    return None;
                }
                later.extend(this.stack.drain(place + 1..).rev());
                // Native code would go on to the next turn.
                let turn = this.stack.pop()?;
                this.interpret(registers, turn);

                // The turn may go on in another function, which native code inlines.
                let entries = || (place..this.stack.len()).map(|at| (at, this.code.entry(this.stack[at])));
                let next = entries().find(|(_, (_, (agent, _)))| agent.symbol() == function);
                let sequel = entries()
                    .find(|(_, (entry, _))| entry.is_long)
                    .filter(|(_, (entry, _))| entry.is_inlined);
                let is_next = next.is_some();
                place = next.or(sequel)?.0;
                Self::fire_short_calls(seat, registers, place + 1);
                if is_next {
                    (*worker).open_inlined_calls(registers, place + 1);
                    return Some(place);
                }
            }
            None
        }
    }

    /// Fires those calls from `floor` up that are part of a turn, and lack only what the last turn hands on. The work
    /// in them may not need that.
    fn open_inlined_calls(&mut self, registers: &mut Registers, floor: usize) {
        for place in (floor..self.stack.len()).rev() {
            let (pair, entry) = (self.stack[place], self.code.entry(self.stack[place]).0);
            // SAFETY: pairs on the stack are owned.
            let is_late =
                || unsafe { self.inputs(pair) }.all(|input| matches!(input, Input::Missing(_, Some(_))));
            if entry.is_long && entry.is_inlined && !pair.1.is_wire() && !self.can_start(place) && is_late() {
                let above = self.stack.split_off(place + 1);
                self.stack.pop();
                // SAFETY: the pair has come off the stack, and its partner is there.
                unsafe { self.interpret(registers, pair) };
                self.stack.extend(above);
            }
        }
    }

    /// Fires those pairs from `floor` up that can start and will soon end.
    unsafe fn fire_short_calls(seat: &WorkerSeat, registers: &mut Registers, floor: usize) {
        let worker = seat.local.worker();
        for _ in 0..RULES_PER_TURN {
            // SAFETY: the caller's promise. No reference to the worker outlives a step.
            unsafe {
                let this = &mut *worker;
                let is_short = |&place: &usize| {
                    let pair = this.stack[place];
                    // A result on top has nothing left to wait for.
                    let is_whole = place + 1 == this.stack.len() && pair.0.is_shared() && pair.1.is_wire();
                    is_whole
                        || is_fulfilment(pair)
                        || (!this.code.entry(pair).0.is_long && this.can_start(place))
                };
                let Some(place) = (floor..this.stack.len()).rfind(is_short) else { return };
                let pair = this.stack.remove(place);
                Self::fire_aside(seat, registers, pair);
            }
        }
    }

    /// Fires a pair that has come off the stack, and puts what it leaves on top.
    unsafe fn fire_aside(seat: &WorkerSeat, registers: &mut Registers, (a, b): Pair) {
        let worker = seat.local.worker();
        // SAFETY: the caller's promise. No reference to the worker outlives a step.
        unsafe {
            let pair = if a.is_wire() { (a, b) } else { (a, follow(&mut *worker, b)) };
            if pair.1.is_wire() || (*worker).is_left_in_peace(seat) {
                Self::fire_pair(seat, registers, pair);
            } else {
                (*worker).interpret(registers, pair);
            }
            if !(*worker).parking.is_empty() {
                (*worker).restack(false);
            }
        }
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
}
