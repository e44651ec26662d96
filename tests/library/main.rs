//! The crate `netknit`, as its users see it.

mod builder;
mod layers;
mod programs;
mod released;
mod runtime;
mod toy;
mod values;
