//! Running a program of any language on a machine that a command brings, such as the profiler.

use std::any::Any;

use netknit_evaluators::reference::Reference;
use netknit_runtime::machine::Machine;

use super::args::{EngineArgs, EngineName, ProgramArgs};
use super::context::Context;
use super::engine::Job;
use super::{Action, Outcome};

impl Context {
    /// Runs a program on `machine`, prints no results, and hands the machine back as the run left it.
    pub fn observe<M: Machine + 'static>(&mut self, program: &ProgramArgs, machine: M) -> (M, Outcome) {
        self.observer = Some(Box::new(machine));
        self.out.is_muted = true;
        let unused = EngineArgs { threads: None, engine: EngineName::Reference };
        let outcome = super::dispatch(self, program, Action::Run(&unused));
        self.out.is_muted = false;
        let machine = self.observer.take().and_then(|machine| machine.downcast().ok());
        (*machine.expect("a job puts the observer back"), outcome)
    }

    /// A job is generic over its machine, so each type that can observe is named here.
    pub(super) fn on_observer(&mut self, machine: &mut dyn Any, job: impl Job) -> Outcome {
        match () {
            () if let Some(machine) = machine.downcast_mut::<Reference>() => self.on(machine, job),
            () => unreachable!("every observer is listed"),
        }
    }
}
