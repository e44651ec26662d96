//! Reduction of circuits on shared term graphs, after van Bakel, Raghunandan and Summers,
//! *Term Graphs, α-conversion and Principal Types for X*.

mod graph;
mod reducer;
mod rules;
mod sets;

pub use graph::Graph;
pub use reducer::{Reducer, Stats, settled_term};
pub use rules::{ExpImp, Options, Rule};
