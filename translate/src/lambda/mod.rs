//! Pure λ-terms, and the translations that normalise them on nets.

mod print;
mod term;

pub use term::{Id, Name, Names, Node, Term, Writer};
