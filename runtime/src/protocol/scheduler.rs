//! Handing work over, sleeping, waking, stopping and ending a run.
//!
//! A worker is *busy* while it holds work, privately or in its queue. It empties its own queue
//! before it goes idle, and counts itself busy again before it steals. So when nobody is busy, no
//! work is left anywhere.

use std::time::Duration;

use super::signal::{Signal, request};
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use crate::sync::{AtomicBool, AtomicUsize, Bed, Queue, Stealer, dawdle, fence};

/// A worker's place. Compiled code reaches the signal and `local` from one register.
#[repr(C)]
pub(crate) struct Seat<T, L> {
    pub(crate) signal: Signal,
    pub(crate) local: L,
    stealer: Stealer<T>,
}

pub(crate) struct Scheduler<T, L> {
    seats: Box<[Seat<T, L>]>,
    /// Idle workers leave work alone while this many are busy, so as not to fight over cores.
    capacity: AtomicUsize,
    busy: AtomicUsize,
    sleepers: AtomicUsize,
    over: AtomicBool,
    bed: Bed,
}

impl<T, L> Scheduler<T, L> {
    /// `local` gets each worker's number and queue.
    pub(crate) fn new(workers: usize, mut local: impl FnMut(usize, Queue<T>) -> L) -> Self {
        let seat = |index| {
            let queue = Queue::new_lifo();
            Seat { signal: Signal::new(), stealer: queue.stealer(), local: local(index, queue) }
        };
        Self {
            seats: (0..workers).map(seat).collect(),
            capacity: AtomicUsize::new(0),
            busy: AtomicUsize::new(0),
            sleepers: AtomicUsize::new(0),
            over: AtomicBool::new(false),
            bed: Bed::default(),
        }
    }

    pub(crate) fn seats(&self) -> &[Seat<T, L>] {
        &self.seats
    }

    /// Starts a run in which `workers` take part, all busy. Starting their threads orders this.
    pub(crate) fn begin(&self, workers: usize, capacity: usize) {
        self.capacity.store(capacity, Relaxed);
        self.busy.store(workers, Relaxed);
        self.over.store(false, Relaxed);
    }

    /// Whether one more worker may become busy.
    pub(crate) fn has_room(&self) -> bool {
        self.busy.load(Relaxed) < self.capacity.load(Relaxed)
    }

    /// For a busy worker: whether no other has work or can get any, and all that they did is visible.
    pub(crate) fn is_only_busy(&self, queue: &Queue<T>) -> bool {
        if !queue.is_empty() {
            return false;
        }
        // ORDERING: the fence pairs with a thief's steal, and the load with the decrement in `retire`.
        // Model: `lone_worker_sees_all_that_the_others_did`.
        fence(Acquire); // For the thief's increment.
        self.busy.load(Acquire) == 1
    }

    /// Offers work from a busy worker's own queue, oldest first.
    pub(crate) fn publish(&self, queue: &Queue<T>, work: impl Iterator<Item = T>) {
        work.for_each(|item| queue.push(item));
        dawdle();
        // ORDERING: pairs with the fence in `sleep`: either this sees the sleeper, or the sleeper
        // sees the work. Model: `published_work_wakes_a_sleeper`.
        fence(SeqCst);
        self.wake_one();
    }

    pub(crate) fn wake_one(&self) {
        if self.sleepers.load(Relaxed) > 0 {
            self.bed.wake_one();
        }
    }

    /// Finds work for a worker that has none, or returns `None` once the run is over.
    ///
    /// `idle` is called after each fruitless search, and says how long to sleep at most.
    pub(crate) fn next(&self, me: usize, queue: &Queue<T>, mut idle: impl FnMut() -> Duration) -> Option<T> {
        if let Some(item) = queue.pop() {
            return Some(item);
        }
        // ORDERING: a pop that finds nothing does not acquire. This pairs with the thief's steal,
        // so that its increment comes before our decrement. Model: `run_ends_only_when_all_is_done`,
        // though loom never reorders two updates of one atomic, and so passes without it too.
        fence(Acquire);
        self.retire();
        while !self.is_over() {
            match self.victim(me).filter(|_| self.has_room()) {
                Some(victim) => {
                    dawdle();
                    self.busy.fetch_add(1, Relaxed);
                    if let Some(item) = victim.stealer.steal().success() {
                        return Some(item);
                    }
                    self.retire();
                }
                None => self.sleep(idle()),
            }
        }
        None
    }

    /// For a busy worker: gives `take` at most `most` of its share of what some other has offered, oldest first.
    pub(crate) fn steal_share(&self, me: usize, most: usize, take: impl FnMut(T)) {
        if let Some(victim) = self.victim(me) {
            let share = victim.stealer.len().div_ceil(self.seats.len()).min(most);
            std::iter::from_fn(|| victim.stealer.steal().success()).take(share).for_each(take);
        }
    }

    /// Each thief starts with its own neighbour, so that they spread over the victims.
    fn victim(&self, me: usize) -> Option<&Seat<T, L>> {
        let (before, after) = self.seats.split_at(me);
        after[1..].iter().chain(before).find(|seat| !seat.stealer.is_empty())
    }

    fn retire(&self) {
        dawdle();
        // ORDERING: each worker releases its work, and the last acquires it all and passes it on
        // through `over`. Model: `run_ends_only_when_all_is_done`.
        if self.busy.fetch_sub(1, AcqRel) == 1 {
            self.end();
        }
    }

    /// Whether an idle worker should search again rather than sleep.
    pub(crate) fn has_news(&self) -> bool {
        self.is_over() || (self.has_room() && self.seats.iter().any(|seat| !seat.stealer.is_empty()))
    }

    fn sleep(&self, at_most: Duration) {
        self.sleepers.fetch_add(1, Relaxed);
        dawdle();
        // ORDERING: pairs with the fence in `publish`.
        fence(SeqCst);
        self.bed.sleep_if(|| !self.has_news(), at_most);
        self.sleepers.fetch_sub(1, Relaxed);
    }

    fn end(&self) {
        // ORDERING: pairs with the load in `is_over`. Model: `run_ends_only_when_all_is_done`.
        self.over.store(true, Release);
        self.bed.wake_all();
    }

    /// Ends the run early. Busy workers keep their work, and see this after lowering their limit.
    pub(crate) fn stop(&self) {
        self.end();
        self.raise_all(request::RETURN);
    }

    pub(crate) fn raise_all(&self, requests: u64) {
        self.seats.iter().for_each(|seat| seat.signal.raise(requests));
    }

    pub(crate) fn is_over(&self) -> bool {
        // ORDERING: pairs with the store in `end`.
        self.over.load(Acquire)
    }
}
