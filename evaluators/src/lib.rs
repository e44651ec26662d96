//! Sequential machines that the runtime is checked and compared with.

pub mod circuit;
pub mod lambda;
pub mod meter;
pub mod reference;
pub mod term;
pub mod token;
