//! Calls that leave compiled code, and the order in which they resume.
//!
//! When a limit check fails, the stack *unwinds*: that call parks, and so does every call that its
//! callers have left. The recursion has then turned into an ordinary net.

use std::sync::atomic::Ordering::Relaxed;

use super::ahead::Until;
use super::thresholds::{MOST_BLOCKED, MOST_PINNED, TALL_STACK};
use super::unfolding::Unfolded;
use super::{Worker, WorkerSeat};
use crate::protocol::link::link;
use crate::protocol::signal::request;
use crate::protocol::{Memory, counts, future};
use crate::word::{Pair, Word};

/// What compiled code has left for the worker's loop.
#[derive(Default)]
pub(super) struct Parking {
    /// The calls that are ready to fire, innermost first, each with whether it is a consumer.
    ready: Vec<(Pair, bool)>,
    /// The height of the stack when the first was parked. Pairs above it were woken by the results.
    height: usize,
    /// How many calls were parked, ready or not.
    calls: usize,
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
        // A stack that holds no work for others need not unwind for them.
        if seat.signal.is_raised() && !self.may_fork && !self.parking.is_unwinding && self.parking.calls == 0
        {
            requests = seat.signal.lower(self.floor);
            if requests == request::SHARE
                && !self.shared.scheduler.is_over()
                && self.loop_to_unfold().is_none()
            {
                seat.local.cost.store(0, Relaxed);
                if self.may_share() {
                    self.share(seat, 0, true, Unfolded::default());
                }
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
                wire if wire.is_wire() => link(self, agent, wire),
                late if late.is_future() => future::subscribe(self, late, agent),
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
    /// Pairs that their results woke stay on top. With `consumers_first`, so do calls that were
    /// given those results, since they may free what the innermost has made so far.
    pub(super) fn restack(&mut self, consumers_first: bool) -> (usize, usize) {
        let Parking { mut ready, height, calls, blocked, mut pinned, .. } = std::mem::take(&mut self.parking);
        // SAFETY: `pin` took a handle on each.
        pinned.drain(..).for_each(|node| unsafe { counts::release(self, node) });
        let mut height = if calls > 0 { height } else { self.stack.len() };
        ready
            .iter()
            .skip(1)
            .filter(|(_, is_consumer)| *is_consumer)
            .for_each(|&(pair, _)| self.mark_next_turn(pair));
        if blocked >= MOST_BLOCKED {
            // Older loops that need these calls must not overtake them either.
            let mut stack = self.stack.split_off(height.saturating_sub(TALL_STACK));
            let next_turns: Vec<_> = stack.extract_if(.., |&mut pair| self.is_next_turn(pair)).collect();
            self.stack.append(&mut stack);
            height = height.saturating_sub(next_turns.len());
            let is_long =
                |&mut (pair, _): &mut (Pair, bool)| self.code.entry(pair).0.is_long && pair.1.is_handle();
            let long: Vec<_> = ready.extract_if(.., is_long).map(|(pair, _)| pair).collect();
            long.into_iter()
                .chain(next_turns.into_iter().rev())
                .for_each(|pair| self.hold(pair, Until::Idle));
        }

        // The next turn of a loop that needs this one's result frees nothing, and is no work for others.
        let is_next_turn = |&(pair, is_consumer): &(Pair, bool)| {
            is_consumer && self.code.is_counted && self.code.entry(pair).0.traits.carries
        };
        if consumers_first && let Some(outer) = ready.get_mut(1..) {
            let goes_first = |call: &(Pair, bool)| call.1 && !is_next_turn(call);
            outer.sort_by_key(|call| !goes_first(call));
            let consumers = outer.iter().filter(|call| goes_first(call)).count();
            ready[..=consumers].rotate_left(1);
        }
        ready.iter().rev().for_each(|&((a, b), _)| self.activate(a, b));
        self.stack[height..].rotate_right(ready.len());
        ready.clear();
        (self.parking.ready, self.parking.pinned) = (ready, pinned);
        (calls, height)
    }
}
