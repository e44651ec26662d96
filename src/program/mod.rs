//! A program of any language, compiled once and called many times.

mod call;
mod saved;
mod source;

use std::io;
use std::sync::{Arc, Mutex};

use netknit_rules::machine::Machine;
use netknit_translate::data::Input;
use netknit_translate::diagnostic;
use netknit_translate::source::SourceMap;
use netknit_translate::term::Format;

pub use call::{Call, Results};
pub use saved::Saved;
pub use source::Source;

use crate::machine::AnyMachine;
use crate::saving::Recipe;
use crate::session::{Client, Job, Options, Outcome, Session, Stream, Unit};
use crate::{Canceller, Config, Diagnostic, Error, FromValue, Limits, Value, lock};

/// The most machines that wait for a call.
const MOST_IDLE: usize = 64;
/// A machine whose heap has grown past this is dropped after its call, since only that frees the heap.
/// Such a call takes far longer than making native code again.
const MOST_BYTES: usize = 64 << 20;

/// A compiled program. Any number of threads may call it at once, and cloning it is cheap.
///
/// ```
/// use netknit::Source;
///
/// let text = "let rec scale xs = match xs with [] -> [] | x :: rest -> k * x :: scale rest in scale xs";
/// let scale = Source::text("lam", text).inputs(["k", "xs"]).compile()?;
/// let doubled: Vec<i64> = scale.call().input("k", 2).input("xs", [1, 2, 3]).value()?;
/// assert_eq!(doubled, [2, 4, 6]);
/// assert_eq!(scale.call().input("k", 0.5).input("xs", [3.0]).text()?, "[1.5]\n");
/// # Ok::<(), netknit::Error>(())
/// ```
#[derive(Clone)]
pub struct Program(Arc<Shared>);

struct Shared {
    /// With a sample for each input.
    job: Job,
    /// Only the program's own text. Each instance adds the files that it includes.
    sources: SourceMap,
    warnings: Vec<Diagnostic>,
    /// Whether a unit can take its inputs after it is compiled, and run again.
    is_reusable: bool,
    /// The one that ran last is last.
    idle: Mutex<Vec<Instance>>,
}

/// A unit, and the machine that holds its rules and their native code.
struct Instance {
    unit: Box<dyn Unit>,
    sources: SourceMap,
    format: Format,
    /// `None` until its first run.
    machine: Option<(Config, netknit_runtime::Runtime)>,
}

impl Program {
    fn new(mut job: Job, session: &mut Session, memory: &Memory) -> Outcome<Self> {
        job.options.format = Format::Value;
        let sources = session.sources.clone();
        let mut unit = session.compile(&job)?;
        let is_reusable = unit.rebind(&job.inputs);
        let first = Instance { unit, sources: session.sources.clone(), format: Format::Value, machine: None };
        let idle = Mutex::new(Vec::from_iter((is_reusable || job.inputs.is_empty()).then_some(first)));
        Ok(Self(Arc::new(Shared { job, sources, warnings: memory.take_warnings(), is_reusable, idle })))
    }

    /// The program of a saved run, which each call compiles.
    fn uncompiled(Recipe { job, sources }: Recipe) -> Self {
        Self(Arc::new(Shared { job, sources, warnings: vec![], is_reusable: false, idle: Mutex::default() }))
    }

    /// Starts to describe a call: its inputs, limits and workers.
    pub fn call(&self) -> Call<'_> {
        Call::new(self)
    }

    /// The result of a call with these inputs and no limits.
    pub fn run<'a, T: FromValue>(
        &self,
        inputs: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<T, Error> {
        inputs.into_iter().fold(self.call(), |call, (name, value)| call.input(name, value)).value()
    }

    /// What compiling it warned of.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The same program with none of the machines of earlier calls, whose threads a forked process lacks.
    #[doc(hidden)]
    pub fn without_machines(&self) -> Self {
        let (job, sources, warnings) = (self.0.job.clone(), self.0.sources.clone(), self.0.warnings.clone());
        Self(Arc::new(Shared { job, sources, warnings, idle: Mutex::default(), ..*self.0 }))
    }

    /// The job of one run, in which the inputs are constants.
    fn job(&self, inputs: &[Input], format: Format, session: &mut Session) -> Job {
        session.sources = self.0.sources.clone();
        let options = Options { format, is_reusable: false, ..self.0.job.options.clone() };
        Job { options, inputs: inputs.into(), ..self.0.job.clone() }
    }

    /// Runs it on a machine of an earlier call, if one can take these inputs.
    fn execute(&self, inputs: &[Input], format: Format, config: &Config, session: &mut Session) -> Outcome {
        let (mut unit, machine) = match self.take_idle(inputs, format, config) {
            Some(Instance { unit, sources, machine, .. }) => {
                session.sources = sources;
                (unit, machine)
            }
            None => {
                let job = self.reusable_job(inputs, format, session);
                (session.compile_bound(&job)?, None)
            }
        };
        let (config, mut runtime) =
            machine.unwrap_or_else(|| (config.clone(), config.start(&session.canceller)));
        runtime.set_canceller(session.canceller.clone());
        // A failure leaves pairs in the net, so its machine goes with it.
        session.run_on(&mut AnyMachine::Runtime(&mut runtime), &mut *unit)?;
        if self.0.is_reusable && runtime.stats().peak_bytes <= MOST_BYTES {
            let (sources, mut idle) = (std::mem::take(&mut session.sources), lock(&self.0.idle));
            idle.push(Instance { unit, sources, format, machine: Some((config, runtime)) });
            if idle.len() > MOST_IDLE {
                idle.remove(0);
            }
        }
        Ok(())
    }

    fn take_idle(&self, inputs: &[Input], format: Format, config: &Config) -> Option<Instance> {
        let mut idle = lock(&self.0.idle);
        let found = idle.iter_mut().rposition(|instance| {
            instance.format == format
                && instance.machine.as_ref().is_none_or(|(own, _)| own == config)
                && (!self.0.is_reusable || instance.unit.rebind(inputs))
        });
        Some(idle.remove(found?))
    }

    /// The job of a unit that may serve later calls too.
    fn reusable_job(&self, inputs: &[Input], format: Format, session: &mut Session) -> Job {
        let mut job = self.job(inputs, format, session);
        job.options.is_reusable = self.0.is_reusable;
        job
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program").field("name", &self.0.job.source.name()).finish_non_exhaustive()
    }
}

/// The client of a call, which keeps the results and the warnings.
#[derive(Default)]
struct Memory {
    text: Mutex<Vec<u8>>,
    warnings: Mutex<Vec<Diagnostic>>,
    aside: std::sync::OnceLock<fn(&[u8])>,
}

impl Memory {
    fn session(canceller: &Canceller, limits: &Limits) -> (Arc<Self>, Session) {
        let memory = Arc::new(Self::default());
        (Arc::clone(&memory), Session::new(memory, canceller, limits))
    }

    fn take_text(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut *lock(&self.text))).into_owned()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut lock(&self.warnings))
    }
}

impl Client for Memory {
    fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        if stream == Stream::Results {
            lock(&self.text).extend(bytes);
        } else if let Some(aside) = self.aside.get() {
            aside(bytes);
        }
        Ok(())
    }

    fn warn(&self, sources: &SourceMap, warning: &diagnostic::Diagnostic) {
        lock(&self.warnings).push(warning.report(sources));
    }
}
