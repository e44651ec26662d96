//! Rules as data, and the parallel runtime that reduces nets with them.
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

pub mod machine;
pub mod rules;

mod cancel;
mod compiler;
mod config;
mod heap;
mod interpreter;
mod oom;
mod os;
mod protocol;
mod runtime;
mod sync;
mod word;
mod worker;

pub use cancel::Canceller;
pub use config::{Config, Engine, Tuning};
pub use oom::{Watchful, on_out_of_memory};
pub use os::spare_memory;
pub use runtime::{AgentRef, Runtime};
