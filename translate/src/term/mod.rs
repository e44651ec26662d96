//! The term language.
