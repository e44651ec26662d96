//! Calls that leave compiled code, and the order in which they resume.
//!
//! When a limit check fails, the stack *unwinds*: that call parks, and so does every call that its
//! callers have left. The recursion has then turned into an ordinary net.

use std::sync::atomic::Ordering::Relaxed;

use super::ahead::Until;
use super::thresholds::{MOST_BLOCKED, MOST_PINNED};
use super::{Worker, WorkerSeat};
use crate::protocol::link::{link, peek, wire};
use crate::protocol::signal::request;
use crate::protocol::{Memory, counts, future};
use crate::rules::Symbol;
use crate::word::{Pair, Word};

/// What compiled code has left for the worker's loop.
#[derive(Default)]
pub(crate) struct Parking {
    /// The calls that are ready to fire and the deferred links, innermost first, each with whether it is a consumer.
    ready: Vec<(Pair, bool)>,
    /// The height of the stack when the first was parked. Pairs above it were woken by the results.
    height: usize,
    /// How many calls were parked, ready or not. Compiled code reads it.
    pub(crate) calls: usize,
    is_unwinding: bool,
    /// How many calls have had to wait since compiled code was entered.
    pub(super) blocked: u32,
    /// Handles that keep compiled code from taking their nodes apart.
    pinned: Vec<Word>,
}

impl Parking {
    /// The calls that are ready to fire, innermost first.
    pub(super) fn calls(&self) -> impl Iterator<Item = &Pair> {
        self.ready.iter().map(|(pair, _)| pair)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.calls == 0 && self.pinned.is_empty()
    }
}

impl Worker {
    /// For compiled code whose limit check has failed: whether it may go on. Otherwise its stack unwinds.
    pub(crate) fn poll(&mut self, seat: &WorkerSeat) -> bool {
        let mut requests = request::RETURN;
        if seat.signal.is_raised()
            && !self.parking.is_unwinding
            && self.parking.calls == 0
            && !self.is_unfolding
        {
            requests = seat.signal.lower(self.floor);
            if requests & request::DONATE != 0 && self.is_ordered() {
                self.leave_neighbours();
                requests &= !request::DONATE;
            }
            let is_served = |this: &mut Self| {
                requests == 0 || (requests == request::SHARE && this.answers_in_place(seat))
            };
            if !self.shared.scheduler.is_over() && is_served(self) {
                return true;
            }
        }
        if !std::mem::replace(&mut self.parking.is_unwinding, true) {
            // This makes every caller park its remaining calls too. Otherwise a call tree that
            // straddles the depth limit would unfold breadth first.
            seat.signal.raise(requests);
        }
        false
    }

    /// Serves a request for work without unwinding, unless the best work is on the native stack or in a loop.
    fn answers_in_place(&mut self, seat: &WorkerSeat) -> bool {
        seat.local.cost.store(0, Relaxed);
        // Among linear agents, older pairs need not be larger than the calls that are running.
        if self.may_fork && !self.code.is_counted {
            return false;
        }
        !self.may_share()
            || (self.loop_to_unfold().is_none() && (self.share(seat, 0, true, None) || !self.may_fork))
    }

    /// A wire in place of the result of a call that has parked others, which may have holes.
    ///
    /// # Safety
    /// The caller owns `result`, and owns the answer in its place.
    pub(crate) unsafe fn defer(&mut self, result: Word) -> Word {
        if !result.is_shared() || !self.is_ordered() {
            return result;
        }
        let wire = wire(self);
        self.parking.ready.push(((result, wire), false));
        wire
    }

    /// [`link`] for compiled code, which gives its results so.
    ///
    /// # Safety
    /// The caller gives up both terms.
    #[inline]
    pub(crate) unsafe fn link_result(&mut self, result: Word, out: Word) {
        // SAFETY: both are owned.
        unsafe {
            // A future is part of a result that is deferred already, or of a stream.
            if self.parking.calls > 0
                && result.is_shared()
                && out.is_wire()
                && self.is_ordered()
                && peek(self, out).symbol() != Symbol::FULFIL
            {
                self.parking.ready.push(((result, out), false));
            } else {
                link(self, result, out);
            }
        }
    }

    /// Takes a call that compiled code has turned into an agent.
    ///
    /// # Safety
    /// The caller gives up the agent and its partner.
    pub(crate) unsafe fn park(&mut self, (agent, partner): Pair, is_miss: bool, is_consumer: bool) {
        self.parked += 1;
        let is_miss = is_miss && !self.parking.is_unwinding;
        if !is_miss {
            if self.parking.calls == 0 {
                self.parking.height = self.stack.len();
            }
            self.parking.calls += 1;
        }
        // SAFETY: both are owned.
        unsafe {
            match future::settle(self, partner) {
                wire if wire.is_wire() && !is_miss && self.is_ordered() => {
                    self.parking.ready.push(((agent, wire), false));
                }
                wire if wire.is_wire() => link(self, agent, wire),
                late if late.is_future() => future::subscribe(self, late, agent),
                // The rule is the partner's, which may have code for it.
                partner if is_miss && self.code.entry((agent, partner)).1.0 != agent => {
                    self.activate(agent, partner)
                }
                // On the stack, it would come straight back to the code that missed.
                partner if is_miss => self.missed.push((agent, partner)),
                partner => self.parking.ready.push(((agent, partner), is_consumer)),
            }
        }
    }

    /// Notes that compiled code goes on though a call has no result yet, and stops it if it keeps doing so.
    pub(crate) fn note_blocked(&mut self) {
        if self.may_run_ahead && !self.parking.is_unwinding {
            self.parking.blocked += 1;
            if self.parking.blocked == MOST_BLOCKED {
                self.signal().raise(request::RETURN);
            }
        }
    }

    /// Keeps a shared node from being unique until compiled code has returned.
    ///
    /// # Safety
    /// The caller keeps the node alive.
    pub(crate) unsafe fn pin(&mut self, node: Word) {
        // SAFETY: the caller's promise.
        unsafe { counts::retain(self, node, 1) };
        self.parking.pinned.push(node);
        if self.parking.pinned.len() == MOST_PINNED {
            self.signal().raise(request::RETURN);
        }
    }

    /// Puts the parked calls on the stack, to resume with the innermost. Returns how many there
    /// were, and the height of the stack under them.
    ///
    /// Pairs that their results woke stay on top. Under pressure, so do calls that were given those
    /// results, since they may free what the innermost has made so far.
    pub(super) fn restack(&mut self, is_under_pressure: bool) -> (usize, usize) {
        let Parking { mut ready, height, calls, blocked, mut pinned, .. } = std::mem::take(&mut self.parking);
        // SAFETY: `pin` took a handle on each.
        pinned.drain(..).for_each(|node| unsafe { counts::release(self, node) });
        let height = if calls > 0 { height } else { self.stack.len() };
        if blocked >= MOST_BLOCKED {
            let is_long =
                |&mut (pair, _): &mut (Pair, bool)| self.code.entry(pair).0.is_long && pair.1.is_handle();
            let long: Vec<_> = ready.extract_if(.., is_long).map(|(pair, _)| pair).collect();
            long.into_iter().for_each(|pair| self.hold(pair, Until::Idle));
        }

        match &mut ready[..] {
            _ if !is_under_pressure => {}
            // The producer waits for its consumers, so that no other worker takes it and runs ahead.
            [((_, partner), _), ..] if self.is_ordered() => {
                let wire = wire(self);
                let deferred = (std::mem::replace(partner, wire), wire);
                ready.insert(0, (deferred, false));
            }
            [_, outer @ ..] => {
                outer.sort_by_key(|&(_, is_consumer)| !is_consumer);
                let consumers = outer.iter().filter(|&&(_, is_consumer)| is_consumer).count();
                ready[..=consumers].rotate_left(1);
            }
            [] => {}
        }
        ready.iter().rev().for_each(|&((a, b), _)| self.activate(a, b));
        self.stack[height..].rotate_right(ready.len());
        ready.clear();
        (self.parking.ready, self.parking.pinned) = (ready, pinned);
        (calls, height)
    }
}
