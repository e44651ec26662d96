//! What is to be drawn, before it has a place: nodes with ordered ports, boxes, and wires.

use crate::geometry::{Point, point};

/// A longer label is cut short, and shown whole as a tooltip.
const LONGEST_LABEL: usize = 24;

#[derive(Debug, Clone, Default)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub wires: Vec<Wire>,
    pub token: Option<Token>,
    pub direction: Direction,
    /// A `?` marks each place where a wire leaves a box.
    pub has_doors: bool,
    /// Says what was folded.
    pub note: Option<String>,
}

/// The way from the root to the leaves.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The root is at the top.
    #[default]
    Down,
    /// The root is at the bottom.
    Up,
    /// The root is at the left.
    Right,
}

impl Direction {
    /// From the layout, which always goes down, to the page. It also turns back.
    pub(crate) fn turn(self, at: Point) -> Point {
        match self {
            Self::Down => at,
            Self::Up => point(at.x, -at.y),
            Self::Right => point(at.y, at.x),
        }
    }

    /// The same for a width and a height.
    pub(crate) fn turn_size(self, size: Point) -> Point {
        if self == Self::Right { self.turn(size) } else { size }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    /// The same in every frame that shows this node.
    pub id: u64,
    pub label: String,
    pub shape: Shape,
    pub tone: Tone,
    pub ports: Vec<Port>,
    /// The node whose box it is in. That comes earlier or later, but never forms a cycle.
    pub parent: Option<usize>,
    /// It sits on the top edge of a box of its own, and its bottom ports are inside that.
    pub has_box: bool,
    /// It lies on this edge of its box, or of the picture.
    pub edge: Option<Side>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A circle, which a long label stretches.
    Round,
    /// A smaller one.
    Small,
    /// Its principal port is at the tip, and the others are on the base.
    Triangle,
    /// A name alone, for the free end of a wire.
    Name,
    /// Stands for what is not drawn.
    Fold,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Value,
    /// It copies, erases or does other bookkeeping.
    Structural,
    Active,
    Stuck,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Top,
    Bottom,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Top => Self::Bottom,
            Self::Bottom => Self::Top,
        }
    }

    /// The way that y goes from a node's centre to this side.
    pub fn sign(self) -> f64 {
        match self {
            Self::Top => -1.0,
            Self::Bottom => 1.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Port {
    pub side: Side,
    /// The ports of a side go from left to right by this.
    pub rank: i64,
    pub mark: Mark,
}

impl Port {
    pub fn plain(side: Side, rank: usize) -> Self {
        Self { side, rank: rank as i64, mark: Mark::None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    None,
    Principal,
    /// The number of an auxiliary port, from 1.
    Number(u32),
    /// The name of an input.
    Name(&'static str),
    /// What a fan's branch adds to a level.
    Offset(i64),
}

/// A node and one of its ports.
pub type End = (usize, usize);

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wire {
    pub ends: [End; 2],
    pub stroke: Stroke,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    Plain,
    Active,
    /// The active pair that fires next.
    Next,
    Waiting,
    Stuck,
    /// It is part of a vicious circle.
    Circle,
}

#[derive(Debug, Clone, Copy)]
pub struct Token {
    pub wire: usize,
    /// The doors between it and the wire's first end.
    pub doors: usize,
    /// It heads for the wire's second end.
    pub is_forward: bool,
}

impl Diagram {
    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn join(&mut self, from: End, to: End) {
        self.wires.push(Wire { ends: [from, to], stroke: Stroke::Plain });
    }

    /// For each node, its wires as (own port, wire, other end), by port.
    pub fn neighbours(&self) -> Vec<Vec<(usize, usize, End)>> {
        let mut all = vec![vec![]; self.nodes.len()];
        for (index, &Wire { ends: [a, b], .. }) in self.wires.iter().enumerate() {
            all[a.0].push((a.1, index, b));
            all[b.0].push((b.1, index, a));
        }
        all.iter_mut().for_each(|own| own.sort_unstable());
        all
    }
}

impl Node {
    pub fn new(id: u64, label: impl Into<String>, shape: Shape, ports: Vec<Port>) -> Self {
        Self {
            id,
            label: label.into(),
            shape,
            tone: Tone::Plain,
            ports,
            parent: None,
            has_box: false,
            edge: None,
        }
    }

    /// Port 0 is on top, and the others are below it from left to right.
    pub fn branching(id: u64, label: impl Into<String>, shape: Shape, below: usize) -> Self {
        let ports =
            [Port::plain(Side::Top, 0)].into_iter().chain((0..below).map(|n| Port::plain(Side::Bottom, n)));
        Self::new(id, label, shape, ports.collect())
    }

    pub fn with_tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    /// The label as it is drawn.
    pub fn caption(&self) -> String {
        clip(&self.label, LONGEST_LABEL)
    }
}

/// At most `most` characters, of which the last is `…` if some were dropped.
pub fn clip(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        None => text.into(),
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
    }
}

/// An estimate for common sans-serif fonts, on the wide side.
pub fn text_width(text: &str, font: f64) -> f64 {
    let ems = text.chars().map(|c| match c {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | '\'' | '|' | '!' | ' ' => 0.32,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | '-' => 0.42,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 0.95,
        'A'..='Z' | '<' | '>' | '+' | '=' | '^' | '~' => 0.74,
        '\u{2000}'.. => 1.0,
        _ => 0.62,
    });
    ems.sum::<f64>() * font
}
