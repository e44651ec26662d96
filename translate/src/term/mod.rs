//! The term language: its syntax tree, and its strict translation to rules.
//!
//! [`parse`] gives a [`Tree`] with resolved names. A translation then calls [`Tree::simplify`] and
//! [`Tree::expand_equality`], which leave a small core.

mod captures;
mod cases;
mod equality;
mod lexer;
mod parser;
mod primitive;
mod print;
mod pure;
mod resolve;
pub mod strict;
mod tree;

pub use captures::Captures;
pub use primitive::{Domain, Misuse, Primitive, VectorOp};
pub use print::{Shape, Values};
pub use tree::{
    Branch, Constructor, ConstructorId, Expr, ExprId, NameId, Notation, Pattern, PatternId, Test, Tree, VarId,
};

use crate::diagnostic::Diagnostic;
use crate::source::Source;

/// Looking for near names takes time, so fewer errors are reported than by other front ends.
pub(crate) const MAX_ERRORS: usize = 100;

/// The result of a program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Answer {
    /// The normal form of a pure term.
    Term(crate::lambda::Term),
    /// Any other value, as text that reads back in.
    Value(String),
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Term(term) => term.fmt(f),
            Self::Value(text) => f.write_str(text),
        }
    }
}

/// Reads a program and resolves its names.
pub fn parse(source: &Source) -> Result<Tree, Vec<Diagnostic>> {
    let (mut tree, constructors) = parser::parse(source)?;
    resolve::resolve(&mut tree, constructors)?;
    Ok(tree)
}

fn is_capitalised(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}
