//! How a call fails.

use std::fmt;

use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::source::SourceMap;

use crate::Value;

/// Why a call failed. It prints the full message, with the lines of source that are involved.
///
/// ```
/// use netknit::{ErrorKind, Runtime};
///
/// let error = Runtime::new().load("twice(r) >< x => r ~ (x, x);").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Refused);
/// assert!(error.to_string().starts_with("the port `x` is used twice"));
/// assert_eq!(error.position(), Some((1, 26)));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: Box<str>,
    position: Option<(usize, usize)>,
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
    /// The run met [`Limits::steps`](crate::Limits::steps), and can go on.
    StepLimit,
    /// The run met [`Limits::timeout`](crate::Limits::timeout), and can go on.
    TimeLimit,
    /// The run met [`Limits::memory`](crate::Limits::memory), and can go on under a higher one.
    MemoryLimit,
    /// A [`Canceller`](crate::Canceller) stopped the run, which can go on.
    Cancelled,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line and column, from 1, of the first place that the message blames.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// The error for a value that is not what a [`FromValue`](crate::FromValue) `expected`, such as "a list".
    pub fn mismatch(expected: &str, found: &Value) -> Self {
        Self::new(ErrorKind::Mismatch, &format!("expected {expected}, found `{}`", found.excerpt()))
    }

    pub(crate) fn new(kind: ErrorKind, message: &str) -> Self {
        Self { kind, message: message.into(), position: None }
    }

    pub(crate) fn with_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn of(failure: &Failure, sources: &SourceMap) -> Self {
        let kind = match failure {
            Failure::Refused(_) => ErrorKind::Refused,
            Failure::Runtime(_) | Failure::OutputClosed => ErrorKind::Fault,
            Failure::Limit(Limit::Steps) => ErrorKind::StepLimit,
            Failure::Limit(Limit::Time) => ErrorKind::TimeLimit,
            Failure::Limit(Limit::Memory) => ErrorKind::MemoryLimit,
            Failure::Interrupted => ErrorKind::Cancelled,
        };
        let Some(first) = failure.diagnostics().first() else { return Self::new(kind, &failure.to_string()) };
        let all: Vec<_> = failure.diagnostics().iter().map(|error| error.render(sources, false)).collect();
        let place = first.labels.first().and_then(|label| sources.location(label.span));
        // Whoever prints an error puts their own word before it.
        let message = all.join("\n\n");
        let message = message.strip_prefix("error: ").unwrap_or(&message);
        Self { position: place.map(|place| (place.line, place.column)), ..Self::new(kind, message) }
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
