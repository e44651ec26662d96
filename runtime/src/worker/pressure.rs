//! Keeps a producer from running far ahead of its consumer.
//!
//! Past a mark, a worker that needs fresh memory unwinds instead, lets consumers run, and asks the
//! other workers for what they have freed. If it needs fresh memory again almost at once, the net
//! really is growing, and the mark moves up. The first mark keeps a pipeline in the fastest cache.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Worker;
use super::idle::busy_seats;
use crate::protocol::signal::request;

const FIRST_MARK: usize = 40 << 10;
/// Up to here the mark also moves if consumers get too little at a time.
const CACHED: usize = 4 << 20;
/// A net that outgrows this is no pipeline, and running its consumers early would only scatter it.
const GROWING: usize = 1 << 20;
/// The next mark for such a net, and once consumers have proved slow on unfinished data.
const LARGE: usize = 64 << 20;
/// Relief has helped if this many interactions followed it, one for every so many bytes of heap,
/// and enough to pay for the calls that it parked.
const LEAST_PROGRESS: usize = 1024;
const BYTES_PER_INTERACTION: usize = 256;
const PROGRESS_PER_PARKED_CALL: usize = 256;
/// With fewer interactions than this for each pair, compiled code mostly parks and resumes.
const SHORT_RUN: u64 = 32;

/// A pipeline that goes round in fewer interactions is fastest in one core's cache.
const SHORT_ROUND: u64 = 1 << 16;

/// A worker's counts of interactions, and of pairs given to compiled code.
#[derive(Clone, Copy, Default)]
struct Counts {
    interactions: u64,
    pairs: u64,
}

impl Counts {
    fn since(self, before: Self) -> Self {
        Self { interactions: self.interactions - before.interactions, pairs: self.pairs - before.pairs }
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
    /// How many reliefs in a row have not helped.
    failures: u32,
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
            failures: 0,
        }
    }
}

impl Pressure {
    /// Notes that pairs have left the bottom of the stack.
    pub(super) fn forget_oldest(&mut self, count: usize) {
        self.height = self.height.map(|height| height.saturating_sub(count));
    }
}

impl Worker {
    /// Notes that a free list has just got fresh nodes.
    pub(super) fn feel_pressure(&mut self, class: usize) {
        self.choose_long_run();
        if self.allocator.fresh_bytes >= self.pressure.mark {
            self.pressure.class.get_or_insert(class);
            self.signal().raise(request::RELIEVE);
        }
    }

    /// The pairs from here up on the stack should stay with this worker.
    pub(super) fn pipeline_start(&self) -> usize {
        let is_recent = self.interactions - self.pressure.relieved_at.interactions < SHORT_ROUND;
        self.pressure.height.filter(|_| is_recent).unwrap_or(usize::MAX)
    }

    /// `parked` calls have just gone on the stack, above `height`.
    pub(super) fn relieve(&mut self, parked: usize, height: usize) {
        let bytes = self.allocator.fresh_bytes;
        let now = Counts { interactions: self.interactions, pairs: self.native_pairs };
        let pressure = &mut self.pressure;
        let round = now.since(std::mem::replace(&mut pressure.relieved_at, now));
        pressure.height = (round.interactions < SHORT_ROUND && bytes < CACHED).then_some(height);
        let enough = LEAST_PROGRESS.max(bytes / BYTES_PER_INTERACTION).max(parked * PROGRESS_PER_PARKED_CALL);
        pressure.failures = if round.interactions >= enough as u64 { 0 } else { pressure.failures + 1 };

        // Donations show a consumer on another worker, so give it time to catch up.
        let may_wait = self.allocator.gifts > pressure.gifts && self.stack.len() <= 1 && bytes >= CACHED;
        let class = pressure.class.take();
        match pressure.failures {
            0 if bytes < CACHED && round.is_choppy() => return self.move_mark(now, 2 * bytes),
            0 | 1 => {}
            2 => self.sink_top_pair(),
            3 if may_wait => std::thread::sleep(Duration::from_nanos(bytes as u64 / 2)),
            4..=6 if may_wait => {}
            _ if bytes >= GROWING || now.since(pressure.moved_at).is_choppy() => {
                let large = self.shared().heap.limit.map_or(LARGE, |limit| LARGE.min(limit / 4));
                return self.move_mark(now, large.max(2 * bytes));
            }
            _ => return self.move_mark(now, bytes + bytes / 2),
        }
        if let Some(class) = class {
            self.allocator.hold_back(class);
        }
        if !self.alone {
            self.ask_for_donations();
        }
    }

    fn move_mark(&mut self, now: Counts, mark: usize) {
        let gifts = self.allocator.gifts;
        self.pressure = Pressure { mark, moved_at: now, gifts, failures: 0, ..self.pressure };
    }

    /// A consumer that was ready before its producer lies under it, and nothing wakes it.
    fn sink_top_pair(&mut self) {
        const DEPTH: usize = 16;
        let start = self.stack.len().saturating_sub(DEPTH);
        if start < self.stack.len() {
            self.stack[start..].rotate_right(1);
        }
    }

    fn ask_for_donations(&mut self) {
        let shared = self.shared();
        if !shared.heap.wants_donations.load(Relaxed) {
            shared.heap.wants_donations.store(true, Relaxed);
        }
        let seats = shared.scheduler.seats();
        let start = self.index + 1 + self.dice.random(seats.len() as u64 - 1) as usize;
        let others = busy_seats(seats, start).filter(|&index| index != self.index);
        others.take(4).for_each(|index| seats[index].signal.raise(request::DONATE));
    }
}
