//! The worker's loop.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{Shared, Worker, WorkerSeat};
use crate::Engine;
use crate::interpreter::Registers;
use crate::protocol::Memory;
use crate::protocol::signal::request;
use crate::word::Pair;

/// Under a step limit, how many interactions a worker takes at most at a time.
const FUEL_BATCH: u64 = 1 << 20;
/// How many pairs a worker interprets between reports to the compiler, at least.
const REPORT_INTERVAL: usize = 1 << 12;
/// So many pairs in compiled code take about as long.
const NATIVE_INTERVAL: u64 = 1 << 15;
/// How long a worker stands back for the compiler at a time.
const LOAN: Duration = Duration::from_millis(2);

/// The calls that were parked since the limit check failed.
#[derive(Default)]
pub(crate) struct Unwinding {
    /// Those that are ready to fire, innermost first, each with whether it is a consumer.
    pub(crate) ready: Vec<(Pair, bool)>,
    /// The height of the stack when the first was parked. Pairs above it were woken by the results.
    pub(crate) height: usize,
    /// How many were parked, ready or not.
    pub(crate) calls: usize,
}

impl Worker {
    /// Fires pairs until the run is over. Compiled code may use `depth` bytes of this stack.
    ///
    /// # Safety
    /// `seat` is one of `shared`'s, and no other thread uses its worker.
    pub(crate) unsafe fn work(shared: &Shared, seat: &WorkerSeat, depth: usize) {
        let mut registers = Registers::default();
        let top = std::ptr::from_ref(&registers).addr();
        seat.signal.raise(request::RETURN);
        let has_company = shared.scheduler.seats().len() > 1;
        crate::sync::set_dawdling(shared.tuning.stress.filter(|_| has_company).map(|seed| seed ^ top as u64));
        // SAFETY: this thread has the worker to itself, and pairs on its stacks are owned. No
        // reference to the worker lives across compiled code, which reaches it through the seat.
        unsafe {
            seat.local.enter(shared).start();
            let worker = seat.local.worker();
            while !seat.signal.is_raised() || (*worker).attend(seat, top, depth) {
                if let Some(pair) = (*worker).missed.pop() {
                    (*worker).interpret_and_report(&mut registers, pair);
                } else if let Some(pair) = (*worker).stack.pop() {
                    match (*worker).code.entry(pair) {
                        Some((fire, (function, partner))) => {
                            (*worker).count_native_pair();
                            fire(seat, function, partner);
                        }
                        None => (*worker).interpret_and_report(&mut registers, pair),
                    }
                } else {
                    (*worker).find_work(seat);
                }
            }
            (*worker).leave();
        }
    }

    unsafe fn interpret_and_report(&mut self, registers: &mut Registers, pair: Pair) {
        let shared = self.shared();
        let symbols = (pair.0.symbol(), pair.1.symbol());
        if shared.engine == Engine::Compiled && !self.cache.contains(symbols) {
            shared.tier.compile_now(shared, symbols);
            if shared.tier.refresh(&mut self.code) {
                return self.activate(pair.0, pair.1);
            }
        }
        // SAFETY: the caller owns the pair.
        unsafe { self.interpret(registers, pair) };
        if shared.engine == Engine::Auto {
            if self.until_report == 0 {
                self.report();
            }
            self.until_report -= 1;
        }
    }

    /// A producer that is still interpreted hands over one item at a time. It is rare in the
    /// profile, but keeps its compiled consumers parking, so their pairs bring the next report on.
    #[inline]
    fn count_native_pair(&mut self) {
        self.native_pairs += 1;
        if self.native_pairs.is_multiple_of(NATIVE_INTERVAL) {
            self.until_report = self.until_report.saturating_sub(REPORT_INTERVAL);
        }
    }

    /// Tells the compiler what this worker has been interpreting.
    #[cold]
    fn report(&mut self) {
        let shared = self.shared();
        self.until_report = match shared.tuning.stress {
            Some(_) => 1 + self.dice.random(64) as usize,
            None => REPORT_INTERVAL.max(8 * self.cache.len()),
        };
        let is_compiling = shared.tier.report(shared, self.until_report as u64, self.cache.take_uses());
        // With every core busy, code comes sooner if one worker lends the compiler its core.
        if is_compiling && self.index == 1 && !shared.scheduler.has_room() {
            std::thread::sleep(LOAN);
        }
    }

    /// Serves the requests that raised the limit, and tells whether the run goes on.
    #[cold]
    fn attend(&mut self, seat: &WorkerSeat, top: usize, mut depth: usize) -> bool {
        let shared = self.shared();
        let mut extra = 0;
        if shared.tuning.stress.is_some() {
            depth = depth.min(self.dice.random(1024) as usize + (self.dice.random(8) as usize / 7) * 8192);
            extra = self.dice.random(16) & self.dice.random(16) & !request::RELIEVE;
        }
        let requests = seat.signal.lower(top - depth) | extra;
        let relieve = requests & request::RELIEVE != 0 || extra >= 8;
        let height = if self.unwinding.calls > 0 { self.unwinding.height } else { self.stack.len() };
        let parked = self.restack(relieve);
        seat.local.reported.store(self.interactions, Relaxed);
        if shared.scheduler.is_over() {
            return false;
        }
        shared.tier.refresh(&mut self.code);
        self.choose_long_run();
        if requests & (request::DONATE | request::RELIEVE) != 0 {
            self.clear_stock();
        }
        if requests & request::DONATE != 0 {
            self.donate();
        }
        if requests & request::RELIEVE != 0 {
            self.relieve(parked, height);
        }
        if requests & request::SHARE != 0 {
            self.share(seat, parked);
        }
        true
    }

    /// Puts the parked calls on the stack, to resume with the innermost, and returns their number.
    ///
    /// Pairs that their results woke stay on top. With `consumers_first`, so do calls that were
    /// given those results, since they may free what the innermost has made so far.
    fn restack(&mut self, consumers_first: bool) -> usize {
        let Unwinding { mut ready, height, calls } = std::mem::take(&mut self.unwinding);
        if consumers_first && let Some(outer) = ready.get_mut(1..) {
            outer.sort_by_key(|&(_, consumer)| !consumer);
            let consumers = outer.iter().filter(|(_, consumer)| *consumer).count();
            ready[..=consumers].rotate_left(1);
        }
        ready.iter().rev().for_each(|&((a, b), _)| self.activate(a, b));
        if !ready.is_empty() {
            self.stack[height..].rotate_right(ready.len());
        }
        ready.clear();
        self.unwinding.ready = ready;
        calls
    }

    /// Takes `weight` interactions from the fuel and counts them, unless the step limit forbids it.
    #[inline]
    pub(crate) fn spend(&mut self, weight: u8) -> bool {
        let has_fuel = self.has_fuel(weight);
        if has_fuel {
            self.fuel -= u64::from(weight);
            self.interactions += u64::from(weight);
        }
        has_fuel
    }

    #[inline]
    pub(crate) fn has_fuel(&mut self, weight: u8) -> bool {
        while self.fuel < u64::from(weight) {
            if !self.refuel() {
                return false;
            }
        }
        true
    }

    /// Gets more fuel, or stops the run if there is none.
    #[cold]
    pub(crate) fn refuel(&mut self) -> bool {
        let shared = self.shared();
        // What workers hold when the fuel runs out is spent by the interpreter, so keep that small.
        let left = shared.steps_left.as_ref().map_or(u64::MAX, |left| left.load(Relaxed));
        let mut batch = (left / (4 * shared.scheduler.seats().len() as u64)).clamp(256, FUEL_BATCH);
        if shared.tuning.stress.is_some() {
            let scale = self.dice.random(6);
            batch = 1 + self.dice.random(2 << scale);
            if self.dice.random(2) == 0 {
                self.signal().raise(request::RETURN);
            }
        }
        if let Some(left) = &shared.steps_left {
            let before = left.update(Relaxed, Relaxed, |left| left.saturating_sub(batch));
            batch = batch.min(before);
        }
        if batch == 0 {
            shared.out_of_steps.store(true, Relaxed);
            shared.scheduler.stop();
        }
        self.fuel += batch;
        batch > 0
    }

    /// Moves all of this worker's pairs to its stack.
    fn leave(&mut self) {
        let published: Vec<_> = std::iter::from_fn(|| self.queue.pop()).collect();
        self.stack.splice(..0, published.into_iter().rev());
        self.stack.append(&mut self.missed);
        self.close_stock();
        self.flush_lanes();
    }

    /// Interprets at most `pairs` pairs on the host's thread, while no other worker runs.
    pub(crate) fn work_briefly(&mut self, pairs: usize) {
        let mut registers = Registers::default();
        for _ in 0..pairs {
            if self.shared().scheduler.is_over() {
                break;
            }
            let Some(pair) = self.stack.pop() else { break };
            // SAFETY: pairs on the stack are owned.
            unsafe { self.interpret(&mut registers, pair) };
        }
    }
}
