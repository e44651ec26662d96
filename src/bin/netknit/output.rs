//! Standard output, which stops taking text once the run is cancelled or out of time.

use std::io::{self, IsTerminal, Write};

use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::diagnostic::Failure;

use super::watch::Watch;

const BUFFER: usize = 1 << 16;

/// Buffered. Its errors turn into the right [`Failure`] with `?`.
pub struct Output {
    buffer: Vec<u8>,
    canceller: Canceller,
    limits: Limits,
    watch: Watch,
    is_terminal: bool,
    /// Whether text is dropped.
    pub is_muted: bool,
}

impl Output {
    pub fn new(canceller: Canceller, limits: Limits, watch: Watch) -> Self {
        Self {
            buffer: vec![],
            canceller,
            limits,
            watch,
            is_terminal: io::stdout().is_terminal(),
            is_muted: false,
        }
    }

    /// Another writer to the same place, with a buffer of its own.
    pub fn another(&self) -> Self {
        Self { is_muted: self.is_muted, ..Self::new(self.canceller.clone(), self.limits, self.watch.clone()) }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_muted {
            return Ok(bytes.len());
        }
        if self.buffer.len() >= BUFFER {
            self.flush()?;
            Failure::poll(&self.canceller, &self.limits).map_err(io::Error::other)?;
        }
        let taken = &bytes[..bytes.len().min(BUFFER)];
        self.buffer.extend_from_slice(taken);
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        if self.is_terminal {
            self.watch.hide_progress();
        }
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&self.buffer).and_then(|()| stdout.flush());
        self.buffer.clear();
        written
    }
}
