//! The editor's buffers and folders, and the analyses that are kept of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::SystemTime;

use lsp_types::{
    DidChangeTextDocumentParams, PublishDiagnosticsParams, TextDocumentItem, TextDocumentPositionParams, Uri,
};
use netknit::unstable::{Language, SourceMap, Unsaved, language_named, language_of_path, real_path};
use walkdir::{DirEntry, WalkDir};

use super::analysis::Analysis;
use super::{text, uri};

/// What tells files apart, however their URIs are spelt.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileId {
    /// A real path.
    Path(PathBuf),
    /// The URI of a buffer that has no file.
    Nameless(String),
}

impl FileId {
    fn of(uri: &Uri) -> Self {
        uri::to_path(uri)
            .map_or_else(|| Self::Nameless(uri.as_str().into()), |path| Self::Path(real_path(&path)))
    }
}

/// A file that is open in the editor.
struct Buffer {
    uri: Uri,
    language: Option<&'static dyn Language>,
    text: Arc<String>,
    version: i32,
    /// The clock at its last change.
    changed: u64,
    /// The analysis whose diagnostics the editor has.
    published: Weak<Analysis>,
}

/// It differs whenever the text of a file may.
#[derive(PartialEq)]
enum Stamp {
    Buffer(u64),
    Disk(Option<SystemTime>, u64),
    Missing,
}

/// An analysis, and each file that it depends on.
struct Kept {
    analysis: Rc<Analysis>,
    stamps: Vec<(FileId, Stamp)>,
}

pub struct Workspace {
    pub folders: Vec<PathBuf>,
    buffers: BTreeMap<FileId, Buffer>,
    kept: BTreeMap<FileId, Kept>,
    /// Counts the changes to all buffers.
    clock: u64,
}

impl Workspace {
    pub fn new(mut folders: Vec<PathBuf>) -> Self {
        folders.sort();
        folders.dedup();
        Self { folders, buffers: BTreeMap::new(), kept: BTreeMap::new(), clock: 0 }
    }

    pub fn open(&mut self, TextDocumentItem { uri, language_id, version, text }: TextDocumentItem) {
        let by_extension = uri::to_path(&uri).and_then(|path| language_of_path(&path).ok());
        let language =
            by_extension.or_else(|| language_named(language_id.trim_start_matches("netknit-")).ok());
        self.clock += 1;
        let buffer =
            Buffer { uri, language, text: text.into(), version, changed: self.clock, published: Weak::new() };
        self.buffers.insert(FileId::of(&buffer.uri), buffer);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(buffer) = self.buffers.get_mut(&FileId::of(&params.text_document.uri)) else { return };
        params
            .content_changes
            .into_iter()
            .for_each(|change| text::apply(Arc::make_mut(&mut buffer.text), change));
        self.clock += 1;
        (buffer.version, buffer.changed) = (params.text_document.version, self.clock);
    }

    /// Gives the message that clears the file's diagnostics.
    pub fn close(&mut self, uri: Uri) -> PublishDiagnosticsParams {
        self.buffers.remove(&FileId::of(&uri));
        self.kept.remove(&FileId::of(&uri));
        PublishDiagnosticsParams::new(uri, vec![], None)
    }

    /// The diagnostics of the buffer that changed last, among those whose last are out of date.
    pub fn next_diagnostics(&mut self) -> Option<PublishDiagnosticsParams> {
        let mut order: Vec<_> =
            self.buffers.iter().map(|(id, buffer)| (buffer.changed, id.clone())).collect();
        order.sort();
        order.into_iter().rev().find_map(|(_, id)| {
            let (analysis, buffer) = (self.analyse(&id)?, self.buffers.get_mut(&id)?);
            let last = std::mem::replace(&mut buffer.published, Rc::downgrade(&analysis));
            (!last.ptr_eq(&buffer.published)).then(|| {
                PublishDiagnosticsParams::new(
                    buffer.uri.clone(),
                    analysis.diagnostics(),
                    Some(buffer.version),
                )
            })
        })
    }

    /// There is none for a file that cannot be read, or that is neither a net nor a term.
    pub fn analysis(&mut self, uri: &Uri) -> Option<Rc<Analysis>> {
        self.analyse(&FileId::of(uri))
    }

    /// The analysis of a file, and the offset of a position in it.
    pub fn cursor(&mut self, at: &TextDocumentPositionParams) -> Option<(Rc<Analysis>, usize)> {
        let analysis = self.analysis(&at.text_document.uri)?;
        let offset = analysis.root().offset(at.position);
        Some((analysis, offset))
    }

    pub fn analyse(&mut self, id: &FileId) -> Option<Rc<Analysis>> {
        if let Some(kept) = self.kept.get(id)
            && kept.stamps.iter().all(|(file, stamp)| self.stamp(file) == *stamp)
        {
            return Some(Rc::clone(&kept.analysis));
        }
        // Built in the gaps of a heap that still holds the old one, the new one takes twice as long.
        self.kept.remove(id);
        let (language, mut sources) = (self.language(id)?, SourceMap::for_editor(self.unsaved()));
        let root = match id {
            FileId::Path(path) => sources.load(path),
            FileId::Nameless(uri) => sources.read(uri, self.buffers.get(id)?.text.as_bytes()),
        };
        let index = language.index(&mut sources, &root.ok()?)?;
        let used = index.links.iter().map(|link| FileId::Path(real_path(&link.path)));
        let files = BTreeSet::from_iter(used.chain([id.clone()]));
        let stamps = files.into_iter().map(|file| (file.clone(), self.stamp(&file))).collect();
        let analysis = Rc::new(Analysis::new(language, &sources, index, |file| self.spelling(file)));
        self.kept.insert(id.clone(), Kept { analysis: Rc::clone(&analysis), stamps });
        Some(analysis)
    }

    fn language(&self, id: &FileId) -> Option<&'static dyn Language> {
        match (self.buffers.get(id), id) {
            (Some(buffer), _) => buffer.language,
            (None, FileId::Path(path)) => language_of_path(path).ok(),
            (None, FileId::Nameless(_)) => None,
        }
    }

    fn stamp(&self, id: &FileId) -> Stamp {
        match (self.buffers.get(id), id) {
            (Some(buffer), _) => Stamp::Buffer(buffer.changed),
            (None, FileId::Path(path)) if let Ok(found) = path.metadata() => {
                Stamp::Disk(found.modified().ok(), found.len())
            }
            _ => Stamp::Missing,
        }
    }

    /// The URI of a file, and whether the editor's text of it starts with a byte-order mark.
    fn spelling(&self, id: &FileId) -> (Uri, bool) {
        match (self.buffers.get(id), id) {
            (Some(buffer), _) => (buffer.uri.clone(), buffer.text.starts_with('\u{FEFF}')),
            (None, FileId::Path(path)) => (uri::of_path(path), false),
            (None, FileId::Nameless(_)) => unreachable!("only a buffer has no path"),
        }
    }

    pub fn unsaved(&self) -> Unsaved {
        let with_path = |(id, buffer): (&FileId, &Buffer)| match id {
            FileId::Path(path) => Some((path.clone(), Arc::clone(&buffer.text))),
            FileId::Nameless(_) => None,
        };
        self.buffers.iter().filter_map(with_path).collect()
    }

    /// Every file with a language: the buffers, those beside them, and those under the folders.
    pub fn files(&self) -> Vec<(FileId, &'static dyn Language)> {
        let beside = self
            .buffers
            .keys()
            .filter_map(|id| if let FileId::Path(path) = id { path.parent() } else { None });
        let walks = BTreeSet::from_iter(beside).into_iter().map(|folder| WalkDir::new(folder).max_depth(1));
        let walks = walks.chain(self.folders.iter().map(WalkDir::new));
        let entries = walks.flat_map(|walk| walk.into_iter().filter_entry(is_searched)).flatten();
        let paths = entries.map(DirEntry::into_path).filter(|path| has_language(path) && path.is_file());
        let ids = BTreeSet::from_iter(
            paths.map(|path| FileId::Path(real_path(&path))).chain(self.buffers.keys().cloned()),
        );
        ids.into_iter().filter_map(|id| self.language(&id).map(|language| (id, language))).collect()
    }

    /// The files in a language that may use others. It is quicker to find the word than to analyse them all.
    pub fn users(&self, language: &dyn Language) -> Vec<FileId> {
        let mut sources = SourceMap::for_editor(self.unsaved());
        let mut may_use = |path| {
            sources.truncate(0);
            let has_word = |text: &str| {
                text.match_indices("use")
                    .any(|(at, word)| !text[at + word.len()..].starts_with(char::is_alphabetic))
            };
            sources.load(path).is_ok_and(|source| has_word(source.text()))
        };
        let files = self.files();
        let files =
            files.iter().filter(|(_, own)| own.about().name == language.about().name).map(|(id, _)| id);
        files.filter(|id| if let FileId::Path(path) = id { may_use(path) } else { true }).cloned().collect()
    }
}

fn has_language(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| ["in", "lam"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// Leaves out what is hidden, and what build tools write.
fn is_searched(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    entry.depth() == 0 || !(name.starts_with('.') || name == "target" || name == "node_modules")
}
