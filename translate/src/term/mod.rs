//! The term language: its syntax, names and types.
//!
//! [`parse`] gives a [`Tree`] with resolved names. A translation then calls [`Tree::simplify`] and
//! [`Tree::expand_equality`], which leave a small core.

mod captures;
mod cases;
mod equality;
mod input;
mod json;
pub(crate) mod kinds;
mod lexer;
mod parameters;
mod parser;
mod primitive;
mod print;
mod resolve;
mod tree;
pub mod types;

pub use captures::Captures;
pub(crate) use captures::Supply;
pub use json::Printed;
pub(crate) use lexer::is_name;
pub(crate) use primitive::level;
pub use primitive::{Domain, Misuse, Primitive, VectorOp};
pub use print::{Shape, Values};
pub use tree::{
    Branch, Constructor, ConstructorId, Expr, ExprId, Hidden, Intrinsic, NameId, Notation, Pattern,
    PatternId, Test, Tree, VarId,
};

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
    /// As JSON, if it holds no function.
    Json,
    /// As a value for the host, if it holds no function.
    Value,
}

/// Reads a program and resolves its names.
pub fn parse(source: &Source) -> Result<Tree, Vec<Diagnostic>> {
    parse_with(source, &[])
}

/// As [`parse`], with a variable for each input.
pub fn parse_with(source: &Source, inputs: &[Input]) -> Result<Tree, Vec<Diagnostic>> {
    let (mut tree, mut constructors) = parser::parse(source)?;
    inputs
        .iter()
        .try_for_each(|input| tree.bind_input(input, &mut constructors))
        .map_err(|error| vec![*error])?;
    resolve::resolve(&mut tree, constructors)?;
    Ok(tree)
}

/// As [`parse_with`], where the inputs are only samples of those that each run is given.
pub fn parse_open(source: &Source, samples: &[Input]) -> Result<Tree, Vec<Diagnostic>> {
    let (mut tree, mut constructors) = parser::parse(source)?;
    tree.bind_parameters(samples, &mut constructors).map_err(|error| vec![*error])?;
    resolve::resolve(&mut tree, constructors)?;
    tree.impurity = tree.impurity.or(samples.first().map(|sample| sample.span));
    Ok(tree)
}

fn is_capitalised(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}
