//! Pictures of a program, of its rules, or of a run.

use std::borrow::Cow;
use std::path::Path;

use netknit_machines::reference::Window;
use netknit_observe::{self as observe, Film, Format, Legend};
use netknit_rules::machine::Machine;
use netknit_translate::diagnostic::{Diagnostic, Failure};

use crate::languages::graphs;
use crate::models::token::{self, TokenName};
use crate::session::{Job, Observed, Outcome, Session, Stream, Unit, unless_refused};

/// What to draw, and how.
///
/// ```
/// use netknit::{Format, Picture, Source};
///
/// let program = Source::text("lam", r"(\x. x x) (\y. y)").compile()?;
/// let drawing = program.call().draw(&Picture::new(Format::Svg).after(1))?;
/// assert!(drawing.text().contains("<svg"));
/// # Ok::<(), netknit::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Picture {
    format: Format,
    title: String,
    after: u64,
    steps: usize,
    max_nodes: usize,
    subject: Subject,
}

/// What a picture shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// The language's own kind of graph if it has one, and else the net.
    Usual,
    /// The net that the program becomes.
    Net,
    /// Each rule.
    Rules,
    /// The scoped graph of a term.
    Graph,
    /// The graph of a token machine.
    Token(TokenName),
}

/// A finished picture.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Drawing {
    /// The content of its file.
    pub bytes: Vec<u8>,
    /// What was folded to keep it small, if anything was.
    pub note: Option<String>,
}

impl Drawing {
    /// The content, for a format that is text.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.bytes)
    }
}

impl Picture {
    #[doc(hidden)]
    pub const STEPS: usize = 300;
    #[doc(hidden)]
    pub const MAX_NODES: usize = 120;

    /// A picture of the program before its first step.
    pub fn new(format: Format) -> Self {
        let (steps, max_nodes) = (Self::STEPS, Self::MAX_NODES);
        Self { format, title: String::new(), after: 0, steps, max_nodes, subject: Subject::Usual }
    }

    /// A picture for this file, in the format of its extension. For `-` that is SVG.
    #[doc(hidden)]
    pub fn for_file(path: &Path) -> Outcome<Self> {
        let format = Format::of_path(path).or((path == "-").then_some(Format::Svg));
        let unknown = || Failure::usage(format!("{} does not end in .svg, .dot or .html", path.display()));
        format.map(Self::new).ok_or_else(unknown)
    }

    /// What to call it.
    pub fn title(self, title: &str) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Starts after this many interactions. With `u64::MAX`, it shows the end.
    pub fn after(self, after: u64) -> Self {
        Self { after, ..self }
    }

    /// The most steps that a page of HTML holds.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Folds what has more nodes than this, which is kept between 2 and 2,000.
    pub fn max_nodes(self, count: usize) -> Self {
        Self { max_nodes: count.clamp(2, 2000), ..self }
    }

    /// Draws each rule, and no net.
    pub fn rules(self) -> Self {
        self.subject(Subject::Rules)
    }

    #[doc(hidden)]
    pub fn subject(self, subject: Subject) -> Self {
        Self { subject, ..self }
    }

    /// Which part of a run it shows.
    fn window(&self) -> Window {
        Window { after: self.after, steps: if self.format == Format::Html { self.steps } else { 0 } }
    }

    fn write(&self, film: &Film) -> Drawing {
        Drawing { bytes: film.write(&self.title, self.format).into(), note: film.note().map(String::from) }
    }
}

impl Session {
    /// Draws a program. A run that fails or is stopped is drawn as far as it went, and says how it ended.
    pub fn draw(&mut self, job: &Job, picture: &Picture) -> Outcome<(Drawing, Outcome)> {
        let (window, most) = (picture.window(), picture.max_nodes);
        let film = match picture.subject {
            Subject::Rules => return Ok((self.draw_rules(job, picture)?, Ok(()))),
            Subject::Token(name) => Some(token::film(self, job, name, window, most)?),
            Subject::Graph => Some((observe::scoped::film(&graphs::read(job, self)?, most), Ok(()))),
            Subject::Usual => job.language.film(job, self, window, most)?,
            Subject::Net => None,
        };
        match film {
            Some((film, ended)) => Ok((picture.write(&film), ended)),
            None => self.compile(job).and_then(|mut unit| self.draw_net(&mut *unit, picture)),
        }
    }

    /// Writes a drawing's file, and its note aside.
    pub fn save_drawing(&mut self, path: &Path, drawing: &Drawing) -> Outcome {
        if let Some(note) = &drawing.note {
            _ = self.client.write(Stream::Aside, format!("note: {note}\n").as_bytes());
        }
        self.save(path, &drawing.bytes)
    }

    pub(crate) fn draw_net(&mut self, unit: &mut dyn Unit, picture: &Picture) -> Outcome<(Drawing, Outcome)> {
        let (recording, Observed { machine, outcome, .. }) = self.record(unit, picture.window());
        let outcome = unless_refused(outcome)?;
        if recording.shots.iter().all(|shot| shot.net.agents.is_empty() && shot.net.roots.is_empty()) {
            outcome?;
            let error = Diagnostic::error("the program has no net to draw").help("`--rules` draws its rules");
            return Err(Failure::refused(error));
        }
        let legend = Legend::new(machine.program(), &self.sources, unit.origins());
        Ok((picture.write(&observe::net::film(recording, &legend, picture.max_nodes)), outcome))
    }

    fn draw_rules(&mut self, job: &Job, picture: &Picture) -> Outcome<Drawing> {
        let mut unit = self.compile(job)?;
        let (rules, _) = unit.listing(self)?;
        let legend = Legend::new(&rules, &self.sources, unit.origins());
        Ok(Drawing {
            bytes: observe::rules::sheet(&legend, &picture.title, picture.format).into(),
            note: None,
        })
    }
}
