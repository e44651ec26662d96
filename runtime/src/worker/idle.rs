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
/// Stolen work with fewer interactions than this for each call that its victim parked did not pay either.
const GAIN_PER_PARKED_CALL: u64 = 64;
/// The most pairs that one request moves to the queue, unless the stack is tall.
const MOST_SHARED: usize = 256;
/// A tall stack gives one pair in so many, which pays for moving the rest down.
const MOVED_PER_SHARED: usize = 32;

/// The numbers of the seats whose workers are busy, going round from `start`.
pub(super) fn busy_seats(seats: &[WorkerSeat], start: usize) -> impl Iterator<Item = usize> {
    let round = (start..start + seats.len()).map(|index| index % seats.len());
    round.filter(|&index| seats[index].local.burden.load(Relaxed) != IDLE)
}

/// How long a worker leaves the others in peace. It grows while asking brings little.
#[derive(Default)]
pub(super) struct Patience {
    delay: Duration,
    /// When it last stole, and its count of interactions then.
    stole_at: Option<(Instant, u64)>,
    /// The seat that it last asked, and how many calls that worker parked.
    victim: usize,
    burden: u32,
}

impl Patience {
    fn grow(&mut self) {
        self.delay = (2 * self.delay).clamp(SHORTEST_DELAY, LONGEST_DELAY);
    }

    /// Weighs the stolen work that has just ended against what it cost.
    fn settle(&mut self, interactions: u64) {
        let Some((start, before)) = self.stole_at else { return self.delay = Duration::ZERO };
        if start.elapsed() < WORTHWHILE {
            self.grow();
        } else {
            self.delay = Duration::ZERO;
        }
        if interactions - before < GAIN_PER_PARKED_CALL * u64::from(self.burden) {
            self.delay = self.delay.max(DELAY_PER_PARKED_CALL * self.burden).min(LONGEST_DELAY);
        }
    }

    fn note_burden(&mut self, seats: &[WorkerSeat]) {
        let burden = seats[self.victim].local.burden.load(Relaxed);
        if burden != IDLE {
            self.burden = u32::try_from(burden).unwrap_or(u32::MAX);
        }
    }
}

impl Worker {
    pub(super) fn start(&mut self) {
        self.patience = Patience::default();
        self.open_stock();
        self.shared().scheduler.seats()[self.index].local.burden.store(0, Relaxed);
    }

    /// Offers the oldest half of the stack. In a call tree, that is nearly all of the work.
    pub(super) fn share(&mut self, seat: &WorkerSeat, parked: usize) {
        seat.local.burden.store(parked, Relaxed);
        let most = MOST_SHARED.max(self.stack.len() / MOVED_PER_SHARED);
        let count = (self.stack.len() / 2).min(most).min(self.pipeline_start());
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
        self.clear_stock();
        if shared.heap.wants_donations.load(Relaxed) {
            self.donate();
        }
        self.patience.settle(self.interactions);

        let Self { patience, dice, index, queue, .. } = self;
        let mut asker = Asker { shared, is_asking: false, next: Instant::now() + patience.delay };
        let found =
            shared.scheduler.next(*index, queue, || asker.turn(patience, dice.random(1 << 20) as usize));
        drop(asker);
        match found {
            Some(pair) => {
                self.stack.push(pair);
                self.choose_long_run();
                self.patience.stole_at = Some((Instant::now(), self.interactions));
                self.patience.note_burden(shared.scheduler.seats());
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
        patience.burden = 0;
        if let Some(victim) = busy_seats(seats, random).next() {
            patience.victim = victim;
            seats[victim].signal.raise(request::SHARE);
            while now.elapsed() < SPIN {
                if scheduler.has_news() {
                    return Duration::ZERO;
                }
                std::hint::spin_loop();
            }
            patience.note_burden(seats);
        }
        patience.grow();
        let delay = patience.delay.max(DELAY_PER_PARKED_CALL * patience.burden);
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
