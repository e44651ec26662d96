//! Scoped graphs: stored, read back and reduced.

use std::io::Write;

use netknit_machines::scoped::evaluate;
use netknit_translate::diagnostic::Failure;
use netknit_translate::scoped::{self, Style};

use crate::languages::graphs::{Graphs, read};
use crate::session::{Job, Outcome, Session};

impl Session {
    /// Gives out a term's scoped graph as JSON, or a stored graph as a term.
    pub fn convert_graph(&mut self, job: &Job) -> Outcome {
        let graph = read(job, self)?;
        if job.is_in(&Graphs) {
            self.write_graph(&graph, Style::Folded)
        } else {
            Ok(scoped::write_json(&graph, &mut self.out)?)
        }
    }

    /// Gives out a scoped graph as a term with a definition for each node.
    pub fn normalise_graph(&mut self, job: &Job) -> Outcome {
        let graph = read(job, self)?;
        self.write_graph(&graph, Style::Normal)
    }

    /// Evaluates a scoped graph by need, and gives out its value.
    pub fn reduce_graph(&mut self, job: &Job) -> Outcome {
        let (graph, mut meter) = (read(job, self)?, self.meter());
        graph.check_levels().map_err(Failure::refused)?;
        let value = evaluate(&graph, &mut meter);
        self.count(meter.steps(), 1, meter.peak_bytes());
        self.write_graph(&value?, Style::Value)
    }

    fn write_graph(&mut self, graph: &scoped::Graph, style: Style) -> Outcome {
        scoped::write_term(graph, style, &mut self.out)?;
        Ok(writeln!(self.out)?)
    }
}
