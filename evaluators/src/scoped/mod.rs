//! Reduction on scoped graphs.
