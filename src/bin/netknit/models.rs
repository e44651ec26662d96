//! What the commands for token machines and circuits share.

use netknit_machines::meter::Meter;
use netknit_rules::machine::{Limits, Stop};
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::Term;
use netknit_translate::source::Source;
use netknit_translate::term::{self, Tree};

use super::context::Context;

/// Refuses a program at its first construct that is not pure.
fn impurity(tree: &Tree, user: &str) -> Failure {
    Failure::refused(
        Diagnostic::error(format!("{user} needs a pure λ-term, but this program is not pure"))
            .at(tree.impurity().unwrap_or_default())
            .note("a pure term has only variables, functions, application, plain `let` and Church numerals")
            .help("run it with `netknit run`"),
    )
}

/// These machines have no faults: they stop only at a limit or when cancelled.
pub fn stopped(stop: Stop) -> Failure {
    Failure::from_stop(stop, Vec::new)
}

impl Context {
    /// Reads a pure term for `user`, who will need about `bytes_per_node` for each of its nodes.
    pub fn pure_term(
        &self,
        source: &Source,
        user: &str,
        bytes_per_node: usize,
    ) -> Result<(Tree, Term), Failure> {
        let tree = term::parse(source).map_err(Failure::Refused)?;
        let term = tree.to_pure().ok_or_else(|| impurity(&tree, user))?;
        self.meter().afford(term.nodes().len() as u64 * bytes_per_node as u64).map_err(stopped)?;
        Ok((tree, term))
    }

    /// Makes sure that a run ends, if the user has limited neither steps nor time.
    pub fn limit_steps_by_default(&mut self, steps: u64) {
        if self.limits.deadline.is_none() {
            self.limits.steps.get_or_insert(steps);
        }
    }

    /// The run's limits, for a sequential machine.
    pub fn meter(&self) -> Meter {
        let memory = Some(self.limits.memory.unwrap_or_else(netknit_rules::spare_memory));
        Meter::new(Limits { memory, ..self.limits }, self.canceller.clone())
    }

    /// Adds the figures that every command gives.
    pub fn sequential_figures(&mut self, steps: u64, peak_bytes: usize) {
        self.figures.extend([("interactions", steps), ("threads", 1), ("peak_bytes", peak_bytes as u64)]);
    }

    /// For a stop that came while a shared result was being unfolded.
    pub fn result_too_large(&self, stop: Stop) -> Failure {
        if stop != Stop::Cancelled {
            let warning =
                Diagnostic::warning("the result was found, but cannot be written out within the limits");
            self.messages.show(&self.sources, &warning);
        }
        stopped(stop)
    }
}
