//! The index of one file and of those that it uses, with its spans as the protocol's locations.

use std::cell::OnceCell;
use std::sync::Arc;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Position, Range, Uri};
use netknit::unstable::index::Index;
use netknit::unstable::{Diagnostic, Language, Source, SourceMap, Span, real_path};

use super::text::Lines;
use super::workspace::FileId;

/// The most diagnostics for one file. Editors slow down with more.
const MAX_DIAGNOSTICS: usize = 1000;

pub struct Analysis {
    pub language: &'static dyn Language,
    pub index: Index,
    /// In the order of their spans, so the file that was asked about is first. One that was read twice is here twice.
    pub files: Vec<File>,
}

pub struct File {
    pub id: FileId,
    pub uri: Uri,
    pub source: Arc<Source>,
    /// The source has no byte-order mark, but the editor counts its own as a column.
    has_mark: bool,
    lines: OnceCell<Lines>,
}

impl File {
    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::of(self.source.text()))
    }

    fn shift(&self, position: Position) -> u32 {
        u32::from(self.has_mark && position.line == 0)
    }

    pub fn offset(&self, position: Position) -> usize {
        let character = position.character.saturating_sub(self.shift(position));
        self.lines().offset(self.source.text(), Position { character, ..position })
    }

    pub fn range(&self, span: Span) -> Range {
        let bytes = self.source.range(span);
        let [start, end] = [bytes.start, bytes.end].map(|offset| {
            let position = self.lines().position(self.source.text(), offset);
            Position { character: position.character + self.shift(position), ..position }
        });
        Range { start, end }
    }

    pub fn holds(&self, span: Span) -> bool {
        self.source.span(0, self.source.text().len()).contains(span)
    }
}

impl Analysis {
    /// `spelling` gives the URI of a file, and whether the editor sees a byte-order mark in it.
    pub fn new(
        language: &'static dyn Language,
        sources: &SourceMap,
        index: Index,
        spelling: impl Fn(&FileId) -> (Uri, bool),
    ) -> Self {
        let file = |source: &Arc<Source>| {
            let id = source
                .path()
                .map_or_else(|| FileId::Nameless(source.name().into()), |path| FileId::Path(real_path(path)));
            let (uri, has_mark) = spelling(&id);
            File { id, uri, source: Arc::clone(source), has_mark, lines: OnceCell::new() }
        };
        Self { language, index, files: sources.files().iter().map(file).collect() }
    }

    pub fn root(&self) -> &File {
        &self.files[0]
    }

    /// The library is in no file.
    pub fn file(&self, span: Span) -> Option<&File> {
        let earlier = self.files.partition_point(|file| file.source.span(0, 0).start <= span.start);
        self.files[..earlier].last().filter(|file| file.holds(span))
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        self.file(span).map(|file| Location::new(file.uri.clone(), file.range(span)))
    }

    /// Those of the first file. The first error in the files behind one of its `use`s is shown there.
    pub fn diagnostics(&self) -> Vec<lsp_types::Diagnostic> {
        let mut blamed = vec![];
        let shown = self.index.diagnostics.iter().filter_map(|found| {
            let own = found.labels.iter().find(|label| self.root().holds(label.span));
            let elsewhere =
                found.labels.iter().find_map(|label| self.file(label.span).map(|file| (file, label.span)));
            match (own, elsewhere) {
                (Some(label), _) => Some(self.diagnostic(found, Some(label.span), "")),
                (None, None) => Some(self.diagnostic(found, None, "")),
                (None, Some((file, span))) if found.is_error() => {
                    let link = self.use_that_leads_to(file);
                    let name = file.source.path().and_then(|path| path.file_name()).unwrap_or_default();
                    let prefix = format!("{}:{}: ", name.display(), file.range(span).start.line + 1);
                    (!blamed.contains(&link)).then(|| {
                        blamed.push(link);
                        self.diagnostic(found, link, &prefix)
                    })
                }
                (None, Some(_)) => None,
            }
        });
        shown.take(MAX_DIAGNOSTICS).collect()
    }

    fn use_that_leads_to(&self, file: &File) -> Option<Span> {
        let user = |file: &File| self.index.links.iter().find(|link| Some(&*link.path) == file.source.path());
        let links = std::iter::successors(user(file), |link| user(self.file(link.span)?));
        links.take(self.files.len()).map(|link| link.span).find(|&span| self.root().holds(span))
    }

    fn diagnostic(&self, found: &Diagnostic, place: Option<Span>, prefix: &str) -> lsp_types::Diagnostic {
        let (here, others): (Vec<_>, Vec<_>) =
            found.labels.iter().partition(|label| Some(label.span) == place);
        let lines = [format!("{prefix}{}", found.message)].into_iter();
        let lines = (lines
            .chain(here.iter().map(|label| label.text.clone()).filter(|text| !text.is_empty())))
        .chain(found.notes.iter().map(|note| format!("note: {note}")))
        .chain(found.help.iter().map(|help| format!("help: {help}")));
        let related = others.into_iter().filter_map(|label| {
            let message = if label.text.is_empty() { "here" } else { &label.text };
            Some(DiagnosticRelatedInformation {
                location: self.location(label.span)?,
                message: message.into(),
            })
        });
        lsp_types::Diagnostic {
            range: place.map(|span| self.root().range(span)).unwrap_or_default(),
            severity: Some(if found.is_error() {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            source: Some("netknit".into()),
            message: lines.collect::<Vec<_>>().join("\n"),
            related_information: Some(related.collect::<Vec<_>>()).filter(|related| !related.is_empty()),
            ..Default::default()
        }
    }
}
