//! The files of one run, and how they are read.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use super::archive::Archive;
use super::decode::{decode, read_bytes, read_text, too_large};
use super::{Generated, Location, MAX_SOURCE_BYTES, Source, Span};

/// The most files in an editor's map. A net reads a file at each `use`, so a few small ones could take for ever.
const MAX_EDITOR_FILES: usize = 1000;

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
    pub(super) files: Vec<Arc<Source>>,
    /// Only an editor's map has this.
    pub(super) unsaved: Option<Unsaved>,
    /// Only that of a run that is saved has this. Clones share it.
    pub(super) archive: Option<Arc<Mutex<Archive>>>,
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

    pub(super) fn insert(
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

#[cfg(test)]
mod tests {
    use super::*;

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
