//! What to draw, and what comes of it.

use std::borrow::Cow;
use std::path::Path;

use netknit_machines::reference::Window;
use netknit_observe::{AgentShape, Direction, Format, Output, Style, Theme};
use netknit_translate::diagnostic::Failure;

use crate::models::token::TokenName;
use crate::session::Outcome;

/// The steps that a page holds unless told. The transitions of a token machine are far smaller.
const STEPS: usize = 300;
const TRANSITIONS: usize = 2000;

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
    pub(super) output: Output,
    pub(super) max_nodes: usize,
    pub(super) subject: Subject,
    /// The one rule, or the agent whose rules, to draw.
    pub(super) choice: Option<String>,
    after: u64,
    steps: Option<usize>,
    strip: usize,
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
    /// What was folded or cut to keep it small, if anything was.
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
    pub const MAX_NODES: usize = 120;

    /// A picture of the program before its first step.
    pub fn new(format: Format) -> Self {
        let output = Output { format, title: String::new(), style: Style::default() };
        let (max_nodes, subject) = (Self::MAX_NODES, Subject::Usual);
        Self { output, max_nodes, subject, choice: None, after: 0, steps: None, strip: 0 }
    }

    /// A picture for this file, in the format of its extension. For `-` that is SVG.
    #[doc(hidden)]
    pub fn for_file(path: &Path) -> Outcome<Self> {
        let format = Format::of_path(path).or((path == "-").then_some(Format::Svg));
        let unknown = || {
            Failure::usage(format!(
                "{} does not end in .svg, .html, .tex, .tikz, .pdf, .png or .dot",
                path.display()
            ))
        };
        format.map(Self::new).ok_or_else(unknown)
    }

    /// What to call it.
    pub fn title(mut self, title: &str) -> Self {
        self.output.title = title.into();
        self
    }

    /// Starts after this many interactions. With `u64::MAX`, it shows the end.
    pub fn after(self, after: u64) -> Self {
        Self { after, ..self }
    }

    /// The most steps that a page of HTML holds.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Also shows the next `steps` steps, at most 200, with an arrow before each. A page ignores this.
    pub fn strip(self, steps: usize) -> Self {
        Self { strip: steps.min(200), ..self }
    }

    /// The shape of its agents.
    pub fn shape(mut self, shape: AgentShape) -> Self {
        self.output.style.shape = shape;
        self
    }

    /// Its colours.
    pub fn theme(mut self, theme: Theme) -> Self {
        self.output.style.theme = theme;
        self
    }

    /// The way from the root to the leaves.
    pub fn direction(mut self, direction: Direction) -> Self {
        self.output.style.direction = Some(direction);
        self
    }

    /// Folds what has more nodes than this, which is kept between 2 and 2,000.
    pub fn max_nodes(self, count: usize) -> Self {
        Self { max_nodes: count.clamp(2, 2000), ..self }
    }

    /// Draws each rule, and no net.
    pub fn rules(self) -> Self {
        self.subject(Subject::Rules)
    }

    /// Draws the rule of one pair, such as `add >< S`, or the rules of one agent.
    pub fn rule(self, choice: &str) -> Self {
        Self { choice: Some(choice.into()), ..self.rules() }
    }

    #[doc(hidden)]
    pub fn subject(self, subject: Subject) -> Self {
        Self { subject, ..self }
    }

    /// Which part of a run it shows.
    pub(super) fn window(&self) -> Window {
        let usual = if matches!(self.subject, Subject::Token(_)) { TRANSITIONS } else { STEPS };
        let steps = if self.output.format == Format::Html { self.steps.unwrap_or(usual) } else { self.strip };
        Window { after: self.after, steps }
    }
}
