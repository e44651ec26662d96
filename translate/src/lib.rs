//! Text to rules and nets, and results back to text. One folder per language.

pub mod circuit;
pub mod diagnostic;
pub mod lambda;
pub mod net;
pub mod source;
pub mod term;
