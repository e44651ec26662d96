//! HVM2 books.

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod generate;
mod random;
