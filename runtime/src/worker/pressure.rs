//! Keeps a producer from running far ahead of its consumer.
//!
//! Past a mark, a worker that needs fresh memory unwinds instead, lets consumers run, and asks the
//! other workers for what they have freed. If it needs fresh memory again almost at once, the net
//! really is growing, and the mark moves up. The first mark keeps a pipeline in the fastest cache.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Worker;
use super::idle::busy_seats;
use super::thresholds::{
    BYTES_PER_INTERACTION, BYTES_PER_PLEA, CACHED, FIRST_MARK, GROWING, LARGE, LEAST_PROGRESS,
    PROGRESS_PER_PARKED_CALL, SHORT_ROUND, SHORT_RUN, SINKING_DEPTH,
};
use crate::protocol::Memory;
use crate::protocol::future::{self, is_fulfilment};
use crate::protocol::signal::request;

/// What a worker tries when it passes its mark. Each relief that does not help leads to the next.
#[derive(Clone, Copy, PartialEq)]
enum Remedy {
    /// The last relief helped.
    Repeat,
    Retry,
    /// A consumer may lie under its producer on the stack, or be held.
    UncoverConsumer,
    /// A consumer on another worker may need time.
    Sleep,
    /// So many more reliefs are given to that consumer.
    Wait(u32),
    MoveMark,
}

impl Remedy {
    fn next(self) -> Self {
        match self {
            Self::Repeat => Self::Retry,
            Self::Retry => Self::UncoverConsumer,
            Self::UncoverConsumer => Self::Sleep,
            Self::Sleep => Self::Wait(2),
            Self::Wait(left @ 1..) => Self::Wait(left - 1),
            Self::Wait(0) | Self::MoveMark => Self::MoveMark,
        }
    }
}

/// A worker's counts of interactions, and of pairs given to compiled code.
#[derive(Clone, Copy, Default)]
struct Counts {
    interactions: u64,
    pairs: u64,
}

impl Counts {
    fn since(self, before: Self) -> Self {
        // Loading a saved run may have set the count back.
        let interactions = self.interactions.saturating_sub(before.interactions);
        Self { interactions, pairs: self.pairs - before.pairs }
    }

    fn is_choppy(self) -> bool {
        self.pairs >= 256 && self.interactions < SHORT_RUN * self.pairs
    }
}

pub(super) struct Pressure {
    mark: usize,
    /// The size class that ran out past the mark.
    class: Option<usize>,
    relieved_at: Counts,
    /// The height of the stack under the producer then, if its round was short.
    height: Option<usize>,
    moved_at: Counts,
    /// The worker's count of donated lists when the mark last moved.
    gifts: usize,
    /// How much fresh memory it had taken when a consumer was last there to run.
    streamed_at: usize,
    /// How far the mark last moved, if no relief has helped since.
    growth: usize,
    remedy: Remedy,
}

impl Default for Pressure {
    fn default() -> Self {
        let start = Counts::default();
        Self {
            mark: FIRST_MARK,
            class: None,
            relieved_at: start,
            height: None,
            moved_at: start,
            gifts: 0,
            streamed_at: 0,
            growth: 0,
            remedy: Remedy::Repeat,
        }
    }
}

impl Pressure {
    pub(super) fn has_large_stream(&self) -> bool {
        self.streamed_at >= GROWING
    }

    /// Notes that pairs have left the bottom of the stack.
    pub(super) fn forget_oldest(&mut self, count: usize) {
        self.height = self.height.map(|height| height.saturating_sub(count));
    }
}

impl Worker {
    /// Notes that a free list has just got fresh nodes.
    pub(super) fn feel_pressure(&mut self, class: usize) {
        self.choose_long_run();
        let bytes = self.allocator.fresh_bytes;
        if bytes >= GROWING
            && bytes.is_multiple_of(BYTES_PER_PLEA)
            && !self.privacy.is_alone()
            && self.is_ordered()
        {
            self.ask_for_donations();
        }
        if bytes >= self.pressure.mark {
            self.pressure.class.get_or_insert(class);
            self.signal().raise(request::RELIEVE);
        }
    }

    /// The pairs from here up on the stack should stay with this worker.
    pub(super) fn pipeline_start(&self) -> usize {
        // While compiled code runs, the count may be a few steps off either way.
        let is_recent = self.interactions.abs_diff(self.pressure.relieved_at.interactions) < SHORT_ROUND;
        self.pressure.height.filter(|_| is_recent).unwrap_or(usize::MAX)
    }

    /// `parked` calls have just gone on the stack, above `height`.
    pub(super) fn relieve(&mut self, parked: usize, height: usize) {
        let bytes = self.allocator.fresh_bytes;
        let now = Counts { interactions: self.interactions, pairs: self.native_pairs };
        let is_ordered = self.is_ordered();
        let may_help =
            !is_ordered || self.start_stream(height.saturating_sub(SINKING_DEPTH)) || self.wakes_reader();
        let pressure = &mut self.pressure;
        let round = now.since(std::mem::replace(&mut pressure.relieved_at, now));
        pressure.height =
            (round.interactions < SHORT_ROUND && bytes < CACHED && !is_ordered).then_some(height);
        if may_help {
            pressure.streamed_at = bytes;
        }
        let enough = LEAST_PROGRESS.max(bytes / BYTES_PER_INTERACTION).max(parked * PROGRESS_PER_PARKED_CALL);
        pressure.remedy = if may_help && round.interactions >= enough as u64 {
            pressure.growth = 0;
            Remedy::Repeat
        } else {
            pressure.remedy.next()
        };

        // Donations show a consumer on another worker, so give it time to catch up.
        let has_other_work = self.stack.iter().filter(|&&pair| !is_fulfilment(pair)).nth(1).is_some();
        let may_wait = self.allocator.gifts > pressure.gifts && !has_other_work && bytes >= CACHED;
        let class = pressure.class.take();
        match pressure.remedy {
            Remedy::Repeat if bytes < CACHED && round.is_choppy() => return self.move_mark(now, 2 * bytes),
            Remedy::Repeat | Remedy::Retry => {}
            Remedy::UncoverConsumer => self.uncover_consumer(),
            Remedy::Sleep if may_wait => std::thread::sleep(Duration::from_nanos(bytes as u64 / 2)),
            Remedy::Wait(_) if may_wait => {}
            // A producer fills whatever room there is, so that grows fast only while no stream is seen, or none helps.
            _ if is_ordered => {
                let growth = (bytes - pressure.streamed_at).max(2 * pressure.growth).min(bytes);
                pressure.growth = growth;
                return self.move_mark(now, bytes + growth);
            }
            _ if bytes >= GROWING || now.since(pressure.moved_at).is_choppy() => {
                let large = self.shared.heap.limit.map_or(LARGE, |limit| LARGE.min(limit / 4));
                return self.move_mark(now, large.max(2 * bytes));
            }
            _ => return self.move_mark(now, bytes + bytes / 2),
        }
        if let Some(class) = class {
            self.allocator.hold_back(class);
        }
        // An ordered stream stays on one worker.
        if !self.privacy.is_alone() && !is_ordered {
            self.ask_for_donations();
        }
    }

    fn move_mark(&mut self, now: Counts, mark: usize) {
        let gifts = self.allocator.gifts;
        self.pressure = Pressure { mark, moved_at: now, gifts, remedy: Remedy::Repeat, ..self.pressure };
    }

    /// A consumer that was ready before its producer lies under it, and nothing wakes it.
    fn uncover_consumer(&mut self) {
        let start = self.stack.len().saturating_sub(SINKING_DEPTH);
        if self.is_ordered() {
            // SAFETY: the pairs that wait in a join belong to whoever has their lock.
            let consumer = self.with_waiting(|this, pairs| unsafe {
                this.take_consumer(pairs, pairs.len().saturating_sub(SINKING_DEPTH))
            });
            consumer.flatten().into_iter().for_each(|(a, b)| self.activate(a, b));
        } else if let Some(end) = self.stack[start..].iter().rposition(|&pair| !is_fulfilment(pair)) {
            self.stack[start..=start + end].rotate_right(1);
        }
        if !self.shared.held.is_empty() {
            self.recall_overdue();
        }
    }

    /// Lets a call from `start` up on the stack read its list before that is complete, and tells whether there was one.
    fn start_stream(&mut self, start: usize) -> bool {
        let mut stack = std::mem::take(&mut self.stack);
        // SAFETY: pairs on the stack are owned.
        let consumer = unsafe { self.take_consumer(&mut stack, start) };
        let woken = std::mem::replace(&mut self.stack, stack);
        consumer.into_iter().chain(woken).for_each(|(a, b)| self.activate(a, b));
        consumer.is_some()
    }

    /// Whether a pair on top of the stack gives a value to a future that some call waits for.
    fn wakes_reader(&self) -> bool {
        let mut newest = self.stack.iter().rev().take_while(|&&pair| is_fulfilment(pair));
        // SAFETY: pairs on the stack are owned.
        newest.any(|&pair| unsafe { future::is_awaited(self, pair) })
    }

    fn ask_for_donations(&mut self) {
        let shared = &*self.shared;
        if !shared.heap.wants_donations.load(Relaxed) {
            shared.heap.wants_donations.store(true, Relaxed);
        }
        let seats = shared.scheduler.seats();
        let start = self.index + 1 + self.dice.random(seats.len() as u64 - 1) as usize;
        let others = busy_seats(seats, start).filter(|&index| index != self.index);
        others.take(4).for_each(|index| seats[index].signal.raise(request::DONATE));
    }
}
