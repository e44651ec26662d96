//! Starts a run, watches the clock and the canceller, and says how it ended.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::Runtime;
use crate::machine::{Machine, Stop};
use crate::protocol::signal::request;
use crate::worker::{Shared, Worker};
use crate::{Canceller, Engine, os};
use netknit_rules::Instant;

/// A runtime's first so many pairs stay on the host's thread, which only interprets.
const BRIEF: usize = 1 << 12;
/// After those, so many of each run do. They take about as long as waking the workers, which run native code.
const BEFORE_WAKING: usize = 1 << 9;
/// How often the clock and the canceller are looked at.
const TICK: Duration = Duration::from_millis(10);
/// How often a profile takes samples.
const SAMPLE_TICK: Duration = Duration::from_millis(4);
/// For how long before its deadline any run is sampled.
const LAST_MOMENTS: Duration = Duration::from_millis(100);
/// How many ticks pass between counts for the canceller, each of which unwinds the workers.
const TICKS_PER_REPORT: u32 = 25;
/// How long a run goes on after its first stuck pair.
const GRACE: Duration = Duration::from_millis(500);
/// Stack for each worker, and the part of it kept for the runtime and the compiler.
const STACK: usize = 5 << 20;
const STACK_MARGIN: usize = 768 << 10;
/// The most that compiled code may use. The C library takes thread-local storage out of the stack, and
/// ThreadSanitizer has about a megabyte of that.
const STACK_FOR_CODE: usize = 3328 << 10;

#[cfg(feature = "threads")]
pub(super) struct Pool {
    threads: rayon::ThreadPool,
    /// How much of each stack compiled code may use.
    depth: usize,
}

#[cfg(feature = "threads")]
impl Pool {
    /// As many of `workers` threads as the system allows.
    fn start(workers: usize) -> Option<Self> {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if os::address_space().is_some() {
            os::share_one_arena();
        }
        let room = os::address_space().map_or(usize::MAX, |bytes| bytes / 16);
        let stack = (room / workers).clamp(1 << 20, STACK);
        let most = workers.min(room / stack).max(1);
        std::iter::successors(Some(most), |&count| (count > 1).then_some(count / 2)).find_map(|count| {
            let builder = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(stack);
            let threads = builder.thread_name(|index| format!("worker {index}")).build().ok()?;
            Some(Self { threads, depth: (stack - STACK_MARGIN).min(STACK_FOR_CODE) })
        })
    }
}

/// The reasons to stop that come from outside the workers.
pub(super) struct Watch {
    canceller: Canceller,
    deadline: Option<Instant>,
    grace: Duration,
    first_fault: Option<Instant>,
}

impl Watch {
    pub(super) fn check(&mut self, shared: &Shared) -> Result<(), Stop> {
        if self.canceller.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        let stuck = shared.any_stuck.load(Relaxed);
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if stuck && (late || self.first_fault.get_or_insert_with(Instant::now).elapsed() >= self.grace) {
            return Err(Stop::Fault);
        }
        if late { Err(Stop::Time) } else { Ok(()) }
    }
}

/// Stops the other workers if this one panics, so that the panic can surface.
struct StopOnPanic<'a>(&'a Shared);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.scheduler.stop();
        }
    }
}

impl Runtime {
    /// Gets ready for the host's worker to run alone.
    pub(super) fn prepare(&mut self) -> Watch {
        self.gather();
        // Waiting for the compiler, or for stressed workers, must not use up the grace.
        let slow = self.shared.engine == Engine::Compiled || self.shared.tuning.stress.is_some();
        let grace = if slow { 10 * GRACE } else { GRACE };
        Watch { canceller: self.canceller.clone(), deadline: self.limits.deadline, grace, first_fault: None }
    }

    /// Takes every pair to the host's worker, and all fuel back.
    fn gather(&mut self) {
        self.workers_mut().for_each(|worker| worker.fuel = 0);
        let others: Vec<_> = self.workers_mut().skip(1).flat_map(|worker| worker.stack.drain(..)).collect();
        let held = self.shared.held.drain();
        self.host().stack.extend(others);
        self.host().stack.splice(..0, held);
        self.host().privacy.set_alone(true);
        // SAFETY: no worker runs.
        unsafe { self.host().settle_holders() };
        let left = self.limits.steps.map(|most| most.saturating_sub(self.stats().interactions));
        self.shared.steps_left = left.map(Into::into);
        *self.shared.out_of_steps.get_mut() = false;
        self.shared.scheduler.begin(1, 1);
    }

    /// How the run ended, if the workers ended it.
    pub(super) fn verdict(&mut self) -> Result<(), Stop> {
        let exhausted = self.shared.heap.is_exhausted();
        self.shared.heap.forgive();
        self.canceller.report(self.stats().interactions);
        if *self.shared.any_stuck.get_mut() {
            Err(Stop::Fault)
        } else if exhausted {
            Err(Stop::Memory)
        } else if *self.shared.out_of_steps.get_mut() {
            Err(Stop::Steps)
        } else {
            Ok(())
        }
    }

    fn is_finished(&mut self) -> bool {
        self.host().stack.is_empty() || self.shared.heap.is_exhausted() || *self.shared.out_of_steps.get_mut()
    }

    pub(super) fn supervise(&mut self) -> Result<(), Stop> {
        // Only the compiler finds out which pairs of an ordered stack can be given away.
        self.shared.may_defer = cfg!(feature = "compiler") && self.shared.engine != Engine::Interpreted;
        let outcome = self.run();
        self.shared.may_defer = false;
        self.host().link_deferred();
        outcome
    }

    fn run(&mut self) -> Result<(), Stop> {
        let mut watch = self.prepare();
        watch.check(&self.shared)?;
        if self.shared.engine != Engine::Compiled && self.shared.tuning.stress.is_none() {
            let is_new = self.stats().interactions < BRIEF as u64;
            self.host().work_briefly(if is_new { BRIEF } else { BEFORE_WAKING });
        }
        // The last two workers may each have left a held pair to the other.
        let mut is_held_up = true;
        while is_held_up && !self.is_finished() {
            #[cfg(feature = "threads")]
            if self.pool.is_none() {
                self.pool = Pool::start(self.shared.scheduler.seats().len());
            }
            let watched = self.run_on_pool(&mut watch);
            is_held_up = !self.shared.held.is_empty() && !*self.shared.out_of_steps.get_mut();
            self.gather();
            if !self.is_finished() {
                watched?;
                watch.check(&self.shared)?;
            }
        }
        // Without threads this does everything. Otherwise it spends the fuel that workers had left,
        // so that a step limit is exact.
        while !self.is_finished() {
            watch.check(&self.shared)?;
            self.host().work_briefly(BRIEF);
            self.canceller.report(self.stats().interactions);
        }
        self.verdict()
    }

    #[cfg(not(feature = "threads"))]
    fn run_on_pool(&mut self, _: &mut Watch) -> Result<(), Stop> {
        Ok(())
    }

    #[cfg(feature = "threads")]
    fn run_on_pool(&mut self, watch: &mut Watch) -> Result<(), Stop> {
        let Some(Pool { threads, depth }) = &self.pool else { return Ok(()) };
        let shared = &self.shared;
        let (scheduler, workers) = (&shared.scheduler, threads.current_num_threads());
        scheduler.begin(workers, if shared.tuning.stress.is_some() { workers } else { os::cores() });

        let (running, ended) = mpsc::channel::<()>();
        threads.in_place_scope(|scope| {
            // The channel closes when the closure is dropped, after the last worker has left it.
            scope.spawn_broadcast(move |_, thread| {
                let _guards = (&running, StopOnPanic(shared));
                // SAFETY: each thread takes its own seat, and the host touches none until they end.
                unsafe { Worker::work(shared, &scheduler.seats()[thread.index()], *depth) };
            });
            let (mut ticks, is_profiling) = (0, shared.listener.probe.is_profiling());
            let tick = if is_profiling { SAMPLE_TICK } else { TICK };
            while ended.recv_timeout(tick) == Err(RecvTimeoutError::Timeout) {
                let is_ending = watch.deadline.is_some_and(|end| Instant::now() + LAST_MOMENTS >= end);
                if is_profiling || is_ending || watch.canceller.is_cancelled() {
                    shared.request_samples();
                }
                watch.check(shared).inspect_err(|_| scheduler.stop())?;
                ticks += 1;
                if ticks % TICKS_PER_REPORT == 0 {
                    watch
                        .canceller
                        .report(scheduler.seats().iter().map(|seat| seat.local.reported.load(Relaxed)).sum());
                    scheduler.raise_all(request::RETURN);
                }
            }
            Ok(())
        })
    }
}
