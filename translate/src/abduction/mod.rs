//! Abduction: provisional constants, decoupling and vectors.
