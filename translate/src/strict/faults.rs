//! Stuck pairs to errors in the source.

use netknit_rules::machine::{AgentView, Cause, Fault, Machine, View};
use netknit_rules::{Number, Pattern, Symbol, Var};
use rustc_hash::FxHashMap;

use super::agents::Agent;
use super::blocks::Site;
use super::session::Session;
use crate::diagnostic::Diagnostic;
use crate::term::stuck::{Complaint, Witness};

/// Which site to blame for a stuck pair that does not say so itself.
#[derive(Debug, Default)]
pub(super) struct Blame {
    /// For an agent that has no rule for its partner.
    pub stuck: FxHashMap<Symbol, Site>,
    /// For a port that got the wrong kind, by the origin of its rule.
    ports: FxHashMap<(u32, Var), (Site, Place)>,
    rules: u32,
}

/// Where a pair holds a variable of its rule.
#[derive(Debug, Clone, Copy)]
enum Place {
    LeftPort(u32),
    RightPort(u32),
    Right,
}

impl Blame {
    /// Returns the origin of a rule with these patterns and ports.
    pub fn add_rule(&mut self, left: &Pattern, right: &Pattern, ports: Vec<(Var, Site)>) -> u32 {
        self.rules += 1;
        let place = |var: Var| match var.0.checked_sub(left.ports.len() as u32) {
            None => Place::LeftPort(var.0),
            Some(_) if right.whole => Place::Right,
            Some(port) => Place::RightPort(port),
        };
        self.ports.extend(ports.into_iter().map(|(var, site)| ((self.rules, var), (site, place(var)))));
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
    pub(super) fn first_error(&self, machine: &mut impl Machine) -> Diagnostic {
        let faults = machine.take_faults();
        let error = Complaint::first(faults.iter().filter_map(|fault| self.explain(machine, fault)));
        machine.discard(faults.into_iter().flat_map(|fault| [fault.left, fault.right]).collect());
        error
    }

    fn explain<M: Machine>(&self, machine: &M, fault: &Fault) -> Option<Complaint> {
        let constructor = |symbol| match self.agents.meaning(symbol)? {
            Agent::Data(constructor) => Some((&self.unit_of(symbol).tree, constructor)),
            _ => None,
        };
        let (witness, sites) = (Witness::new(&self.compiled.main.tree, &constructor), &self.agents.sites);
        if let Some(complaint) = witness.of_operation(machine, fault, |site| sites.get(site as Site)) {
            return Some(complaint);
        }
        let (left, right) = (machine.view(&fault.left), machine.view(&fault.right));
        let (site, value) = match fault.cause {
            Cause::Failed(site) => {
                let (span, misuse) = sites.get(site);
                return Some(Complaint::new(span, misuse));
            }
            Cause::Arithmetic { mark, .. } => return Complaint::of_arithmetic(sites.get(mark?), fault.cause),
            Cause::Host | Cause::Operand => return None,
            Cause::Port { var, .. } => {
                // The rule of a closure is against `apply`, which all code shares.
                let applies =
                    matches!(self.agents.meaning(symbol(left)?), Some(Agent::Apply | Agent::ApplyAll(_)));
                let owner = symbol(if applies { right } else { left })?;
                let (site, place) = *self.unit_of(owner).blame.ports.get(&(fault.origin, var))?;
                match (place, left, right) {
                    (Place::LeftPort(port), View::Agent(agent), _)
                    | (Place::RightPort(port), _, View::Agent(agent)) => (site, agent.port(port as usize)),
                    _ => (site, right),
                }
            }
            Cause::NoRule => [(left, right), (right, left)].into_iter().find_map(|(function, value)| {
                let View::Agent(function) = function else { return None };
                let site = match self.agents.meaning(function.symbol())? {
                    Agent::Apply => site_at(function, 2)?,
                    Agent::Run => site_at(function, 1)?,
                    _ => *self.unit_of(function.symbol()).blame.stuck.get(&function.symbol())?,
                };
                Some((site, value))
            })?,
        };
        Some(witness.of_value(sites.get(site), value))
    }
}
