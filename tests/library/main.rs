//! The crate `netknit`, as its users see it.

mod programs;
mod runtime;
mod toy;
mod values;
