//! Errors and warnings, as every front end reports them.

mod census;
mod error;
mod failure;
mod render;
mod report;
mod suggest;

pub use census::heap_census;
pub use error::{Error, ErrorKind};
pub use failure::{Failure, Limit};
pub use report::{Place, Report, Side, Stuck};
pub use suggest::{nearest, shorten};

use crate::source::Span;

/// A front end stops looking for errors once it has found this many.
pub const MAX_ERRORS: usize = 10_000;

/// Whether a diagnostic refuses the program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// It does.
    Error,
    /// The program runs, but may not mean what its author thinks.
    Warning,
}

/// A place that a diagnostic points at.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Label {
    /// The place.
    pub span: Span,
    /// What to say of it. It may be empty.
    pub text: String,
}

/// An error or a warning, with every place involved.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The cause, in one line.
    pub message: String,
    /// The first is the place to blame.
    pub labels: Vec<Label>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// The pair that could not fire, if that is the cause.
    pub stuck: Option<Box<Stuck>>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            labels: vec![],
            notes: vec![],
            help: None,
            stuck: None,
        }
    }

    /// A warning with no place yet.
    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// The error for a character that no token starts with. It names the character that a
    /// look-alike stands for.
    pub fn stray_character(found: char, span: Span) -> Self {
        if found == char::REPLACEMENT_CHARACTER {
            return Self::error("this byte is not valid text")
                .at(span)
                .help("save the file as UTF-8, or as UTF-16 with a byte-order mark");
        }
        let code = format!("U+{:04X}", u32::from(found));
        let shown = match found {
            _ if found.is_ascii_graphic() => format!("`{found}`"),
            _ if found.escape_debug().len() == 1 => format!("`{found}` ({code})"),
            _ => code,
        };
        let error = Self::error(format!("the character {shown} is not part of the language")).at(span);
        match suggest::look_alike(found) {
            Some(meant) => error.help(format!("it looks like `{meant}`: write that instead")),
            None => error,
        }
    }

    /// Adds a place, with nothing to say of it.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    /// Adds a place. The first is the one to blame.
    #[must_use]
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// Says what to do.
    #[must_use]
    pub fn help(self, text: impl Into<String>) -> Self {
        Self { help: Some(text.into()), ..self }
    }

    /// Offers the [`nearest`] candidate to a misspelt name, if one is near.
    #[must_use]
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, candidates) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Whether it refuses the program.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
