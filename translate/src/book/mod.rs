//! HVM2 books.
//!
//! Taking definitions apart node by node would be slow. So a *tree* of nodes becomes one agent, and
//! `evaluate` works out at compile time what it does to each likely partner. Against any other
//! partner it turns back into its top node, which makes every choice here safe.

mod calls;
mod compile;
mod counting;
mod emit;
mod evaluate;
mod flow;
mod io;
mod labels;
mod number;
mod order;
mod parser;
mod polarity;
mod read_back;
mod run;
mod shape;
mod syntax;
mod system;

pub use compile::{Compiled, compile};
pub(crate) use number::functions;
pub use number::{Dialect, Numb};
pub use parser::parse;
pub use run::Options;
pub use syntax::{Book, Definition, Form, Graph, Kind, Node, Term};
pub use system::{Console, Input};
