//! Diagnostics as text, in time that does not depend on the length of a line.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Label};
use crate::source::{Source, SourceMap};

/// The most bytes shown of a span, and on each side of it.
const CONTEXT: usize = 160;
/// Places within this many bytes share an excerpt.
const NEARBY: usize = 2000;
/// The most places shown for one diagnostic.
const PLACES: usize = 12;

/// A label, with its position in the diagnostic and its bytes in the file.
struct Place<'a> {
    rank: usize,
    label: &'a Label,
    range: Range<usize>,
}

impl Diagnostic {
    /// The full message, with `FILE:LINE:COLUMN` and excerpts, and no last line end.
    pub fn render(&self, sources: &SourceMap, colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        for (file, places) in self.excerpts(sources) {
            group = excerpt(group, file, &places);
        }
        if self.labels.len() > PLACES {
            let rest = self.labels.len() - PLACES;
            group = group.element(Level::NOTE.message(format!("{rest} more places are not shown")));
        }
        let group = group
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let text = if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        Vec::from_iter(text.lines().filter(|line| !is_empty_origin(line))).join("\n")
    }

    /// The labels in groups of near neighbours, the group of the first label first.
    fn excerpts<'a>(&'a self, sources: &'a SourceMap) -> Vec<(&'a Source, Vec<Place<'a>>)> {
        let labels = self.labels.iter().take(PLACES).enumerate();
        let mut labels: Vec<_> =
            labels.filter_map(|(rank, label)| Some((rank, label, sources.shown(label.span)?))).collect();
        labels.sort_by_key(|(.., (file, bytes))| (std::ptr::from_ref(*file), bytes.start, bytes.end));
        let mut excerpts: Vec<(&Source, Vec<Place>)> = vec![];
        for (rank, label, (file, Range { start, end })) in labels {
            let range = start..end.min(line_end(file.text(), start));
            match excerpts.last_mut() {
                Some((last, places))
                    if std::ptr::eq(*last, file) && start < places[0].range.start + NEARBY =>
                {
                    places.push(Place { rank, label, range });
                }
                _ => excerpts.push((file, vec![Place { rank, label, range }])),
            }
        }
        excerpts.sort_by_key(|(_, places)| places.iter().map(|place| place.rank).min());
        excerpts
    }
}

/// The library gives an excerpt without a path a line that has only the mark of one, in colour or not.
fn is_empty_origin(line: &str) -> bool {
    let mut parts = line.split('\u{1b}');
    let first = parts.next().into_iter();
    let shown: String = first.chain(parts.filter_map(|part| Some(part.split_once('m')?.1))).collect();
    shown.trim() == ":::"
}

fn line_end(text: &str, from: usize) -> usize {
    let most = text.floor_char_boundary(from + CONTEXT);
    text[from..most].find('\n').map_or(most, |at| from + at)
}

fn excerpt<'a>(group: Group<'a>, file: &'a Source, places: &[Place<'a>]) -> Group<'a> {
    let text = file.text();
    let first = places[0].range.start;
    let least = text.ceil_char_boundary(first.saturating_sub(CONTEXT));
    let start = text[least..first].rfind('\n').map_or(least, |at| least + at + 1);
    let end = places.iter().map(|place| line_end(text, place.range.end)).fold(first, usize::max);
    let corner = file.location(start);
    let snippet = Snippet::source(&text[start..end]).line_start(corner.line).annotations(places.iter().map(
        |Place { rank, label, range }| {
            let kind = if *rank == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let text = Some(label.text.as_str()).filter(|text| !text.is_empty());
            kind.span(range.start - start..range.end - start).label(text)
        },
    ));
    // The library counts columns from the start of the excerpt, and puts the end of a file on no line.
    let blamed = places.iter().min_by_key(|place| place.rank).map_or(first, |place| place.range.start);
    if corner.column == 1 && start < end {
        return group.element(snippet.path(file.name()));
    }
    let place = file.location(blamed);
    let group = group.element(Origin::path(file.name()).line(place.line).char_column(place.column));
    if start < end { group.element(snippet) } else { group }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_place_is_shown() {
        let mut sources = SourceMap::default();
        let file = sources.add("a.in", "x ~ A(1);\ny ~ A;\n");
        let error =
            Diagnostic::error("clash").label(file.span(14, 15), "here").label(file.span(4, 5), "first");
        let expected = "\
error: clash
 --> a.in:2:5
  |
1 | x ~ A(1);
  |     - first
2 | y ~ A;
  |     ^ here
  |
  = help: did you mean `rest`?";
        assert_eq!(error.suggest("rset", ["rest"]).render(&sources, false), expected);
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let mut sources = SourceMap::default();
        let file = sources.add("a.in", &"é".repeat(500_000));
        let error = Diagnostic::error("bad").at(file.span(600_000, 900_000));
        let shown = error.render(&sources, false);
        assert!(!shown.contains(":::") && !error.render(&sources, true).contains(":::"), "{shown}");
        assert!(shown.contains("a.in:1:300001") && shown.len() < 2000, "{shown}");
    }

    #[test]
    fn any_span_has_a_place() {
        for text in ["", "\n", "a\n\n", "a\tλ\n\u{1b}b"] {
            let mut sources = SourceMap::default();
            let file = sources.add("a.in", text);
            for start in 0..=text.len() {
                for span in (start..=text.len()).map(|end| file.span(start, end)) {
                    let shown = Diagnostic::error("bad").at(span).render(&sources, false);
                    assert!(shown.contains(&sources.location(span).unwrap().to_string()), "{span:?} {shown}");
                }
            }
        }
    }
}
