//! Laid-out diagrams as SVG.

use std::fmt::{self, Display, Write};

use crate::diagram::{Stroke, clip};
use crate::drawing::{Agent, Body, Drawing, Glyph, MARGIN, Writing};
use crate::geometry::{Path, Point, Ray, Rect, point};
use crate::layout::{DOOR_SIZE, STUB};
use crate::style::Theme;

/// The style of every picture, in terms of the colours of a [`Theme`].
pub const STYLE: &str = include_str!("picture.css");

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

fn path(Path(curves): &Path, origin: Point) -> String {
    let start = curves.first().map_or(String::new(), |first| format!("M{}", origin + first.0[0]));
    curves.iter().fold(start, |text, curve| match curve.0.map(|at| origin + at) {
        [.., end] if curve.is_line() => format!("{text}L{end}"),
        [_, a, b, end] => format!("{text}C{a} {b} {end}"),
    })
}

pub fn markup(drawing: &Drawing) -> String {
    drawing.parts.iter().map(|part| element(part.at, &part.glyph) + "\n").collect()
}

/// One element.
pub fn element(at: Point, glyph: &Glyph) -> String {
    let frame = |class, size| rect(class, Rect { min: at, max: at + size }, 8.0);
    match glyph {
        Glyph::Agent(own) => {
            format!(r#"<g class="node {}" transform="translate({at})">{}</g>"#, own.node.look(), agent(own))
        }
        Glyph::Wire(stroke, curves) => {
            format!(r#"<path class="{}" d="{}"/>"#, class(*stroke), path(curves, at))
        }
        Glyph::Box(size) => frame("box", *size),
        Glyph::Card(size) => frame("card", *size),
        Glyph::Door => {
            let ring = rect("door", Rect::around(at, point(DOOR_SIZE, DOOR_SIZE)), DOOR_SIZE / 2.0);
            format!("<g>{ring}{}</g>", text("port", at, "?"))
        }
        Glyph::Token(direction) => format!(
            r#"<g class="token" transform="{}"><circle r="8"/><path d="M-3 -4.5L5.5 0L-3 4.5z"/></g>"#,
            matrix(Ray { from: at, direction: *direction })
        ),
        Glyph::Arrow => {
            format!(r#"<path class="yields" d="M{at}m-14 -3h21m-21 6h21m-4 -11l10 8l-10 8"/>"#)
        }
        Glyph::Text(Writing::Caption, line) => text("caption start", at, line),
        Glyph::Text(Writing::Note, line) => text("note start", at, line),
        Glyph::Text(Writing::Reason, line) => text("reason", at, line),
    }
}

pub fn class(stroke: Stroke) -> &'static str {
    match stroke {
        Stroke::Plain => "wire",
        Stroke::Active => "wire active",
        Stroke::Next => "wire active next",
        Stroke::Waiting => "wire waiting",
        Stroke::Stuck => "wire stuck",
        Stroke::Circle => "wire circle",
    }
}

fn agent(Agent { node, body, label, wedge, notes, .. }: &Agent) -> String {
    let (mut markup, caption) = (String::new(), node.caption());
    if caption != node.label {
        markup += &format!("<title>{}</title>", Escaped(&clip(&node.label, 400)));
    }
    markup += &match *body {
        Body::None => String::new(),
        Body::Rounded(size) => rect("body", Rect::around(Point::default(), size), size.x.min(size.y) / 2.0),
        Body::Triangle([a, b, c]) => format!(r#"<path class="body" d="M{a}L{b}L{c}z"/>"#),
    };
    markup += &text("label", *label, &caption);
    markup.extend(wedge.map(|ray| {
        let (base, wing) = (ray.at(0.5), ray.direction.turned() * 4.2);
        format!(r#"<path class="principal" d="M{}L{}L{}z"/>"#, base + wing, ray.at(STUB + 1.0), base - wing)
    }));
    markup.extend(notes.iter().map(|(at, note)| text("port", *at, note)));
    markup
}

/// The transform that lays the x axis along a ray.
pub fn matrix(Ray { from, direction }: Ray) -> String {
    let [x, y] = [direction.x, direction.y].map(|part| (part * 100.0).round() / 100.0 + 0.0);
    format!("matrix({x},{y},{},{x},{},{})", 0.0 - y, rounded(from.x), rounded(from.y))
}

/// A whole file. Its colours are written out, as few programs but browsers know CSS variables.
pub fn document(markup: &str, bounds: Rect, title: &str, theme: Theme) -> String {
    let style = |theme: Theme| {
        let flat = STYLE.split_whitespace().collect::<Vec<_>>().join(" ");
        theme
            .colours()
            .iter()
            .fold(flat, |style, (name, value)| style.replace(&format!("var(--{name})"), value))
    };
    let mut styles = style(theme);
    if theme == Theme::Auto {
        styles += &format!("\n@media (prefers-color-scheme: dark) {{ {} }}", style(Theme::Dark));
    }
    let frame = bounds.grown(MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{frame}\" width=\"{}\" height=\"{}\" role=\"img\">\n\
         <title>{}</title>\n<style>\n{styles}\n</style>\n{}\n{markup}</svg>\n",
        rounded(frame.size().x),
        rounded(frame.size().y),
        Escaped(title),
        rect("paper", frame, 0.0),
    )
}
