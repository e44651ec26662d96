//! A direct evaluator of the term language.
