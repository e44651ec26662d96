//! How a call fails.

use std::fmt;

use super::{Failure, Limit, Report};
use crate::source::SourceMap;
use crate::value::Value;

/// Why a call failed. It prints the full message, with the lines of source that are involved.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: Box<str>,
    diagnostics: Box<[Report]>,
    output: Box<str>,
}

/// What kind of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A text, rule, net, name or value is ill-formed, or a file is unreadable.
    Refused,
    /// A pair had no rule, arithmetic failed, or a function of the host failed or panicked.
    /// The pairs at fault are gone, and the rest of the net can still run.
    Fault,
    /// The name is not open, or its value is not finished.
    NoValue,
    /// The value is not of the Rust type that was asked for.
    Mismatch,
    /// The run met `Limits::steps`, and can go on.
    StepLimit,
    /// The run met `Limits::timeout`, and can go on.
    TimeLimit,
    /// The run met `Limits::memory`, and can go on under a higher one.
    MemoryLimit,
    /// A `Canceller` stopped the run, which can go on.
    Cancelled,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line and column, from 1, of the first place that the message blames.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.diagnostics.first()?.places.first().map(|place| (place.line, place.column))
    }

    /// Each error in the program, with its places. There is none for a limit or a conversion.
    pub fn diagnostics(&self) -> &[Report] {
        &self.diagnostics
    }

    /// What the program had printed when it failed.
    pub fn output(&self) -> &str {
        &self.output
    }

    #[doc(hidden)]
    pub fn with_output(self, output: String) -> Self {
        Self { output: output.into(), ..self }
    }

    /// The error for a value that is not what a [`FromValue`](crate::data::FromValue) `expected`, such as "a list".
    pub fn mismatch(expected: &str, found: &Value) -> Self {
        Self::new(ErrorKind::Mismatch, &format!("expected {expected}, found `{}`", found.excerpt()))
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: &str) -> Self {
        Self { kind, message: message.into(), diagnostics: [].into(), output: "".into() }
    }

    #[doc(hidden)]
    pub fn with_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    #[doc(hidden)]
    pub fn of(failure: &Failure, sources: &SourceMap) -> Self {
        let kind = match failure {
            Failure::Refused(_) | Failure::Usage(_) => ErrorKind::Refused,
            Failure::Runtime(_) | Failure::OutputClosed => ErrorKind::Fault,
            Failure::Limit(Limit::Steps) => ErrorKind::StepLimit,
            Failure::Limit(Limit::Time) => ErrorKind::TimeLimit,
            Failure::Limit(Limit::Memory) => ErrorKind::MemoryLimit,
            Failure::Interrupted => ErrorKind::Cancelled,
        };
        if failure.diagnostics().is_empty() {
            return Self::new(kind, &failure.to_string());
        }
        let diagnostics: Box<_> = failure.diagnostics().iter().map(|error| error.report(sources)).collect();
        let all: Vec<_> = diagnostics.iter().map(Report::to_string).collect();
        // Whoever prints an error puts their own word before it.
        let message = all.join("\n\n");
        let message = message.strip_prefix("error: ").unwrap_or(&message);
        Self { diagnostics, ..Self::new(kind, message) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Keeps the lines of the message, for `unwrap` and for `?` in `main`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)
    }
}

impl std::error::Error for Error {}
