//! The commands and options that show, measure and feed programs.

mod browser;
#[path = "../common/mod.rs"]
mod common;
mod data;
mod draw;
mod habits;
mod manual;
mod profile;
mod prompt;
