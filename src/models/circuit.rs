//! Circuits on term graphs, and their types.

use std::io::Write;

use netknit_machines::circuit::{Graph, Options, Reducer};
use netknit_translate::circuit::{self, Circuit};
use netknit_translate::diagnostic::{Diagnostic, Failure, Severity};

use super::stopped;
use crate::languages::circuits::{Circuits, DEFAULT_GRAPH_STEPS};
use crate::languages::terms;
use crate::session::{Job, Outcome, Session};

/// A variable or an arrow prints as about this many bytes.
const BYTES_PER_TYPE: u64 = 4;

impl Session {
    /// Gives out the normal form of a circuit, or of the circuit of a pure term.
    pub fn reduce_circuit(&mut self, job: &Job, options: Options) -> Outcome {
        let mut reducer = Reducer::new(Graph::new(&self.circuit(job)?), options);
        self.limit_steps_by_default(DEFAULT_GRAPH_STEPS);
        let mut meter = self.meter();
        let reduced = reducer.normalise(&mut meter).map_err(stopped);
        let normal = reduced
            .and_then(|()| reducer.graph().unravel(&mut meter).map_err(|stop| self.result_too_large(stop)));
        let stats = reducer.stats();
        self.figures.extend([
            ("steps", stats.steps),
            ("renamings", stats.renamings),
            ("peak_nodes", stats.peak_nodes as u64),
        ]);
        self.count(stats.steps, 1, meter.peak_bytes());
        Ok(writeln!(self.out, "{}", normal?)?)
    }

    /// Gives out a circuit's principal context, or `untypable`.
    pub fn type_circuit(&mut self, job: &Job) -> Outcome {
        let (circuit, meter) = (self.circuit(job)?, self.meter());
        self.count(0, 1, meter.peak_bytes());
        match circuit::principal_context(&circuit) {
            Ok(context) => {
                let bytes = context.size().saturating_mul(BYTES_PER_TYPE);
                meter.afford(bytes).map_err(|stop| self.result_too_large(stop))?;
                writeln!(self.out, "{context}")?;
            }
            Err(clash) => {
                writeln!(self.out, "untypable")?;
                self.out.flush()?;
                self.warn(&Diagnostic { severity: Severity::Warning, ..clash.into() });
            }
        }
        Ok(())
    }

    fn circuit(&mut self, job: &Job) -> Outcome<Circuit> {
        if job.is_in(&Circuits) {
            return circuit::parse(&job.source).map_err(Failure::Refused);
        }
        if !terms::is_term(job) {
            return Err(Failure::refused(Diagnostic::error("only a circuit or a pure λ-term has a circuit")));
        }
        match self.pure_term(job, "the interpretation as a circuit", 2 * Circuit::BYTES_PER_NODE) {
            Ok((_, term)) => circuit::interpret(&term).map_err(Failure::refused),
            Err(Failure::Refused(mut errors)) if circuit::parse(&job.source).is_ok() => {
                errors.truncate(1);
                errors[0].help = Some("this was read as a term, but it is a circuit: add --lang x".into());
                Err(Failure::Refused(errors))
            }
            Err(failure) => Err(failure),
        }
    }
}
