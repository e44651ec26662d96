//! Call-by-need to full normal form.
//!
//! Values are shared agents, and an argument that is not yet a value is a thunk, which the first
//! consumer evaluates for all. Nothing is speculative, so any order of reduction will do.

mod base;
pub(super) mod environments;
