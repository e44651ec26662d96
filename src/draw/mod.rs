//! Pictures of a program, of its rules, or of a run.

mod picture;

use std::path::Path;

use netknit_observe::{self as observe, Ending, Film, Format, Legend, sharing};
use netknit_rules::machine::Machine;
use netknit_translate::diagnostic::{Diagnostic, Failure, Limit};

use crate::languages::graphs;
use crate::models::token;
use crate::session::{Job, Observed, Outcome, Session, Strategy, Stream, Unit, stopped, unless_refused};
pub use picture::{Drawing, Picture, Subject};

/// The step limit for a sharing graph when there is none on steps or time.
const SHARING_STEPS: u64 = 100_000_000;

/// A pure term is shown as a sharing graph, unless it is to run by a strategy that has none.
pub(crate) fn sharing_graph(unit: &dyn Unit) -> Option<sharing::Subject<'_>> {
    let (term, options) = unit.pure_term()?;
    let subject = sharing::Subject { term, bookkeeping: options.bookkeeping };
    matches!(options.strategy, None | Some(Strategy::Optimal)).then_some(subject)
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
            Some((film, ended)) => self.develop(film, ended, picture),
            None => self.compile(job).and_then(|mut unit| self.draw_unit(&mut *unit, picture)),
        }
    }

    /// Writes a drawing's file, and its note aside.
    pub fn save_drawing(&mut self, path: &Path, drawing: &Drawing) -> Outcome {
        for note in drawing.note.iter().flat_map(|note| note.lines()) {
            _ = self.client.write(Stream::Aside, format!("note: {note}\n").as_bytes());
        }
        self.save(path, &drawing.bytes)
    }

    pub(crate) fn draw_unit(
        &mut self,
        unit: &mut dyn Unit,
        picture: &Picture,
    ) -> Outcome<(Drawing, Outcome)> {
        if let Some(subject) = sharing_graph(unit).filter(|_| picture.subject != Subject::Net) {
            self.limit_steps_by_default(SHARING_STEPS);
            let (film, ended) =
                sharing::film(subject, &mut self.meter(), picture.window(), picture.max_nodes);
            return self.develop(film, ended.map_err(stopped), picture);
        }
        let (recording, Observed { machine, printed, outcome }) = self.record(unit, picture.window());
        let outcome = unless_refused(outcome)?;
        if recording.shots.iter().all(|shot| shot.net.agents.is_empty() && shot.net.roots.is_empty()) {
            outcome?;
            let error = Diagnostic::error("the program has no net to draw").help("`--rules` draws its rules");
            return Err(Failure::refused(error));
        }
        let legend = Legend::new(machine.program(), &self.sources, unit.origins());
        let mut film = observe::net::film(&recording, &legend, picture.max_nodes);
        if outcome.is_ok() && !recording.is_cut {
            // A normal form lies in the net as numbers and agents that only the printer can read.
            if unit.pure_term().is_some() {
                film.name_result(printed.trim_end());
            }
            film.end(Ending::Finished(printed));
        }
        self.develop(film, outcome, picture)
    }

    /// Writes a film, which tells how its run ended.
    fn develop(&self, mut film: Film, ended: Outcome, picture: &Picture) -> Outcome<(Drawing, Outcome)> {
        if let Err(failure) = &ended {
            film.end(self.ending(failure));
        }
        let cut = film.cut_after().filter(|_| picture.output.format == Format::Html).map(|held| {
            format!("The page holds {held}, and the run goes on. --steps N holds more, and --after N starts later.")
        });
        let notes: Vec<_> = film.note().into_iter().chain(cut.as_deref()).collect();
        let note = (!notes.is_empty()).then(|| notes.join("\n"));
        Ok((Drawing { bytes: film.write(&picture.output).map_err(Failure::runtime)?, note }, ended))
    }

    fn ending(&self, failure: &Failure) -> Ending {
        let messages = failure.diagnostics().iter().map(|message| message.render(&self.sources, false));
        match (failure, self.step_limit()) {
            (Failure::Runtime(_), _) => Ending::Stuck(Vec::from_iter(messages).join("\n\n")),
            (Failure::Limit(Limit::Steps), Some(steps)) => {
                Ending::Stopped(format!("{failure}: --max-steps is {steps}"))
            }
            _ => Ending::Stopped(failure.to_string()),
        }
    }

    fn draw_rules(&mut self, job: &Job, picture: &Picture) -> Outcome<Drawing> {
        let (mut unit, choice) = (self.compile(job)?, picture.choice.as_deref());
        let sheet = match sharing_graph(&*unit) {
            Some(subject) => sharing::sheet(subject, choice),
            None => {
                let (rules, _) = unit.listing(self)?;
                observe::rules::sheet(&Legend::new(&rules, &self.sources, unit.origins()), choice)
            }
        };
        let bytes = sheet.map_err(Failure::usage)?.write(&picture.output).map_err(Failure::runtime)?;
        Ok(Drawing { bytes, note: None })
    }
}
