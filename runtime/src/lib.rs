//! Rules as data, and the parallel runtime that reduces nets with them.
//!
//! This crate is a part of `netknit`. Its items are not a stable interface.

pub mod machine;
pub mod rules;

mod cancel;

pub use cancel::Canceller;
