//! The token machines and the circuits of X.

#[path = "../common/mod.rs"]
mod common;

mod circuit_commands;
mod circuit_properties;
mod random;
mod support;
mod token_commands;
mod token_properties;
