//! Running work on the machine that the options name.

use std::cell::RefCell;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::rc::Rc;

use netknit_machines::reference::{Reference, Spelling, Tracer};
use netknit_rules::machine::Machine;
use netknit_rules::{Symbol, SymbolInfo};
use netknit_runtime::{Config, Engine, Runtime};
use netknit_translate::diagnostic::{Failure, Limit, heap_census};

use super::args::{EngineArgs, EngineName};
use super::context::Context;
use super::output::Output;
use super::{Error, Outcome};

/// Work that any machine can do: a closure that is generic over the machine.
pub trait Job {
    /// The machine is new, and has the run's limits and canceller.
    fn run<M: Machine>(self, machine: &mut M, cx: &mut Context) -> Outcome;
}

impl Context {
    /// Does a job on the chosen engine, and keeps its figures for `--stats`.
    pub fn on_engine(&mut self, args: &EngineArgs, job: impl Job) -> Outcome {
        if let Some(mut machine) = self.observer.take() {
            let outcome = self.on(&mut machine, job);
            self.observer = Some(machine);
            return outcome;
        }
        match self.runtime(args) {
            Some(runtime) => self.on_new(runtime, job),
            None => self.on_new(Reference::new(self.canceller.clone()), job),
        }
    }

    /// A new runtime, unless the options name the reference machine.
    pub fn runtime(&self, args: &EngineArgs) -> Option<Runtime> {
        let engine = match args.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Compiled => Engine::Compiled,
            EngineName::Interpreted => Engine::Interpreted,
            EngineName::Reference => return None,
        };
        let threads = args.threads.map_or(0, usize::from);
        let config = Config { threads, engine, canceller: self.canceller.clone(), ..Config::default() };
        Some(Runtime::new(config))
    }

    /// Does a job on the reference machine, and prints each step. `spelling` writes an agent.
    ///
    /// Standard output then holds only steps, so the job should not write to `self.out`.
    pub fn traced(&mut self, spelling: fn(&SymbolInfo) -> Spelling, job: impl Job) -> Outcome {
        let lines = Rc::new(RefCell::new((self.out.another(), Ok(()))));
        let mut machine = Reference::new(self.canceller.clone());
        machine.set_tracer(Steps { lines: Rc::clone(&lines), spelling });
        let outcome = self.on_new(machine, job);
        let (out, written) = &mut *lines.borrow_mut();
        std::mem::replace(written, Ok(()))?;
        out.flush()?;
        outcome
    }

    fn on_new(&mut self, mut machine: impl Machine, job: impl Job) -> Outcome {
        let outcome = self.on(&mut machine, job);
        if !self.is_prompt {
            // The process ends next, which frees the net faster than dropping it would.
            std::mem::forget(machine);
        }
        outcome
    }

    fn on(&mut self, machine: &mut impl Machine, job: impl Job) -> Outcome {
        machine.set_limits(self.limits);
        let outcome = job.run(machine, self);
        if matches!(outcome, Err(Error::Failed(Failure::Limit(Limit::Memory)))) {
            self.census = heap_census(machine);
        }
        let stats = machine.stats();
        self.figures.extend([
            ("interactions", stats.interactions),
            ("threads", stats.threads as u64),
            ("peak_bytes", stats.peak_bytes as u64),
        ]);
        outcome
    }
}

struct Steps {
    /// The output, and how the last write to it went.
    lines: Rc<RefCell<(Output, io::Result<()>)>>,
    spelling: fn(&SymbolInfo) -> Spelling,
}

impl Tracer for Steps {
    fn line(&mut self, line: &str) -> ControlFlow<()> {
        let (out, written) = &mut *self.lines.borrow_mut();
        if written.is_ok() {
            *written = out.write_all(format!("{line}\n").as_bytes());
        }
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn spelling(&self, _: Symbol, info: &SymbolInfo) -> Spelling {
        (self.spelling)(info)
    }
}
