//! The machine's state, and the steps II and III, which join wires.

use netknit_rules::machine::{Cause, Root, rank_census};
use netknit_rules::{Listener, Program, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use slab::Slab;

use super::arithmetic::Calculator;
use super::store::Binding::{Bound, Connected, Free};
use super::store::{Store, Value};

pub(super) type Equation = (Value, Value);

pub(super) struct Stuck {
    pub left: Value,
    pub right: Value,
    pub origin: u32,
    pub cause: Cause,
}

#[derive(Default)]
pub(super) struct State {
    /// Γ and φ, and the terms.
    pub store: Store,
    pub interface: Slab<Value>,
    /// The stack on which the host builds data.
    pub pushed: Vec<Value>,
    /// Θ
    pub errors: Vec<Stuck>,
    /// The pairs that wait for the host, each with its code.
    pub requests: Vec<(Equation, u32)>,
    /// Δ
    pub code: Vec<Equation>,
    pub interactions: u64,
    /// The steps taken plus the terms built: a clock for polling the limits.
    pub work: u64,
    pub listener: Listener,
    pub calculator: Calculator,
    /// The variables of the rule that is firing.
    pub vars: Vec<Value>,
    /// The names and agents of the body that is being built.
    pub built: Vec<Value>,
    /// The names that the last pair found its numbers and handles through.
    pub resolved: Vec<u32>,
    /// The step of its rule at which the last pair ended.
    pub leaf: usize,
    /// The pairs fired, whatever they count as.
    pub firings: u64,
    /// A name in a shared agent stays there once it is bound, so that a profile sees when that was.
    pub keeps_names: bool,
}

/// Whether both sides are agent terms.
pub(super) fn is_pair(equation: Equation) -> bool {
    !matches!(equation, (Value::Name(_), _) | (_, Value::Name(_)))
}

impl State {
    pub fn root(&mut self, term: Value) -> Root {
        if let Value::Name(name) = term {
            self.store.names[name as usize].roots += 1;
        }
        Root(self.interface.insert(term))
    }

    pub fn take_root(&mut self, root: Root) -> Value {
        let term = self.interface.remove(root.0);
        if let Value::Name(name) = term {
            self.store.names[name as usize].roots -= 1;
        }
        term
    }

    /// Counts each shared node, and each agent in Γ, the interface, Θ and Δ.
    pub fn census(&self, program: &Program) -> Vec<(Symbol, usize)> {
        let bound = self.store.names.iter().filter_map(|(_, name)| match name.binding {
            Bound(term) => Some(term),
            _ => None,
        });
        let pairs = self.errors.iter().map(|stuck| (stuck.left, stuck.right));
        let pairs = pairs.chain(self.requests.iter().map(|&(pair, _)| pair)).chain(self.code.iter().copied());
        let roots = self.interface.iter().map(|(_, &term)| term);
        let mut starts = pairs.flat_map(|(a, b)| [a, b]).chain(bound).chain(roots);
        let (mut terms, mut seen, mut counts) = (vec![], FxHashSet::default(), FxHashMap::default());
        while let Some(term) = terms.pop().or_else(|| starts.next()) {
            if !matches!(term, Value::Shared(_, id) if !seen.insert(id)) {
                *counts.entry(term.symbol()).or_default() += 1;
                terms.extend(self.store.contents(program, term).iter().rev());
            }
        }
        rank_census(counts)
    }

    pub fn bytes(&self) -> usize {
        self.store.bytes()
            + self.pushed.len() * size_of::<Value>()
            + self.code.len() * size_of::<Equation>()
            + self.errors.len() * size_of::<Stuck>()
    }

    /// Takes one step on an equation that has a name for a side, and returns the step's name.
    #[inline]
    pub fn join(&mut self, equation: Equation) -> &'static str {
        match equation {
            (Value::Name(x), Value::Name(y)) => self.join_names(x, y),
            (Value::Name(x), term) => self.join_term(x, term),
            (term, name) => {
                self.code.push((name, term));
                "II.-"
            }
        }
    }

    fn join_term(&mut self, x: u32, term: Value) -> &'static str {
        match self.store.binding(x) {
            Free => {
                self.store.bind(x, Bound(term));
                "II.0"
            }
            Connected(y) => {
                self.store.remove_name(x);
                self.store.bind(y, Bound(term));
                "II.c"
            }
            Bound(held) => {
                self.store.remove_name(x);
                self.code.push((held, term));
                "II.e"
            }
        }
    }

    fn join_names(&mut self, x: u32, y: u32) -> &'static str {
        let store = &mut self.store;
        let bindings = (store.binding(x), store.binding(y));
        if x == y {
            store.remove_name(x);
            return "III.loop";
        }
        // A name with an entry has now occurred twice.
        for (name, binding) in [(x, bindings.0), (y, bindings.1)] {
            if !matches!(binding, Free) {
                store.remove_name(name);
            }
        }
        let mut connect = |a, b, step| {
            store.bind(a, Connected(b));
            store.bind(b, Connected(a));
            step
        };
        let (name, term, step) = match bindings {
            (Connected(z), _) if z == y => return "III.loop",
            (Free, Free) => return connect(x, y, "III.0_0"),
            (Free, Connected(w)) => return connect(x, w, "III.0_c"),
            (Connected(z), Free) => return connect(y, z, "III.c_0"),
            (Connected(z), Connected(w)) => return connect(z, w, "III.c_c"),
            (Free, Bound(u)) => (x, u, "III.0_e"),
            (Connected(z), Bound(u)) => (z, u, "III.c_e"),
            (Bound(t), Free) => (y, t, "III.e_0"),
            (Bound(t), Connected(w)) => (w, t, "III.e_c"),
            (Bound(t), Bound(u)) => {
                self.code.push((t, u));
                return "III.e_e";
            }
        };
        store.bind(name, Bound(term));
        step
    }

    /// Joins the wires of all equations above `base`, so that only pairs are left, in their order.
    /// Roots show a whole net only after this.
    pub fn settle(&mut self, base: usize) {
        let mut pairs = vec![];
        while self.code.len() > base
            && let Some(equation) = self.code.pop()
        {
            if is_pair(equation) {
                pairs.push(equation);
            } else {
                self.join(equation);
            }
        }
        self.code.extend(pairs.into_iter().rev());
    }
}
