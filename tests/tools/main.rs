//! The commands and options that show, measure and feed programs.

mod browser;
mod chromium;
#[path = "../common/mod.rs"]
mod common;
mod data;
mod draw;
mod figures;
mod files;
mod habits;
mod manual;
mod passes;
mod profile;
mod prompt;
mod stepper;
#[cfg(target_os = "linux")]
mod system;
