//! Token machines on closed λ-terms.

use std::io::Write;

use netknit_machines::meter::Meter;
use netknit_machines::reference::Window;
use netknit_machines::token::{OpenTerm, Order, TokenMachine, Transition, Variant};
use netknit_observe::Film;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::Term;
use netknit_translate::term::{Expr, Tree};

use super::{comparison, stopped};
use crate::languages::terms;
use crate::session::{Job, Outcome, Session};

/// The step limit when there is none on steps or time. The passes-only machine can run for ever in little space.
const DEFAULT_STEPS: u64 = 1_000_000_000;

/// A node of a term becomes about two nodes of a graph.
const BYTES_PER_TERM_NODE: usize = 48;

/// Which token machine to run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum TokenName {
    /// Rewrites-first, call-by-need
    Need,
    /// Rewrites-first, call-by-value from left to right
    Ltr,
    /// Rewrites-first, call-by-value from right to left
    Rtl,
    /// Passes-only, call-by-name
    Passes,
    /// Jumping, call-by-name
    Jumping,
    /// Compare the five and the net strategies in a table
    All,
}

/// In the order of [`TokenName`].
pub(super) const MACHINES: [(&str, Variant); 5] = [
    ("need", Variant::RewritesFirst(Order::Lazy)),
    ("ltr", Variant::RewritesFirst(Order::LeftToRight)),
    ("rtl", Variant::RewritesFirst(Order::RightToLeft)),
    ("passes", Variant::PassesOnly),
    ("jumping", Variant::Jumping),
];

impl TokenName {
    fn variant(self) -> Option<Variant> {
        MACHINES.get(self as usize).map(|&(_, variant)| variant)
    }
}

impl Session {
    /// Gives out the weak head normal form of a closed term, after each transition if it `is_traced`.
    pub fn run_token(&mut self, job: &Job, name: TokenName, is_traced: bool) -> Outcome {
        if !terms::is_term(job) {
            let error = Diagnostic::error("a token machine runs a pure λ-term, not a net or a circuit");
            return Err(Failure::refused(error));
        }
        let Some(variant) = name.variant() else {
            let (tree, term) = self.pure_term(job, "a token machine", BYTES_PER_TERM_NODE)?;
            OpenTerm::check(&term).map_err(|open| refuse_open(open, &tree))?;
            return comparison::print(self, tree, &term);
        };
        let (mut machine, mut meter) = self.start_token(job, variant)?;
        let result = self.evaluate(&mut *machine, &mut meter, is_traced);
        let stats = machine.stats();
        self.figures.extend([
            ("beta", stats.beta),
            ("sigma", stats.sigma),
            ("passes", stats.passes),
            ("steps", stats.steps),
            ("peak_graph", stats.peak_graph),
            ("peak_token", stats.peak_token),
        ]);
        self.count(stats.steps, 1, meter.peak_bytes());
        let text = if job.options.de_bruijn { result?.to_de_bruijn() } else { result?.to_named() };
        Ok(writeln!(self.out, "{text}")?)
    }

    fn start_token(&mut self, job: &Job, variant: Variant) -> Outcome<(Box<dyn TokenMachine>, Meter)> {
        let (tree, term) = self.pure_term(job, "a token machine", BYTES_PER_TERM_NODE)?;
        self.limit_steps_by_default(DEFAULT_STEPS);
        Ok((variant.start(&term).map_err(|open| refuse_open(open, &tree))?, self.meter()))
    }

    fn evaluate(
        &mut self,
        machine: &mut dyn TokenMachine,
        meter: &mut Meter,
        is_traced: bool,
    ) -> Outcome<Term> {
        if is_traced {
            while let Some(Transition { label, kind, node }) = machine.step(meter).map_err(stopped)? {
                writeln!(
                    self.out,
                    "{label}\t{kind} {}\t{}\t{}",
                    node.0,
                    machine.position(),
                    machine.stacks()
                )?;
            }
        } else {
            machine.run(meter).map_err(stopped)?;
        }
        machine.read_back(meter).map_err(|stop| self.result_too_large(stop))
    }
}

/// The film of a token machine's run, and how that ended.
pub fn film(
    session: &mut Session,
    job: &Job,
    name: TokenName,
    window: Window,
    max_nodes: usize,
) -> Outcome<(Film, Outcome)> {
    if !terms::is_term(job) {
        return Err(Failure::usage("--machine applies only to a term"));
    }
    let variant = name.variant().ok_or_else(|| Failure::usage("a picture shows one token machine"))?;
    let (mut machine, mut meter) = session.start_token(job, variant)?;
    let (film, ended) = netknit_observe::token::film(&mut *machine, &mut meter, window, max_nodes);
    Ok((film, ended.map_err(stopped)))
}

fn refuse_open(open: OpenTerm, tree: &Tree) -> Failure {
    let is_it = |&id: &_| matches!(tree[id], Expr::Free(name) if tree.name(name) == open.variable);
    let place = tree.pre_order(tree.root()).find(is_it).map(|id| tree.span(id));
    Failure::refused(Diagnostic::from(open).at(place.unwrap_or_default()))
}
