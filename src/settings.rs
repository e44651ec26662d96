//! How a runtime is set up, bounded and watched.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use netknit_rules::Instant;
use netknit_rules::machine;

/// The settings of a [`Runtime`](crate::Runtime) or a [`Call`](crate::Call).
///
/// ```
/// use netknit::{Config, Engine, Runtime};
///
/// let runtime = Runtime::with_config(Config::new().threads(2).engine(Engine::Interpreted));
/// assert_eq!(runtime.stats().threads, 2);
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Config {
    threads: usize,
    engine: Engine,
}

impl Config {
    /// One worker for each core that the process may use, and [`Engine::Auto`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of workers. 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// How rules run.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// A machine with no rules.
    pub(crate) fn start(&self, canceller: &netknit_rules::Canceller) -> netknit_runtime::Runtime {
        let engine = match self.engine {
            Engine::Auto => netknit_runtime::Engine::Auto,
            Engine::Compiled => netknit_runtime::Engine::Compiled,
            Engine::Interpreted => netknit_runtime::Engine::Interpreted,
        };
        let (threads, canceller) = (self.threads, canceller.clone());
        netknit_runtime::Runtime::new(netknit_runtime::Config {
            threads,
            engine,
            canceller,
            ..Default::default()
        })
    }
}

/// How rules run. Results and counts are the same for all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets, while another thread compiles the rules that fire often.
    #[default]
    Auto,
    /// Compiles each rule before it first fires, very large ones apart.
    Compiled,
    /// Makes no native code.
    Interpreted,
}

/// Bounds on a [`Call`](crate::Call), or on each call of [`run`](crate::Runtime::run) or [`execute`](crate::Runtime::execute).
///
/// ```
/// use netknit::{ErrorKind, Limits, Runtime};
///
/// let mut runtime = Runtime::new();
/// runtime.load("count(r) >< int n | n == 2500 => r ~ n | _ => count(r) ~ n + 1;  count(r) ~ 0;")?;
/// runtime.set_limits(Limits::new().steps(1000));
/// assert_eq!(runtime.run().unwrap_err().kind(), ErrorKind::StepLimit);
/// assert_eq!(runtime.run().unwrap_err().kind(), ErrorKind::StepLimit);
/// runtime.run()?;
/// assert_eq!(runtime.take::<i64>("r")?, 2500);
/// # Ok::<(), netknit::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Limits {
    steps: Option<u64>,
    timeout: Option<Duration>,
    memory: Option<usize>,
}

impl Limits {
    /// No bound on steps or time, and as much memory as the machine or container can spare.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most interactions of one call.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// The longest that one call may take.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// The most bytes that the net may take.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    pub(crate) fn starting_now(&self) -> machine::Limits {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        machine::Limits { steps: self.steps, deadline, memory: self.memory }
    }
}

/// Stops and watches the runs of one [`Runtime`](crate::Runtime), or a [`Call`](crate::Call), from any thread.
///
/// ```
/// use netknit::{ErrorKind, Runtime};
///
/// let mut runtime = Runtime::new();
/// runtime.load("spin() >< int n => spin() ~ n + 1;  spin() ~ 0;")?;
/// let canceller = runtime.canceller();
/// std::thread::spawn(move || canceller.cancel());
/// assert_eq!(runtime.run().unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), netknit::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Canceller(pub(crate) netknit_rules::Canceller);

impl Canceller {
    /// One to give to a [`Call`](crate::Call).
    pub fn new() -> Self {
        Self::default()
    }

    /// One that also stops a run once `question` says so. The run asks that often, on the thread that started it.
    #[doc(hidden)]
    pub fn asking(question: impl Fn() -> bool + Send + Sync + RefUnwindSafe + UnwindSafe + 'static) -> Self {
        Self(netknit_rules::Canceller::asking(question))
    }

    /// Stops the current run within some milliseconds, or the next one if none is under way.
    /// The run after that goes on from there.
    pub fn cancel(&self) {
        self.0.cancel();
    }

    /// The runtime's interactions so far. A run updates this a few times a second.
    pub fn interactions(&self) -> u64 {
        self.0.interactions()
    }
}

/// Figures for a runtime's whole life.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// How many rules have fired.
    pub interactions: u64,
    /// How many of those fired in native code. The rest were interpreted.
    pub native: u64,
    /// How many calls native code has left as pairs, for later or for another worker.
    pub parked: u64,
    /// The most bytes that the net has taken.
    pub peak_bytes: usize,
    /// The number of workers.
    pub threads: usize,
}
