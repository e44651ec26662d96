//! Rules and nets as data: what every front end produces and every engine runs.
//!
//! This crate is a part of `netknit`. Its items are not a stable interface.
//!
//! Nothing here nests. Terms and expressions are flat arrays, so no engine recurses on their depth.

pub mod classes;
pub mod image;
pub mod machine;
pub mod sketch;

mod body;
mod cancel;
mod expr;
mod generic;
mod host;
mod memory;
mod operation;
mod probe;
mod program;
mod rule;
mod symbol;
mod verify;

pub use body::{Body, Net, Term};
pub use cancel::Canceller;
pub use expr::{Binary, Expr, Foreign, Number, Op, Unary};
pub use host::{HostRule, Listener};
pub use memory::{address_space, spare_memory};
pub use operation::{Operand, Operation};
pub use probe::{Copies, Findings, Probe};
pub use program::Program;
pub use rule::{Pattern, PortKind, Primitive, Rule, Step, Var};
pub use symbol::{Generic, Role, Symbol, SymbolInfo};
pub use verify::Malformed;
/// Those of the standard library, which panic in a browser, or else ones that work there.
pub use web_time::{Instant, SystemTime};
