//! The standard streams as the library's client, and how a command ends.

use std::fs::File;
use std::io::{self, BufReader, IsTerminal, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use netknit::Canceller;
use netknit::unstable::{Client, Diagnostic, Failure, Limit, Outcome, Session, SourceMap, Stream};

use crate::options::{ReportArgs, TextOrJson};
use crate::status::status;
use crate::watch::Watch;

pub struct Terminal {
    pub watch: Watch,
    messages: TextOrJson,
    /// Whether results share the screen with the progress line.
    is_terminal: bool,
    /// Standard input as a file, which can seek. It is opened at first use.
    input: Mutex<Option<BufReader<File>>>,
}

/// Runs a command in a new session, reports how it ended, and returns the exit status.
pub fn enter(args: &ReportArgs, command: impl FnOnce(&mut Session) -> Outcome) -> u8 {
    let start = Instant::now();
    let (terminal, mut session) = Terminal::open(args, false);
    session.leaks = true;
    let outcome = command(&mut session);
    let outcome = outcome.and(session.out.flush().map_err(Failure::from));
    terminal.watch.finish();
    let status = terminal.conclude(&session, &outcome, args, start);
    terminal.watch.obey_termination();
    status
}

impl Client for Terminal {
    fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        if stream == Stream::Aside || self.is_terminal {
            self.watch.hide_progress();
        }
        if stream == Stream::Aside {
            return io::stderr().write_all(bytes);
        }
        let mut stdout = io::stdout().lock();
        stdout.write_all(bytes).and_then(|()| stdout.flush())
    }

    fn warn(&self, sources: &SourceMap, diagnostic: &Diagnostic) {
        if self.messages == TextOrJson::Json {
            return self.line(&diagnostic.report(sources).json());
        }
        let colour = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
        let gap = if diagnostic.labels.is_empty() { "" } else { "\n" };
        self.line(&(diagnostic.render(sources, colour) + gap));
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.with_input(|input| input.read(buffer))
    }

    fn seek(&self, to: SeekFrom) -> io::Result<u64> {
        self.with_input(|input| input.seek(to))
    }

    fn advise(&self, advice: Option<&'static str>) {
        self.watch.advise(advice);
    }

    fn saving(&self, is_under_way: bool) {
        self.watch.saving(is_under_way);
    }
}

impl Terminal {
    /// At a prompt, Ctrl-C and the time limit end only an entry.
    pub fn open(args: &ReportArgs, is_prompt: bool) -> (Arc<Self>, Session) {
        let canceller = Canceller::new();
        let watch = Watch::start(&canceller, args.timeout.filter(|_| !is_prompt), !is_prompt);
        let messages = args.message_format.unwrap_or(TextOrJson::Text);
        let terminal = Arc::new(Self {
            watch,
            messages,
            is_terminal: io::stdout().is_terminal(),
            input: Mutex::default(),
        });
        (Arc::clone(&terminal), Session::new(terminal, &canceller, &args.limits()))
    }

    /// Reports a failure and the figures, and returns the exit status.
    pub fn conclude(&self, session: &Session, outcome: &Outcome, args: &ReportArgs, start: Instant) -> u8 {
        if let Err(failure) = outcome {
            self.report(session, failure, args);
        }
        if let Some(format) = args.stats.filter(|_| !session.figures.is_empty()) {
            self.print_figures(&session.figures, format, start.elapsed().as_secs_f64());
        }
        outcome.as_ref().map_or_else(status, |()| 0)
    }

    fn with_input<T>(&self, work: impl FnOnce(&mut BufReader<File>) -> io::Result<T>) -> io::Result<T> {
        match &mut *self.input.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(input) => work(input),
            unopened => {
                #[cfg(unix)]
                let own = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
                #[cfg(windows)]
                let own = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?;
                work(unopened.insert(BufReader::new(own.into())))
            }
        }
    }

    fn line(&self, text: &str) {
        // There is nowhere left to report a failure of standard error.
        _ = self.write(Stream::Aside, format!("{text}\n").as_bytes());
    }

    fn report(&self, session: &Session, failure: &Failure, args: &ReportArgs) {
        for diagnostic in failure.diagnostics() {
            self.warn(&session.sources, diagnostic);
        }
        if !matches!(failure, Failure::Limit(_) | Failure::Interrupted) {
            return;
        }
        let setting = match (failure, session.step_limit(), args.timeout, args.max_memory) {
            (Failure::Limit(Limit::Steps), Some(steps), ..) => Some(format!("--max-steps is {steps}")),
            (Failure::Limit(Limit::Time), _, Some(time), _) => Some(format!("--timeout is {time:?}")),
            (Failure::Limit(Limit::Memory), .., Some(bytes)) => {
                Some(format!("--max-memory is {bytes} bytes"))
            }
            (Failure::Limit(Limit::Memory), ..) => {
                Some("without --max-memory, it is what the machine can spare".into())
            }
            _ => None,
        };
        let mut stopped = Diagnostic::error(failure.to_string());
        stopped
            .notes
            .extend(setting.into_iter().chain(session.census.clone()).chain(session.running.clone()));
        stopped
            .notes
            .extend(session.saved_in.iter().map(|path| format!("the run is saved in {}", path.display())));
        stopped.help = session.advice.map(String::from);
        self.warn(&session.sources, &stopped);
    }

    fn print_figures(&self, figures: &[(&str, u64)], format: TextOrJson, seconds: f64) {
        let figures = figures.iter().map(|(name, value)| (*name, value.to_string()));
        let figures = figures.chain([("seconds", format!("{seconds:.6}"))]);
        self.line(&match format {
            TextOrJson::Text => {
                figures.map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join("\n")
            }
            TextOrJson::Json => {
                let fields: Vec<_> = figures.map(|(name, value)| format!("\"{name}\":{value}")).collect();
                format!("{{{}}}", fields.join(","))
            }
        });
    }
}
