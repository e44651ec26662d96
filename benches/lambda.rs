//! The λ strategies beside the sequential evaluators.

fn main() {}
