//! Sequential normalisers for λ-terms.
