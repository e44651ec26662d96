//! What every command has: sources, limits, an output, and a way to end.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::time::Instant;

use netknit_machines::reference::Reference;
use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::data::Input;
use netknit_translate::diagnostic::{Diagnostic, Failure, Limit};
use netknit_translate::net::Origin;
use netknit_translate::source::{Source, SourceMap};

use super::args::{InputArgs, LimitArgs, StatsFormat};
use super::output::Output;
use super::watch::Watch;
use super::{Error, Outcome};

pub struct Context {
    pub sources: SourceMap,
    /// Ctrl-C cancels it. The count reported to it is shown as progress.
    pub canceller: Canceller,
    pub limits: Limits,
    /// For results. Flush it after each, so that it shows before the next long step.
    pub out: Output,
    /// What `--stats` prints, beside `seconds`.
    pub figures: Vec<(&'static str, u64)>,
    pub messages: Messages,
    /// What to suggest if the run meets a limit or is interrupted.
    pub advice: Option<&'static str>,
    /// The data of `--input`.
    pub inputs: Vec<Input>,
    /// Whether results are printed as JSON.
    pub json: bool,
    /// What filled the heap, if a machine met the memory limit.
    pub census: Option<String>,
    /// The machine that takes the place of the chosen engine.
    pub observer: Option<Reference>,
    /// Where each rule was written, once a program in the net language has run on the observer.
    pub origins: Vec<Origin>,
    /// Whether the process lives on after a run.
    pub is_prompt: bool,
    watch: Watch,
}

/// Writes diagnostics on standard error.
#[derive(Clone)]
pub struct Messages(Watch);

impl Messages {
    pub fn show(&self, sources: &SourceMap, diagnostic: &Diagnostic) {
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
        let gap = if diagnostic.labels.is_empty() { "" } else { "\n" };
        self.line(&(diagnostic.render(sources, colour) + gap));
    }

    pub fn line(&self, text: &str) {
        self.0.hide_progress();
        // There is nowhere left to report a failure of standard error.
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }
}

impl Context {
    /// Runs a command under these limits, reports how it ended, and returns the exit status.
    pub fn enter(args: &LimitArgs, command: impl FnOnce(&mut Self) -> Outcome) -> u8 {
        let (start, limits) = (Instant::now(), args.starting_now());
        let mut cx = Self::new(limits, false);
        let outcome = command(&mut cx);
        let outcome = outcome.and(cx.out.flush().map_err(Error::from));
        cx.watch.finish();
        cx.conclude(&outcome, args, start)
    }

    pub fn new(limits: Limits, is_prompt: bool) -> Self {
        let canceller = Canceller::default();
        let watch = Watch::start(&canceller, limits.deadline, !is_prompt);
        Self {
            sources: SourceMap::default(),
            out: Output::new(canceller.clone(), limits, watch.clone()),
            canceller,
            limits,
            figures: vec![],
            advice: None,
            inputs: vec![],
            json: false,
            census: None,
            observer: None,
            origins: vec![],
            is_prompt,
            messages: Messages(watch.clone()),
            watch,
        }
    }

    /// As [`enter`](Self::enter), for one entry at the prompt.
    pub fn entry(&mut self, args: &LimitArgs, command: impl FnOnce(&mut Self) -> Outcome) -> (u8, Outcome) {
        let start = Instant::now();
        (self.limits, self.advice, self.census, self.figures) = (args.starting_now(), None, None, vec![]);
        self.canceller.reset();
        self.out = Output::new(self.canceller.clone(), self.limits, self.watch.clone());
        self.watch.hide_progress();
        let outcome = command(self).and(self.out.flush().map_err(Error::from));
        // Progress shows only once there is a count.
        self.canceller.report(0);
        (self.conclude(&outcome, args, start), outcome)
    }

    fn conclude(&self, outcome: &Outcome, args: &LimitArgs, start: Instant) -> u8 {
        let status = outcome.as_ref().map_or_else(|error| self.report(error, args), |()| 0);
        if let Some(format) = args.stats.filter(|_| !self.figures.is_empty()) {
            self.print_figures(format, start.elapsed().as_secs_f64());
        }
        status
    }

    /// Reads FILE, standard input or the text of `-e`.
    pub fn load(&mut self, input: &InputArgs) -> Result<Arc<Source>, Failure> {
        let (name, loaded) = match (&input.text, &input.file) {
            (Some(text), _) => ("the text".into(), self.sources.read("<text>", text.as_encoded_bytes())),
            (_, Some(file)) if file.as_os_str() != "-" => {
                (format!("the file {}", file.display()), self.sources.load(file))
            }
            _ => ("standard input".into(), self.sources.read("<stdin>", io::stdin().lock())),
        };
        loaded.map_err(|error| Failure::refused(Diagnostic::error(format!("{name} cannot be read: {error}"))))
    }

    fn report(&self, error: &Error, args: &LimitArgs) -> u8 {
        let failure = match error {
            Error::Failed(failure) => failure,
            Error::Usage(message) => {
                self.messages.show(&self.sources, &Diagnostic::error(message));
                return 2;
            }
        };
        for diagnostic in failure.diagnostics() {
            self.messages.show(&self.sources, diagnostic);
        }
        let setting = match (failure, args.max_steps.or(self.limits.steps), args.timeout, args.max_memory) {
            (Failure::Limit(Limit::Steps), Some(steps), ..) => format!("--max-steps is {steps}"),
            (Failure::Limit(Limit::Time), _, Some(time), _) => format!("--timeout is {time:?}"),
            (Failure::Limit(Limit::Memory), .., Some(bytes)) => format!("--max-memory is {bytes} bytes"),
            (Failure::Limit(Limit::Memory), ..) => {
                "without --max-memory, it is what the machine can spare".into()
            }
            _ => String::new(),
        };
        if matches!(failure, Failure::Limit(_) | Failure::Interrupted) {
            let mut stopped = Diagnostic::error(failure.to_string());
            stopped.notes.extend(Some(setting).filter(|setting| !setting.is_empty()));
            stopped.notes.extend(self.census.clone());
            stopped.help = self.advice.map(String::from);
            self.messages.show(&self.sources, &stopped);
        }
        status(failure)
    }

    fn print_figures(&self, format: StatsFormat, seconds: f64) {
        let figures = self.figures.iter().map(|(name, value)| (*name, value.to_string()));
        let figures = figures.chain([("seconds", format!("{seconds:.6}"))]);
        self.messages.line(&match format {
            StatsFormat::Text => {
                figures.map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join("\n")
            }
            StatsFormat::Json => {
                let fields: Vec<_> = figures.map(|(name, value)| format!("\"{name}\":{value}")).collect();
                format!("{{{}}}", fields.join(","))
            }
        });
    }
}

/// The exit status.
pub fn status(failure: &Failure) -> u8 {
    match failure {
        Failure::OutputClosed => 0,
        Failure::Refused(_) => 1,
        Failure::Runtime(_) => 3,
        Failure::Limit(_) => 4,
        Failure::Interrupted => 130,
    }
}
