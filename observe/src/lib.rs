//! Drawings of nets and other graphs, and the stepper page.
//!
//! Each model becomes a `Diagram` of nodes, boxes and wires. That is folded if it is too large, laid
//! out, and written as SVG or DOT. A [`Film`] is a sequence of diagrams, which becomes the page.

pub mod chart;
pub mod circuit;
mod diagram;
mod dot;
mod film;
mod fold;
mod geometry;
mod layout;
mod legend;
pub mod net;
mod orient;
mod page;
pub mod report;
pub mod rules;
pub mod scoped;
mod svg;
pub mod token;

use std::path::Path;

pub use film::Film;
pub use legend::Legend;

/// The kinds of output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A picture.
    Svg,
    /// A graph for Graphviz to lay out.
    Dot,
    /// A page that steps through the frames.
    Html,
}

impl Format {
    /// The format that a file's extension names.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "svg" => Some(Self::Svg),
            "dot" | "gv" => Some(Self::Dot),
            "html" | "htm" => Some(Self::Html),
            _ => None,
        }
    }
}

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
