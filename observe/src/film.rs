//! The states of a run, one after another.

use netknit_machines::reference::Window;
use netknit_rules::machine::Stop;

use crate::diagram::Diagram;
use crate::geometry::point;
use crate::layout::{self, Hints, Layout};
use crate::page::{Page, Panel, Slide};
use crate::rules::Card;
use crate::svg::Drawing;
use crate::{Format, dot, svg};

/// A recording ends once its frames, before folding, have had this many nodes in all.
const MOST_NODES_FILMED: usize = 2_000_000;

/// One or more states of a graph. A picture shows the first, and a page all.
pub struct Film {
    pub(crate) frames: Vec<Frame>,
    pub(crate) cards: Vec<Card>,
    /// What one step is called.
    unit: &'static str,
    /// Whether the run goes on after the last frame.
    pub(crate) is_cut: bool,
}

#[derive(Default)]
pub(crate) struct Frame {
    pub diagram: Diagram,
    pub status: String,
    /// The parallel round of the step that led here.
    pub round: Option<u64>,
    /// The rule of that step.
    pub card: Option<usize>,
    pub panels: Vec<Panel>,
}

impl Film {
    pub(crate) fn new(unit: &'static str, is_cut: bool) -> Self {
        Self { frames: vec![], cards: vec![], unit, is_cut }
    }

    /// Steps a sequential machine through a window. `shoot` gets the last step, and also gives the
    /// number of nodes before folding.
    pub(crate) fn record<M, S: Copy>(
        unit: &'static str,
        window: Window,
        machine: &mut M,
        mut step: impl FnMut(&mut M) -> Result<Option<S>, Stop>,
        mut shoot: impl FnMut(&M, Option<S>) -> (Frame, usize),
    ) -> (Self, Result<(), Stop>) {
        let (mut film, mut last, mut nodes) = (Self::new(unit, false), None, 0);
        for taken in 0.. {
            if taken >= window.after {
                let (frame, size) = shoot(machine, last);
                film.frames.push(frame);
                nodes += size;
            }
            let is_full = film.frames.len() > window.steps || nodes > MOST_NODES_FILMED;
            let stepped = step(machine);
            if let Ok(Some(next)) = stepped {
                (last, film.is_cut) = (Some(next), is_full);
                if !is_full {
                    continue;
                }
            } else if film.is_empty() {
                film.frames.push(shoot(machine, last).0);
            }
            return (film, if is_full { Ok(()) } else { stepped.map(drop) });
        }
        (film, Err(Stop::Steps))
    }

    /// Whether it shows no state at all.
    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    /// What was folded in the first frame.
    pub fn note(&self) -> Option<&str> {
        self.frames.first()?.diagram.note.as_deref()
    }

    /// The text of the file.
    pub fn write(&self, title: &str, format: Format) -> String {
        let nothing = Diagram::default();
        let first = self.frames.first().map_or(&nothing, |frame| &frame.diagram);
        match format {
            Format::Dot => dot::write(&[(String::new(), first)], self.note()),
            Format::Svg => {
                let layout = layout::lay_out(first);
                let mut drawing = svg::draw(first, &layout);
                drawing.markup.extend(svg::token_place(first, &layout).map(|place| svg::token(&place)));
                svg::document(&svg::with_note(drawing, self.note()), title)
            }
            Format::Html => self.page(title).write(),
        }
    }

    fn page<'a>(&'a self, title: &'a str) -> Page<'a> {
        let (mut pictures, mut slides) = (Vec::<Drawing>::new(), vec![]);
        for (frame, layout) in self.frames.iter().zip(self.layouts()) {
            // While only a token moves, frames share their picture.
            let drawing = svg::draw(&frame.diagram, &layout);
            if pictures.last().is_none_or(|last| last.markup != drawing.markup) {
                pictures.push(drawing);
            }
            slides.push(Slide {
                picture: pictures.len() - 1,
                token: svg::token_place(&frame.diagram, &layout),
                status: frame.status.clone(),
                note: frame.diagram.note.clone(),
                round: frame.round,
                card: frame.card,
                panels: &frame.panels,
            });
        }
        let note = self.is_cut.then(|| "The recording ends here, and the run goes on.".into());
        Page { title, unit: self.unit, pictures, slides, cards: &self.cards, draws_cards: true, note }
    }

    /// Nodes stay where they were, until that makes the picture far worse than a new layout would.
    pub(crate) fn layouts(&self) -> impl Iterator<Item = Layout> {
        let mut hints = Hints::default();
        self.frames.iter().map(move |Frame { diagram, .. }| {
            if diagram.nodes.iter().any(|node| node.has_box) {
                return anchored(layout::lay_out(diagram));
            }
            let mut fresh = layout::lay_out_near(diagram, &Hints::default());
            let near = layout::lay_out_near(diagram, &hints);
            let is_tangled =
                near.crossings > fresh.crossings + fresh.crossings / 2 + diagram.nodes.len() / 16;
            let is_stretched = near.wire_length() > 1.5 * fresh.wire_length() + 4.0 * layout::PITCH;
            let chosen = if is_tangled || is_stretched {
                let moves = fresh.centres.iter().zip(&near.centres).map(|(&to, &from)| from - to);
                let mean =
                    moves.fold(point(0.0, 0.0), |sum, by| sum + by) * (1.0 / near.centres.len() as f64);
                let by = point(mean.x.round(), near.bounds(diagram).min.y - fresh.bounds(diagram).min.y);
                fresh.map(|at| at + point(by.x, (by.y / layout::PITCH).round() * layout::PITCH));
                fresh
            } else {
                near
            };
            hints = chosen.hints(diagram);
            chosen
        })
    }
}

/// Boxes change their size with their contents, so only the first node can keep its place.
fn anchored(mut layout: Layout) -> Layout {
    let origin = layout.centres.first().copied().unwrap_or_default();
    layout.map(|at| at - origin);
    layout
}
