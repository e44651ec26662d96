//! The unit of a language that needs only rules and a net.

use netknit_rules::machine::{Cause, Fault, Machine};
use netknit_rules::{Net, Program};
use netknit_translate::data::Input;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::net::{self, Origin};
use netknit_translate::run;
use netknit_translate::term::Format;

use super::{Job, Unit};
use crate::machine::AnyMachine;
use crate::session::{Outcome, Session};

/// Rules, and a net whose one root gets plain data.
pub struct Plain {
    rules: Program,
    net: Net,
    origins: Vec<Origin>,
    format: Format,
}

impl Plain {
    /// `origins` has the place of each rule, by its origin less one. A fault is blamed on that place.
    pub fn new(job: &Job, rules: Program, net: Net, origins: Vec<Origin>) -> Self {
        Self { rules, net, origins, format: job.options.format }
    }

    fn explain(&self, fault: &Fault) -> Diagnostic {
        let error = Diagnostic::error(match fault.cause {
            Cause::Arithmetic { .. } => net::arithmetic_fault(fault.cause).0,
            Cause::Failed(code) => format!("a rule failed with the code {code}"),
            _ => "two agents met that no rule can rewrite".into(),
        });
        let origin = fault.origin.checked_sub(1).and_then(|index| self.origins.get(index as usize));
        error.at(origin.map(|origin| origin.head).unwrap_or_default())
    }
}

impl Unit for Plain {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        run::install(&self.rules, machine)?;
        let result = run::start(machine, &self.net, vec![])?;
        machine.reduce().map_err(|stop| {
            let first = machine.take_faults().into_iter().min_by_key(|fault| fault.origin);
            Failure::from_stop(stop, || first.iter().map(|fault| self.explain(fault)).collect())
        })?;
        let value = net::value_at(machine, &result)?;
        machine.discard(vec![result]);
        session.show(value, self.format)
    }

    fn listing(&mut self, _: &mut Session) -> Outcome<(Program, Option<Net>)> {
        Ok((self.rules.clone(), Some(self.net.clone())))
    }

    fn origins(&self) -> &[Origin] {
        &self.origins
    }

    fn rebind(&mut self, _: &[Input]) -> bool {
        true
    }
}
