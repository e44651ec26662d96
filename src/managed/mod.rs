//! A machine whose run can be saved, resumed and spread over a cluster. No front end knows of any of that.
//!
//! A front end is a function of its sources and of its machine's answers. So a saved run has the
//! sources, and a *journal* of the answers. To resume, the front end starts again on a machine that
//! reduces nothing and *replays* those answers. At the call where the run was saved, the machine reads
//! the net in, and is *live* from then on.

mod journal;
mod machine;
mod resume;
mod save;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use netknit_machines::reference::Reference;
use netknit_rules::Symbol;
use netknit_rules::image::{HostState, Imaged};
use netknit_rules::machine::{Root, Stop};
use netknit_runtime::Runtime;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use slab::Slab;

use self::journal::Journal;
pub use self::journal::Logged;
pub(crate) use self::resume::Plan;
pub(crate) use self::save::Saving;
use crate::cluster::Driver;
use crate::pause::{Reduced, reduce_until};
use crate::storage::progress::Point;

/// Whoever gets the results of a run.
pub(crate) trait Audience {
    /// How many bytes of results it has had.
    fn printed(&self) -> u64;
    /// The machine is live, so what the front end says from now on is new.
    fn resumed(&self);
    /// A save has begun or has ended.
    fn saving(&self, is_under_way: bool);
    fn complain(&self, warning: &Diagnostic);
}

/// A front end cannot be told to stop in the middle of reading a value. So this unwinds it, with no
/// panic's message, up to [`Managed::attempt`].
enum Abort {
    /// The front end does not do what it did when the run was saved, so it is of another release.
    Diverged,
    Failed(Failure),
}

impl Abort {
    fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

pub(crate) enum Engine {
    Runtime(Box<Runtime>),
    Reference(Box<Reference>),
}

/// Evaluates an expression on whichever engine there is.
macro_rules! on {
    ($engine:expr, $machine:ident => $work:expr) => {
        match $engine {
            $crate::managed::Engine::Runtime($machine) => $work,
            $crate::managed::Engine::Reference($machine) => $work,
        }
    };
}
use on;

/// The machine of a run that is saved, resumed or spread over a cluster.
pub struct Managed {
    engine: Engine,
    /// The engine's root for each of the front end's, whose numbers must not depend on the engine.
    /// There is none until the machine is live.
    roots: Slab<Option<Root>>,
    journal: Journal,
    plan: Plan,
    point: Point,
    /// The length of the journal at that point, unless the run cannot be saved there.
    journalled: Option<usize>,
    /// The count after the last reduction that was replayed.
    replayed_count: u64,
    /// Whether the last reduction was weak.
    is_weak: bool,
    audience: Arc<dyn Audience>,
    saving: Option<Saving>,
    /// What the unit says of itself, for saves while it runs.
    pub(crate) constructors: Vec<(String, Symbol)>,
    pub(crate) state: Option<Arc<dyn HostState>>,
    driver: Option<Driver>,
}

impl Managed {
    pub(crate) fn new(
        engine: Engine,
        plan: Plan,
        audience: Arc<dyn Audience>,
        saving: Option<Saving>,
        driver: Option<Driver>,
    ) -> Self {
        let replayed = if let Plan::Replay(run) = &plan { Some(Arc::clone(run)) } else { None };
        Self {
            engine,
            roots: Slab::new(),
            journal: Journal::new(saving.is_some(), replayed),
            plan,
            point: Point::default(),
            journalled: Some(0),
            replayed_count: 0,
            is_weak: false,
            audience,
            saving,
            constructors: vec![],
            state: None,
            driver,
        }
    }

    /// Runs a front end on this machine. `None` if the front end does not fit the plan.
    pub(crate) fn attempt(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> Option<Result<(), Failure>> {
        match catch_unwind(AssertUnwindSafe(|| run(self))) {
            Ok(outcome @ Err(Failure::Limit(_) | Failure::Interrupted | Failure::OutputClosed)) => {
                Some(outcome)
            }
            Ok(outcome) => self.is_live().then_some(outcome),
            Err(payload) => match *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)) {
                Abort::Failed(failure) => Some(Err(failure)),
                Abort::Diverged => None,
            },
        }
    }

    /// Returns a note if there is a cluster that was never used.
    pub(crate) fn leave_cluster(&mut self) -> Option<Diagnostic> {
        self.driver.take()?.finish()
    }

    /// Notes a call that has changed the machine, or the start of a reduction. A run is saved at the last such.
    ///
    /// The end of a reduction needs no note: the net that it leaves gives the same answers if it is reduced again.
    fn note_call(&mut self, is_reduction: bool) {
        self.point.calls += 1;
        self.point.reductions += u64::from(is_reduction);
        self.point.has_looked = self.journal.has_looked.get();
        self.journalled = self.journal.length();
        self.go_live_if_due(is_reduction);
    }

    /// Reduces, and saves on the way.
    fn reduce_live(&mut self) -> Result<(), Stop> {
        loop {
            let pause = self.saving.as_ref().and_then(|saving| saving.due);
            let reduced = match (&mut self.engine, &mut self.driver) {
                (Engine::Runtime(runtime), Some(driver)) if !self.is_weak => driver.reduce(runtime, pause),
                (engine, _) => Ok(on!(engine, machine => reduce_until(&mut **machine, pause, self.is_weak))),
            };
            match reduced {
                Ok(Ok(Reduced::Paused)) => self.save(),
                Ok(Ok(Reduced::Finished)) => return Ok(()),
                Ok(Err(Stop::Fault)) => return Err(Stop::Fault),
                Ok(Err(stop)) => {
                    self.save_for_good();
                    return Err(stop);
                }
                Err(failure) => {
                    self.saving.take_if(|_| self.driver.as_ref().is_some_and(|driver| driver.is_broken));
                    self.save_for_good();
                    Abort::Failed(failure).raise()
                }
            }
        }
    }

    fn interactions(&self) -> u64 {
        on!(&self.engine, machine => machine.counters().interactions)
    }
}
