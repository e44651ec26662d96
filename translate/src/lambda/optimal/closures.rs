//! Decides which functions are closures, what they capture, and which can be copied whole.

use std::collections::BTreeMap;

use crate::lambda::{Id, Node, Term};

/// Past these, a function and those around it are put in the graph from the start. So the rules stay
/// small, and a term takes space in proportion to its size.
const MOST_CAPTURES: usize = 40;
const MOST_CLOSURES: usize = 1 << 13;

pub(super) struct Closure {
    /// The binders of its free variables, in order.
    pub captures: Vec<Id>,
    /// Each application in it has one of its own variables, or a name that nothing binds, at the head. So no
    /// redex can arise in it before it is applied, and to copy it whole loses no sharing.
    pub is_inert: bool,
}

pub(super) struct Closures<'a> {
    pub term: &'a Term,
    pub binders: Vec<Id>,
    /// By the position of the function.
    pub all: BTreeMap<Id, Closure>,
}

/// What is known of a subterm.
struct Facts {
    /// The binders of its free variables in order, or `None` if it cannot be inside a closure.
    free: Option<Vec<Id>>,
    /// Functions from this position on are not inert if they hold the subterm.
    active_from: Id,
}

impl<'a> Closures<'a> {
    pub fn of(term: &'a Term) -> Self {
        let mut closures = Self { term, binders: term.binders(), all: BTreeMap::new() };
        let mut parts: Vec<Facts> = vec![];
        // Backwards, so that a definition is known before its uses.
        for at in (0..term.nodes().len() as Id).rev() {
            let mut pop = || parts.pop().expect("a term is whole");
            let facts = match term.node(at) {
                Node::Var(_) if closures.constant(closures.binder(at)).is_none() => {
                    Facts { free: Some(vec![closures.binder(at)]), active_from: Id::MAX }
                }
                Node::Var(_) | Node::Free(_) => Facts { free: Some(vec![]), active_from: Id::MAX },
                Node::App(_) => closures.application(at, pop(), pop()),
                Node::Lam(_) => closures.function(at, pop()),
            };
            parts.push(facts);
        }
        closures
    }

    pub fn binder(&self, variable: Id) -> Id {
        self.binders[variable as usize]
    }

    /// If this function is applied on the spot, as that of a `let` is: its argument.
    pub fn definition(&self, function: Id) -> Option<Id> {
        match (self.term.node(function.checked_sub(1)?), self.term.node(function)) {
            (Node::App(argument), Node::Lam(_)) => Some(argument),
            _ => None,
        }
    }

    /// If this binder is a `let` of a closed and inert function: that function, which each use builds anew.
    pub fn constant(&self, binder: Id) -> Option<Id> {
        let is_constant = |closure: &Closure| closure.is_inert && closure.captures.is_empty();
        self.definition(binder).filter(|function| self.all.get(function).is_some_and(is_constant))
    }

    fn application(&self, at: Id, function: Facts, argument: Facts) -> Facts {
        let head = match self.term.node(at + 1) {
            Node::Var(_) if self.constant(self.binder(at + 1)).is_none() => self.binder(at + 1) + 1,
            Node::Var(_) | Node::Lam(_) => 0,
            Node::App(_) | Node::Free(_) => Id::MAX,
        };
        let free = function.free.zip(argument.free).map(|(mut all, more)| {
            all.extend(more);
            all.sort_unstable();
            all.dedup();
            all
        });
        Facts {
            free: free.filter(|free| free.len() <= MOST_CAPTURES),
            active_from: head.min(function.active_from).min(argument.active_from),
        }
    }

    fn function(&mut self, at: Id, mut body: Facts) -> Facts {
        body.free.iter_mut().for_each(|free| free.retain(|&binder| binder != at));
        if self.definition(at).is_none() {
            body.free = body.free.filter(|_| self.all.len() < MOST_CLOSURES);
            if let Some(captures) = body.free.clone() {
                self.all.insert(at, Closure { captures, is_inert: at < body.active_from });
            }
        }
        body
    }
}
