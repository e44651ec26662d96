//! Polymorphism, as in ML: each call of a function gets its own copy of the types that its rules leave open.
//!
//! A copy keeps the direction of its original, so what is shown of a rule's cycles holds at each call.

use netknit_rules::{Step, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::infer::{Inference, Sweep};
use super::signatures::Signature;
use super::solver::{Shape, Type};
use crate::components::components;
use crate::net::written::{Match, Written};

/// Copies can grow exponentially with the depth of calls. After this much work, each function keeps one type.
const MOST_WORK: usize = 5_000_000;
/// The work for each thing that is copied, which every later pass has to go through.
const WORK_OF_COPY: usize = 50;

#[derive(Default)]
pub(super) struct Schemes {
    by_function: FxHashMap<Symbol, usize>,
    all: Vec<Scheme>,
    work: usize,
}

/// What each call of some functions copies.
struct Scheme {
    /// Each is the root of its set.
    types: Vec<Type>,
    /// What their rules put at those types.
    instances: Vec<(Symbol, Type)>,
    sweeps: Vec<Sweep>,
}

/// Functions that call each other, and their rules by position.
#[derive(Default)]
pub(super) struct Recursion {
    pub functions: Vec<Symbol>,
    pub rules: Vec<usize>,
}

impl Schemes {
    pub fn has(&self, function: Symbol) -> bool {
        self.by_function.contains_key(&function)
    }
}

/// The agents that the bodies of a rule build or apply.
pub(super) fn built(cx: Context, rule: &Written) -> impl Iterator<Item = Symbol> {
    let bodies = rule.steps.iter().filter_map(Step::body);
    bodies.flat_map(|body| body.agents()).map(move |(symbol, _)| {
        let applied =
            cx.program.symbol(symbol).name.strip_prefix('%').and_then(|name| cx.table.named.get(name));
        applied.map_or(symbol, |known| known.0)
    })
}

impl Inference {
    /// Every rule, with each function before its callers. The heads have been typed.
    pub fn recursions(&self, cx: Context) -> Vec<Recursion> {
        let is_function =
            |symbol: &Symbol| self.own.contains_key(symbol) && !self.constructors[symbol.index()];
        let matched = |rule: &Written| -> Vec<Symbol> {
            let agents = rule.parts.iter().filter_map(|part| match part.asks {
                Match::Agent(symbol, _) => Some(symbol),
                _ => None,
            });
            agents.filter(is_function).collect()
        };
        let owners: Vec<_> = cx.rules.iter().map(|rule| matched(rule)).collect();
        let mut edges = vec![];
        for (rule, owners) in cx.rules.iter().zip(&owners) {
            let Some((first, others)) = owners.split_first() else { continue };
            edges.extend(built(cx, rule).filter(is_function).map(|callee| (first.0, callee.0)));
            edges.extend(others.iter().flat_map(|other| [(first.0, other.0), (other.0, first.0)]));
        }
        let count = cx.program.symbols().len();
        let ranks = components(count, &edges);
        // The last holds the rules that are of no function of the program's own.
        let mut all: Vec<_> = (0..=count).map(|_| Recursion::default()).collect();
        for function in cx.program.symbols().map(|(symbol, _)| symbol).filter(is_function) {
            all[ranks[function.index()] as usize].functions.push(function);
        }
        for (index, owners) in owners.iter().enumerate() {
            all[owners.first().map_or(count, |owner| ranks[owner.index()] as usize)].rules.push(index);
        }
        all.retain(|recursion| !recursion.rules.is_empty());
        all
    }

    /// The roots of these types and of those inside them, but for numbers, constructors and what is in `seen`.
    fn reach(&self, mut pending: Vec<Type>, seen: &mut FxHashSet<usize>) -> Vec<Type> {
        let mut found = vec![];
        while let Some(of) = pending.pop() {
            let root = Type::of(self.solver.find(of).unknown);
            if !seen.insert(root.unknown) {
                continue;
            }
            match self.solver.shape(root) {
                Shape::Agents | Shape::Number(_) => continue,
                Shape::Unknown => {}
                Shape::List(element) => pending.push(element),
                Shape::Tuple(members) => pending.extend(members),
            }
            found.push(root);
        }
        found
    }

    /// Makes polymorphic some functions whose bodies have been typed, and have added the sweeps from `first_sweep` on.
    ///
    /// `fixed` has types that must not be copied, besides those of other agents.
    pub fn generalise(&mut self, functions: &[Symbol], first_sweep: usize, fixed: &[Type]) {
        let ports: Vec<_> = functions.iter().flat_map(|function| &self.own[function]).copied().collect();
        let is_open = |types: &[Type]| types.iter().any(|&of| !self.solver.has_shape(of));
        if self.schemes.work > MOST_WORK || !is_open(&self.reach(ports.clone(), &mut FxHashSet::default())) {
            return;
        }
        let others = self.own.iter().filter(|(symbol, _)| functions.binary_search(symbol).is_err());
        let mut seen = FxHashSet::default();
        self.reach(others.flat_map(|(_, signature)| signature).chain(fixed).copied().collect(), &mut seen);
        self.schemes.work += seen.len() + self.instances.len() + self.sweeps.len();
        let swept = self.sweeps[first_sweep..].iter().map(|sweep| sweep.of);
        let types = self.reach(ports.into_iter().chain(swept).collect(), &mut seen);

        let copied: FxHashSet<_> = types.iter().map(|of| of.unknown).collect();
        let root = |of| Some(self.solver.find(of)).filter(|root| copied.contains(&root.unknown));
        let mut instances: Vec<_> =
            self.instances.iter().filter_map(|&(symbol, of)| Some((symbol, root(of)?))).collect();
        instances.sort_unstable();
        instances.dedup();
        let mut sweeps: Vec<_> =
            self.sweeps.iter().filter_map(|&sweep| Some(Sweep { of: root(sweep.of)?, ..sweep })).collect();
        sweeps.sort_by_key(|sweep| (sweep.of, sweep.copies));
        sweeps.dedup_by_key(|sweep| (sweep.of, sweep.copies));
        let index = self.schemes.all.len();
        self.schemes.by_function.extend(functions.iter().map(|&function| (function, index)));
        self.schemes.all.push(Scheme { types, instances, sweeps });
    }

    /// The ports of one use of an agent of the program's own, which has been typed.
    pub fn instantiate(&mut self, symbol: Symbol) -> Signature {
        let Self { solver, schemes, own, instances, sweeps, .. } = self;
        let Some(&index) = schemes.by_function.get(&symbol).filter(|_| schemes.work <= MOST_WORK) else {
            return own[&symbol].clone();
        };
        let scheme = &schemes.all[index];
        schemes.work += WORK_OF_COPY * (scheme.types.len() + scheme.instances.len() + scheme.sweeps.len());
        let copies = solver.copy(&scheme.types);
        let copy = |of| solver.image(&copies, of);
        instances.extend(scheme.instances.iter().map(|&(symbol, of)| (symbol, copy(of))));
        sweeps.extend(scheme.sweeps.iter().map(|&sweep| Sweep { of: copy(sweep.of), ..sweep }));
        own[&symbol].iter().map(|&port| copy(port)).collect()
    }
}
