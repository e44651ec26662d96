//! The net language and the commands, end to end.

#[path = "../common/mod.rs"]
mod common;

mod cases;
mod commands;
mod declarations;
mod errors;
mod generated;
mod harness;
mod language;
mod printer;
mod scale;
