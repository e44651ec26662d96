//! The file of a saved run: where it goes, and how it is opened. `docs/saved-runs.md` lists its parts.

pub(crate) mod envelope;
pub(crate) mod files;
pub(crate) mod progress;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use netknit_rules::Symbol;
use netknit_rules::image::{Decoded, Reader, Unreadable};
use netknit_translate::diagnostic::{Diagnostic, Failure, Limit};

use self::envelope::{HEAD, RUN};
use self::progress::{Progress, image_of, program_of};
use crate::lock;

/// Where a [`Call`](crate::Call) saves its run when a limit or a [`Canceller`](crate::Canceller) stops it. Clones share that place.
///
/// ```
/// use netknit::{ErrorKind, Limits, Saved, Saver, Source};
///
/// let text = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib 20";
/// let (program, saver) = (Source::text("lam", text).compile()?, Saver::memory());
/// let stopped = program.call().limits(Limits::new().steps(1000)).save(&saver).run();
/// assert_eq!(stopped.unwrap_err().kind(), ErrorKind::StepLimit);
///
/// let saved = Saved::from_bytes(saver.take().unwrap())?;
/// assert_eq!(saved.call().value::<i64>()?, 6765);
/// # Ok::<(), netknit::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Saver {
    path: Option<PathBuf>,
    pub(crate) period: Option<Duration>,
    /// The last save, if it is kept in memory.
    kept: Arc<Mutex<Option<Vec<u8>>>>,
}

impl Saver {
    /// Saves to a file. An older one is replaced only when the new one is whole and on disk.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { path: Some(path.into()), ..Self::memory() }
    }

    /// Keeps the last save for [`take`](Self::take).
    pub fn memory() -> Self {
        Self { path: None, period: None, kept: Arc::default() }
    }

    /// Also saves whenever the run has gone on for this long since the last save.
    pub fn every(self, period: Duration) -> Self {
        Self { period: Some(period), ..self }
    }

    /// The last save to [`memory`](Self::memory), unless it has been taken.
    pub fn take(&self) -> Option<Vec<u8>> {
        lock(&self.kept).take()
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(crate) fn store(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        if let Some(path) = &self.path {
            return files::replace(path, write);
        }
        let mut bytes = vec![];
        write(&mut bytes).map(|()| *lock(&self.kept) = Some(bytes))
    }
}

impl std::fmt::Debug for Saver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Saver")
            .field("path", &self.path)
            .field("period", &self.period)
            .finish_non_exhaustive()
    }
}

pub(crate) trait Stream: Read + Seek + Send {}

impl<T: Read + Seek + Send> Stream for T {}

/// A saved run that has been read up to its net.
pub(crate) struct Opened {
    /// What messages call it.
    name: String,
    file: Mutex<Box<dyn Stream>>,
    /// Where the net is in the file.
    net: std::ops::Range<u64>,
    pub progress: Progress<'static>,
    /// The image that this release would write of the rules, and its symbol for each of the file's.
    pub rules: Vec<u8>,
    pub symbols: Vec<Symbol>,
}

impl Opened {
    /// Verifies a file. `read_program` reads its first part.
    pub fn new<P>(
        name: String,
        file: io::Result<Box<dyn Stream>>,
        read_program: fn(&mut Reader) -> Decoded<P>,
    ) -> Result<(Self, P), Failure> {
        let verified = file.and_then(|mut file| {
            let length = RUN.verify(&mut *file)?;
            file.seek(SeekFrom::Start(HEAD as u64)).map(|_| (file, length))
        });
        let (mut file, length) = verified.map_err(|error| {
            let verb = if error.kind() == io::ErrorKind::InvalidData { "" } else { "cannot be read: " };
            Failure::refused(Diagnostic::error(format!("{name} {verb}{error}")))
        })?;
        let mut input = Reader::from(&mut file, length);
        let mut read = || -> Decoded<_> {
            let (program, progress) = (read_program(&mut input)?, Progress::read(&mut input)?);
            let (rules, symbols) = program_of(&progress.rules)?;
            Ok((program, progress, image_of(&rules), symbols))
        };
        let (program, progress, rules, symbols) = read().map_err(|cause| refusal(&name, cause))?;
        let end = HEAD as u64 + length;
        let net = end - input.left()..end;
        Ok((Self { name, file: file.into(), net, progress, rules, symbols }, program))
    }

    /// Lends the image of the net.
    pub fn read_net<T>(&self, read: impl FnOnce(&mut Reader) -> Decoded<T>) -> Decoded<T> {
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.net.start)).map_err(|error| Unreadable::Io(error.kind()))?;
        read(&mut Reader::from(&mut *file, self.net.end - self.net.start))
    }

    pub fn copy_to(&self, sink: &mut dyn Write) -> io::Result<()> {
        let mut file = lock(&self.file);
        file.rewind().and_then(|()| io::copy(&mut *file, sink)).map(drop)
    }

    pub fn refusal(&self, cause: Unreadable) -> Failure {
        refusal(&self.name, cause)
    }

    /// For a run that has failed a check of its front end.
    pub fn misfit(&self, check: &str) -> Failure {
        let error = format!("{} is damaged: it holds a state that its program cannot reach", self.name);
        let check = check.trim_start_matches("internal error: entered unreachable code: ");
        let error = Diagnostic::error(error).note(format!("this check failed: {check}"));
        Failure::refused(error.help("if nothing has changed the file, this is a fault of netknit"))
    }
}

fn refusal(name: &str, cause: Unreadable) -> Failure {
    match cause {
        Unreadable::Memory => Failure::Limit(Limit::Memory),
        Unreadable::Io(_) => Failure::refused(Diagnostic::error(format!("{name} cannot be read: {cause}"))),
        Unreadable::Invalid(_) => Failure::refused(Diagnostic::error(format!("{name} is damaged: {cause}"))),
    }
}
