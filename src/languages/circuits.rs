//! Circuits, which reach nets as λ-terms.

use netknit_machines::circuit::{self as graphs, settled_term};
use netknit_machines::reference::Window;
use netknit_observe::Film;
use netknit_rules::machine::Machine;
use netknit_rules::{Net, Program};
use netknit_translate::circuit::{self, Circuit};
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::{self, Term};
use netknit_translate::term::Format;

use super::{About, Job, Language, Setting, Strategy, Unit, terms};
use crate::machine::AnyMachine;
use crate::session::{Outcome, Session, stopped};

/// The step limits when there is none on steps or time. A circuit can loop in constant space.
pub const DEFAULT_GRAPH_STEPS: u64 = 100_000_000;
const DEFAULT_INTERACTIONS: u64 = 1_000_000_000;

pub struct Circuits;

fn read(job: &Job) -> Outcome<(Circuit, circuit::Strategy)> {
    let strategy = match job.options.strategy {
        _ if job.options.bookkeeping || job.options.de_bruijn => {
            return Err(Failure::usage("--bookkeeping and --de-bruijn apply only to terms"));
        }
        None | Some(Strategy::Cbn) => circuit::Strategy::ByName,
        Some(Strategy::Cbv) => circuit::Strategy::ByValue,
        Some(_) => return Err(Failure::usage("the strategy for a circuit is cbn or cbv")),
    };
    Ok((circuit::parse(&job.source).map_err(Failure::Refused)?, strategy))
}

impl Language for Circuits {
    fn about(&self) -> About {
        About { name: "x", title: "Circuits", extension: "x", settings: &[Setting::Term] }
    }

    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        let (circuit, strategy) = read(job)?;
        session.limit_steps_by_default(DEFAULT_INTERACTIONS);
        let term = settled_term(&circuit, strategy, &mut session.meter()).map_err(stopped)?;
        Ok(Box::new(Settled { term, strategy, format: job.options.format }))
    }

    fn check(&self, job: &Job, _: &mut Session) -> Outcome {
        read(job).map(drop)
    }

    fn film(
        &self,
        job: &Job,
        session: &mut Session,
        window: Window,
        max_nodes: usize,
    ) -> Outcome<Option<(Film, Outcome)>> {
        let (circuit, strategy) = read(job)?;
        session.limit_steps_by_default(DEFAULT_GRAPH_STEPS);
        let (options, meter) = (graphs::Options::new(strategy), &mut session.meter());
        let (film, ended) = netknit_observe::circuit::film(&circuit, options, meter, window, max_nodes);
        Ok(Some((film, ended.map_err(stopped))))
    }
}

/// The λ-term of a circuit.
struct Settled {
    term: Term,
    strategy: circuit::Strategy,
    format: Format,
}

impl Unit for Settled {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        session.limit_steps_by_default(DEFAULT_INTERACTIONS);
        let normal = lambda::normalize(machine, &self.term, lambda::Strategy::Lazy, session.limits)?;
        // A node of a circuit is three to seven of its term.
        let bytes = machine.stats().peak_bytes + normal.nodes().len() / 5 * Circuit::BYTES_PER_NODE;
        session.meter().afford(bytes as u64).map_err(|stop| session.result_too_large(stop))?;
        let circuit = circuit::from_cps(&normal, self.strategy).ok_or_else(|| {
            Failure::runtime(Diagnostic::error("internal error: the normal form is not that of a circuit"))
        })?;
        session.show_text(&circuit, self.format)
    }

    fn listing(&mut self, session: &mut Session) -> Outcome<(Program, Option<Net>)> {
        terms::listing(&self.term, lambda::Strategy::Lazy, session)
    }
}
