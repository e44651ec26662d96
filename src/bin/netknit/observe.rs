//! Running a program of any language on a reference machine that a command brings, such as the profiler's.

use netknit_machines::reference::Reference;

use super::args::{EngineArgs, EngineName, ProgramArgs};
use super::context::Context;
use super::{Action, Outcome};

/// Stands for the observer, where a command asks which engine to use.
pub const OBSERVED: Action = Action::Run(&EngineArgs { threads: None, engine: EngineName::Reference });

/// Runs something through [`Context::on_engine`].
pub type Subject<'a> = &'a mut dyn FnMut(&mut Context) -> Outcome;

pub fn whole(program: &ProgramArgs) -> impl FnMut(&mut Context) -> Outcome {
    |cx| super::dispatch(cx, program, OBSERVED)
}

impl Context {
    /// Runs `subject` on `machine`, prints no results, and hands the machine back as the run left it.
    pub fn observe(&mut self, machine: Reference, subject: Subject) -> (Reference, Outcome) {
        (self.observer, self.out.is_muted) = (Some(machine), true);
        self.origins.clear();
        let outcome = subject(self);
        self.out.is_muted = false;
        (self.observer.take().expect("a job puts the observer back"), outcome)
    }
}
