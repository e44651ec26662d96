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
mod patterns;
mod printer;
mod random_nets;
mod scale;
mod stuck;
mod types;
