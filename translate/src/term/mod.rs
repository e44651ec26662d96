//! The term language: its syntax, names and types.
//!
//! [`parse`] gives a [`Tree`] with resolved names. A translation then calls [`Tree::simplify`] and
//! [`Tree::expand_equality`], which leave a small core.

mod blame;
mod bounded;
mod builtin;
mod captures;
mod cases;
mod constructor;
mod copies;
mod declaration;
mod desugar;
mod equality;
mod expr;
mod functions;
mod glance;
mod habits;
mod ids;
mod index;
mod input;
mod json;
pub(crate) mod kinds;
mod lexer;
pub mod library;
mod load;
mod names;
pub(crate) mod operations;
mod outline;
mod parameters;
mod parser;
mod primitive;
mod print;
mod quoted;
mod reads;
mod record;
pub(crate) mod stuck;
mod tree;
pub mod types;
mod unresolved;
mod view;
mod warnings;
mod writer;

pub use blame::Callers;
pub use builtin::Builtin;
pub use captures::Captures;
pub(crate) use captures::Supply;
pub use constructor::{Constructor, Hidden, Notation};
pub use expr::{Alternative, Branch, Expr, Intrinsic, Pattern, Test};
pub use functions::Functions;
pub use glance::{Glance, Skim, glance};
pub use ids::{ConstructorId, ExprId, NameId, PatternId, VarId};
pub use index::{Checks, index};
pub use json::Printed;
pub(crate) use lexer::is_name;
pub use load::{Options, load};
pub use names::Earlier;
pub(crate) use primitive::level;
pub use primitive::{Domain, Misuse, Primitive, VectorOp};
pub use print::{Shape, Values};
pub(crate) use quoted::unquote;
pub use quoted::{quote, quote_label};
pub use record::Label;
pub use tree::Tree;
pub(crate) use unresolved::Unresolved;
pub use warnings::warnings;

use crate::data::Input;
use crate::diagnostic::Diagnostic;
use crate::source::Source;

/// Looking for near names takes time, so fewer errors are reported than by other front ends.
pub(crate) const MAX_ERRORS: usize = 100;

/// How a result is given out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    /// As a program that gives it.
    #[default]
    Source,
    /// A string as it is, and any other value as a program.
    Raw,
    /// As JSON, if it holds no function.
    Json,
    /// As a value for the host, if it holds no function.
    Value,
}

/// Reads a program of one file, and resolves its names.
pub fn parse(source: &Source) -> Result<Tree, Vec<Diagnostic>> {
    parse_with(source, &[])
}

/// As [`parse`], with a variable for each input.
pub fn parse_with(source: &Source, inputs: &[Input]) -> Result<Tree, Vec<Diagnostic>> {
    load(None, source, Options { inputs, ..Options::default() })
}

/// Whether this is the name of a constructor, such as `Some` or `Map.Leaf`.
fn is_capitalised(name: &str) -> bool {
    name.rsplit('.').next().is_some_and(|last| last.starts_with(char::is_uppercase))
}
