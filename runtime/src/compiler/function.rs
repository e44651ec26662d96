//! An agent with the rules that it owns, ready to be emitted.

use std::sync::Arc;

use super::graph::compilable_size;
use super::modes::Modes;
use super::plan::Plan;
use super::typing;
use crate::rules::{Pattern, PortKind, Program, Rule, Step, Symbol, SymbolInfo};

/// Wider agents are never functions.
pub(super) const MOST_PORTS: usize = 48;
/// A function's rules are spread over native functions of about this size.
const PART_SIZE: usize = 500;

pub(super) fn has_entry(symbol: Symbol, info: &SymbolInfo) -> bool {
    let is_junction = [Symbol::JUNCTION, Symbol::EXCHANGE, Symbol::CLOSE].contains(&symbol);
    symbol.is_buildable() && !is_junction && !info.shared && info.arity as usize <= MOST_PORTS
}

pub(super) struct Function {
    pub(super) symbol: Symbol,
    /// What callers make sure of for each input port, and last for the partner. A float is passed
    /// without its node.
    pub(super) inputs: Vec<PortKind>,
    /// A bit for each port that is an output.
    pub(super) outputs: u64,
    /// The rules for particular partners, hottest first.
    pub(super) cases: Vec<Case>,
    pub(super) wildcard: Option<Case>,
    /// Partners that are not among the cases, and that the wildcard must leave alone.
    pub(super) exceptions: Vec<Symbol>,
    pub(super) size: usize,
}

pub(super) struct Case {
    pub(super) rule: Arc<Rule>,
    /// Whether the function is the rule's right pattern.
    flipped: bool,
    /// Beside each step, its plan if it builds.
    pub(super) plans: Vec<Option<Plan>>,
    /// See [`typing::versions`].
    pub(super) versions: Vec<Vec<PortKind>>,
    pub(super) size: usize,
    /// Which native function holds it. Part 0 is the entry, and passes other parts' partners on.
    pub(super) part: usize,
}

impl Case {
    fn new(program: &Program, modes: &Modes, function: Symbol, partner: Symbol) -> Option<Self> {
        let (rule, flipped) = match partner {
            Symbol::ANY => program
                .exact_rule(function, partner)
                .map(|rule| (Arc::clone(rule), rule.left.symbol == partner))?,
            _ => program.lookup(function, partner)?,
        };
        let head: Vec<_> = rule.head().collect();
        let captures = |body: &crate::rules::Body| {
            let mut shared = body.agents().filter(|(symbol, _)| program.symbol(*symbol).shared);
            shared.any(|(_, ports)| {
                ports.iter().any(|&port| !crate::interpreter::is_handle(program, &head, body, port))
            })
        };
        if rule.bodies().any(captures)
            || [&rule.left, &rule.right].iter().any(|side| {
                !side.whole && program.symbol(side.symbol).shared && side.ports.contains(&PortKind::Plain)
            })
        {
            return None;
        }
        let versions = typing::versions(&rule, modes.has_floats);
        let size = compilable_size(&rule)? * versions.len();
        let mut case = Self { rule, flipped, plans: vec![], versions, size, part: 0 };
        let ((own, first), (other, _)) = (case.own(), case.partner());
        let outputs: Vec<_> = (0..own.ports.len()).filter(|&port| modes.is_output(function, port)).collect();
        if own.whole
            || other.symbol != partner
            || outputs.iter().any(|&port| own.ports[port] != PortKind::Plain)
        {
            return None;
        }
        let outputs: Vec<_> = outputs.into_iter().map(|port| first + port).collect();
        let plan = |step: &Step| match step {
            Step::Build(body) => Some(Plan::new(modes, function, body, &outputs)),
            _ => None,
        };
        case.plans = case.rule.steps.iter().map(plan).collect();
        Some(case)
    }

    fn side(&self, right: bool) -> (&Pattern, usize) {
        if right { (&self.rule.right, self.rule.left.ports.len()) } else { (&self.rule.left, 0) }
    }

    /// The function's pattern, and its first variable.
    pub(super) fn own(&self) -> (&Pattern, usize) {
        self.side(self.flipped)
    }

    /// The partner's pattern, and its first variable.
    pub(super) fn partner(&self) -> (&Pattern, usize) {
        self.side(!self.flipped)
    }

    pub(super) fn partner_symbol(&self) -> Symbol {
        self.partner().0.symbol
    }
}

impl Function {
    /// Holds the rules for those of `partners` that can be compiled, and the wildcard rule.
    pub(super) fn new(program: &Program, modes: &Modes, symbol: Symbol, partners: &[Symbol]) -> Self {
        let mut cases: Vec<_> =
            partners.iter().filter_map(|&partner| Case::new(program, modes, symbol, partner)).collect();
        let mut size = 0;
        for case in &mut cases {
            case.part = size / PART_SIZE;
            size += case.size + 4;
        }
        // A generic agent's own rule comes before its wildcard, for every partner.
        let wildcard = Case::new(program, modes, symbol, Symbol::ANY)
            .filter(|_| program.symbol(symbol).generic.is_none());
        let mut exceptions = vec![];
        if let Some(wildcard) = &wildcard {
            size += wildcard.size;
            let mut covered: Vec<_> = cases.iter().map(Case::partner_symbol).chain([Symbol::ANY]).collect();
            covered.sort_unstable();
            let outranks = |&partner: &Symbol| {
                let is_wildcard =
                    |(rule, flipped)| Arc::ptr_eq(&rule, &wildcard.rule) && flipped == wildcard.flipped;
                covered.binary_search(&partner).is_err()
                    && (partner.is_internal() || !program.lookup(symbol, partner).is_some_and(is_wildcard))
            };
            exceptions
                .extend(modes.partners(symbol).iter().chain(&modes.overriding).copied().filter(outranks));
            exceptions.sort_unstable();
            exceptions.dedup();
        }

        let mut function = Self { symbol, inputs: vec![], outputs: 0, cases, wildcard, exceptions, size };
        for port in 0..program.symbol(symbol).arity as usize {
            if modes.is_output(symbol, port) {
                function.outputs |= 1 << port;
            } else {
                function.inputs.push(function.common_kind(|case, kinds| kinds[case.own().1 + port]));
            }
        }
        function.inputs.push(function.common_kind(|case, _| match case.partner_symbol() {
            Symbol::INT => PortKind::Int,
            Symbol::FLOAT if case.versions.iter().all(|kinds| kinds[case.partner().1] == PortKind::Float) => {
                PortKind::Float
            }
            _ => PortKind::Plain,
        }));
        function
    }

    fn common_kind(&self, kind: impl Fn(&Case, &[PortKind]) -> PortKind) -> PortKind {
        let kinds = self
            .all_cases()
            .flat_map(|case| case.versions.iter().map(|kinds| kind(case, kinds)).collect::<Vec<_>>());
        kinds.reduce(|a, b| if a == b { a } else { PortKind::Plain }).unwrap_or(PortKind::Plain)
    }

    pub(super) fn all_cases(&self) -> impl Iterator<Item = &Case> {
        self.cases.iter().chain(&self.wildcard)
    }

    pub(super) fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.all_cases().flat_map(|case| case.plans.iter().flatten())
    }

    pub(super) fn callees(&self) -> impl Iterator<Item = Symbol> {
        self.plans().flat_map(Plan::calls).map(|call| call.function)
    }

    pub(super) fn output_count(&self) -> usize {
        self.outputs.count_ones() as usize
    }

    /// The numbers of its parts, in order.
    pub(super) fn parts(&self) -> Vec<usize> {
        let mut parts: Vec<_> = [0].into_iter().chain(self.cases.iter().map(|case| case.part)).collect();
        parts.dedup();
        parts
    }
}
