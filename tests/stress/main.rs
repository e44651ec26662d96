//! The whole system under stress. `docs/guarantees.md` has the commands for long runs.

#[path = "../common/mod.rs"]
mod common;

mod bounded;
mod fuzz;
mod interrupted;
#[cfg(target_os = "linux")]
mod memory;
mod mixed;
