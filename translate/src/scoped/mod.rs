//! Scoped graphs, after Ellner and Taha: staged terms as graphs whose boxes nest.
//!
//! [`from_term`] and [`from_json`] give a well-formed [`Graph`], which [`write_term`] and
//! [`write_json`] print. `docs/scoped-graphs.md` has the conditions and the stored format.

mod build;
mod check;
mod graph;
mod json;
mod names;
mod order;
mod print;

pub use build::from_term;
pub use graph::{Constructor, Graph, Kind, Node, NodeId, Pattern, Source};
pub use json::{from_json, write_json};
pub use print::{Style, write_term};
