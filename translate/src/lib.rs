//! Text to rules and nets, and results back to text. One folder per language.

pub mod abduction;
pub mod blc;
pub mod book;
pub mod circuit;
mod components;
pub mod cycles;
pub mod data;
pub mod diagnostic;
pub mod functions;
pub mod index;
pub mod lambda;
pub mod net;
pub mod run;
pub mod scoped;
pub mod source;
pub mod staging;
pub mod strict;
pub mod term;
mod value;
