//! Laid-out diagrams as SVG.

use std::fmt::{self, Display, Write};

use crate::diagram::{Diagram, Mark, Node, Shape, Stroke, Tone, clip, text_width};
use crate::geometry::{Path, Point, Ray, Rect, point};
use crate::layout::{DOOR_SIZE, Layout, STUB};

/// The style of every picture, in terms of the [`COLOURS`].
pub const STYLE: &str = include_str!("picture.css");

/// Each colour's name, and its values in light and in dark.
pub const COLOURS: [(&str, [&str; 2]); 13] = [
    ("paper", ["#ffffff", "#14171c"]),
    ("shade", ["#f4f5f7", "#1d2128"]),
    ("ink", ["#1c2330", "#e6e9ee"]),
    ("faint", ["#5f6978", "#9aa4b2"]),
    ("rule", ["#d5d9e0", "#39404b"]),
    ("wire", ["#4a5464", "#aeb7c4"]),
    ("plain", ["#dfeafc", "#223754"]),
    ("value", ["#ffffff", "#262b34"]),
    ("structural", ["#e9e4f5", "#3a3052"]),
    ("active", ["#ffe2b8", "#61390b"]),
    ("lit", ["#d9540b", "#ffa23e"]),
    ("stuck", ["#c81e3c", "#ff7088"]),
    ("box", ["#3d6fc2", "#7ea7ea"]),
];

const MARGIN: f64 = 16.0;
/// A sheet of drawings wraps at this width.
const SHEET_WIDTH: f64 = 1100.0;

/// SVG elements, and the room that they take.
pub struct Drawing {
    pub markup: String,
    pub bounds: Rect,
}

/// Text that stays text in XML and HTML, inside an element or a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            // XML has no way to write these.
            '\0'..='\x08' | '\x0B'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => {
                f.write_char(char::REPLACEMENT_CHARACTER)
            }
            _ => f.write_char(c),
        })
    }
}

pub fn rounded(x: f64) -> f64 {
    (x * 10.0).round() / 10.0 + 0.0
}

impl Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", rounded(self.x), rounded(self.y))
    }
}

/// As in a `viewBox`.
impl Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.min, self.size())
    }
}

pub fn rect(class: &str, frame: Rect, radius: f64) -> String {
    let [x, y, width, height] = [frame.min.x, frame.min.y, frame.size().x, frame.size().y].map(rounded);
    format!(r#"<rect class="{class}" x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}"/>"#)
}

/// `at` is the middle of the line, at the place that its class anchors.
pub fn text(class: &str, at: Point, text: &str) -> String {
    format!(
        r#"<text class="{class}" x="{}" y="{}" dy=".35em">{}</text>"#,
        rounded(at.x),
        rounded(at.y),
        Escaped(text)
    )
}

fn path(pieces: &[Path]) -> String {
    let mut curves = pieces.iter().flat_map(|piece| &piece.0).peekable();
    let start = curves.peek().map_or(String::new(), |first| format!("M{}", first.0[0]));
    curves.fold(start, |text, curve| match curve.0 {
        [.., end] if curve.is_line() => format!("{text}L{end}"),
        [_, a, b, end] => format!("{text}C{a} {b} {end}"),
    })
}

pub fn draw(diagram: &Diagram, layout: &Layout) -> Drawing {
    let mut markup = String::from(r#"<g class="links">"#);
    markup.extend(layout.boxes.iter().map(|&(_, frame)| rect("box", frame, 8.0)));
    for (wire, pieces) in diagram.wires.iter().zip(&layout.wires) {
        let class = match wire.stroke {
            Stroke::Plain => "",
            Stroke::Active => " active",
            Stroke::Next => " active next",
            Stroke::Waiting => " waiting",
            Stroke::Stuck => " stuck",
        };
        markup += &format!(r#"<path class="wire{class}" d="{}"/>"#, path(pieces));
    }
    for &at in &layout.doors {
        markup += &rect("door", Rect::around(at, point(DOOR_SIZE, DOOR_SIZE)), DOOR_SIZE / 2.0);
        markup += &text("port", at, "?");
    }
    markup += "</g>\n";
    markup.extend(
        diagram.nodes.iter().zip(&layout.centres).map(|(own, &at)| node(own, at, diagram.is_upside_down)),
    );
    Drawing { markup, bounds: layout.bounds(diagram).grown(6.0) }
}

fn node(node: &Node, at: Point, is_upside_down: bool) -> String {
    let (size, caption) = (node.size(), node.caption());
    let class = match (node.shape, node.tone) {
        (Shape::Name, _) => "name",
        (Shape::Fold, _) => "fold",
        (_, Tone::Plain) => "plain",
        (_, Tone::Value) => "value",
        (_, Tone::Structural) => "structural",
        (_, Tone::Active) => "active",
        (_, Tone::Stuck) => "stuck",
    };
    let mut markup = format!(r#"<g class="node {class}" data-id="{}" transform="translate({at})">"#, node.id);
    if caption != node.label {
        markup += &format!("<title>{}</title>", Escaped(&clip(&node.label, 400)));
    }
    if node.shape != Shape::Name {
        markup += &rect("body", Rect::around(Point::default(), size), size.y / 2.0);
    }
    markup += &text("label", Point::default(), &caption);
    for (port, ray) in node.ports.iter().zip(node.rays()) {
        let ray = if is_upside_down {
            Ray { from: ray.from.flipped(), direction: ray.direction.flipped() }
        } else {
            ray
        };
        let outward = if ray.from.x < -0.5 { -1.0 } else { 1.0 };
        let beside = ray.at(5.5) + point(6.0 * outward, 0.0);
        markup += &match port.mark {
            Mark::None => continue,
            Mark::Principal => {
                let wing = ray.direction.turned() * 4.2;
                format!(
                    r#"<path class="principal" d="M{}L{}L{}z"/>"#,
                    ray.at(0.5) + wing,
                    ray.at(STUB + 1.0),
                    ray.at(0.5) - wing
                )
            }
            Mark::Number(number) => text("port", beside, &number.to_string()),
            Mark::Name(name) => text(if outward < 0.0 { "port end" } else { "port start" }, beside, name),
        };
    }
    markup + "</g>\n"
}

/// The CSS transform that puts the token on its wire.
pub fn token_place(diagram: &Diagram, layout: &Layout) -> Option<String> {
    let token = diagram.token?;
    let pieces = &layout.wires[token.wire];
    let Ray { from, direction } = pieces.get(token.doors).or(pieces.last())?.middle();
    let along = direction * if token.is_forward { 1.0 } else { -1.0 };
    let [x, y] = [along.x, along.y].map(|part| (part * 100.0).round() / 100.0 + 0.0);
    Some(format!("matrix({x},{y},{},{x},{},{})", 0.0 - y, rounded(from.x), rounded(from.y)))
}

pub fn token(place: &str) -> String {
    format!(r#"<g class="token" transform="{place}"><circle r="8"/><path d="M-3 -4.5L5.5 0L-3 4.5z"/></g>"#)
}

pub fn arrow() -> Drawing {
    let markup = r#"<path class="yields" d="M-14 -3H7M-14 3H7M3 -8L13 0L3 8"/>"#.into();
    Drawing { markup, bounds: Rect::around(Point::default(), point(52.0, 20.0)) }
}

impl Drawing {
    fn empty() -> Self {
        Self { markup: String::new(), bounds: Rect::of([]) }
    }

    /// Adds another drawing, with its top left corner at `at`.
    fn put(&mut self, other: &Self, at: Point) {
        self.markup +=
            &format!("<g transform=\"translate({})\">{}</g>\n", at - other.bounds.min, other.markup);
        self.bounds = self.bounds.union(Rect { min: at, max: at + other.bounds.size() });
    }

    fn line(class: &str, line: &str) -> Self {
        let bounds = Rect { min: point(0.0, -12.0), max: point(text_width(line, 13.0), 12.0) };
        Self { markup: text(class, Point::default(), line), bounds }
    }
}

/// Side by side, with their middles level.
pub fn row(drawings: Vec<Drawing>) -> Drawing {
    drawings.iter().fold(Drawing::empty(), |mut row, drawing| {
        row.put(drawing, point(row.bounds.max.x, -drawing.bounds.size().y / 2.0));
        row
    })
}

fn stacked(drawings: [&Drawing; 2]) -> Drawing {
    drawings.into_iter().fold(Drawing::empty(), |mut column, drawing| {
        column.put(drawing, point(0.0, column.bounds.max.y));
        column
    })
}

pub fn captioned(drawing: Drawing, caption: &str) -> Drawing {
    stacked([&Drawing::line("caption start", caption), &drawing])
}

pub fn with_note(drawing: Drawing, note: Option<&str>) -> Drawing {
    let Some(note) = note else { return drawing };
    stacked([&drawing, &Drawing::line("note start", note)])
}

/// In rows, each in a frame.
pub fn grid(drawings: Vec<Drawing>) -> Drawing {
    let (mut sheet, mut rest) = (Drawing::empty(), &drawings[..]);
    let room = |drawing: &Drawing| drawing.bounds.size() + point(2.0, 1.5) * MARGIN;
    while !rest.is_empty() {
        let widths = rest
            .iter()
            .scan(0.0, |x, drawing| Some(std::mem::replace(x, *x + room(drawing).x) + room(drawing).x));
        let row;
        (row, rest) = rest.split_at(widths.take_while(|&x| x <= SHEET_WIDTH).count().max(1));
        let height = row.iter().map(|drawing| room(drawing).y).fold(0.0, f64::max);
        let mut at = point(0.0, if sheet.markup.is_empty() { 0.0 } else { sheet.bounds.max.y + MARGIN });
        for drawing in row {
            let frame = Rect { min: at, max: at + point(room(drawing).x, height) };
            sheet.markup += &rect("card", frame, 8.0);
            sheet.put(drawing, at + point(MARGIN, MARGIN / 2.0));
            sheet.bounds = sheet.bounds.union(frame);
            at.x = frame.max.x + MARGIN;
        }
    }
    sheet
}

/// A whole file. Its colours are written out, as few programs but browsers know CSS variables.
pub fn document(drawing: &Drawing, title: &str) -> String {
    let style = |theme: usize| {
        let flat = STYLE.split_whitespace().collect::<Vec<_>>().join(" ");
        COLOURS
            .iter()
            .fold(flat, |style, (name, values)| style.replace(&format!("var(--{name})"), values[theme]))
    };
    let frame = drawing.bounds.grown(MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{frame}\" width=\"{}\" height=\"{}\" role=\"img\">\n\
         <title>{}</title>\n<style>\n{}\n@media (prefers-color-scheme: dark) {{ {} }}\n</style>\n{}\n{}</svg>\n",
        rounded(frame.size().x),
        rounded(frame.size().y),
        Escaped(title),
        style(0),
        style(1),
        rect("paper", frame, 0.0),
        drawing.markup,
    )
}
