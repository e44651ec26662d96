//! The legend of a page, which explains the marks that occur in it.

use std::collections::BTreeSet;

use crate::diagram::{Shape, Stroke};
use crate::drawing::{Drawing, Glyph};
use crate::geometry::point;
use crate::svg;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    Next,
    Active,
    Waiting,
    Stuck,
    Circle,
    Token,
    Wedge,
    Triangle,
    Box,
    Fold,
}

#[derive(Default)]
pub struct Key(pub BTreeSet<Entry>);

impl Key {
    pub fn notice(&mut self, drawing: &Drawing) {
        self.0.extend(drawing.parts.iter().filter_map(|part| match &part.glyph {
            Glyph::Wire(Stroke::Next, _) => Some(Entry::Next),
            Glyph::Wire(Stroke::Active, _) => Some(Entry::Active),
            Glyph::Wire(Stroke::Waiting, _) => Some(Entry::Waiting),
            Glyph::Wire(Stroke::Stuck, _) => Some(Entry::Stuck),
            Glyph::Wire(Stroke::Circle, _) => Some(Entry::Circle),
            Glyph::Agent(agent) if agent.wedge.is_some() => Some(Entry::Wedge),
            Glyph::Agent(agent) if agent.node.shape == Shape::Triangle => Some(Entry::Triangle),
            Glyph::Agent(agent) if agent.node.shape == Shape::Fold && !agent.rays.is_empty() => {
                Some(Entry::Fold)
            }
            Glyph::Box(_) => Some(Entry::Box),
            _ => None,
        }));
    }

    /// The items of a list.
    pub fn write(&self) -> String {
        let wire = |stroke| format!(r#"<path class="{}" d="M-12 0H12"/>"#, svg::class(stroke));
        let item = |entry: &Entry| {
            let (sample, meaning) = match entry {
                Entry::Next => (wire(Stroke::Next), "fires next"),
                Entry::Active => (wire(Stroke::Active), "active pair"),
                Entry::Waiting => (wire(Stroke::Waiting), "waits for a number"),
                Entry::Stuck => (wire(Stroke::Stuck), "cannot fire"),
                Entry::Circle => (wire(Stroke::Circle), "vicious circle"),
                Entry::Token => (svg::element(point(0.0, 0.0), &Glyph::Token(point(1.0, 0.0))), "the token"),
                Entry::Wedge => (
                    wire(Stroke::Plain) + r#"<path class="principal" d="M-12 -4l9 4l-9 4z"/>"#,
                    "principal port",
                ),
                Entry::Triangle => {
                    (r#"<path class="body" d="M-8 -7H8L0 7z"/>"#.into(), "principal port at the tip")
                }
                Entry::Box => (r#"<path class="box" d="M-11 -7H11V7H-11z"/>"#.into(), "a box"),
                Entry::Fold => (r#"<g class="fold"><circle class="body" r="7"/></g>"#.into(), "hidden nodes"),
            };
            format!(r#"<li><svg viewBox="-14 -9 28 18" aria-hidden="true">{sample}</svg>{meaning}</li>"#)
        };
        self.0.iter().map(item).collect()
    }
}
