//! When an idle worker asks for work, and what a busy one gives.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::{Shared, Worker, WorkerSeat};
use crate::protocol::signal::request;

/// The burden of a worker that has nothing to be asked for.
pub(super) const IDLE: usize = usize::MAX;

const SHORTEST_DELAY: Duration = Duration::from_micros(20);
const LONGEST_DELAY: Duration = Duration::from_millis(16);
/// How long an answer is awaited without sleeping. Waking up takes longer than most answers do.
const SPIN: Duration = Duration::from_micros(40);
/// Stolen work that ends sooner than this did not pay for the asking.
const WORTHWHILE: Duration = Duration::from_micros(150);
/// Parking a call and resuming it takes about a fiftieth of this, which bounds what asking costs.
const DELAY_PER_PARKED_CALL: Duration = Duration::from_micros(4);
/// The most pairs that one request moves to the queue.
const MOST_SHARED: usize = 256;

/// How long a worker leaves the others in peace. It grows while asking brings little.
#[derive(Default)]
pub(super) struct Patience {
    delay: Duration,
    stole_at: Option<Instant>,
}

impl Patience {
    fn grow(&mut self) {
        self.delay = (2 * self.delay).clamp(SHORTEST_DELAY, LONGEST_DELAY);
    }
}

impl Worker {
    pub(super) fn start(&mut self) {
        self.patience = Patience::default();
        self.shared().scheduler.seats()[self.index].local.burden.store(0, Relaxed);
    }

    /// Offers the oldest half of the stack. In a call tree, that is nearly all of the work.
    pub(super) fn share(&mut self, seat: &WorkerSeat, parked: usize) {
        seat.local.burden.store(parked, Relaxed);
        let count = (self.stack.len() / 2).min(MOST_SHARED).min(self.pipeline_start());
        if count > 0 && !self.alone && self.queue.is_empty() {
            self.pressure.forget_oldest(count);
            self.shared().scheduler.publish(&self.queue, self.stack.drain(..count));
        }
    }

    /// Puts a pair on the empty stack, or raises the limit because the run is over.
    #[cold]
    pub(super) fn find_work(&mut self, seat: &WorkerSeat) {
        if let Some(pair) = self.queue.pop() {
            return self.stack.push(pair);
        }
        let shared = self.shared();
        seat.local.burden.store(IDLE, Relaxed);
        if shared.heap.wants_donations.load(Relaxed) {
            self.donate();
        }
        match self.patience.stole_at.map(|start| start.elapsed()) {
            Some(worked) if worked < WORTHWHILE => self.patience.grow(),
            _ => self.patience.delay = Duration::ZERO,
        }

        let Self { patience, dice, index, queue, .. } = self;
        let mut asker = Asker { shared, is_asking: false, next: Instant::now() + patience.delay };
        let found =
            shared.scheduler.next(*index, queue, || asker.turn(patience, dice.random(1 << 20) as usize));
        drop(asker);
        match found {
            Some(pair) => {
                self.stack.push(pair);
                self.choose_long_run();
                self.patience.stole_at = Some(Instant::now());
                seat.local.burden.store(0, Relaxed);
            }
            None => seat.signal.raise(request::RETURN),
        }
    }
}

/// An idle worker's turn at asking. Only a few ask at once, so that many idle workers cost no more.
struct Asker<'a> {
    shared: &'a Shared,
    is_asking: bool,
    next: Instant,
}

impl Asker<'_> {
    /// Asks if it is time to, and says how long to sleep.
    fn turn(&mut self, patience: &mut Patience, random: usize) -> Duration {
        let Shared { scheduler, askers, .. } = self.shared;
        let seats = scheduler.seats();
        let most = crate::os::cores().min(seats.len()).div_ceil(4);
        if !scheduler.has_room() {
            self.resign();
            return 4 * LONGEST_DELAY;
        }
        self.is_asking =
            self.is_asking || askers.try_update(Relaxed, Relaxed, |n| (n < most).then_some(n + 1)).is_ok();
        if !self.is_asking {
            return 4 * LONGEST_DELAY;
        }
        let now = Instant::now();
        if now < self.next {
            return self.next - now;
        }
        let (before, after) = seats.split_at(random % seats.len());
        let mut burden = 0;
        if let Some(victim) = after.iter().chain(before).find(|seat| seat.local.burden.load(Relaxed) != IDLE)
        {
            victim.signal.raise(request::SHARE);
            while now.elapsed() < SPIN {
                if scheduler.has_news() {
                    return Duration::ZERO;
                }
                std::hint::spin_loop();
            }
            burden = u32::try_from(victim.local.burden.load(Relaxed)).unwrap_or(0);
        }
        patience.grow();
        let delay = patience.delay.max(DELAY_PER_PARKED_CALL * burden);
        self.next = now + delay;
        delay
    }

    fn resign(&mut self) {
        if std::mem::take(&mut self.is_asking) {
            self.shared.askers.fetch_sub(1, Relaxed);
        }
    }
}

impl Drop for Asker<'_> {
    /// Another idle worker takes over.
    fn drop(&mut self) {
        self.resign();
        if self.shared.scheduler.has_room() {
            self.shared.scheduler.wake_one();
        }
    }
}
