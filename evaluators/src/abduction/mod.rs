//! A direct evaluator of abductive programs.
