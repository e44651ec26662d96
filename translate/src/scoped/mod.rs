//! Scoped graphs of staged programs.
