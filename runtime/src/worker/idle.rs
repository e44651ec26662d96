//! When an idle worker asks for work.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::thresholds::{
    DELAY_PER_PARKED_CALL, GAIN_PER_PARKED_CALL, GOOD_PART, LONGEST_AFTER_WASTE, LONGEST_DELAY,
    MOST_UNFOLDED, SHORTEST_DELAY, SPIN, WORTHWHILE,
};
use super::{Shared, Worker, WorkerSeat};
use crate::protocol::signal::request;
use crate::protocol::stock;

/// The cost of asking a worker that has nothing to be asked for.
pub(super) const IDLE: usize = usize::MAX;

/// Stands for the cost while a worker unfolds a loop for one that has asked.
pub(super) const UNFOLDING: usize = IDLE - 1;

/// The numbers of the seats whose workers are busy, going round from `start`.
pub(super) fn busy_seats(seats: &[WorkerSeat], start: usize) -> impl Iterator<Item = usize> {
    let round = (start..start + seats.len()).map(|index| index % seats.len());
    round.filter(|&index| seats[index].local.cost.load(Relaxed) != IDLE)
}

/// How long a worker leaves the others in peace. It grows while asking brings little.
#[derive(Default)]
pub(super) struct Patience {
    delay: Duration,
    /// When the work was last split with this worker, and its count of interactions then.
    part: Option<(Instant, u64)>,
    /// The seat that it last asked.
    victim: usize,
    /// How many calls were parked for the last split or request.
    cost: u32,
    /// How many pairs it last tried to steal at once.
    handful: usize,
}

impl Patience {
    fn grow(&mut self, most: Duration) {
        self.delay = (2 * self.delay).clamp(SHORTEST_DELAY, most);
    }

    /// Notes that the work has been split, whichever part this worker has.
    pub(super) fn begin_part(&mut self, interactions: u64, cost: usize) {
        (self.part, self.cost) =
            (Some((Instant::now(), interactions)), u32::try_from(cost).unwrap_or(u32::MAX));
    }

    /// Weighs the part that has just ended against what it cost, and returns how long it took.
    fn end_part(&mut self, interactions: u64) -> Option<Duration> {
        let Some((start, before)) = self.part.take() else {
            self.delay = Duration::ZERO;
            return None;
        };
        let time = start.elapsed();
        if time < WORTHWHILE {
            self.grow(LONGEST_AFTER_WASTE);
        } else {
            self.delay = Duration::ZERO;
        }
        if interactions.saturating_sub(before) < GAIN_PER_PARKED_CALL * u64::from(self.cost) {
            self.delay = self.delay.max((DELAY_PER_PARKED_CALL * self.cost).min(LONGEST_DELAY));
        }
        Some(time)
    }

    fn note_cost(&mut self, seats: &[WorkerSeat]) {
        let cost = seats[self.victim].local.cost.load(Relaxed);
        if cost < UNFOLDING {
            self.cost = u32::try_from(cost).unwrap_or(u32::MAX);
        }
    }
}

impl Worker {
    pub(super) fn start(&mut self, seat: &WorkerSeat) {
        self.patience = Patience::default();
        self.privacy.set_alone(self.shared.scheduler.seats().len() == 1);
        self.restart_countdown();
        seat.local.cost.store(0, Relaxed);
    }

    /// Puts a pair on the empty stack, or raises the limit because the run is over.
    #[cold]
    pub(super) fn find_work(&mut self, shared: &Shared, seat: &WorkerSeat) {
        if self.rejoin() {
            return;
        }
        if let Some(task) = self.queue.pop() {
            return self.adopt(task);
        }
        if self.recall() || self.steal_more(shared) {
            return;
        }
        seat.local.cost.store(IDLE, Relaxed);
        self.hand_in_holders();
        stock::clear(self);
        self.privacy.set_alone(shared.scheduler.seats().len() == 1);
        if shared.heap.wants_donations.load(Relaxed) {
            self.donate();
        }
        if let Some(time) = self.patience.end_part(self.interactions) {
            let appetite = shared.appetite.load(Relaxed);
            let appetite = match time {
                _ if time < GOOD_PART => (4 * appetite).clamp(4, MOST_UNFOLDED),
                _ if time > 4 * GOOD_PART => appetite / 2,
                _ => appetite,
            };
            shared.appetite.store(appetite, Relaxed);
        }

        let Self { patience, dice, index, queue, .. } = self;
        let mut asker = Asker {
            shared,
            is_asking: false,
            next: Instant::now() + patience.delay,
            version: shared.tier.version(),
        };
        let found =
            shared.scheduler.next(*index, queue, || asker.turn(patience, dice.random(1 << 20) as usize));
        drop(asker);
        let Some(task) = found else { return seat.signal.raise(request::RETURN) };
        self.adopt(task);
        self.patience.handful = 1;
        self.leave_neighbours();
        self.choose_long_run();
        self.privacy.renew();
        self.patience.note_cost(shared.scheduler.seats());
        self.patience.begin_part(self.interactions, self.patience.cost as usize);
        seat.local.cost.store(0, Relaxed);
    }

    /// For a busy worker: takes more of what another has offered, and tells whether there was any. It takes
    /// twice as much each time, since one pair may be half of a call tree, or one short turn of a loop.
    fn steal_more(&mut self, shared: &Shared) -> bool {
        let height = self.stack.len();
        // A worker is part of one join at a time.
        self.patience.handful =
            if self.is_ordered() { 1 } else { self.patience.handful.saturating_mul(2).max(1) };
        shared.scheduler.steal_share(self.index, self.patience.handful, |task| self.adopt(task));
        self.stack.len() > height
    }
}

/// An idle worker's turn at asking. Only a few ask at once, so that many idle workers cost no more.
struct Asker<'a> {
    shared: &'a Shared,
    is_asking: bool,
    next: Instant,
    /// That of the compiled code when it last looked.
    version: usize,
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
        // New code may have calls to give away where the old had none.
        if std::mem::replace(&mut self.version, self.shared.tier.version()) != self.version {
            (patience.delay, self.next) = (Duration::ZERO, now);
        }
        if now < self.next {
            return self.next - now;
        }
        patience.cost = 0;
        if let Some(victim) = busy_seats(seats, random).next() {
            patience.victim = victim;
            seats[victim].signal.raise(request::SHARE);
            let WorkerSeat { signal, local, .. } = &seats[victim];
            let is_coming = || signal.is_raised() || local.cost.load(Relaxed) == UNFOLDING;
            while now.elapsed() < SPIN || (now.elapsed() < GOOD_PART && is_coming()) {
                if scheduler.has_news() {
                    return Duration::ZERO;
                }
                std::hint::spin_loop();
            }
            patience.note_cost(seats);
        }
        patience.grow(LONGEST_DELAY);
        let delay = patience.delay.max(DELAY_PER_PARKED_CALL * patience.cost);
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
