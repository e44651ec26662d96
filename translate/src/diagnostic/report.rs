//! Diagnostics as data that needs no source map: what the library's users get.

use std::fmt;

use serde::Serialize;

use super::{Diagnostic, Severity};
use crate::source::{SourceMap, Span};
use crate::value::Value;

/// An error or a warning, with every place involved. It prints as the command prints it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Error or warning.
    pub severity: Severity,
    /// The cause, in one line.
    pub message: String,
    /// The first is the one to blame.
    pub places: Vec<Place>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// The pair that could not fire, if that is the cause and the program is a net.
    #[serde(skip)]
    pub stuck: Option<Box<Stuck>>,
    rendered: String,
}

/// A stretch of a source. Lines and columns count from 1, and columns count characters.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// Where it starts.
    pub line: usize,
    /// Where it starts.
    pub column: usize,
    /// Just after its end.
    pub end_line: usize,
    /// Just after its end.
    pub end_column: usize,
    /// What the message says of it. It may be empty.
    pub label: String,
}

/// Two agents that met, and that no rule could rewrite.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stuck {
    /// If they have a rule, the first matches its left side.
    pub sides: [Side; 2],
    /// The code of the `@fail` that the rule reached. A bare `@fail` has 0.
    pub code: Option<u32>,
    /// How many pairs are stuck in this way, this one among them.
    pub count: usize,
}

/// One side of a [`Stuck`] pair.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Side {
    /// The name of the agent, or `None` for a number.
    pub agent: Option<String>,
    /// What each port holds, where that is a finished value. A number holds itself.
    pub values: Vec<Option<Value>>,
}

impl Diagnostic {
    /// With its places looked up.
    pub fn report(&self, sources: &SourceMap) -> Report {
        Report {
            severity: self.severity,
            message: self.message.clone(),
            places: self.labels.iter().filter_map(|label| sources.place(label.span, &label.text)).collect(),
            notes: self.notes.clone(),
            help: self.help.clone(),
            stuck: self.stuck.clone(),
            rendered: self.render(sources, false),
        }
    }
}

impl SourceMap {
    /// Where a span lies, if it is in a file.
    pub fn place(&self, span: Span, label: &str) -> Option<Place> {
        let (file, bytes) = self.shown(span)?;
        let (start, end) = (file.location(bytes.start), file.location(bytes.end));
        Some(Place {
            file: file.name().into(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
            label: label.into(),
        })
    }
}

impl Report {
    /// One line of JSON, with each field but `stuck`, and the full text as `rendered`.
    pub fn json(&self) -> String {
        serde_json::json!(self).to_string()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}
