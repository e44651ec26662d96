//! Pure λ-terms, and the translations that normalise them on nets.

mod compiled;
mod lazy;
mod linear;
mod naming;
mod normalize;
mod of_tree;
mod optimal;
mod print;
mod read_back;
mod term;
mod walk;
mod yale;

pub use compiled::Compiled;
pub use lazy::LazyProgram;
use netknit_rules::sketch;
pub use normalize::{Strategy, compile, compile_for_print, normalize, reduce};
pub use optimal::stratified;
pub use print::{Notation, Printer};
pub use read_back::NormalForm;
use read_back::ReadBack;
pub use term::{Id, Name, Names, Node, Term, Writer};
pub use walk::{Sink, Walk};
