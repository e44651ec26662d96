//! Stuck pairs to errors in the source.

use netknit_rules::machine::{AgentView, ArithmeticError, Cause, Fault, Machine, View};
use netknit_rules::{Number, Symbol, Var};
use rustc_hash::FxHashMap;

use super::agents::Agent;
use super::blocks::Site;
use super::session::Session;
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;
use crate::term::operations::Misfit;
use crate::term::{Hidden, Misuse, Notation};

/// Which site to blame for a stuck pair that does not say so itself.
#[derive(Debug, Default)]
pub(super) struct Blame {
    /// For an agent that has no rule for its partner.
    pub stuck: FxHashMap<Symbol, Site>,
    /// For a port that got the wrong kind, by the origin of its rule.
    ports: FxHashMap<(u32, Var), Site>,
    rules: u32,
}

impl Blame {
    /// Returns the origin of a rule with these ports.
    pub fn add_rule(&mut self, ports: Vec<(Var, Site)>) -> u32 {
        self.rules += 1;
        self.ports.extend(ports.into_iter().map(|(var, site)| ((self.rules, var), site)));
        self.rules
    }
}

fn symbol<A: AgentView>(view: View<A>) -> Option<Symbol> {
    match view {
        View::Agent(agent) => Some(agent.symbol()),
        View::Number(Number::Int(_)) => Some(Symbol::INT),
        View::Number(Number::Float(_)) => Some(Symbol::FLOAT),
        View::Wire(_) => None,
    }
}

/// The site that an agent carries on a port.
pub(super) fn site_at(agent: impl AgentView, port: usize) -> Option<Site> {
    if let View::Number(Number::Int(site)) = agent.port(port) { Some(site as Site) } else { None }
}

impl Session<'_> {
    /// The error that comes first in the source, so that the order of discovery does not show.
    pub(super) fn first_error(&self, machine: &mut impl Machine) -> Diagnostic {
        let faults = machine.take_faults();
        let errors = faults.iter().filter_map(|fault| self.explain(machine, fault));
        let first =
            errors.min_by_key(|(span, misuse, found)| (*span, *misuse == Misuse::DivisionByZero, *found));
        let misfits = faults
            .iter()
            .filter_map(|fault| Misfit::of(machine, fault, |agent| self.describe(agent.symbol())));
        let misfit = misfits.map(|(site, misfit)| (self.agents.sites.get(site as Site), misfit));
        let misfit = misfit.min_by(|a, b| (a.0.0, &a.1).cmp(&(b.0.0, &b.1)));
        machine.discard(faults.into_iter().flat_map(|fault| [fault.left, fault.right]).collect());
        if let Some(((span, misuse), misfit)) = misfit
            && first.is_none_or(|(other, ..)| span <= other)
        {
            return misfit.diagnostic(span, misuse);
        }
        let Some((span, misuse, found)) = first else { return Diagnostic::error("the program is stuck") };
        let found = found.map(|found| format!("it got {}", self.describe(found)));
        Diagnostic::error(misuse.to_string()).label(span, found.unwrap_or_default())
    }

    /// The place, the error, and the value at fault.
    fn explain<M: Machine>(&self, machine: &M, fault: &Fault) -> Option<(Span, Misuse, Option<Symbol>)> {
        let (site, found) = match fault.cause {
            Cause::Failed(site) => (site, None),
            Cause::Port { var, found, .. } => {
                // The rule of a closure is against `apply`, which all code shares.
                let [left, right] = [&fault.left, &fault.right].map(|root| symbol(machine.view(root)));
                let applies = matches!(self.agents.meaning(left?), Some(Agent::Apply | Agent::ApplyAll(_)));
                let owner = if applies { right } else { left };
                (*self.unit_of(owner?).blame.ports.get(&(fault.origin, var))?, Some(found))
            }
            Cause::Arithmetic { error: ArithmeticError::DivisionByZero, mark, .. } => {
                return Some((self.agents.sites.get(mark?).0, Misuse::DivisionByZero, None));
            }
            Cause::Arithmetic { mark, .. } => (mark?, None),
            Cause::Host | Cause::Operand => return None,
            Cause::NoRule => {
                let (a, b) = (machine.view(&fault.left), machine.view(&fault.right));
                [(a, b), (b, a)].into_iter().find_map(|(function, value)| {
                    let View::Agent(function) = function else { return None };
                    let site = match self.agents.meaning(function.symbol())? {
                        Agent::Apply => site_at(function, 2)?,
                        Agent::Run => site_at(function, 1)?,
                        _ => *self.unit_of(function.symbol()).blame.stuck.get(&function.symbol())?,
                    };
                    Some((site, symbol(value)))
                })?
            }
        };
        let (span, misuse) = self.agents.sites.get(site);
        // What is stuck in a comparison of data is its verdict, and not a value of the program.
        Some((span, misuse, found.filter(|_| !misuse.is_of_verdict())))
    }

    fn describe(&self, symbol: Symbol) -> String {
        let Some(Agent::Data(constructor)) = self.agents.meaning(symbol) else {
            return match symbol {
                Symbol::INT => "an integer",
                Symbol::FLOAT => "a float",
                Symbol::STRING => "a string",
                Symbol::ARRAY => "an array",
                _ => "a function",
            }
            .into();
        };
        let tree = &self.unit_of(symbol).tree;
        let constructor = match tree[constructor].notation {
            Notation::Hidden(Hidden::Twin(source)) => source,
            _ => constructor,
        };
        match tree[constructor].notation {
            Notation::Boolean(value) => format!("`{value}`"),
            Notation::Nil => "the empty list".into(),
            Notation::Cons => "a list".into(),
            Notation::Tuple => format!("a tuple of {}", tree[constructor].arity),
            Notation::Record => "a record".into(),
            Notation::Applied => "a constructor with fields".into(),
            Notation::Named(name) => format!("the constructor `{}`", shorten(tree.name(name))),
            Notation::Hidden(_) => "code".into(),
        }
    }
}
