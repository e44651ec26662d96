//! Sequential machines that the runtime is checked and compared with.

pub mod abduction;
pub mod book;
pub mod circuit;
pub mod lambda;
pub mod meter;
pub mod profile;
pub mod reference;
pub mod scoped;
pub mod term;
pub mod token;
