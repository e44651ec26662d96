//! How much work a run does, and how parallel it is.

/// The figures of one run.
#[derive(Debug, Clone, Default)]
pub struct Profile {}
