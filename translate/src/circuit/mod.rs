//! Circuits of the calculus X: their syntax, their types, and translations from and to λ-terms.

mod cps;
mod interpret;
mod lexer;
mod parser;
mod print;
mod syntax;
mod types;

pub use cps::{from_cps, to_cps};
pub use interpret::interpret;
pub use parser::parse;
pub use syntax::{Circuit, Connector, ConnectorInfo, Node, NodeId, Side, Sort, Strategy};
pub use types::{Clash, Context, Statement, Type, principal_context};
