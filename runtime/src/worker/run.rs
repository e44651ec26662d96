//! The worker's loop.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::ahead::Until;
use super::thresholds::{FUEL_BATCH, LOAN, LOOK_INTERVAL, NATIVE_INTERVAL, REPORT_INTERVAL};
use super::{Shared, Worker, WorkerSeat};
use crate::Engine;
use crate::protocol::link::link;
use crate::protocol::signal::request;
use crate::protocol::{Memory, stock};
use crate::word::Pair;
use crate::worker::interpreter::Registers;

/// What a worker does once it has served its requests.
enum Next {
    Stop,
    Fire,
    /// Gives work away first. So many calls were unwound for that.
    Share {
        parked: usize,
    },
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
            seat.local.enter(shared).start(seat);
            let worker = seat.local.worker();
            loop {
                if seat.signal.is_raised() {
                    match (*worker).attend(seat, top, depth) {
                        Next::Stop => break,
                        Next::Fire => {}
                        Next::Share { parked } => {
                            let (unfolded, rest) = Self::unfold(seat, &mut registers);
                            (*worker).share(seat, parked + unfolded, false, rest);
                        }
                    }
                }
                if let Some(pair) = (*worker).missed.pop() {
                    (*worker).interpret_and_report(&mut registers, pair);
                } else if let Some(pair) = (*worker).stack.pop() {
                    Self::fire_pair(seat, &mut registers, pair);
                } else {
                    (*worker).find_work(shared, seat);
                }
            }
            (*worker).leave();
        }
    }

    /// Fires a pair, in native code if there is any for it, or makes a deferred link.
    ///
    /// # Safety
    /// The caller owns the pair, has entered the seat's worker, and holds no reference to that.
    #[inline(always)]
    pub(super) unsafe fn fire_pair(seat: &WorkerSeat, registers: &mut Registers, pair: Pair) {
        let worker = seat.local.worker();
        // SAFETY: the caller's promise.
        unsafe {
            if pair.1.is_wire() {
                return link(&mut *worker, pair.0, pair.1);
            }
            let code = &(*worker).code;
            let ((entry, (function, partner)), is_counted) = (code.entry(pair), code.is_counted);
            if let Some(fire) = entry.fire {
                (*worker).may_fork = entry.traits.forks;
                (*worker).may_run_ahead = is_counted || (partner.is_handle() && entry.traits.carries);
                fire(seat, partner, function);
                (*worker).after_native_pair(seat);
            } else {
                (*worker).interpret_and_report(registers, pair);
            }
        }
    }

    unsafe fn interpret_and_report(&mut self, registers: &mut Registers, pair: Pair) {
        let symbols = (pair.0.symbol(), pair.1.symbol());
        let is_internal = symbols.0.is_internal() || symbols.1.is_internal();
        if self.shared.engine == Engine::Compiled && !is_internal && !self.cache.contains(symbols) {
            self.shared.tier.compile_now(&self.shared, symbols);
            if self.shared.tier.refresh(&mut self.code) {
                return self.activate(pair.0, pair.1);
            }
        }
        // SAFETY: the caller owns the pair.
        unsafe {
            if self.code.is_counted && !is_internal && self.is_early(pair) {
                return self.hold(pair, Until::Ready);
            }
            self.interpret(registers, pair);
        }
        if self.shared.engine == Engine::Auto {
            if self.until_report == 0 {
                self.report();
            }
            self.until_report -= 1;
        }
    }

    #[inline]
    fn after_native_pair(&mut self, seat: &WorkerSeat) {
        // Otherwise `attend` does this, and knows why the calls were parked.
        if !seat.signal.is_raised() {
            if !self.parking.is_empty() {
                self.restack(false);
            }
            self.parking.blocked = 0;
        }
        self.native_pairs += 1;
        if self.native_pairs.is_multiple_of(LOOK_INTERVAL)
            && !self.shared.held.is_empty()
            && self.parking.is_empty()
        {
            self.recall_ready();
        }
        // A producer that is still interpreted hands over one item at a time. It is rare in the
        // profile, but keeps its compiled consumers parking, so their pairs bring the next report on.
        if self.native_pairs.is_multiple_of(NATIVE_INTERVAL) {
            self.until_report = self.until_report.saturating_sub(REPORT_INTERVAL);
        }
    }

    /// Tells the compiler what this worker has been interpreting.
    #[cold]
    pub(super) fn report(&mut self) {
        let shared = &*self.shared;
        self.until_report = match shared.tuning.stress {
            Some(_) => 1 + self.dice.random(64) as usize,
            None => REPORT_INTERVAL.max(8 * self.cache.len()),
        };
        let uses = self.cache.take_uses().collect();
        let is_compiling =
            Arc::clone(&shared.tier).report(shared, &self.code, self.until_report as u64, uses);
        // With every core busy, code comes sooner if one worker lends the compiler its core.
        if is_compiling && self.index == 1 && !shared.scheduler.has_room() {
            std::thread::sleep(LOAN);
        }
    }

    /// Serves the requests that raised the limit.
    #[cold]
    fn attend(&mut self, seat: &WorkerSeat, top: usize, mut depth: usize) -> Next {
        let mut extra = 0;
        let mut reorders = false;
        if self.shared.tuning.stress.is_some() {
            depth = depth.min(self.dice.random(1024) as usize + (self.dice.random(8) as usize / 7) * 8192);
            extra = self.dice.random(16) & self.dice.random(16) & !request::RELIEVE;
            reorders = self.dice.random(4) == 0;
        }
        self.floor = top - depth;
        let requests = seat.signal.lower(self.floor) | extra;
        if requests & request::SAMPLE != 0 {
            self.sample();
        }
        let (parked, height) = self.restack(requests & request::RELIEVE != 0 || reorders);
        seat.local.reported.store(self.interactions, Relaxed);
        if self.shared.scheduler.is_over() {
            return Next::Stop;
        }
        if self.shared.tier.refresh(&mut self.code) && self.shared.engine == Engine::Auto {
            self.cache.take_uses().for_each(drop);
        }
        self.choose_long_run();
        self.notice_solitude();
        if self.privacy.is_alone() || requests & (request::DONATE | request::RELIEVE) != 0 {
            // SAFETY: the worker is in its loop.
            unsafe { self.settle_holders() };
            stock::clear(self);
        }
        if requests & request::DONATE != 0 {
            self.donate();
        }
        if requests & request::RELIEVE != 0 {
            self.relieve(parked, height);
        }
        if requests & request::SHARE == 0 {
            return Next::Fire;
        }
        seat.local.cost.store(parked, Relaxed);
        if self.may_share() { Next::Share { parked } } else { Next::Fire }
    }

    /// Takes `weight` interactions from the fuel and counts them, unless the step limit forbids it.
    #[inline]
    pub(crate) fn spend(&mut self, weight: u8) -> bool {
        let has_fuel = self.has_fuel(weight);
        if has_fuel {
            self.fuel -= u64::from(weight);
            self.interactions += u64::from(weight);
            self.interpreted += u64::from(weight);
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
        let shared = &*self.shared;
        // What workers hold when the fuel runs out is spent by the interpreter, so keep that small.
        let left = shared.steps_left.as_ref().map_or(u64::MAX, |left| left.load(Relaxed));
        let mut batch = (left / (4 * shared.scheduler.seats().len() as u64)).clamp(256, FUEL_BATCH);
        if shared.tuning.stress.is_some() {
            let scale = self.dice.random(6);
            batch = 1 + self.dice.random(2 << scale);
            if self.dice.random(2) == 0 {
                shared.scheduler.seats()[self.index].signal.raise(request::RETURN);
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
        self.recall_tasks();
        self.stack.append(&mut self.missed);
        // A worker that takes itself to be alone may still be running.
        self.hand_in_holders();
        // Between runs, counts are exact.
        stock::clear(self);
        self.stock.countdown = u64::MAX;
        self.flush_lanes();
    }

    /// Interprets at most `pairs` pairs on the host's thread, while no other worker runs.
    pub(crate) fn work_briefly(&mut self, pairs: usize) {
        let mut registers = Registers::default();
        for _ in 0..pairs {
            if self.shared.scheduler.is_over() {
                break;
            }
            let Some(pair) = self.stack.pop() else { break };
            // SAFETY: pairs on the stack are owned.
            unsafe {
                if pair.1.is_wire() {
                    link(self, pair.0, pair.1)
                } else {
                    self.interpret(&mut registers, pair)
                }
            }
        }
    }
}
