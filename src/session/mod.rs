//! The one driver. It owns the sources, the limits and the output, and lends machines to units.

mod language;
mod observe;
mod options;
mod output;
mod sample;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use netknit_machines::meter::Meter;
use netknit_machines::reference::Reference;
use netknit_rules::machine::{self, Machine, Stop};
use netknit_rules::{Listener, Probe};
use netknit_translate::data::{Input, Reading};
use netknit_translate::diagnostic::{Diagnostic, Failure, Limit, heap_census};
use netknit_translate::net::Host;
use netknit_translate::source::{Source, SourceMap};
use netknit_translate::term::Format;

pub use language::{About, Job, Language, Unit};
pub(crate) use observe::{Observed, unless_refused};
pub use observe::{Profile, RuleCount};
pub use options::{HostFunction, Options, Setting, Strategy};
pub(crate) use output::Direct;
pub use output::{Client, Output, Stream};

use crate::cluster::Cluster;
use crate::machine::AnyMachine;
use crate::storage::files;
use crate::{Canceller, Config, Limits, Saver, Value};

/// How a piece of work ends.
pub type Outcome<T = ()> = Result<T, Failure>;

/// Checks, lists, runs and observes programs of any language for one client.
pub struct Session {
    /// Every text that has been read.
    pub sources: SourceMap,
    /// For results. Flush it after each, so that it shows before the next long step.
    pub out: Output,
    /// The settings of the runtime, or `None` for the reference machine.
    pub config: Option<Config>,
    /// Leaves each machine's memory to the end of the process, which frees it faster.
    pub leaks: bool,
    /// The counts and sizes of what has run, by name.
    pub figures: Vec<(&'static str, u64)>,
    /// What to suggest if the run has met a limit or was interrupted.
    pub advice: Option<&'static str>,
    /// What filled the heap, if a machine has met the memory limit.
    pub census: Option<String>,
    /// Which functions were running, if a run was stopped.
    pub running: Option<String>,
    probe: Probe,
    /// Where [`execute`](Self::execute) and a resumed run save themselves.
    pub saver: Option<Saver>,
    /// What they are spread over.
    pub cluster: Option<Arc<dyn Cluster>>,
    /// The file in which a run was saved as it was stopped.
    pub saved_in: Option<PathBuf>,
    /// Why that save failed, if it did.
    pub(crate) unsaved: Option<String>,
    /// The results, where they are wanted as values.
    pub(crate) values: Vec<Value>,
    pub(crate) client: Arc<dyn Client>,
    pub(crate) canceller: netknit_rules::Canceller,
    /// Steps count from the start of each run.
    pub(crate) limits: machine::Limits,
}

impl Session {
    /// A session whose time starts now.
    pub fn new(client: Arc<dyn Client>, canceller: &Canceller, limits: &Limits) -> Self {
        let (canceller, limits) = (canceller.0.clone(), limits.starting_now());
        Self {
            sources: SourceMap::default(),
            out: Output::new(&client, &canceller, limits),
            config: Some(Config::new()),
            leaks: false,
            figures: vec![],
            advice: None,
            census: None,
            running: None,
            probe: Probe::default(),
            saver: None,
            cluster: None,
            saved_in: None,
            unsaved: None,
            values: vec![],
            client,
            canceller,
            limits,
        }
    }

    /// Starts again under these limits, and keeps only the sources and the settings.
    pub fn restart(&mut self, limits: &Limits) {
        (self.limits, self.advice, self.census, self.figures) = (limits.starting_now(), None, None, vec![]);
        self.running = None;
        self.canceller.reset();
        self.out = Output::new(&self.client, &self.canceller, self.limits);
    }

    /// The bound on steps, which may be a language's default.
    pub fn step_limit(&self) -> Option<u64> {
        self.limits.steps
    }

    /// Reads and decodes a file.
    pub fn load(&mut self, path: &Path) -> Outcome<Arc<Source>> {
        self.sources.load(path).map_err(|error| unreadable(&format!("the file {}", path.display()), &error))
    }

    /// Reads and decodes a text. Places in it have `name`, and an error calls it `what`.
    pub fn read(&mut self, name: &str, what: &str, text: impl Read) -> Outcome<Arc<Source>> {
        self.sources.read(name, text).map_err(|error| unreadable(what, &error))
    }

    /// Reads a file of data, or without a path standard input.
    pub fn load_data(&mut self, name: &str, path: Option<&Path>, reading: Reading) -> Outcome<Input> {
        let room = self.limits.memory.unwrap_or(usize::MAX);
        let loaded = match path {
            None => self.sources.read_data("<stdin>", io::stdin().lock(), 0, room),
            Some(path) => File::open(path).and_then(|file| {
                let size = file.metadata()?.len().try_into().unwrap_or(usize::MAX);
                self.sources.read_data(&path.display().to_string(), file, size, room)
            }),
        };
        let what = path.map_or("standard input".into(), |path| format!("the file {}", path.display()));
        let (source, bad_byte) = loaded.map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => Failure::Limit(Limit::Memory),
            _ => unreadable(&what, &error),
        })?;
        if let Some(place) = bad_byte {
            let error =
                Diagnostic::error(format!("{what} is not valid UTF-8, or UTF-16 with a byte-order mark"));
            return Err(Failure::refused(error.label(place, "the first bad byte").help("save it as UTF-8")));
        }
        // The text stays in memory beside the net.
        self.limits.memory = self.limits.memory.map(|limit| limit.saturating_sub(source.text().len()));
        Input::from_file(name, &source, reading)
    }

    /// Finds every static error, and runs nothing.
    pub fn check(&mut self, job: &Job) -> Outcome {
        job.admit()?;
        job.language.check(job, self)
    }

    /// Translates a program, as far as its language does that before it runs.
    pub fn compile(&mut self, job: &Job) -> Outcome<Box<dyn Unit>> {
        job.admit()?;
        job.language.compile(job, self)
    }

    /// As [`compile`](Self::compile), for a run with the job's own inputs, even if the unit is reusable.
    pub(crate) fn compile_bound(&mut self, job: &Job) -> Outcome<Box<dyn Unit>> {
        let mut unit = self.compile(job)?;
        if job.options.is_reusable && !unit.rebind(&job.inputs) {
            return Err(
                netknit_rules::Malformed::Broken("a unit refuses the inputs that it was made for").into()
            );
        }
        Ok(unit)
    }

    /// Runs a unit on a new machine.
    pub fn run(&mut self, unit: &mut dyn Unit) -> Outcome {
        match &self.config {
            Some(config) => {
                let mut runtime = config.start(&self.canceller);
                let outcome = self.run_on(&mut AnyMachine::Runtime(&mut runtime), unit);
                self.dispose(runtime);
                outcome
            }
            None => {
                let mut reference = self.reference();
                let outcome = self.run_on(&mut AnyMachine::Reference(&mut reference), unit);
                self.dispose(reference);
                outcome
            }
        }
    }

    pub(crate) fn run_on(&mut self, machine: &mut AnyMachine, unit: &mut dyn Unit) -> Outcome {
        let outcome = self.with_limits(machine, |session, machine| unit.run(machine, session));
        if matches!(outcome, Err(Failure::Limit(_) | Failure::Interrupted)) {
            self.running = self.running(unit, machine.program());
        }
        outcome
    }

    /// Does work on a machine under the limits, and keeps its figures.
    pub(crate) fn with_limits(
        &mut self,
        machine: &mut AnyMachine,
        work: impl FnOnce(&mut Self, &mut AnyMachine) -> Outcome,
    ) -> Outcome {
        let before = machine.stats();
        let steps = self.limits.steps.map(|steps| steps.saturating_add(before.interactions));
        machine.set_limits(machine::Limits { steps, ..self.limits });
        let client = Arc::clone(&self.client);
        self.probe.findings().latest.clear();
        let listener =
            Listener::new(move |line| _ = client.write(Stream::Aside, format!("{line}\n").as_bytes()));
        machine.set_listener(listener.with_probe(self.probe.clone()));
        let outcome = work(self, machine);
        self.client.advise(None);
        if outcome == Err(Failure::Limit(Limit::Memory)) {
            self.census = heap_census(machine);
        }
        let stats = machine.stats();
        let (interactions, native) = (stats.interactions - before.interactions, stats.native - before.native);
        self.count(interactions, stats.threads, stats.peak_bytes);
        self.figures.extend([
            ("native", native),
            ("interpreted", interactions - native),
            ("parked", stats.parked - before.parked),
        ]);
        outcome
    }

    /// Adds the figures that every run gives.
    pub(crate) fn count(&mut self, interactions: u64, threads: usize, peak_bytes: usize) {
        let (threads, peak_bytes) = (threads as u64, peak_bytes as u64);
        self.figures.extend([
            ("interactions", interactions),
            ("threads", threads),
            ("peak_bytes", peak_bytes),
        ]);
    }

    pub(crate) fn dispose(&self, machine: impl Machine) {
        if self.leaks {
            std::mem::forget(machine);
        }
    }

    pub(crate) fn reference(&self) -> Reference {
        Reference::new(self.canceller.clone())
    }

    /// The limits, for a sequential machine.
    pub(crate) fn meter(&self) -> Meter {
        let memory = Some(self.limits.memory.unwrap_or_else(netknit_rules::spare_memory));
        Meter::new(machine::Limits { memory, ..self.limits }, self.canceller.clone())
    }

    /// Makes sure that a run ends, if neither steps nor time are limited.
    pub(crate) fn limit_steps_by_default(&mut self, steps: u64) {
        if self.limits.deadline.is_none() {
            self.limits.steps.get_or_insert(steps);
        }
    }

    /// For a stop that came while a shared result was being unfolded.
    pub(crate) fn result_too_large(&self, stop: Stop) -> Failure {
        if stop != Stop::Cancelled {
            self.warn(&Diagnostic::warning(
                "the result was found, but cannot be written out within the limits",
            ));
        }
        stopped(stop)
    }

    /// Gives the client a warning.
    pub fn warn(&self, warning: &Diagnostic) {
        self.client.warn(&self.sources, warning);
    }

    /// Says what to suggest if the run is slow or is stopped. `None` takes that back.
    pub fn advise(&mut self, advice: Option<&'static str>) {
        self.advice = advice;
        self.client.advise(advice);
    }

    /// Gives out a result.
    pub fn show(&mut self, value: Value, format: Format) -> Outcome {
        match format {
            Format::Raw if let Value::Str(text) = &value => self.out.write_all(text.as_bytes())?,
            Format::Source | Format::Raw => writeln!(self.out, "{value}")?,
            Format::Json => value.write_json(&mut self.out)?,
            Format::Value => self.values.push(value),
        }
        Ok(())
    }

    /// Gives out a result that is no plain data. As a value, it is its text.
    pub fn show_text(&mut self, text: &dyn std::fmt::Display, format: Format) -> Outcome {
        match format {
            Format::Source | Format::Raw => Ok(writeln!(self.out, "{text}")?),
            _ => self.show(text.to_string().into(), format),
        }
    }

    /// Lends the net language its surroundings.
    pub(crate) fn hosted<T>(&mut self, work: impl FnOnce(&mut Host) -> T) -> T {
        work(&mut Host {
            sources: &mut self.sources,
            out: &mut self.out,
            warn: &mut |sources, warning| self.client.warn(sources, warning),
            canceller: &self.canceller,
            limits: self.limits,
        })
    }

    /// Writes a file, or the results if its name is `-`. A failure leaves an older file whole.
    pub fn save(&mut self, path: &Path, bytes: &[u8]) -> Outcome {
        if path == "-" {
            return Ok(self.out.write_all(bytes)?);
        }
        files::replace(path, |file| file.write_all(bytes)).map_err(|error| {
            Failure::runtime(Diagnostic::error(format!(
                "the file {} cannot be written: {error}",
                path.display()
            )))
        })
    }
}

/// The sequential machines have no faults: they stop only at a limit or when cancelled.
pub(crate) fn stopped(stop: Stop) -> Failure {
    Failure::from_stop(stop, Vec::new)
}

fn unreadable(what: &str, error: &io::Error) -> Failure {
    Failure::refused(Diagnostic::error(format!("{what} cannot be read: {error}")))
}
