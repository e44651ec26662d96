//! Source files, and places in them.

mod archive;
mod decode;
mod library;
mod map;
mod span;

use std::any::Any;
use std::fmt;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use map::{SourceMap, Unsaved, real_path};
pub use span::{Location, Span};

/// The most bytes of text in one [`SourceMap`].
pub const MAX_SOURCE_BYTES: usize = 1 << 30;

/// In source they are plain spaces. Data keeps them.
pub(crate) const NO_BREAK_SPACES: [char; 3] = ['\u{A0}', '\u{2007}', '\u{202F}'];

/// Lines and columns are remembered once for this many bytes.
const BLOCK: usize = 1024;

/// One decoded file.
#[derive(Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    text: String,
    base: u32,
    first_line: u32,
    /// The line and column at the start of each block, worked out for the first message.
    blocks: OnceLock<Vec<(u32, u32)>>,
    generated: Option<Generated>,
}

/// What a text that a program wrote comes from.
pub(crate) struct Generated {
    /// Its front end takes this, and does not parse the text. The builder's public types hold a source,
    /// so they have only the traits that are named here.
    pub syntax: Box<dyn Any + Send + Sync + RefUnwindSafe + UnwindSafe>,
    /// The places that stretches of it stand for, by where those end, and the innermost first.
    pub sites: Vec<(Range<usize>, Site)>,
}

impl fmt::Debug for Generated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Generated").field("sites", &self.sites).finish_non_exhaustive()
    }
}

/// A place in a text of the host's own.
#[derive(Clone)]
pub struct Site {
    /// It is in no map.
    file: Arc<Source>,
    span: Span,
}

impl Site {
    pub(crate) fn new(file: &Arc<Source>, span: Span) -> Self {
        Self { file: Arc::clone(file), span }
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.location(self.file.range(self.span).start))
    }
}

impl Source {
    /// The name that messages show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it was read from, if it is a file.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The text. Every line end is `\n`, a no-break space is a space, and a bad byte is U+FFFD.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The syntax that it was generated from.
    pub(crate) fn syntax<T: Any>(&self) -> Option<&T> {
        <dyn Any>::downcast_ref(&*self.generated.as_ref()?.syntax)
    }

    /// The span of these byte offsets in [`text`](Self::text).
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { start: self.base + start as u32, end: self.base + end as u32 }
    }

    /// The byte offsets of a span of this file, on character boundaries.
    pub fn range(&self, span: Span) -> Range<usize> {
        let start = self.text.floor_char_boundary(span.start.saturating_sub(self.base) as usize);
        start..self.text.ceil_char_boundary(span.end.saturating_sub(self.base) as usize).max(start)
    }

    /// The text of a span of this file.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[self.range(span)]
    }

    /// The whole lines that a span of this file touches, without the last line end.
    pub fn lines(&self, span: Span) -> Span {
        let Range { start, end } = self.range(span);
        let end = self.text[end..].find('\n').map_or(self.text.len(), |length| end + length);
        self.span(self.text[..start].rfind('\n').map_or(0, |before| before + 1), end)
    }

    /// The place of a byte offset in [`text`](Self::text).
    pub fn location(&self, offset: usize) -> Location<'_> {
        let bytes = self.text.as_bytes();
        let blocks = self.blocks.get_or_init(|| {
            let ends = bytes.chunks(BLOCK).scan((self.first_line, 1), |at, block| {
                *at = advance(*at, block);
                Some(*at)
            });
            [(self.first_line, 1)].into_iter().chain(ends).collect()
        });
        let (line, column) = advance(blocks[offset / BLOCK], &bytes[offset / BLOCK * BLOCK..offset]);
        Location { file: &self.name, line: line as usize, column: column as usize }
    }
}

fn advance(at: (u32, u32), bytes: &[u8]) -> (u32, u32) {
    bytes.iter().fold(at, |(line, column), &byte| match byte {
        b'\n' => (line + 1, 1),
        0x80..0xC0 => (line, column),
        _ => (line, column + 1),
    })
}
