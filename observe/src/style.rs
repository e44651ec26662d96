//! The choices that change how a picture looks, and not what it shows.

use crate::diagram::{Diagram, Direction, Mark, Shape};

/// How a picture looks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    /// The shape of an agent that has auxiliary ports.
    pub shape: AgentShape,
    /// Its colours.
    pub theme: Theme,
    /// Without one, each kind of graph goes the way that it does in papers.
    pub direction: Option<Direction>,
}

/// The two ways in which papers draw an agent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AgentShape {
    /// A wedge marks the principal port.
    #[default]
    Circle,
    /// The principal port is at the tip.
    Triangle,
}

/// A set of colours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Theme {
    /// Light or dark as the reader's browser is, and light in formats that cannot tell.
    #[default]
    Auto,
    /// Colours on white.
    Light,
    /// Colours on near black.
    Dark,
    /// Black and grey on white.
    Mono,
}

/// Each colour's name, and its values in light, dark and monochrome.
const COLOURS: [(&str, [&str; 3]); 13] = [
    ("paper", ["#ffffff", "#14171c", "#ffffff"]),
    ("shade", ["#f4f5f7", "#1d2128", "#f5f5f5"]),
    ("ink", ["#1c2330", "#e6e9ee", "#000000"]),
    ("faint", ["#5f6978", "#9aa4b2", "#444444"]),
    ("rule", ["#d5d9e0", "#39404b", "#bbbbbb"]),
    ("wire", ["#4a5464", "#aeb7c4", "#000000"]),
    ("plain", ["#dfeafc", "#223754", "#ffffff"]),
    ("value", ["#ffffff", "#262b34", "#ffffff"]),
    ("structural", ["#e9e4f5", "#3a3052", "#ffffff"]),
    ("active", ["#ffe2b8", "#61390b", "#e0e0e0"]),
    ("lit", ["#d9540b", "#ffa23e", "#000000"]),
    ("stuck", ["#c81e3c", "#ff7088", "#000000"]),
    ("box", ["#3d6fc2", "#7ea7ea", "#000000"]),
];

impl Theme {
    /// Each colour's name and value.
    pub(crate) fn colours(self) -> [(&'static str, &'static str); COLOURS.len()] {
        COLOURS.map(|(name, [light, dark, mono])| match self {
            Self::Auto | Self::Light => (name, light),
            Self::Dark => (name, dark),
            Self::Mono => (name, mono),
        })
    }
}

impl Style {
    pub(crate) fn apply(self, diagram: &Diagram) -> Diagram {
        let mut diagram =
            Diagram { direction: self.direction.unwrap_or(diagram.direction), ..diagram.clone() };
        for node in diagram.nodes.iter_mut().filter(|_| self.shape == AgentShape::Triangle) {
            let Some((principal, others)) = node.ports.split_first_mut() else { continue };
            if node.shape == Shape::Small && others.is_empty() {
                principal.mark = Mark::None;
            }
            if node.shape != Shape::Round || principal.mark != Mark::Principal {
                continue;
            }
            node.shape = Shape::Triangle;
            // The base shows the order, which is anticlockwise from the tip.
            let side = principal.side.opposite();
            for (number, port) in (1..).zip(others) {
                (port.side, port.rank, port.mark) = (side, number * side.sign() as i64, Mark::None);
            }
        }
        diagram
    }
}
