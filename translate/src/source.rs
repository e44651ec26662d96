//! Source files: decoding, and places in them.

mod archive;

use std::any::Any;
use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

/// The most bytes of text in one [`SourceMap`].
pub const MAX_SOURCE_BYTES: usize = 1 << 30;

/// The term language's library. Its spans come after those of any map, so every map can show them.
static LIBRARY: LazyLock<Vec<Arc<Source>>> = LazyLock::new(|| {
    let files = [
        ("lists", include_str!("../library/lists.lam")),
        ("arrays", include_str!("../library/arrays.lam")),
        ("sorting", include_str!("../library/sorting.lam")),
        ("strings", include_str!("../library/strings.lam")),
        ("maps", include_str!("../library/maps.lam")),
        ("show", include_str!("../library/show.lam")),
    ];
    let mut next = MAX_SOURCE_BYTES as u32 + 1;
    let source = |(name, text): (&str, &str)| {
        let base = next;
        next += text.len() as u32 + 1;
        let name = format!("<library>/{name}.lam");
        Arc::new(Source {
            name,
            path: None,
            text: text.into(),
            base,
            first_line: 1,
            blocks: OnceLock::new(),
            generated: None,
        })
    };
    files.into_iter().map(source).collect()
});

/// In source they are plain spaces. Data keeps them.
pub(crate) const NO_BREAK_SPACES: [char; 3] = ['\u{A0}', '\u{2007}', '\u{202F}'];

/// The most files in an editor's map. A net reads a file at each `use`, so a few small ones could take for ever.
const MAX_EDITOR_FILES: usize = 1000;

/// Lines and columns are remembered once for this many bytes.
const BLOCK: usize = 1024;

/// A stretch of text. The files of a [`SourceMap`] take up separate ranges, so a span names its file.
///
/// The default span is in no file, and a diagnostic shows nothing for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// Whether it is in the term language's library.
    pub fn is_library(self) -> bool {
        self.start as usize > MAX_SOURCE_BYTES
    }

    /// Whether it covers all of another.
    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// The least span that covers both.
    #[must_use]
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// A place as people name it. It prints as `FILE:LINE:COLUMN`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Location<'a> {
    /// The file's name.
    pub file: &'a str,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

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
#[derive(Debug)]
pub(crate) struct Generated {
    /// Its front end takes this, and does not parse the text.
    pub syntax: Box<dyn Any + Send + Sync>,
    /// The places that stretches of it stand for, by where those end, and the innermost first.
    pub sites: Vec<(Range<usize>, Site)>,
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
    /// The files of the term language's library.
    pub fn library() -> &'static [Arc<Source>] {
        &LIBRARY
    }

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
        self.generated.as_ref()?.syntax.downcast_ref()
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

/// The texts that an editor holds, by [`real_path`]. They need not be on disk.
pub type Unsaved = HashMap<PathBuf, Arc<String>>;

/// The one spelling of a file's path, with no links in it. The file need not exist.
pub fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let real = |known: &Path| {
        let mut real = known.canonicalize().ok()?;
        real.extend(path.strip_prefix(known).ok()?);
        Some(real)
    };
    path.ancestors().find_map(real).unwrap_or_else(|| path.clone())
}

/// Every file of one run.
#[derive(Debug, Clone, Default)]
pub struct SourceMap {
    files: Vec<Arc<Source>>,
    /// Only an editor's map has this.
    unsaved: Option<Unsaved>,
    /// Only that of a run that is saved has this. Clones share it.
    archive: Option<Arc<Mutex<archive::Archive>>>,
}

impl SourceMap {
    /// A map that reads these texts in place of their files. It never reads a pipe or a device, which might not end.
    pub fn for_editor(unsaved: Unsaved) -> Self {
        Self { unsaved: Some(unsaved), ..Self::default() }
    }

    fn unsaved(&self, path: &Path) -> Option<&Arc<String>> {
        self.unsaved.as_ref()?.get(&real_path(path))
    }

    /// Whether there is a file at this path, saved or not.
    pub fn is_file(&self, path: &Path) -> bool {
        self.is_archived(path).unwrap_or_else(|| path.is_file()) || self.unsaved(path).is_some()
    }

    /// The files, in the order of their spans.
    pub fn files(&self) -> &[Arc<Source>] {
        &self.files
    }

    /// Reads and decodes a file.
    pub fn load(&mut self, path: &Path) -> io::Result<Arc<Source>> {
        if self.unsaved.is_some() && self.files.len() >= MAX_EDITOR_FILES {
            return Err(io::Error::other(format!("an editor follows at most {MAX_EDITOR_FILES} uses")));
        }
        if let Some(text) = self.unsaved(path) {
            let text = read_text(text.as_bytes(), text.len())?;
            return self.insert(path.display().to_string(), Some(path.into()), 1, text, None);
        }
        if self.unsaved.is_some() && !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let text = self.through_archive(path, || {
            let file = File::open(path)?;
            let size = file.metadata()?.len();
            read_text(file, size.try_into().unwrap_or(usize::MAX))
        })?;
        self.insert(path.display().to_string(), Some(path.into()), 1, text, None)
    }

    /// Reads and decodes data of about `size` bytes, unless it has more than `room`. It keeps its
    /// no-break spaces. Beside it comes the place of its first bad byte.
    pub fn read_data(
        &mut self,
        name: &str,
        reader: impl Read,
        size: usize,
        room: usize,
    ) -> io::Result<(Arc<Source>, Option<Span>)> {
        let reader = reader.take((room as u64).saturating_add(1));
        let bytes = (size <= room).then(|| read_bytes(reader, size)).transpose()?;
        let (text, is_sound) =
            decode(bytes.filter(|bytes| bytes.len() <= room).ok_or(io::ErrorKind::OutOfMemory)?);
        let bad = if is_sound { None } else { text.find(char::REPLACEMENT_CHARACTER) };
        let source = self.insert(name.into(), None, 1, text, None)?;
        let bad = bad.map(|at| source.span(at, at + 1));
        Ok((source, bad))
    }

    /// Reads and decodes a stream, or a slice of bytes.
    pub fn read(&mut self, name: &str, reader: impl Read) -> io::Result<Arc<Source>> {
        self.read_from_line(name, 1, reader)
    }

    /// As [`read`](Self::read), for a piece of a longer text.
    pub fn read_from_line(&mut self, name: &str, line: u32, reader: impl Read) -> io::Result<Arc<Source>> {
        self.insert(name.into(), None, line.min(u32::MAX / 2), read_text(reader, 0)?, None)
    }

    /// How many files there are.
    pub fn count(&self) -> usize {
        self.files.len()
    }

    /// Drops all but the first `count` files. No span of the others may be used again.
    pub fn truncate(&mut self, count: usize) {
        self.files.truncate(count);
    }

    /// Adds the host's own text. Panics if the map would pass [`MAX_SOURCE_BYTES`].
    pub fn add(&mut self, name: &str, text: &str) -> Arc<Source> {
        self.read(name, text.as_bytes()).expect("the text fits in the source map")
    }

    /// Adds a text that needs no decoding.
    pub(crate) fn add_verbatim(&mut self, name: &str, text: String) -> io::Result<Arc<Source>> {
        self.insert(name.into(), None, 1, text, None)
    }

    pub(crate) fn add_generated(
        &mut self,
        name: &str,
        text: String,
        from: Generated,
    ) -> io::Result<Arc<Source>> {
        self.insert(name.into(), None, 1, text, Some(from))
    }

    fn insert(
        &mut self,
        name: String,
        path: Option<PathBuf>,
        first_line: u32,
        text: String,
        generated: Option<Generated>,
    ) -> io::Result<Arc<Source>> {
        // The gap keeps the end of one file apart from the start of the next.
        let base = self.files.last().map_or(0, |last| last.base as usize + last.text.len()) + 1;
        if base + text.len() > MAX_SOURCE_BYTES {
            return Err(too_large());
        }
        let source = Arc::new(Source {
            name,
            path,
            text,
            base: base as u32,
            first_line,
            blocks: OnceLock::new(),
            generated,
        });
        self.files.push(Arc::clone(&source));
        Ok(source)
    }

    /// The file that holds a span.
    pub fn file(&self, span: Span) -> Option<&Arc<Source>> {
        let files = if span.is_library() { Source::library() } else { &self.files };
        files[..files.partition_point(|file| file.base <= span.start)].last()
    }

    /// The file and the bytes to show for a span. For generated text, they are those that it stands for.
    pub fn shown(&self, span: Span) -> Option<(&Source, Range<usize>)> {
        let file = self.file(span)?;
        let bytes = file.range(span);
        let sites = file.generated.as_ref().map_or(&[][..], |generated| &generated.sites);
        let later = &sites[sites.partition_point(|(stretch, _)| stretch.end < bytes.end)..];
        Some(match later.iter().find(|(stretch, _)| stretch.start <= bytes.start) {
            Some((_, site)) => (&site.file, site.file.range(site.span)),
            None => (file, bytes),
        })
    }

    /// Where a span starts.
    pub fn location(&self, span: Span) -> Option<Location<'_>> {
        self.shown(span).map(|(file, bytes)| file.location(bytes.start))
    }
}

fn too_large() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, "a program can have at most 1 GiB of source text and data")
}

fn read_text(reader: impl Read, expected: usize) -> io::Result<String> {
    let (text, _) = decode(read_bytes(reader, expected)?);
    Ok(if text.is_ascii() { text } else { text.replace(NO_BREAK_SPACES, " ") })
}

fn read_bytes(reader: impl Read, expected: usize) -> io::Result<Vec<u8>> {
    if expected > MAX_SOURCE_BYTES {
        return Err(too_large());
    }
    let mut bytes = vec![];
    bytes.try_reserve(expected + 1).map_err(|_| io::ErrorKind::OutOfMemory)?;
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_SOURCE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// The text, and whether no byte was bad.
fn decode(bytes: Vec<u8>) -> (String, bool) {
    let is_sound = Cell::new(true);
    let replacement = || {
        is_sound.set(false);
        char::REPLACEMENT_CHARACTER
    };
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks();
        let chars = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
        chars.chain(odd.iter().map(|_| None)).map(|c| c.unwrap_or_else(replacement)).collect()
    };
    let mut text: String = match &bytes[..] {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|bad| {
            is_sound.set(false);
            String::from_utf8_lossy(bad.as_bytes()).into()
        }),
    };
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if text.contains('\r') {
        // In place, since a file of data may take most of the memory.
        let (mut bytes, mut last) = (text.into_bytes(), 0);
        bytes.retain_mut(|byte| {
            let is_second_half = (std::mem::replace(&mut last, *byte), *byte) == (b'\r', b'\n');
            *byte = if *byte == b'\r' { b'\n' } else { *byte };
            !is_second_half
        });
        text = String::from_utf8(bytes).expect("only ASCII has changed");
    }
    (text, is_sound.get())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let written = "\u{FEFF}a\u{A0}λ\r\nb\rc\n𝑥";
        let utf16 = |unit: fn(u16) -> [u8; 2]| written.encode_utf16().flat_map(unit).collect();
        for bytes in
            [Vec::from(written), written[3..].into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
        {
            assert_eq!(read_text(&bytes[..], 0).unwrap(), "a λ\nb\nc\n𝑥");
        }
        assert_eq!(decode(b"// caf\xE9\n".into()), ("// caf\u{FFFD}\n".into(), false));
    }

    #[test]
    fn a_span_names_its_file_line_and_column() {
        let mut map = SourceMap::default();
        let first = map.add("first", "ab");
        let second = map.add("second", &format!("\n{}x", "é".repeat(3000)));
        let place = |span| map.location(span).map(|place| place.to_string());
        assert_eq!(place(first.span(2, 2)).unwrap(), "first:1:3");
        assert_eq!(place(second.span(0, 0)).unwrap(), "second:1:1");
        assert_eq!(place(second.span(6001, 6002)).unwrap(), "second:2:3001");
        assert_eq!(place(Span::default()), None);
    }
}
