//! What is known of each variable on the path at hand.

use std::rc::Rc;

use crate::compiler::ir::{Atom, Kind, Shape, Var};
use crate::rules::Symbol;
use crate::word::Word;

/// How many of the latest opened nodes a construction is compared with.
const RECENT: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Fact {
    pub(super) is_handle: bool,
    /// It is no wire and no future.
    pub(super) has_arrived: bool,
    pub(super) symbol: Option<Symbol>,
    /// The word of an agent without ports.
    pub(super) constant: Option<Word>,
    /// The bits of a float.
    pub(super) float: Option<Var>,
    pub(super) fields: Option<Rc<[Atom]>>,
    /// This function makes the node, so it need not exist.
    pub(super) is_virtual: bool,
}

impl Fact {
    pub(super) fn of_symbol(symbol: Symbol, is_handle: bool) -> Self {
        Self { is_handle, has_arrived: true, symbol: Some(symbol), ..Self::default() }
    }
}

/// A value as it can be passed: its word, and its bits if it is known to be a float.
#[derive(Clone, Copy)]
pub(super) struct Passed {
    word: Atom,
    float: Option<Var>,
    pub(super) kind: Kind,
}

impl Passed {
    pub(super) fn as_kind(self, kind: Kind) -> Atom {
        self.float.filter(|_| kind == Kind::Float).map_or(self.word, Atom::Var)
    }
}

/// A value, and its fields if it is a shared agent that need not be built.
pub(super) struct Description {
    pub(super) whole: Passed,
    pub(super) parts: Option<(Symbol, Vec<Passed>)>,
}

impl Description {
    pub(super) fn shape(&self) -> Shape {
        match &self.parts {
            Some((symbol, fields)) => Shape::Fields(*symbol, fields.iter().map(|field| field.kind).collect()),
            None => Shape::Whole(self.whole.kind),
        }
    }

    /// The least shape that holds this value and those of `shape`.
    pub(super) fn widen(&self, shape: &Shape) -> Shape {
        match (shape, &self.parts) {
            (Shape::Fields(symbol, kinds), Some((own, fields))) if symbol == own => Shape::Fields(
                *symbol,
                kinds.iter().zip(fields).map(|(kind, field)| kind.join(field.kind)).collect(),
            ),
            (Shape::Fields(..) | Shape::Partner, _) => Shape::Whole(Kind::Handle.join(self.whole.kind)),
            (Shape::Whole(kind), _) => Shape::Whole(kind.join(self.whole.kind)),
        }
    }

    /// The arguments that pass it in a shape that holds it.
    pub(super) fn pass(&self, shape: &Shape) -> Vec<Atom> {
        match (shape, &self.parts) {
            (Shape::Fields(_, kinds), Some((_, fields))) => {
                kinds.iter().zip(fields).map(|(&kind, field)| field.as_kind(kind)).collect()
            }
            (Shape::Partner, _) => vec![],
            _ => vec![self.whole.as_kind(shape.kinds()[0])],
        }
    }
}

#[derive(Default)]
pub(super) struct Facts {
    /// As each variable was defined.
    pub(super) kinds: Vec<Kind>,
    known: Vec<Fact>,
    /// What each fact that was learnt on this path replaced.
    trail: Vec<(Var, Fact)>,
}

impl Facts {
    pub(super) fn var(&mut self, kind: Kind) -> Var {
        self.var_with(
            kind,
            match kind {
                Kind::Int => Fact::of_symbol(Symbol::INT, true),
                _ => Fact { is_handle: kind != Kind::Term, ..Fact::default() },
            },
        )
    }

    pub(super) fn var_with(&mut self, kind: Kind, fact: Fact) -> Var {
        self.kinds.push(kind);
        self.known.push(fact);
        Var(self.kinds.len() as u32 - 1)
    }

    pub(super) fn of(&self, atom: Atom) -> Fact {
        match atom {
            Atom::Var(var) => self.known[var.index()].clone(),
            Atom::Const(word) => Fact::of_symbol(word.symbol(), true),
        }
    }

    pub(super) fn learn(&mut self, var: Var, change: impl FnOnce(&mut Fact)) {
        self.trail.push((var, self.known[var.index()].clone()));
        change(&mut self.known[var.index()]);
    }

    /// A point of the path, to [`forget`](Self::forget) back to.
    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn forget(&mut self, mark: usize) {
        for (var, fact) in self.trail.drain(mark..).rev() {
            self.known[var.index()] = fact;
        }
    }

    /// A constant in place of a variable that is known to hold it.
    pub(super) fn simplest(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.known[var.index()].constant).map_or(atom, Atom::Const)
    }

    /// A node that was opened on this path, and is just what these would make.
    pub(super) fn find_opened(&self, symbol: Symbol, fields: &[Atom]) -> Option<Var> {
        let opened = self.trail.iter().rev().map(|&(var, _)| (var, &self.known[var.index()]));
        let mut nodes =
            opened.filter_map(|(var, fact)| Some((var, fact.symbol?, fact.fields.as_ref()?))).take(RECENT);
        let is_same =
            |held: &[Atom]| held.iter().map(|&field| self.simplest(field)).eq(fields.iter().copied());
        nodes.find(|(_, other, held)| *other == symbol && is_same(held)).map(|(var, ..)| var)
    }

    fn passed(&self, word: Atom) -> Passed {
        let fact = self.of(word);
        let kind = match fact.symbol {
            Some(Symbol::INT) => Kind::Int,
            _ if fact.float.is_some() => Kind::Float,
            _ if fact.is_handle => Kind::Handle,
            _ => Kind::Term,
        };
        Passed { word: self.simplest(word), float: fact.float, kind }
    }

    pub(super) fn describe(&self, atom: Atom) -> Description {
        let fact = self.of(atom);
        let parts = fact.symbol.zip(fact.fields).filter(|_| fact.is_virtual && fact.is_handle);
        let parts =
            parts.map(|(symbol, fields)| (symbol, fields.iter().map(|&field| self.passed(field)).collect()));
        Description { whole: self.passed(atom), parts }
    }
}
