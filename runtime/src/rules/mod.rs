//! Rules and nets as data: what every front end produces and every engine runs.
//!
//! Nothing here nests. Terms and expressions are flat arrays, so no engine recurses on their depth.

mod body;
mod expr;
mod generic;
mod host;
mod program;
mod rule;
mod symbol;
mod verify;

pub use body::{Body, Net, Term};
pub use expr::{Binary, Expr, Foreign, Number, Op, Unary};
pub use host::HostRule;
pub use program::Program;
pub use rule::{Pattern, PortKind, Primitive, Rule, Step, Var};
pub use symbol::{Generic, Role, Symbol, SymbolInfo};
pub use verify::Malformed;
