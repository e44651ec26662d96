//! The commands and options that show, measure and feed programs.

#[path = "../common/mod.rs"]
mod common;
mod data;
