//! The whole system under stress. `docs/testing.md` has the commands for long runs.

#[path = "../common/mod.rs"]
mod common;

mod bounded;
mod fuzz;
mod interrupted;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod mixed;
mod mutation;
#[path = "../common/pieces.rs"]
mod pieces;
mod programs;
mod refusals;
