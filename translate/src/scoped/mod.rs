//! Scoped graphs, after Ellner and Taha: staged terms as graphs whose boxes nest.
//!
//! [`from_term`] and [`from_json`] give a well-formed [`Graph`], which [`write_term`] and
//! [`write_json`] print, and [`to_term`] makes a program of.
//! `docs/scoped-graphs.md` has the conditions and the stored format.

mod build;
mod check;
mod folding;
mod graph;
mod json;
mod names;
mod order;
mod print;
mod to_term;

pub use build::from_term;
pub use folding::Style;
pub use graph::{Constructor, Graph, Kind, Node, NodeId, Pattern, Source};
pub use json::{from_json, write_json};
pub use print::write_term;
pub use to_term::to_term;
