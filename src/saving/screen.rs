//! Keeps a resumed run from saying anything twice.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use netknit_translate::diagnostic::Diagnostic;
use netknit_translate::source::SourceMap;

use crate::managed::Audience;
use crate::session::{Client, Stream};

/// Stands before a client, and holds back what that was given before the run was saved.
///
/// Only the thread that started the run gives results and warnings, so all accesses are relaxed.
pub(super) struct Screen {
    pub client: Arc<dyn Client>,
    /// The bytes of results that the client has had, and that the front end has given since it last started.
    printed: AtomicU64,
    given: AtomicU64,
    is_muted: AtomicBool,
}

impl Screen {
    /// `printed` is the number of bytes of results that an earlier process gave.
    pub fn new(client: Arc<dyn Client>, printed: u64) -> Self {
        Self { client, printed: printed.into(), given: 0.into(), is_muted: false.into() }
    }

    /// The front end starts again. While it `is_muted`, its warnings have been given before.
    pub fn restart(&self, is_muted: bool) {
        self.given.store(0, Relaxed);
        self.is_muted.store(is_muted, Relaxed);
    }
}

impl Audience for Screen {
    fn printed(&self) -> u64 {
        self.printed.load(Relaxed)
    }

    fn resumed(&self) {
        self.is_muted.store(false, Relaxed);
    }

    fn saving(&self, is_under_way: bool) {
        self.client.saving(is_under_way);
    }

    fn complain(&self, warning: &Diagnostic) {
        self.client.warn(&SourceMap::default(), warning);
    }
}

impl Client for Screen {
    fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        if stream != Stream::Results {
            return self.client.write(stream, bytes);
        }
        let (start, length) = (self.given.fetch_add(bytes.len() as u64, Relaxed), bytes.len() as u64);
        self.client.write(stream, &bytes[self.printed().saturating_sub(start).min(length) as usize..])?;
        self.printed.fetch_max(start + length, Relaxed);
        Ok(())
    }

    fn warn(&self, sources: &SourceMap, warning: &Diagnostic) {
        if !self.is_muted.load(Relaxed) {
            self.client.warn(sources, warning);
        }
    }

    fn advise(&self, advice: Option<&'static str>) {
        self.client.advise(advice);
    }
}
