//! Drawings as TikZ that can be edited.
//!
//! Each agent is one line, with one place from which its ports are named. Wires run between those
//! names, so they follow an agent that is moved. Every look is a style at the top.

mod text;

use std::fmt::Write;

use netknit_translate::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

use crate::diagram::{Shape, Stroke};
use crate::drawing::{Agent, Body, Drawing, Glyph, Part, Writing};
use crate::geometry::{Path, Point, point};
use crate::style::Theme;
use crate::svg::rounded;
use text::escaped;

/// Points to a unit of the drawing, at which labels in `\small` fit.
const SCALE: f64 = 0.7;
/// TeX has no length of 16,384 points or more.
const LONGEST: f64 = 16_000.0;

const STYLES: &str = r"  x=1pt, y=1pt, font=\small, text=net-ink, inner sep=0pt, line join=round,
  agent/.style={draw=net-wire, line width=0.7pt},
  plain agent/.style={agent, fill=net-plain},
  value agent/.style={agent, fill=net-value},
  structural agent/.style={agent, fill=net-structural},
  active agent/.style={agent, draw=net-lit, fill=net-active},
  stuck agent/.style={agent, draw=net-stuck, fill=net-value, line width=1.2pt},
  fold agent/.style={agent, fill=net-shade, dashed},
  free name/.style={font=\small\itshape},
  port/.style={font=\tiny, text=net-faint},
  principal/.pic={\fill[net-wire] (0.3,-2.6) -- (6,0) -- (0.3,2.6) -- cycle;},
  wire/.style={draw=net-wire, line width=0.7pt},
  active wire/.style={wire, draw=net-lit, line width=1.3pt},
  next wire/.style={active wire, line width=2.2pt},
  waiting wire/.style={wire, draw=net-lit, dashed},
  stuck wire/.style={wire, draw=net-stuck, line width=1.8pt, dash pattern=on 5pt off 1.5pt},
  vicious wire/.style={stuck wire, line cap=round, dash pattern=on 0pt off 3.5pt},
  box/.style={draw=net-box, dashed, rounded corners=5pt},
  door/.style={circle, draw=net-box, fill=net-paper, minimum size=11pt, font=\tiny},
  card/.style={draw=net-rule, rounded corners=5pt},
  token/.pic={\fill[net-lit] circle[radius=5.5]; \fill[net-paper] (-2,-3) -- (4,0) -- (-2,3);},
";

/// A document whose one page is the picture, at whatever size edits leave it.
pub fn document(picture: &str) -> String {
    format!(
        r"\documentclass{{article}}
\usepackage{{tikz}}
\newsavebox\net
\begin{{document}}
\begin{{lrbox}}{{\net}}

{picture}
\end{{lrbox}}
% Cut the page to the picture.
\ifdefined\pdfpagewidth\else \let\pdfpagewidth\pagewidth \let\pdfpageheight\pageheight \fi
\pdfpagewidth=\dimexpr\wd\net+12pt \pdfpageheight=\dimexpr\ht\net+\dp\net+12pt
\hoffset=\dimexpr6pt-1in \voffset=\hoffset \shipout\box\net
\end{{document}}
"
    )
}

/// A `tikzpicture` that needs no library.
pub fn picture(drawing: &Drawing, theme: Theme) -> Result<String, Diagnostic> {
    let size = drawing.bounds.size() * SCALE;
    if size.x.max(size.y) > LONGEST {
        let error = Diagnostic::error("the picture is larger than the largest page of TeX");
        return Err(error.help("draw fewer nodes, rules or steps, or write a .pdf"));
    }
    let mut out = format!("\\begin{{tikzpicture}}[\n{STYLES}]\n");
    for (name, value) in theme.colours() {
        _ = writeln!(out, "\\definecolor{{net-{name}}}{{HTML}}{{{}}}", value[1..].to_uppercase());
    }
    if theme == Theme::Dark {
        let corner = pair(drawing.bounds.size());
        _ = writeln!(out, "\\fill[net-paper] (0,0) rectangle {corner};");
    }
    let parts = || drawing.parts.iter().map(|Part { at, glyph }| (*at - drawing.bounds.min, glyph));
    let mut writer = Writer::default();
    for (at, glyph) in parts() {
        writer.part(at, glyph);
    }
    // Wires come last, as they use the names of ports.
    let wire = |(at, glyph): (Point, &Glyph)| match glyph {
        Glyph::Wire(stroke, path) => Some(writer.wire(at, *stroke, path)),
        _ => None,
    };
    let wires: String = parts().filter_map(wire).collect();
    let sections = [
        ("Frames", &writer.frames),
        (
            "Agents. Port 0 is the principal one. To move an agent with its wires, change its first place",
            &writer.agents,
        ),
        ("Wires", &wires),
        ("Marks", &writer.marks),
    ];
    for (heading, lines) in sections.into_iter().filter(|(_, lines)| !lines.is_empty()) {
        _ = write!(out, "% {heading}.\n{lines}");
    }
    Ok(out + "\\end{tikzpicture}%\n")
}

/// A place or an offset, with y upwards.
fn pair(at: Point) -> String {
    format!("({},{})", rounded(at.x * SCALE), rounded(-at.y * SCALE))
}

fn angle(direction: Point) -> f64 {
    (-direction.y).atan2(direction.x).to_degrees().round() + 0.0
}

#[derive(Default)]
struct Writer {
    frames: String,
    agents: String,
    marks: String,
    /// How many agents have each stem of a name.
    stems: FxHashMap<String, usize>,
    /// The name of the port at each place.
    ports: FxHashMap<[i64; 2], String>,
}

/// A place, to a precision that rounding errors do not reach.
fn key(at: Point) -> [i64; 2] {
    [at.x, at.y].map(|part| (part * 7.0 + 0.123).round() as i64)
}

impl Writer {
    fn part(&mut self, at: Point, glyph: &Glyph) {
        let place = pair(at);
        _ = match glyph {
            Glyph::Wire(..) => return,
            Glyph::Agent(agent) => return self.agent(at, agent),
            Glyph::Box(size) => writeln!(self.frames, "\\draw[box] {place} rectangle +{};", pair(*size)),
            Glyph::Card(size) => writeln!(self.frames, "\\draw[card] {place} rectangle +{};", pair(*size)),
            Glyph::Door => writeln!(self.marks, "\\node[door] at {place} {{?}};"),
            Glyph::Token(way) => writeln!(self.marks, "\\pic[rotate={}] at {place} {{token}};", angle(*way)),
            Glyph::Arrow => writeln!(self.marks, "\\node[font=\\large] at {place} {{$\\Longrightarrow$}};"),
            Glyph::Text(writing, text) => {
                let look = match writing {
                    Writing::Caption => "right, font=\\small\\bfseries",
                    Writing::Note => "right, text=net-faint",
                    Writing::Reason => "font=\\scriptsize",
                };
                writeln!(self.marks, "\\node[{look}] at {place} {{{}}};", escaped(text))
            }
        };
    }

    /// Such as `add1`.
    fn name(&mut self, label: &str) -> String {
        let stem = match label.chars().next() {
            Some('λ') => "lambda".into(),
            Some('@') => "apply".into(),
            _ => label.chars().filter(char::is_ascii_alphabetic).take(12).collect::<String>(),
        };
        let stem = if stem.is_empty() { "n".into() } else { stem };
        let count = self.stems.entry(stem.clone()).or_default();
        *count += 1;
        format!("{stem}{count}")
    }

    fn agent(&mut self, at: Point, Agent { node, body, label, rays, wedge, notes }: &Agent) {
        let (name, caption) = (self.name(&node.label), escaped(&node.caption()));
        let look =
            if node.shape == Shape::Name { "free name".into() } else { format!("{} agent", node.look()) };
        let mut ports = String::new();
        for (port, ray) in rays.iter().enumerate() {
            _ = write!(ports, " +{} coordinate ({name}-{port})", pair(ray.from));
            self.ports.insert(key(at + ray.from), format!("{name}-{port}"));
            if wedge.is_some_and(|wedge| wedge.from == ray.from) {
                _ = write!(ports, " pic[rotate={}] {{principal}}", angle(ray.direction));
            }
        }
        ports.extend(
            notes.iter().map(|(by, text)| format!(" +{} node[port] {{{}}}", pair(*by), escaped(text))),
        );
        let place = pair(at);
        let length = |length: f64| rounded(length * SCALE);
        let form = match *body {
            Body::None => String::new(),
            Body::Rounded(size) if size.x == size.y => format!(", circle, minimum size={}pt", length(size.x)),
            Body::Rounded(size) => format!(
                ", rounded corners={}pt, minimum width={}pt, minimum height={}pt",
                length(size.x.min(size.y) / 2.0 - 0.5),
                length(size.x),
                length(size.y)
            ),
            Body::Triangle(corners) => {
                let (label, [a, b, c]) = (pair(*label), corners.map(pair));
                let node = format!("+{label} node ({name}) {{{caption}}}");
                _ = writeln!(
                    self.agents,
                    "\\path[{look}] {place} {node}{ports} +{a} -- +{b} -- +{c} -- cycle;"
                );
                return;
            }
        };
        _ = writeln!(self.agents, "\\path {place} node[{look}{form}] ({name}) {{{caption}}}{ports};");
    }

    fn wire(&self, at: Point, stroke: Stroke, Path(curves): &Path) -> String {
        let look = match stroke {
            Stroke::Plain => "wire",
            Stroke::Active => "active wire",
            Stroke::Next => "next wire",
            Stroke::Waiting => "waiting wire",
            Stroke::Stuck => "stuck wire",
            Stroke::Circle => "vicious wire",
        };
        let ends = curves.first().zip(curves.last()).map(|(first, last)| [first.0[0], last.0[3]]);
        let [start, end] = ends.unwrap_or([point(0.0, 0.0); 2]);
        let port = |place| self.ports.get(&key(at + place));
        let named = |place| port(place).map_or_else(|| pair(at + place), |name| format!("({name})"));
        let mut out = format!("\\draw[{look}] {}", named(start));
        for (index, curve) in curves.iter().enumerate() {
            let [from, pull, push, to] = curve.0;
            // The straight piece at each end moves with its agent.
            let target = match (curves.len() - 1 - index, port(end)) {
                (0, _) => named(end),
                _ if index == 0 => format!("++{}", pair(to - from)),
                (1, Some(name)) => format!("([shift={{{}}}]{name})", pair(to - end)),
                _ => pair(at + to),
            };
            _ = match curve.is_line() {
                true => write!(out, " -- {target}"),
                false => {
                    write!(out, " .. controls +{} and +{} .. {target}", pair(pull - from), pair(push - to))
                }
            };
        }
        out + ";\n"
    }
}
