//! How a run ends, other than well.

use std::io;

use netknit_rules::Canceller;
use netknit_rules::Instant;
use netknit_rules::Malformed;
use netknit_rules::machine::{Limits, Stop};

use super::Diagnostic;
use crate::source::Span;

/// A bound that a run met.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    /// On interactions or steps.
    Steps,
    /// On time.
    Time,
    /// On memory.
    Memory,
}

/// Why a run did not finish.
#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    /// The program is unreadable or ill-formed.
    Refused(Vec<Diagnostic>),
    /// What was asked for makes no sense, whatever the program is.
    Usage(Box<Diagnostic>),
    /// The program went wrong as it ran.
    Runtime(Vec<Diagnostic>),
    /// The run met a limit.
    Limit(Limit),
    /// The host cancelled the run.
    Interrupted,
    /// Nobody reads the output any more.
    OutputClosed,
}

impl Failure {
    /// A refusal with one cause.
    pub fn refused(error: Diagnostic) -> Self {
        Self::Refused(vec![error])
    }

    /// Options that do not go together.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(Diagnostic::error(message).into())
    }

    /// A run-time error with one cause.
    pub fn runtime(error: Diagnostic) -> Self {
        Self::Runtime(vec![error])
    }

    /// What a machine's stop means. `faults` describes the stuck pairs, if that is the reason.
    pub fn from_stop(stop: Stop, faults: impl FnOnce() -> Vec<Diagnostic>) -> Self {
        match stop {
            Stop::Steps => Self::Limit(Limit::Steps),
            Stop::Time => Self::Limit(Limit::Time),
            Stop::Memory => Self::Limit(Limit::Memory),
            Stop::Cancelled => Self::Interrupted,
            _ => Self::Runtime(faults()),
        }
    }

    /// For long work outside a machine: fails once the run is cancelled or out of time.
    pub fn poll(canceller: &Canceller, limits: &Limits) -> Result<(), Self> {
        if canceller.is_cancelled() {
            Err(Self::Interrupted)
        } else if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Self::Limit(Limit::Time))
        } else {
            Ok(())
        }
    }

    /// Gives each error a further place.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        let placed = |errors: Vec<Diagnostic>| errors.into_iter().map(|error| error.at(span)).collect();
        match self {
            Self::Refused(errors) => Self::Refused(placed(errors)),
            Self::Runtime(errors) => Self::Runtime(placed(errors)),
            other => other,
        }
    }

    /// The errors to show, if the program is at fault.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Refused(errors) | Self::Runtime(errors) => errors,
            Self::Usage(error) => std::slice::from_ref(error),
            _ => &[],
        }
    }
}

impl std::fmt::Display for Failure {
    /// One line, with no places.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Refused(errors) | Self::Runtime(errors) => {
                errors.iter().find(|error| error.is_error()).map_or("the run failed", |error| &error.message)
            }
            Self::Usage(error) => &error.message,
            Self::Limit(Limit::Steps) => "the step limit was reached",
            Self::Limit(Limit::Time) => "the time limit was reached",
            Self::Limit(Limit::Memory) => "the memory limit was reached",
            Self::Interrupted => "interrupted",
            Self::OutputClosed => "the output was closed",
        })
    }
}

impl std::error::Error for Failure {}

/// For errors in writing results. A writer stops a run by giving a `Failure` as its error.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.downcast::<Self>() {
            Ok(failure) => failure,
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Self::OutputClosed,
            Err(error) => Self::runtime(Diagnostic::error(format!("the output cannot be written: {error}"))),
        }
    }
}

impl From<Malformed> for Failure {
    fn from(malformed: Malformed) -> Self {
        Self::refused(Diagnostic::error(malformed.to_string()))
    }
}
