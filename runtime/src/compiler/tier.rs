//! When and where to compile.
//!
//! The default engine never waits for the compiler. Workers report what they interpret, a thread
//! of its own compiles what is hot, and workers pick the code up when they next return to their loop.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::batch::Compiler;
use super::options::Options;
use super::thresholds::{FIRST_LOOK, LONGEST_WAIT};
use crate::protocol::scheduler::Scheduler;
use crate::protocol::signal::request;
use crate::rules::{Program, Symbol};
use crate::worker::code::{Code, Tier, Use};
use crate::worker::{Desk, Shared, Task};

type Uses = FxHashMap<(Symbol, Symbol), u64>;

/// Its locks guard all data; the atomics are hints.
#[derive(Default)]
struct Background {
    reports: Mutex<Reports>,
    /// Made at first use.
    compiler: Mutex<Option<Compiler>>,
    code: Mutex<Arc<Code>>,
    /// The [`Code::version`] of `code`.
    version: AtomicUsize,
    used: AtomicBool,
    retired: AtomicBool,
}

#[derive(Default)]
struct Reports {
    uses: Uses,
    /// The pairs since the compiler last looked, and how many there must be before it does again.
    total: u64,
    threshold: u64,
    compiling: bool,
}

pub(crate) fn tier() -> Arc<dyn Tier> {
    Arc::new(Background::default())
}

impl Tier for Background {
    fn is_used(&self) -> bool {
        self.used.load(Relaxed)
    }

    fn is_warming_up(&self) -> bool {
        let reports = self.reports.lock();
        reports.compiling || reports.threshold == 0
    }

    fn retire(&self) {
        self.retired.store(true, Relaxed);
    }

    fn version(&self) -> usize {
        self.version.load(Relaxed)
    }

    fn newest(&self) -> Arc<Code> {
        Arc::clone(&self.code.lock())
    }

    fn compile_now(&self, shared: &Shared, pair: (Symbol, Symbol)) {
        self.used.store(true, Relaxed);
        let program = &shared.program;
        self.with_compiler(program, Options::of(shared), true, |compiler| {
            if program.lookup(pair.0, pair.1).is_some()
                && let Some(function) = compiler.observe(program, pair, 1)
            {
                compiler.compile(program, &[function]);
            }
        });
    }

    fn report(self: Arc<Self>, shared: &Shared, code: &Code, interval: u64, uses: Vec<Use>) -> bool {
        self.used.store(true, Relaxed);
        let mut reports = self.reports.lock();
        // What was interpreted for lack of the newest code says nothing about that code.
        let is_current = code.version >= self.version.load(Relaxed);
        for (pair, uses) in uses.into_iter().filter(|_| is_current) {
            *reports.uses.entry(pair).or_default() += u64::from(uses);
        }
        reports.total += interval;
        let least = if shared.tuning.stress.is_some() { 32 } else { FIRST_LOOK };
        if reports.compiling || reports.total < reports.threshold.max(least) {
            return reports.compiling;
        }
        let (tier, program, options) = (Arc::clone(&self), Arc::clone(&shared.program), Options::of(shared));
        let scheduler = Arc::downgrade(&shared.scheduler);
        // The passes and the emitter recurse as deep as a rule is large.
        let thread = std::thread::Builder::new().name("compiler".into()).stack_size(8 << 20);
        // Nobody joins the thread, so that a run which ends first need not wait for it.
        reports.compiling = thread.spawn(move || tier.compile_hot(&program, options, &scheduler)).is_ok();
        if !reports.compiling {
            reports.threshold = 2 * reports.total;
        }
        reports.compiling
    }
}

impl Background {
    fn with_compiler(
        &self,
        program: &Program,
        options: Options,
        thorough: bool,
        work: impl FnOnce(&mut Compiler),
    ) {
        let mut compiler = self.compiler.lock();
        // New rules may change which agents are functions, so their code starts afresh. The old
        // code runs until that is ready.
        compiler.take_if(|old| old.revision != program.revision());
        let compiler = compiler.get_or_insert_with(|| Compiler::new(program, options, thorough));
        let modules = compiler.code.modules.len();
        work(compiler);
        if compiler.code.modules.len() > modules {
            let version = self.version.load(Relaxed) + 1;
            *self.code.lock() = Arc::new(Code { version, ..compiler.code.clone() });
            self.version.store(version, Relaxed);
            self.reports.lock().uses.clear();
        }
    }

    fn compile_hot(&self, program: &Program, options: Options, scheduler: &Weak<Scheduler<Task, Desk>>) {
        let mut candidates = FxHashSet::default();
        let mut has_compiled = false;
        while !self.retired.load(Relaxed) {
            let mut is_idle = true;
            self.with_compiler(program, options, false, |compiler| {
                let uses = std::mem::take(&mut self.reports.lock().uses);
                candidates.extend(
                    uses.into_iter().filter_map(|(pair, uses)| compiler.observe(program, pair, uses)),
                );
                let hot = compiler.hot(
                    candidates.iter().copied(),
                    scheduler.upgrade().is_some_and(|workers| workers.has_room()),
                );
                is_idle = hot.is_empty();
                if !is_idle {
                    compiler.compile(program, &hot);
                }
            });
            if is_idle {
                break;
            }
            has_compiled = true;
            if let Some(workers) = scheduler.upgrade() {
                workers.raise_all(request::RETURN);
                workers.wake_one();
            }
        }
        let mut reports = self.reports.lock();
        let threshold =
            if has_compiled { 0 } else { (2 * reports.threshold).clamp(FIRST_LOOK, LONGEST_WAIT) };
        (reports.threshold, reports.total, reports.compiling) = (threshold, 0, false);
    }
}
