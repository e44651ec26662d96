//! Drawings of nets and other graphs, and the stepper page.
//!
//! Each model becomes a `Diagram` of nodes, boxes and wires. That is folded if it is too large, and
//! laid out as a `Drawing`, which each format writes in its own way. A [`Film`] is a sequence of
//! diagrams, which becomes a strip or the page. A [`Sheet`] is a set of rules.

pub mod chart;
pub mod circuit;
mod diagram;
mod dot;
mod drawing;
mod film;
mod fold;
pub mod functions;
mod geometry;
mod head;
mod layout;
mod legend;
pub mod net;
mod orient;
mod outline;
mod output;
mod page;
#[cfg(feature = "render")]
mod render;
pub mod report;
pub mod rules;
pub mod scoped;
pub mod sharing;
mod sheet;
mod style;
mod svg;
mod table;
mod tikz;
pub mod token;
mod write;

pub use diagram::Direction;
pub use film::{Ending, Film};
pub use legend::Legend;
pub use output::{Format, Output};
pub use sheet::Sheet;
pub use style::{AgentShape, Style, Theme};

/// `1 agent`, or `1,200 agents`.
pub fn count(n: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(n), if n == 1 { "" } else { "s" })
}

/// `1,200`.
pub fn grouped(n: u64) -> String {
    let digits = n.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}
