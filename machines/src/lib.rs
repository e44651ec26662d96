//! Sequential machines that users run: the reference machine, token machines and graph reducers.

pub mod arithmetic;
pub mod circuit;
pub mod lambda;
pub mod meter;
pub mod profile;
pub mod reference;
pub mod scoped;
pub mod sharing;
pub mod strings;
pub mod token;
