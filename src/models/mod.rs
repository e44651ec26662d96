//! Runs on the sequential machines that use no nets: token machines and graph reducers.

pub(crate) mod circuit;
mod comparison;
pub(crate) mod scoped;
pub(crate) mod token;

use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::Term;
use netknit_translate::term::Tree;

use crate::languages::terms;
use crate::session::{Job, Outcome, Session, stopped};

impl Session {
    /// Reads a pure term for `user`, who will need about `bytes_per_node` for each of its nodes.
    pub(crate) fn pure_term(
        &mut self,
        job: &Job,
        user: &str,
        bytes_per_node: usize,
    ) -> Outcome<(Tree, Term)> {
        let tree = terms::parse(job, self)?;
        let term = tree.to_pure().ok_or_else(|| {
            Failure::refused(
                Diagnostic::error(format!("{user} needs a pure λ-term, but this program is not pure"))
                    .at(tree.impurity().unwrap_or_default())
                    .note("a pure term has only variables, functions, application, plain `let` and Church numerals")
                    .help("run it with `netknit run`"),
            )
        })?;
        self.meter().afford(term.nodes().len() as u64 * bytes_per_node as u64).map_err(stopped)?;
        Ok((tree, term))
    }
}
