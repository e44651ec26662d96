//! Keeps loops from running ahead of their data.
//!
//! A call does not wait for its arguments, so a loop could unfold all of its turns while another
//! worker computes the first. Instead its pair is *held*. That changes only the order: a held pair
//! fires after all as soon as no worker has anything else to do.

use std::collections::VecDeque;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Worker;
use super::code::ports;
use super::thresholds::{FIRST_HOLD, HELD_PER_LOOK};
use crate::protocol::{Memory, future};
use crate::word::{Pair, Word};
use crate::worker::interpreter::Registers;

/// What a held pair waits for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    /// The values of its inputs.
    Ready,
    /// The end of all other work, since its inputs are there only in part.
    Idle,
}

/// The pairs that are held, oldest first. Only busy workers take them.
#[derive(Default)]
pub(crate) struct Held {
    /// A hint, which saves the lock.
    count: AtomicUsize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    pairs: VecDeque<(Pair, Until)>,
    /// When a worker that is short of memory may have a pair all the same, and how long that was put off for.
    deadline: Option<Instant>,
    delay: Duration,
}

impl Held {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.count.load(Relaxed) == 0
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state.lock();
        let result = change(&mut state);
        self.count.store(state.pairs.len(), Relaxed);
        result
    }

    /// Between runs: takes every pair.
    pub(crate) fn drain(&self) -> Vec<Pair> {
        self.change(|state| std::mem::take(state).pairs.into_iter().rev().map(|(pair, _)| pair).collect())
    }
}

impl Worker {
    /// Whether a pair is a turn of a loop, and an input of it has not arrived.
    ///
    /// # Safety
    /// The caller owns the pair.
    pub(super) unsafe fn is_early(&mut self, pair: Pair) -> bool {
        let (entry, (agent, _)) = self.code.entry(pair);
        // SAFETY: the agent is owned, and has these ports.
        ports(entry.awaited).any(|port| unsafe {
            let term: Word = future::settle(self, *agent.slot(port));
            *agent.slot(port) = term;
            term.is_wire() || term.is_future()
        })
    }

    pub(super) fn hold(&mut self, pair: Pair, until: Until) {
        self.privacy.expose();
        self.shared.held.change(|state| state.pairs.push_back((pair, until)));
    }

    /// Takes back some held pairs whose inputs have arrived, and tells whether there were any.
    #[cold]
    pub(super) fn recall_ready(&mut self) -> bool {
        let (held, height) = (std::sync::Arc::clone(&self.shared.held), self.stack.len());
        held.change(|state| {
            for _ in 0..state.pairs.len().min(HELD_PER_LOOK) {
                let Some((pair, until)) = state.pairs.pop_front() else { break };
                // SAFETY: a held pair belongs to whoever has the lock.
                if until == Until::Idle || unsafe { self.is_early(pair) } {
                    self.privacy.expose();
                    state.pairs.push_back((pair, until));
                } else {
                    self.activate(pair.0, pair.1);
                }
            }
        });
        self.stack.len() > height
    }

    /// Takes back the oldest held pair, ready or not, and tells whether there was one.
    fn recall_oldest(&mut self) -> bool {
        let oldest = self.shared.held.change(|state| {
            state.deadline = None;
            state.pairs.pop_front()
        });
        // SAFETY: the pair is this worker's now.
        unsafe {
            match oldest {
                // On the stack, it would only be held again.
                Some((pair, _)) if self.is_early(pair) => self.interpret(&mut Registers::default(), pair),
                Some(((a, b), _)) => self.activate(a, b),
                None => return false,
            }
        }
        true
    }

    /// As [`recall_oldest`](Self::recall_oldest), if memory has been short for long enough. The wait
    /// doubles each time, so a loop gets ahead by at most the logarithm of the time.
    pub(super) fn recall_overdue(&mut self) {
        let now = Instant::now();
        let is_overdue = self.shared.held.change(|state| {
            let is_overdue = now >= *state.deadline.get_or_insert(now + state.delay.max(FIRST_HOLD));
            if is_overdue {
                state.delay = 2 * state.delay.max(FIRST_HOLD);
            }
            is_overdue
        });
        if is_overdue {
            self.recall_oldest();
        }
    }

    /// For a worker with nothing else to do: takes a held pair, if it should, and tells whether it did.
    pub(super) fn recall(&mut self) -> bool {
        if self.shared.held.is_empty() {
            return false;
        }
        if self.recall_ready() {
            return true;
        }
        let is_last = self.shared.scheduler.is_only_busy(&self.queue);
        if is_last {
            self.shared.held.change(|state| state.delay = Duration::ZERO);
            self.notice_solitude();
            // SAFETY: the worker is in its loop.
            unsafe { self.settle_holders() };
        }
        is_last && self.recall_oldest()
    }
}
