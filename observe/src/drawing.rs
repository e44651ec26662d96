//! A picture as shapes in their places, which every format but DOT is written from.

use crate::diagram::{Diagram, Direction, Mark, Node, Shape, Stroke, Tone, clip, text_width};
use crate::geometry::{Path, Point, Ray, Rect, point};
use crate::layout::Layout;

pub const MARGIN: f64 = 16.0;
/// Sheets and strips wrap at this width.
const SHEET_WIDTH: f64 = 1100.0;

/// Parts from the back to the front, and the room that they take.
pub struct Drawing {
    pub parts: Vec<Part>,
    pub bounds: Rect,
}

/// A glyph, and where its origin is.
pub struct Part {
    pub at: Point,
    pub glyph: Glyph,
}

pub enum Glyph {
    Agent(Box<Agent>),
    Wire(Stroke, Path),
    /// A box of this size, from its top left corner.
    Box(Point),
    /// The frame of a rule on a sheet, likewise.
    Card(Point),
    /// Where a wire leaves a box.
    Door,
    /// The token, and the way that it heads.
    Token(Point),
    /// The arrow of a rewrite.
    Arrow,
    Text(Writing, String),
}

#[derive(Clone, Copy)]
pub enum Writing {
    /// A heading that starts at its place.
    Caption,
    /// A remark that starts at its place.
    Note,
    /// The name of a rule, centred over an arrow.
    Reason,
}

pub struct Agent {
    pub node: Node,
    pub body: Body,
    pub label: Point,
    pub rays: Vec<Ray>,
    /// The port that has a wedge.
    pub wedge: Option<Ray>,
    /// The numbers and names beside its ports.
    pub notes: Vec<(Point, String)>,
}

pub enum Body {
    None,
    /// A rectangle of this size, with corners as round as they can be.
    Rounded(Point),
    Triangle([Point; 3]),
}

impl Agent {
    fn new(node: &Node, direction: Direction) -> Self {
        let (outline, turn) = (node.outline(direction), |at| direction.turn(at));
        let (half, tip) = (outline.size * 0.5, node.tip().sign() * outline.size.y / 2.0);
        let body = match node.shape {
            Shape::Name => Body::None,
            Shape::Triangle => {
                Body::Triangle([point(0.0, tip), point(-half.x, -tip), point(half.x, -tip)].map(turn))
            }
            _ => Body::Rounded(direction.turn_size(outline.size)),
        };
        let note = |(mark, ray): (Mark, &Ray)| {
            let text = match mark {
                Mark::None | Mark::Principal => return None,
                Mark::Number(number) => number.to_string(),
                Mark::Name(name) => name.into(),
                Mark::Offset(offset) => format!("{offset:+}").replace('-', "−"),
            };
            let room = direction.turn_size(point(text_width(&text, 9.0), 7.0));
            let outward = if ray.from.x < -0.5 { -1.0 } else { 1.0 };
            let aside = point(outward * (3.5 + room.x / 2.0), 0.0);
            Some((turn(ray.at(2.0 + room.y / 2.0) + aside), text))
        };
        let marks = || node.ports.iter().map(|port| port.mark);
        let notes = marks().zip(&outline.rays).filter_map(note).collect();
        let rays: Vec<_> = outline
            .rays
            .iter()
            .map(|ray| Ray { from: turn(ray.from), direction: turn(ray.direction) })
            .collect();
        let wedge = node.wedge().map(|port| rays[port]);
        Self { node: node.clone(), body, label: turn(outline.label), rays, wedge, notes }
    }
}

/// The token's place and heading, if there is one.
pub fn token(diagram: &Diagram, layout: &Layout) -> Option<Ray> {
    let token = diagram.token?;
    let pieces = &layout.wires[token.wire];
    let Ray { from, direction } = pieces.get(token.doors).or(pieces.last())?.middle();
    Some(Ray { from, direction: direction * if token.is_forward { 1.0 } else { -1.0 } })
}

impl Drawing {
    /// All but the token.
    pub fn new(diagram: &Diagram, layout: &Layout) -> Self {
        let mut drawing = Self { parts: vec![], bounds: layout.bounds(diagram).grown(6.0) };
        for &(_, frame) in &layout.boxes {
            drawing.add(frame.min, Glyph::Box(frame.size()));
        }
        for (wire, pieces) in diagram.wires.iter().zip(&layout.wires) {
            let origin = layout.centres[wire.ends[0].0];
            let mut path =
                Path(pieces.iter().flat_map(|piece| piece.0.iter().copied()).collect()).straightened();
            path.map(|at| at - origin);
            drawing.add(origin, Glyph::Wire(wire.stroke, path));
        }
        layout.doors.iter().for_each(|&at| drawing.add(at, Glyph::Door));
        for (node, &at) in diagram.nodes.iter().zip(&layout.centres) {
            drawing.add(at, Glyph::Agent(Agent::new(node, diagram.direction).into()));
        }
        drawing
    }

    pub fn add(&mut self, at: Point, glyph: Glyph) {
        self.parts.push(Part { at, glyph });
    }

    fn empty() -> Self {
        Self { parts: vec![], bounds: Rect::of([]) }
    }

    /// Adds another drawing, with its top left corner at `at`.
    fn put(&mut self, other: Self, at: Point) {
        let by = at - other.bounds.min;
        let by = point(by.x.round(), by.y.round());
        self.parts.extend(other.parts.into_iter().map(|part| Part { at: part.at + by, ..part }));
        self.bounds = self.bounds.union(Rect { min: at, max: at + other.bounds.size() });
    }

    fn line(writing: Writing, line: &str) -> Self {
        let bounds = Rect { min: point(0.0, -12.0), max: point(text_width(line, 14.5), 12.0) };
        Self { parts: vec![Part { at: Point::default(), glyph: Glyph::Text(writing, line.into()) }], bounds }
    }

    /// An arrow, with the name of a rule above it unless that is empty.
    pub fn arrow(reason: &str) -> Self {
        let reason = clip(reason, 24);
        let size = point((text_width(&reason, 11.0) + 16.0).max(52.0), 52.0);
        let mut arrow = Self { parts: vec![], bounds: Rect::around(Point::default(), size) };
        arrow.add(Point::default(), Glyph::Arrow);
        if !reason.is_empty() {
            arrow.add(point(0.0, -18.0), Glyph::Text(Writing::Reason, reason));
        }
        arrow
    }

    /// Side by side, with their middles level.
    pub fn row(drawings: impl IntoIterator<Item = Self>) -> Self {
        drawings.into_iter().fold(Self::empty(), |mut row, drawing| {
            let at = point(row.bounds.max.x, -drawing.bounds.size().y / 2.0);
            row.put(drawing, at);
            row
        })
    }

    fn column(drawings: impl IntoIterator<Item = Self>, gap: f64) -> Self {
        drawings.into_iter().fold(Self::empty(), |mut column, drawing| {
            let gap = if column.parts.is_empty() { 0.0 } else { gap };
            column.put(drawing, point(0.0, column.bounds.max.y + gap));
            column
        })
    }

    pub fn captioned(self, caption: &str) -> Self {
        Self::column([Self::line(Writing::Caption, caption), self], 0.0)
    }

    pub fn with_note(self, note: Option<&str>) -> Self {
        let Some(note) = note else { return self };
        Self::column([self, Self::line(Writing::Note, note)], 0.0)
    }

    /// In rows, as words are in lines.
    pub fn strip(drawings: Vec<Self>) -> Self {
        Self::column(wrap(drawings, 0.0).into_iter().map(Self::row), 2.0 * MARGIN)
    }

    /// In rows, each in a frame.
    pub fn grid(drawings: Vec<Self>) -> Self {
        let framed = |row: Vec<Self>| {
            let height = row.iter().map(|drawing| drawing.bounds.size().y).fold(0.0, f64::max) + 1.5 * MARGIN;
            let (mut cards, mut at) = (Self::empty(), Point::default());
            for drawing in row {
                let size = point(drawing.bounds.size().x + 2.0 * MARGIN, height);
                cards.add(at, Glyph::Card(size));
                cards.put(drawing, at + point(MARGIN, MARGIN / 2.0));
                cards.bounds = cards.bounds.union(Rect { min: at, max: at + size });
                at.x += size.x + MARGIN;
            }
            cards
        };
        Self::column(wrap(drawings, 2.0 * MARGIN).into_iter().map(framed), MARGIN)
    }
}

fn wrap(drawings: Vec<Drawing>, padding: f64) -> Vec<Vec<Drawing>> {
    let (mut rows, mut width) = (Vec::<Vec<_>>::new(), 0.0);
    for drawing in drawings {
        let own = drawing.bounds.size().x + padding;
        match rows.last_mut().filter(|_| width + own <= SHEET_WIDTH) {
            Some(row) => {
                row.push(drawing);
                width += own;
            }
            None => {
                rows.push(vec![drawing]);
                width = own;
            }
        }
    }
    rows
}

impl Node {
    /// The name of its style, in CSS and in TikZ.
    pub fn look(&self) -> &'static str {
        match (self.shape, self.tone) {
            (Shape::Name, _) => "name",
            (Shape::Fold, _) => "fold",
            (_, Tone::Plain) => "plain",
            (_, Tone::Value) => "value",
            (_, Tone::Structural) => "structural",
            (_, Tone::Active) => "active",
            (_, Tone::Stuck) => "stuck",
        }
    }
}
