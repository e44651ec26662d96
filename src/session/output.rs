//! What a session needs of whoever uses it, and the buffer in front of that.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::source::SourceMap;

const BUFFER: usize = 1 << 16;

/// Where text goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    /// What was asked for: results, or else a trace or a report. The command's standard output.
    Results,
    /// Everything else. The command's standard error.
    Aside,
}

/// Whoever uses a session: the command, or a call from Rust.
pub trait Client: Send + Sync {
    /// Takes text at once. An error ends the run.
    fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()>;

    /// Takes a warning, as soon as it is found.
    fn warn(&self, sources: &SourceMap, warning: &Diagnostic);

    /// Gives input to a book that reads it.
    fn read(&self, _buffer: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    /// Moves within that input, if it is a file.
    fn seek(&self, _to: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }

    /// Learns what to suggest if the run goes on for long. `None` takes that back.
    fn advise(&self, _advice: Option<&'static str>) {}

    /// Learns that a save has begun or has ended. A run that may be saved starts with `false`.
    fn saving(&self, _is_under_way: bool) {}
}

/// One stream of a client, with no buffer.
pub(crate) struct Direct<'a>(pub &'a dyn Client, pub Stream);

impl Write for Direct<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(self.1, bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Direct<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Direct<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// A buffered stream, which stops taking text once the run is cancelled or out of time.
///
/// Its errors turn into the right [`Failure`] with `?`.
pub struct Output {
    client: Arc<dyn Client>,
    /// Without one, it keeps the start of the text and drops the rest.
    pub(crate) stream: Option<Stream>,
    buffer: Vec<u8>,
    canceller: Canceller,
    limits: Limits,
}

impl Output {
    pub(crate) fn new(client: &Arc<dyn Client>, canceller: &Canceller, limits: Limits) -> Self {
        let (client, canceller) = (Arc::clone(client), canceller.clone());
        Self { client, stream: Some(Stream::Results), buffer: vec![], canceller, limits }
    }

    /// Sends later text to `stream`, and returns the output as it was.
    pub(super) fn divert(&mut self, stream: Option<Stream>) -> Self {
        std::mem::replace(self, Self { stream, ..Self::new(&self.client, &self.canceller, self.limits) })
    }

    /// What it has kept.
    pub(super) fn into_text(self) -> String {
        String::from_utf8_lossy(&self.buffer).into_owned()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() >= BUFFER {
            if self.stream.is_none() {
                return Ok(bytes.len());
            }
            self.flush()?;
            Failure::poll(&self.canceller, &self.limits).map_err(io::Error::other)?;
        }
        let taken = &bytes[..bytes.len().min(BUFFER)];
        self.buffer.extend_from_slice(taken);
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let Some(stream) = self.stream.filter(|_| !self.buffer.is_empty()) else { return Ok(()) };
        let written = self.client.write(stream, &self.buffer);
        self.buffer.clear();
        written
    }
}
