//! The crate `netknit`, as its users see it.

mod programs;
mod runtime;
mod values;
