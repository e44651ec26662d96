//! Scoped graphs, which reach nets as terms.

use netknit_machines::reference::Window;
use netknit_observe::Film;
use netknit_translate::diagnostic::Failure;
use netknit_translate::scoped::{self, Graph};
use netknit_translate::staging;

use super::terms;
use super::{About, Job, Language, Setting, Unit};
use crate::session::{Outcome, Session};

pub struct Graphs;

/// The graph of a term, or a stored graph.
pub fn read(job: &Job, session: &mut Session) -> Outcome<Graph> {
    let graph = if job.is_in(&Graphs) {
        scoped::from_json(&job.source)
    } else if terms::is_term(job) {
        let tree = terms::parse(job, session)?;
        staging::check_levels(&tree).map_err(Failure::Refused)?;
        scoped::from_term(&tree)
    } else {
        return Err(Failure::usage("a scoped graph comes from a term (.lam), or from JSON (.json)"));
    };
    graph.map_err(Failure::refused)
}

impl Language for Graphs {
    fn about(&self) -> About {
        About { name: "graph", title: "Scoped graphs", extension: "json", settings: &[Setting::Term] }
    }

    /// Its matches are desugared, so warnings about them would be about nothing that was written.
    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        terms::compile(scoped::to_term(&read(job, session)?).map_err(Failure::Refused)?, job)
    }

    fn film(
        &self,
        job: &Job,
        session: &mut Session,
        _: Window,
        max_nodes: usize,
    ) -> Outcome<Option<(Film, Outcome)>> {
        Ok(Some((netknit_observe::scoped::film(&read(job, session)?, max_nodes), Ok(()))))
    }
}
