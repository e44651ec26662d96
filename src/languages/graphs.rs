//! Scoped graphs, which reach nets as terms.

use netknit_machines::reference::Window;
use netknit_observe::Film;
use netknit_translate::diagnostic::Failure;
use netknit_translate::scoped::{self, Graph, Style};
use netknit_translate::{staging, term};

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

    /// A graph has no text for the errors of a run to point into, so it is given that of its term.
    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        let (graph, mut text) = (read(job, session)?, vec![]);
        graph.check_levels().and_then(|()| graph.check_cycles()).map_err(Failure::refused)?;
        scoped::write_term(&graph, Style::Folded, &mut text)?;
        let source = session.sources.read(&format!("<term of {}>", job.source.name()), &text[..])?;
        // Its matches are desugared, so warnings about them would be about nothing that was written.
        let tree = term::parse(&source).map_err(Failure::Refused)?;
        terms::compile(tree, &Job { source, ..job.clone() })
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
