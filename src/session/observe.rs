//! Tracing, recording and profiling: runs of any unit on the reference machine.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::rc::Rc;

use netknit_machines::profile::{Rounds, Row};
use netknit_machines::reference::{Recording, Reference, Spelling, Tracer, Window};
use netknit_observe::{Legend, chart, report};
use netknit_rules::machine::Machine;
use netknit_rules::{Symbol, SymbolInfo};
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::notation;
use netknit_translate::source::Span;

use super::{Outcome, Output, Session, Stream, Unit};
use crate::Place;
use crate::machine::AnyMachine;

/// A run on a reference machine, which is as the run left it.
pub(crate) struct Observed {
    pub machine: Reference,
    /// The start of what the run would have printed.
    pub printed: String,
    pub outcome: Outcome,
}

/// How much work a run did, and how parallel that was. It prints as `netknit profile` does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Profile {
    /// How many rules fired.
    pub interactions: u64,
    /// How many rounds they took, if all pairs that can fire do so in each.
    pub depth: u64,
    /// The rules that fired, busiest first.
    pub rules: Vec<RuleCount>,
    rounds: Rounds,
    text: String,
    json: String,
}

/// The share of one rule in a [`Profile`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleCount {
    /// Its two agents, as in `add >< S`.
    pub head: String,
    /// Where it comes from, unless it is built in.
    pub place: Option<Place>,
    /// Its interactions.
    pub interactions: u64,
    /// Those of them that lie on one longest chain.
    pub critical: u64,
}

impl Profile {
    /// One line of JSON, as `netknit profile --json` prints.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// The pairs of each round, as SVG.
    pub fn chart(&self, title: &str) -> String {
        chart::svg(&self.rounds, title)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Session {
    /// Runs a unit, and gives out a line for each step. Its results go aside.
    pub fn trace(&mut self, unit: &mut dyn Unit) -> Outcome {
        let lines = Rc::new(RefCell::new((self.out.divert(Some(Stream::Aside)), Ok(()))));
        let mut machine = self.reference();
        machine.set_tracer(Steps(Rc::clone(&lines)));
        let outcome = self.run_on(&mut AnyMachine::Reference(&mut machine), unit);
        self.dispose(machine);
        // Nothing is left to report a failure of the aside to.
        _ = self.out.flush();
        let (steps, written) = &mut *lines.borrow_mut();
        std::mem::swap(&mut self.out, steps);
        std::mem::replace(written, Ok(()))?;
        self.out.flush()?;
        outcome
    }

    /// Profiles a unit. A run that fails or is stopped has the profile of what it did, and says how it ended.
    pub fn profile(&mut self, unit: &mut dyn Unit) -> Outcome<(Profile, Outcome)> {
        let mut machine = self.reference();
        machine.set_clock();
        let (Observed { mut machine, outcome, .. }, probe) =
            self.probed(|session| session.observe(machine, unit));
        let outcome = unless_refused(outcome)?;
        let counts = machine.take_profile();
        let legend = Legend::new(machine.program(), &self.sources, unit.origins());
        let rule = |Row { rule, interactions, critical }: &Row| RuleCount {
            head: legend.head(rule),
            place: self.sources.place(Span { start: rule.place, end: rule.place }, ""),
            interactions: *interactions,
            critical: *critical,
        };
        let work =
            counts.places.iter().filter_map(|(&place, &counts)| Some((self.line(unit, place)?, counts)));
        let lines = report::Lines { work: work.collect(), copies: self.copies(unit, &probe) };
        let profile = Profile {
            interactions: counts.rounds.work(),
            depth: counts.rounds.depth(),
            rules: counts.rules.iter().map(rule).collect(),
            text: report::text(&counts, &lines, &legend),
            json: report::json(&counts, &lines, &legend),
            rounds: counts.rounds,
        };
        Ok((profile, outcome))
    }

    /// Runs a unit as far as the end of the window.
    pub(crate) fn record(&mut self, unit: &mut dyn Unit, window: Window) -> (Recording, Observed) {
        let mut machine = self.reference();
        machine.set_camera(window, spelling);
        let mut observed = self.observe(machine, unit);
        let recording = observed.machine.take_recording();
        if recording.is_cut {
            observed.outcome = Ok(());
        }
        (recording, observed)
    }

    fn observe(&mut self, mut machine: Reference, unit: &mut dyn Unit) -> Observed {
        let out = self.out.divert(None);
        let outcome = self.run_on(&mut AnyMachine::Reference(&mut machine), unit);
        Observed { machine, printed: std::mem::replace(&mut self.out, out).into_text(), outcome }
    }
}

/// Fails if the program was found to be ill-formed on the way, so that there is nothing to show of it.
pub(crate) fn unless_refused(outcome: Outcome) -> Outcome<Outcome> {
    if let Err(failure @ Failure::Refused(_)) = outcome { Err(failure) } else { Ok(outcome) }
}

fn spelling(info: &SymbolInfo) -> Spelling {
    let (open, separator, close) = notation::brackets(info);
    Spelling { open, separator, close }
}

/// The output of a trace, and how the last write to it went.
struct Steps(Rc<RefCell<(Output, io::Result<()>)>>);

impl Tracer for Steps {
    fn line(&mut self, line: &str) -> ControlFlow<()> {
        let (out, written) = &mut *self.0.borrow_mut();
        if written.is_ok() {
            *written = out.write_all(format!("{line}\n").as_bytes());
        }
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn spelling(&self, _: Symbol, info: &SymbolInfo) -> Spelling {
        spelling(info)
    }
}
