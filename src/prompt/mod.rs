//! A prompt for nets and terms, which lives through the errors of its entries. It knows no terminal.

mod commands;
mod lines;
mod nets;
mod steps;
mod terms;

use std::io::Write;
use std::path::Path;

use netknit_translate::diagnostic::Failure;

pub use self::lines::Lines;
use self::nets::Nets;
use self::terms::Terms;
use crate::languages;
use crate::session::{Language, Options, Outcome, Session};

/// The definitions and the net that a series of entries builds up.
pub struct Prompt {
    /// Whether the user wants figures after each entry.
    pub shows_figures: bool,
    /// Whether the user has asked to leave.
    pub is_over: bool,
    /// Whether every entry is a net, or every entry a term. `None` goes by their looks.
    only_nets: Option<bool>,
    nets: Nets,
    terms: Terms,
    /// For terms.
    options: Options,
    /// What `:step` has yet to show.
    steps: std::vec::IntoIter<String>,
}

/// What an entry is taken for.
#[derive(Clone, Copy, Default, PartialEq)]
enum Looks {
    Net,
    Term,
    /// A later line can still make it a net.
    #[default]
    TermSoFar,
}

/// Whether a language is that of nets or that of terms. The prompt knows no other.
fn is_for_nets(language: &dyn Language) -> Option<bool> {
    match language.about().name {
        "net" => Some(true),
        "lam" => Some(false),
        _ => None,
    }
}

impl Prompt {
    /// A prompt whose every entry is to be given the same `session`.
    pub fn new(session: &Session, language: Option<&dyn Language>, options: Options) -> Outcome<Self> {
        let (Some(config), None | Some(Some(_))) = (&session.config, language.map(is_for_nets)) else {
            return Err(Failure::usage("the prompt runs nets and terms, and on the runtime only"));
        };
        Ok(Self {
            shows_figures: false,
            is_over: false,
            only_nets: language.and_then(is_for_nets),
            nets: Nets::new(config.start(&session.canceller), languages::nets::options(&options, &[])),
            terms: Terms::default(),
            options: Options { defines: vec![], weak: false, ..options },
            steps: Default::default(),
        })
    }

    /// The commands, and every name that is defined.
    pub fn words(&self) -> Vec<String> {
        commands::names().chain(self.nets.words()).chain(self.terms.words()).map(String::from).collect()
    }

    /// Whether an entry needs no further line.
    pub fn is_complete(&self, text: &str) -> bool {
        if text.trim_start().starts_with(':') {
            true
        } else if self.is_net(text) {
            Nets::is_complete(text)
        } else {
            !terms::glance(text).is_unfinished
        }
    }

    /// Whether to read one more line before a whole entry runs, as that may [continue](Self::continues) it.
    ///
    /// After an arm there may be another. A definition shows nothing, so in a pipe it can always wait.
    pub fn may_go_on(&self, text: &str, is_pipe: bool) -> bool {
        if text.trim_start().starts_with(':') || self.is_net(text) {
            return false;
        }
        let ends_in_arm = text.lines().skip(1).last().is_some_and(|line| line.trim_start().starts_with('|'));
        let glance = terms::glance(text);
        ends_in_arm || (is_pipe && glance.has_definitions && !glance.has_result)
    }

    /// Whether a line belongs to the whole entry before it, since no entry starts so.
    pub fn continues(text: &str, line: &str) -> bool {
        let is_group = ["let rec ", "type "].iter().any(|start| text.trim_start().starts_with(start));
        let line = line.trim_start();
        line.starts_with('|') || (is_group && line.starts_with("and ") && line.contains(" = "))
    }

    /// Takes an entry that starts on this line of the input.
    pub fn enter(&mut self, session: &mut Session, text: &str, line: u32) -> Outcome {
        let outcome = match text.trim().strip_prefix(':') {
            Some(command) => self.command(session, command),
            None => self.statement(session, text, line),
        };
        conclude(session, outcome)
    }

    /// Takes the rules and nets of a file, or its definitions or term.
    pub fn load(&mut self, session: &mut Session, file: &Path) -> Outcome {
        let source = session.load(file)?;
        let outcome = match is_for_nets(languages::of_path(file)?) {
            Some(true) => self.nets.enter(session, source),
            Some(false) => self.terms.enter(session, source, &self.options),
            None => Err(Failure::usage("the prompt loads nets (.in) and terms (.lam)")),
        };
        conclude(session, outcome)
    }

    fn is_net(&self, text: &str) -> bool {
        self.looks(text) == Looks::Net
    }

    fn looks(&self, text: &str) -> Looks {
        if let Some(only_nets) = self.only_nets {
            return if only_nets { Looks::Net } else { Looks::Term };
        }
        let uses_terms = text.trim_start().starts_with("use") && text.contains(".lam\"");
        let skeleton = terms::glance(text).skeleton;
        let text = skeleton.trim();
        let word = text.trim_start_matches('(').split_whitespace().next().unwrap_or_default();
        if uses_terms || text.starts_with(['\\', 'λ', '#']) || ["let", "fun", "match", "if"].contains(&word)
        {
            return Looks::Term;
        }
        let has_sign = ["><", "<<", "~", "//", "/*"].iter().any(|sign| text.replace(".~", "").contains(sign));
        if has_sign || text.ends_with(';') || ["const", "use"].contains(&word) {
            Looks::Net
        } else {
            Looks::TermSoFar
        }
    }

    fn statement(&mut self, session: &mut Session, text: &str, line: u32) -> Outcome {
        let is_open_name = self.nets.is_open(text.trim())
            && self.only_nets != Some(false)
            && !self.terms.defines(text.trim());
        if !is_open_name && !self.is_net(text) {
            let source = session.sources.read_from_line("<prompt>", line, text.trim_end().as_bytes())?;
            return self.terms.enter(session, source, &self.options);
        }
        let text = if is_open_name { format!("{text};") } else { text.into() };
        let source = session.sources.read_from_line("<prompt>", line, text.as_bytes())?;
        let outcome = self.nets.enter(session, source);
        self.is_over = self.nets.has_exited();
        outcome
    }
}

fn conclude(session: &mut Session, outcome: Outcome) -> Outcome {
    // A client shows progress only while there is a count.
    session.canceller.report(0);
    outcome.and(session.out.flush().map_err(Failure::from))
}
