//! `:step`, which follows an entry a line at a time.

use std::io::Write;

use netknit_machines::reference::{Shot, Window};
use netknit_observe::sharing;
use netknit_translate::diagnostic::Failure;

use super::Prompt;
use crate::draw::sharing_graph;
use crate::session::{Outcome, Session, Unit, stopped};

/// The most steps that are followed.
const STEPS: usize = 1000;

impl Prompt {
    /// Finds the steps of an entry, and shows the first.
    pub(super) fn follow(&mut self, session: &mut Session, entry: &str) -> Outcome {
        self.steps = Default::default();
        let mut unit = self.aside(session, entry)?;
        let (lines, outcome) = match sharing_graph(&*unit) {
            Some(subject) => {
                let (terms, ended) = sharing::terms(subject.term, &mut session.meter(), STEPS);
                let lines = terms.iter().enumerate().map(|(betas, term)| format!("{betas}: {term}"));
                (lines.collect(), ended.map_err(stopped))
            }
            None => interactions(session, &mut *unit, !self.is_net(entry)),
        };
        self.steps = lines.into_iter();
        if self.steps.len() == 0 { outcome } else { self.step(session, 1).and(outcome) }
    }

    pub(super) fn step(&mut self, session: &mut Session, count: usize) -> Outcome {
        if self.steps.len() == 0 {
            let usage = format!("nothing is left to step: `:step ENTRY` follows up to {STEPS} steps");
            return Err(Failure::usage(usage));
        }
        Ok(self.steps.by_ref().take(count).try_for_each(|line| writeln!(session.out, "{line}"))?)
    }
}

/// The state of the reference machine after each. The last state of a term is its result as it prints.
fn interactions(session: &mut Session, unit: &mut dyn Unit, is_term: bool) -> (Vec<String>, Outcome) {
    let (mut recording, run) = session.record(unit, Window { after: 0, steps: STEPS });
    if let Some(last) = recording.shots.last_mut().filter(|_| is_term && !run.printed.is_empty()) {
        (last.environment, last.code) = (vec![run.printed.trim_end().into()], vec![]);
    }
    let line = |Shot { interactions, environment, code, .. }| {
        format!("{interactions}: {}", [environment, code].concat().join(", "))
    };
    (recording.shots.into_iter().map(line).collect(), run.outcome)
}
