//! A program and its net.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::Arc;

use netknit_rules::machine::{self, Machine};
use netknit_translate::data::Input;
use netknit_translate::diagnostic::{Diagnostic, Failure, Limit, heap_census};
use netknit_translate::net::build::{self, Link, Rule};
use netknit_translate::net::{Host, Mode, Options, Session};
use netknit_translate::source::{Source, SourceMap};

use crate::machine::AnyMachine;
use crate::{Canceller, Config, Error, ErrorKind, FromValue, Function, Limits, Stats, Value, function};

/// The most warnings that wait for [`Runtime::take_warnings`].
const MOST_WARNINGS: usize = 1000;

/// Rules, one net, and the workers that reduce it.
///
/// The host reaches the net through its *open names*. A name that a statement uses just once is
/// opened by it, and labels a loose end. The next use of that name, by a statement or by
/// [`set`](Self::set), plugs into that end and closes the name.
///
/// Runtimes share nothing, and one can move to another thread. Dropping it frees its net, its
/// native code, its closures and its threads. No error makes it unusable.
pub struct Runtime {
    machine: netknit_runtime::Runtime,
    session: Session,
    sources: SourceMap,
    canceller: netknit_rules::Canceller,
    limits: Limits,
    warnings: Vec<crate::Diagnostic>,
}

impl Default for Runtime {
    fn default() -> Self {
        Self::new()
    }
}

impl Runtime {
    /// An empty net with only the built-in rules, and one worker for each core.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// An empty net with only the built-in rules. Threads start with the first run that needs them.
    pub fn with_config(config: Config) -> Self {
        let canceller = netknit_rules::Canceller::default();
        Self {
            machine: config.start(&canceller),
            session: Session::new(&Options::default()),
            sources: SourceMap::default(),
            canceller,
            limits: Limits::new(),
            warnings: vec![],
        }
    }

    /// Defines the rules and constants of a text in the net language, and adds its nets. Nothing fires
    /// until [`run`](Self::run).
    ///
    /// If a statement is refused, those before it hold, and the rest do not.
    pub fn load(&mut self, text: &str) -> Result<(), Error> {
        self.read(Mode::Load, &mut io::sink(), "the text", |sources| sources.read("<text>", text.as_bytes()))
    }

    /// As [`load`](Self::load), for a file. Messages name it, and `use` looks beside it.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let name = format!("the file {}", path.as_ref().display());
        self.read(Mode::Load, &mut io::sink(), &name, |sources| sources.load(path.as_ref()))
    }

    /// Runs a text as `netknit run` does, reducing each net in turn, and returns what its commands print.
    ///
    /// An error drops the later statements, and carries the [output](Error::output) of those before.
    /// After a limit, [`run`](Self::run) goes on with the net.
    ///
    /// ```
    /// let printed = netknit::Runtime::new().execute("a << Add(40, 2); a;")?;
    /// assert_eq!(printed, "42\n");
    /// # Ok::<(), netknit::Error>(())
    /// ```
    pub fn execute(&mut self, text: &str) -> Result<String, Error> {
        let mut printed = vec![];
        let read = self
            .read(Mode::Reduce, &mut printed, "the text", |sources| sources.read("<text>", text.as_bytes()));
        let printed = String::from_utf8_lossy(&printed).into_owned();
        match read {
            Ok(()) => Ok(printed),
            Err(error) => Err(error.with_output(printed)),
        }
    }

    /// Defines a rule that was [built](crate::build). It replaces any other for the same pair.
    pub fn define(&mut self, rule: &Rule) -> Result<(), Error> {
        self.load_built(build::definition(rule.clone()))
    }

    /// Adds links that were [built](crate::build), as one statement. Nothing fires until [`run`](Self::run).
    pub fn add(&mut self, links: impl IntoIterator<Item = Link>) -> Result<(), Error> {
        self.load_built(build::net(links))
    }

    fn load_built(&mut self, statement: build::Code) -> Result<(), Error> {
        self.read(Mode::Load, &mut io::sink(), "what was built", |sources| {
            build::add_to(sources, "<text>", vec![statement])
        })
    }

    /// Defines an agent that calls a closure: `r << name(a, b)` gives `r` the value of `function(a, b)`.
    /// One that takes nothing is called as `r << name(())`.
    ///
    /// A closure that takes and returns only numbers runs on the workers, in parallel. Any other runs
    /// on the thread that called [`run`](Self::run), once its arguments are finished and no rule can
    /// fire. Either way it is called once for each use, which counts as one interaction.
    ///
    /// If it returns `Err` or panics, the run ends with [`ErrorKind::Fault`].
    ///
    /// ```
    /// let mut runtime = netknit::Runtime::new();
    /// runtime.function("hypot", f64::hypot)?;
    /// runtime.function("digits", |n: u64| n.to_string().bytes().map(|b| b - b'0').collect::<Vec<_>>())?;
    /// runtime.load("h << hypot(3.0, 4.0), d << digits(2026);")?;
    /// runtime.run()?;
    /// assert_eq!(runtime.take::<f64>("h")?, 5.0);
    /// assert_eq!(runtime.take::<Vec<u8>>("d")?, [2, 0, 2, 6]);
    /// # Ok::<(), netknit::Error>(())
    /// ```
    pub fn function<F: Function<S>, S>(&mut self, name: &str, function: F) -> Result<(), Error> {
        let defined = self.session.define_foreign(
            &mut AnyMachine::Runtime(&mut self.machine),
            name,
            F::ARGUMENTS.max(1),
            function::foreign(function),
        );
        defined.map_err(|failure| self.error(&failure))
    }

    /// Connects a value to a name, as `name ~ value;` does: it plugs into the name if that is open,
    /// and else opens it.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        let bound = Input::new(name, value.into())
            .and_then(|input| self.session.bind(&mut AnyMachine::Runtime(&mut self.machine), &input));
        bound.map_err(|failure| self.error(&failure))
    }

    /// Fires pairs until none is left. After a limit or a cancellation, the next call goes on from there.
    pub fn run(&mut self) -> Result<(), Error> {
        self.apply_limits();
        let reduced = self.session.reduce(&mut AnyMachine::Runtime(&mut self.machine), &self.sources);
        reduced.map_err(|failure| self.error(&failure))
    }

    /// As [`run`](Self::run), but fires only the pairs that an open name waits for, until each has an agent
    /// at its head. The other pairs stay for a later run.
    pub fn run_weak(&mut self) -> Result<(), Error> {
        self.session.set_weak(true);
        let outcome = self.run();
        self.session.set_weak(false);
        outcome
    }

    /// Reads the value at an open name, which stays open.
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T, Error> {
        let data = self.session.data(&self.machine, name);
        let data = data.map_err(|failure| self.error(&failure).with_kind(ErrorKind::NoValue))?;
        data.to()
    }

    /// Reads the value at an open name, then frees the value and the name. An error frees nothing.
    pub fn take<T: FromValue>(&mut self, name: &str) -> Result<T, Error> {
        let value = self.get(name)?;
        self.free(name)?;
        Ok(value)
    }

    /// Frees an open name and whatever has arrived there, with the open names inside that.
    pub fn free(&mut self, name: &str) -> Result<(), Error> {
        self.session
            .free(&mut AnyMachine::Runtime(&mut self.machine), name)
            .map_err(|reason| Error::new(ErrorKind::Refused, &reason))
    }

    /// Sets the bounds on each later run.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// A handle that stops runs from another thread.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.canceller.clone())
    }

    /// Counts and sizes.
    pub fn stats(&self) -> Stats {
        let stats = self.machine.stats();
        let netknit_rules::machine::Stats { interactions, native, parked, peak_bytes, threads } = stats;
        Stats { interactions, native, parked, peak_bytes, threads }
    }

    /// The warnings about the texts read since the last call, up to a thousand.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.take_diagnostics().iter().map(ToString::to_string).collect()
    }

    /// As [`take_warnings`](Self::take_warnings), with each warning as data.
    pub fn take_diagnostics(&mut self) -> Vec<crate::Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    fn apply_limits(&mut self) -> machine::Limits {
        let mut limits = self.limits.starting_now();
        limits.steps = limits.steps.map(|steps| steps.saturating_add(self.stats().interactions));
        self.machine.set_limits(limits);
        limits
    }

    fn read(
        &mut self,
        mode: Mode,
        out: &mut dyn io::Write,
        name: &str,
        open: impl FnOnce(&mut SourceMap) -> io::Result<Arc<Source>>,
    ) -> Result<(), Error> {
        let (files, places) = (self.sources.count(), self.session.places());
        let unreadable = |error| Error::new(ErrorKind::Refused, &format!("{name} cannot be read: {error}"));
        let source = open(&mut self.sources).map_err(unreadable)?;
        // Only runs are limited and cancelled.
        let (limits, canceller) = match mode {
            Mode::Reduce => (self.apply_limits(), self.canceller.clone()),
            _ => Default::default(),
        };
        let warn = &mut |sources: &SourceMap, warning: &Diagnostic| {
            self.warnings.extend((self.warnings.len() < MOST_WARNINGS).then(|| warning.report(sources)));
        };
        let host = &mut Host { sources: &mut self.sources, out, warn, canceller: &canceller, limits };
        let read = self.session.read(&mut AnyMachine::Runtime(&mut self.machine), &source, mode, host);
        if mode == Mode::Load && matches!(read, Err(Failure::Runtime(_))) {
            self.session.retract(&mut AnyMachine::Runtime(&mut self.machine));
        }
        let read = read.map_err(|failure| self.error(&failure));
        self.session.commit();
        // A host may load nets for ever, so a text is kept only if a later message can point into it.
        if self.session.places() == places {
            self.sources.truncate(files);
        }
        read
    }

    fn error(&self, failure: &Failure) -> Error {
        match failure {
            Failure::Interrupted => self.canceller.reset(),
            Failure::Limit(Limit::Memory) if let Some(census) = heap_census(&self.machine) => {
                return Error::new(ErrorKind::MemoryLimit, &format!("{failure}: {census}"));
            }
            _ => {}
        }
        Error::of(failure, &self.sources)
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.session.roots().into_iter().map(|(name, _)| name).collect();
        f.debug_struct("Runtime").field("open", &names).field("stats", &self.stats()).finish_non_exhaustive()
    }
}
