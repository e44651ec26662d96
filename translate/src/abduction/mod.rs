//! Abduction: provisional constants, decoupling and vectors.
//!
//! A well-typed program becomes a first-order one for the strict strategy. Each variable is then a
//! pair of a *support* and a value, and each function is data, so that a model can rebuild it.

mod calls;
mod data;
mod flow;
mod keys;
mod lists;
mod matches;
mod prelude;
mod store;
mod supports;
mod translate;

pub(crate) use flow::BITS_BELOW;
pub(crate) use store::Store;
pub(crate) use translate::translate;
