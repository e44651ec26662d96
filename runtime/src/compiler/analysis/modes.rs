//! Infers which agents are functions, and which of their ports are outputs.
//!
//! All of it is guesswork that only affects speed, because a wire can stand in for any value. None
//! of it looks at which side of a rule or link a term was written on.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calls::Calls;
use super::graph::{Graph, compilable_size};
use super::rank::ranks;
use crate::compiler::thresholds::{MOST_OUTPUTS, MOST_PORTS};
use crate::rules::{PortKind, Program, Role, Rule, Step, Symbol, SymbolInfo, Term};
use crate::word::Word;
use crate::worker::code::has_port;

/// Whether native code can stand for this agent.
pub(in crate::compiler) fn can_be_function(symbol: Symbol, info: &SymbolInfo) -> bool {
    symbol.is_buildable() && !info.shared && info.arity as usize <= MOST_PORTS
}

/// Whether every term of this symbol is a handle.
pub(in crate::compiler) fn is_handle(program: &Program, symbol: Symbol) -> bool {
    symbol.is_number() || Word(Word::tag(symbol, program.symbol(symbol))).is_handle()
}

type Port = (Symbol, usize);

pub(in crate::compiler) struct Modes {
    /// Of the two agents in a pair, the one of higher rank *owns* the rule, and is the one called.
    /// A symbol declared since has rank 0.
    pub(in crate::compiler) ranks: Vec<u32>,
    /// Whether a link to the agent is compiled as a call.
    callable: Vec<bool>,
    /// A bit for each port.
    outputs: Vec<u64>,
    /// The other side of each rule that a symbol has, `ANY` included.
    partners: Vec<Vec<Symbol>>,
    /// The agents whose rules may come before a wildcard's.
    pub(in crate::compiler) overriding_handles: Vec<Symbol>,
    pub(in crate::compiler) overriding_linear: Vec<Symbol>,
    pub(in crate::compiler) calls: Calls,
    /// Each agent with ports is a function or is shared, so that every value is a handle.
    pub(in crate::compiler) is_counted: bool,
    /// Some rule claims a thunk or makes a junction.
    pub(in crate::compiler) has_state: bool,
    pub(in crate::compiler) has_floats: bool,
}

impl Modes {
    pub(in crate::compiler) fn infer(program: &Program) -> Self {
        let rules = program.rules();
        let mut partners = vec![vec![]; program.symbols().len()];
        for rule in &rules {
            let (a, b) = (rule.left.symbol, rule.right.symbol);
            partners[a.index()].push(b);
            if a != b {
                partners[b.index()].push(a);
            }
        }
        let overrides = |(symbol, info): &(Symbol, &SymbolInfo)| {
            info.generic.is_some()
                || matches!(*symbol, Symbol::WAITING | Symbol::FULFIL)
                || partners[symbol.index()].contains(&Symbol::ANY)
        };
        let overriding = program.symbols().filter(overrides).map(|(symbol, _)| symbol);
        let (overriding_handles, overriding_linear) =
            overriding.partition(|&symbol| is_handle(program, symbol));
        let mut modes = Self {
            ranks: ranks(program, &rules, &partners),
            callable: vec![],
            outputs: vec![],
            overriding_handles,
            overriding_linear,
            calls: Calls::new(partners.len()),
            is_counted: false,
            has_state: false,
            partners,
            has_floats: rules.iter().flat_map(|rule| &rule.steps).any(Step::makes_floats),
        };
        modes.callable = program
            .symbols()
            .map(|(symbol, info)| modes.acts_as_function(symbol, info) && can_be_function(symbol, info))
            .collect();
        let mut built = rules.iter().flat_map(|rule| rule.bodies()).flat_map(|body| body.agents());
        modes.has_state = built.any(|(symbol, _)| [Symbol::CLAIM, Symbol::JUNCTION].contains(&symbol));
        modes.is_counted = modes.has_only_handles(program, &rules);
        modes.infer_outputs(program, &rules);
        modes.calls.finish();
        modes
    }

    fn has_only_handles(&self, program: &Program, rules: &[&Arc<Rule>]) -> bool {
        let mut declared = program.symbols().filter(|&(symbol, _)| !symbol.is_predefined());
        let takes_handle = |rule: &&Arc<Rule>| {
            let (function, partner) = self.owner(rule.left.symbol, rule.right.symbol);
            function.is_predefined()
                || is_handle(program, partner)
                || program.symbol(function).generic.is_some()
        };
        declared.all(|(symbol, info)| is_handle(program, symbol) || self.acts_as_function(symbol, info))
            && rules.iter().all(takes_handle)
            && !self.has_state
    }

    /// Whether a generic agent does nothing to a handle but copy or erase it, in one interaction.
    pub(in crate::compiler) fn only_counts(&self, program: &Program, symbol: Symbol) -> bool {
        program.symbol(symbol).generic.is_some()
            && self.partners(symbol).iter().all(|&partner| !is_handle(program, partner))
    }

    /// A bit for each port that is an output.
    pub(in crate::compiler) fn outputs(&self, symbol: Symbol) -> u64 {
        self.outputs.get(symbol.index()).copied().unwrap_or(0)
    }

    pub(in crate::compiler) fn rank(&self, symbol: Symbol) -> u32 {
        self.ranks.get(symbol.index()).copied().unwrap_or(0)
    }

    pub(in crate::compiler) fn owner(&self, a: Symbol, b: Symbol) -> (Symbol, Symbol) {
        if self.rank(a) >= self.rank(b) { (a, b) } else { (b, a) }
    }

    pub(in crate::compiler) fn partners(&self, symbol: Symbol) -> &[Symbol] {
        self.partners.get(symbol.index()).map_or(&[], Vec::as_slice)
    }

    pub(in crate::compiler) fn is_output(&self, symbol: Symbol, port: usize) -> bool {
        has_port(self.outputs(symbol), port)
    }

    /// If a link is a call: the agent called, and its partner.
    pub(in crate::compiler) fn as_call(&self, graph: &Graph, (a, b): (Term, Term)) -> Option<(usize, Term)> {
        let function = |(term, partner)| match (term, graph.symbol(term)) {
            (Term::Agent(index), Some(symbol)) if self.callable.get(symbol.index()) == Some(&true) => {
                Some((self.rank(symbol), index as usize, partner))
            }
            _ => None,
        };
        let best = [(b, a), (a, b)].into_iter().filter_map(function).max_by_key(|&(rank, ..)| rank);
        best.map(|(_, agent, partner)| (agent, partner))
    }

    fn acts_as_function(&self, symbol: Symbol, info: &SymbolInfo) -> bool {
        let partners = self.partners(symbol);
        let owned = partners.iter().filter(|&&partner| self.owner(symbol, partner).0 == symbol).count();
        match info.role {
            Role::Function => true,
            Role::Data => false,
            Role::Inferred => 2 * owned > partners.len(),
        }
    }

    /// Supposes that every plain port of a function is an output, and drops those that some body
    /// does not give a value.
    fn infer_outputs(&mut self, program: &Program, rules: &[&Arc<Rule>]) {
        let all = |(symbol, info): (Symbol, &SymbolInfo)| match self.callable[symbol.index()] {
            true => ((1_u64 << info.arity.min(63)) - 1) & info.outputs.unwrap_or(u64::MAX),
            false => 0,
        };
        self.outputs = program.symbols().map(all).collect();
        let mut evidence = Evidence::default();
        // A generic agent calls itself on its partner's ports.
        for (symbol, _) in program.symbols().filter(|(_, info)| info.generic.is_some() && !self.is_counted) {
            self.calls.add_site(symbol, symbol);
        }
        for rule in rules {
            self.gather(program, rule, &mut evidence);
        }

        let Evidence { mut dropped, passed_to, joined, score } = evidence;
        // Some ports are declared to be inputs, such as the operands of an operation.
        let to_inputs = passed_to.iter().filter(|&(&(symbol, port), _)| !self.is_output(symbol, port));
        dropped.extend(to_inputs.flat_map(|(_, ports)| ports));
        let mut joined = joined.into_iter();
        loop {
            while let Some((symbol, port)) = dropped.pop() {
                let info = program.symbol(symbol);
                if self.is_output(symbol, port) && info.generic.is_none() && info.outputs.is_none() {
                    self.outputs[symbol.index()] &= !(1 << port);
                    dropped.extend(passed_to.get(&(symbol, port)).into_iter().flatten());
                }
            }
            // A link between two ports gives only one of them.
            let Some((a, b)) = joined.next() else { break };
            if self.is_output(a.0, a.1) && self.is_output(b.0, b.1) {
                let merit = |port: Port| (score.get(&port).copied().unwrap_or(0), std::cmp::Reverse(port.1));
                dropped.push(if merit(a) < merit(b) { a } else { b });
            }
        }
        for bits in &mut self.outputs {
            while bits.count_ones() > MOST_OUTPUTS {
                *bits &= !(1 << bits.ilog2());
            }
        }
    }

    fn gather(&mut self, program: &Program, rule: &Rule, evidence: &mut Evidence) {
        let (function, _) = self.owner(rule.left.symbol, rule.right.symbol);
        let (own, first) =
            if function == rule.left.symbol { (&rule.left, 0) } else { (&rule.right, rule.left.ports.len()) };
        if own.whole || own.ports.len() > MOST_PORTS {
            return;
        }
        let typed = own.ports.iter().enumerate().filter(|(_, kind)| **kind != PortKind::Plain);
        evidence.dropped.extend(typed.map(|(port, _)| (function, port)));
        let own_port = |term| match term {
            Term::Var(var) => var
                .index()
                .checked_sub(first)
                .filter(|&port| port < own.ports.len())
                .map(|port| (function, port)),
            _ => None,
        };

        let size = compilable_size(rule);
        self.calls.add_rule(function, size.unwrap_or(0));
        for graph in rule.bodies().filter(|_| size.is_some()).map(|body| Graph::new(body, &[])) {
            let mut given = 0_u64;
            let mut calls = vec![];
            for &(a, b) in &graph.links {
                if let Some((agent, _)) = self.as_call(&graph, (a, b)) {
                    calls.push(agent);
                    continue;
                }
                match (own_port(a), own_port(b)) {
                    (Some(a), Some(b)) => evidence.joined.push((a, b)),
                    (Some(port), None) | (None, Some(port)) => *evidence.score.entry(port).or_default() += 1,
                    (None, None) => {}
                }
                [a, b].into_iter().filter_map(own_port).for_each(|(_, port)| given |= bit(port));
            }
            // A function in a port of a call is called on what comes out there, if anything does.
            let mut calls: Vec<_> = calls.into_iter().map(|agent| (agent, vec![])).collect();
            while let Some((agent, conditions)) = calls.pop() {
                let (callee, ports) = &graph.agents[agent];
                self.calls.add_site(function, *callee);
                for (index, &term) in ports.iter().enumerate() {
                    let conditions = [conditions.as_slice(), &[(*callee, index)]].concat();
                    if let Some(port) = own_port(term) {
                        given |= bit(port.1);
                        conditions
                            .into_iter()
                            .for_each(|on| evidence.passed_to.entry(on).or_default().push(port));
                    } else if let Some((inner, _)) = self.as_call(&graph, (term, Term::Int(0))) {
                        calls.push((inner, conditions));
                    } else if !matches!(term, Term::Wire(_)) && program.symbol(*callee).generic.is_none() {
                        *evidence.score.entry((*callee, index)).or_default() -= 1;
                    }
                }
            }
            evidence.dropped.extend(
                (0..own.ports.len()).filter(|port| given & bit(*port) == 0).map(|port| (function, port)),
            );
        }
    }
}

/// Only the first ports can be outputs.
fn bit(port: usize) -> u64 {
    1_u64.checked_shl(port as u32).unwrap_or(0)
}

#[derive(Default)]
struct Evidence {
    /// Ports that are not outputs.
    dropped: Vec<Port>,
    /// For a port, those that are outputs only if it is one.
    passed_to: FxHashMap<Port, Vec<Port>>,
    /// Ports that a body links to each other.
    joined: Vec<(Port, Port)>,
    /// How often a port is given a term by its rules, less how often by its callers.
    score: FxHashMap<Port, i32>,
}
