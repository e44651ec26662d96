//! Token machines, after Muroya and Ghica's *Dynamic Geometry of Interaction Machine*.
//!
//! Each evaluates a closed λ-term to weak head normal form by moving one token over a [`Graph`].

mod cells;
mod fixed;
mod graph;
mod machine;
mod output;
mod rewriting;

pub use graph::{Graph, Kind, Link, NodeId, OpenTerm, Order};
pub use machine::{Direction, Label, Position, Stats, TokenMachine, Transition, Variant};
pub use output::Output;
