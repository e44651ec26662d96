//! Pure λ-terms, and the translations that normalise them on nets.

mod lazy;
mod linear;
mod normalize;
mod optimal;
mod print;
mod read_back;
mod sketch;
mod term;
mod yale;

pub use lazy::LazyProgram;
pub use normalize::{Compiled, Strategy, compile, normalize};
pub use optimal::stratified;
pub use read_back::ReadBack;
pub use term::{Id, Name, Names, Node, Term, Writer};
