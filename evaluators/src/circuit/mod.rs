//! Reduction of circuits on term graphs.
