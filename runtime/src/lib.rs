//! The parallel runtime, which reduces nets by the rules of `netknit_rules`.
//!
//! This crate is a part of `netknit`. Its items are not a stable interface.
//!
//! # Ownership of words
//!
//! A term is one `Word`. Words are `Copy`, but the net is linear: whoever *owns* a word must pass
//! it on or free it exactly once. Most `unsafe fn`s here ask only that their words be owned by the
//! caller and come from this runtime's heap. Rules are verified to be linear before they run, so
//! firing one keeps that true.

#![allow(unsafe_code)]
#![cfg_attr(
    not(feature = "compiler"),
    allow(dead_code, unused_imports, reason = "they serve native code and threads")
)]

#[cfg_attr(not(feature = "compiler"), path = "no_compiler.rs")]
mod compiler;
mod config;
mod heap;
mod oom;
mod os;
mod protocol;
mod runtime;
mod sync;
mod word;
mod worker;

#[cfg(feature = "compiler")]
pub use compiler::{PASSES, middle_form};
pub use config::{Config, Engine, Tuning};
use netknit_rules as rules;
pub use netknit_rules::Canceller;
use netknit_rules::machine;
pub use oom::{Watchful, on_out_of_memory};
pub use runtime::{AgentRef, Nesting, Piece, Runtime};
