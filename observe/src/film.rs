//! The states of a run, one after another.

use std::fmt::Display;

use netknit_machines::reference::Window;
use netknit_rules::machine::Stop;

use crate::diagram::{Diagram, clip};
use crate::sheet::Card;

/// A recording ends once its frames, before folding, have had this many nodes in all.
const MOST_NODES_FILMED: usize = 2_000_000;

/// A list beside the picture. A tab parts the name of an entry from the rest.
pub struct Panel {
    pub title: &'static str,
    pub lines: Vec<String>,
}

/// One or more states of a graph. A page shows them in turn, and a picture side by side.
pub struct Film {
    pub(crate) frames: Vec<Frame>,
    pub(crate) cards: Vec<Card>,
    /// What one step is called.
    pub(crate) unit: &'static str,
    pub(crate) ending: Option<Ending>,
    /// Whether nodes keep their places from one frame to the next, at some cost in tidiness.
    pub(crate) is_steady: bool,
}

/// What became of a run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    /// It finished, and printed this.
    Finished(String),
    /// It met a limit or was interrupted, as this message says.
    Stopped(String),
    /// It went wrong, as this message says.
    Stuck(String),
    /// It goes on after the last frame.
    GoesOn,
}

#[derive(Default)]
pub(crate) struct Frame {
    pub diagram: Diagram,
    pub status: String,
    /// The parallel round of the step that led here.
    pub round: Option<u64>,
    /// That step.
    pub fired: Option<Fired>,
    /// The next step, for when no later frame tells.
    pub next: Option<Fired>,
    /// The term that the graph stands for.
    pub term: Option<String>,
    pub panels: Vec<Panel>,
}

/// A use of a rule.
pub(crate) struct Fired {
    pub name: String,
    /// What it does, in a few words.
    pub meaning: String,
    pub card: Option<usize>,
}

impl Fired {
    pub fn new(name: impl Display, meaning: impl Into<String>) -> Self {
        Self { name: name.to_string(), meaning: meaning.into(), card: None }
    }
}

impl Film {
    pub(crate) fn new(unit: &'static str, is_cut: bool) -> Self {
        Self {
            frames: vec![],
            cards: vec![],
            unit,
            ending: is_cut.then_some(Ending::GoesOn),
            is_steady: true,
        }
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
                if !is_full {
                    last = Some(next);
                    continue;
                }
            } else if film.is_empty() {
                film.frames.push(shoot(machine, last).0);
            }
            film.ending = (is_full && !matches!(stepped, Ok(None))).then_some(Ending::GoesOn);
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

    /// The number of steps that it holds, if the run goes on after them.
    pub fn cut_after(&self) -> Option<String> {
        let steps = self.frames.len().saturating_sub(1) as u64;
        (self.ending == Some(Ending::GoesOn)).then(|| crate::count(steps, self.unit))
    }

    /// Tells what became of the run. A film that was cut short keeps saying that the run goes on.
    pub fn end(&mut self, ending: Ending) {
        self.ending.get_or_insert(ending);
    }

    /// Writes the result under the last frame, whose net does not show it plainly.
    pub fn name_result(&mut self, result: &str) {
        if let Some(last) = self.frames.last_mut() {
            last.diagram.note.get_or_insert_with(|| format!("This stands for {}", clip(result, 80)));
        }
    }
}
