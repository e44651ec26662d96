//! The small language that `lazy` compiles. Pure terms and whole programs both lower to it.

use std::sync::Arc;

use netknit_rules::Operation;

use crate::lambda::{self, Id, Term};
use crate::source::Span;
use crate::term::{Captures, ConstructorId, Misuse, Primitive, Test};

/// A variable. Each has one binder, apart from a knot's.
pub(super) type Var = u32;

/// An index into [`Code::sites`].
pub(super) type Site = u32;

#[derive(Debug, Clone)]
pub(super) enum Node {
    Var(Var),
    Int(i64),
    Float(f64),
    Lambda(Var, Id),
    /// A `Lambda` that `let` defines. Each use makes its closure anew, so recursion needs no cycle.
    Defined(Id),
    Construct(ConstructorId, Box<[Id]>),
    Apply(Id, Id, Site),
    Let(Var, Id, Id),
    Same(Id),
    Primitive(Primitive, Box<[Id]>, Site),
    String(Arc<str>),
    Operate(Operation, Box<[Id]>, Site),
    /// A subject, branches, and what any other value gives.
    Case(Id, Box<[Branch]>, Id),
    /// A value that sees its own thunk as this variable.
    Knot(Var, Id),
    Fail(Site),
}

impl Node {
    /// Whether it can be built at once, with no thunk.
    pub fn is_handle(&self) -> bool {
        use Node::{Construct, Defined, Float, Int, Lambda, Var};
        matches!(self, Var(_) | Int(_) | Float(_) | Lambda(..) | Defined(_) | Construct(..))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Branch {
    pub test: Test,
    pub fields: Box<[Var]>,
    pub body: Id,
}

/// Code that has a symbol and rules of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Piece {
    /// The closure of a `Lambda`, or the thunk of what is no handle.
    Delayed(Id),
    /// What follows the subject of a `Case`, or the body of a `Knot`.
    Continued(Id),
}

impl Piece {
    /// 0 is left for the start of the program.
    pub fn index(self) -> u32 {
        match self {
            Self::Delayed(id) => 2 * id + 1,
            Self::Continued(id) => 2 * id + 2,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Code {
    pub nodes: Vec<Node>,
    pub root: Id,
    pub variables: usize,
    /// Every target of a [`Node::Defined`].
    pub definitions: Vec<Id>,
    /// The place and the meaning of each possible error. A pure term has none.
    pub sites: Vec<(Span, Misuse)>,
}

impl Code {
    /// A pure term. Nodes keep their positions, and a variable is the position of its binder.
    pub fn of_term(term: &Term) -> Self {
        let (binders, size) = (term.binders(), term.nodes().len());
        let is_lam = |at| matches!(term.node(at), lambda::Node::Lam(_));
        let mut bound_to = vec![None; size];
        for (at, &node) in (0..).zip(term.nodes()) {
            if let lambda::Node::App(value) = node
                && is_lam(at + 1)
            {
                bound_to[value as usize] = Some(at as usize + 1);
            }
        }
        let mut code = Self { nodes: vec![Node::Int(0); size], variables: size, ..Self::default() };
        // A closed function needs no allocation, so it is `Defined`, and what uses it may be closed too.
        let mut defined = vec![None; size];
        // The outermost binder that each subterm needs. Going backwards, a value comes before its uses.
        let mut needs = vec![Id::MAX; size];
        for (at, &node) in term.nodes().iter().enumerate().rev() {
            let (id, next) = (at as Id, at as Id + 1);
            (code.nodes[at], needs[at]) = match node {
                lambda::Node::Free(name) => (Node::Int(!i64::from(name.0)), Id::MAX),
                lambda::Node::Var(_) => match defined[binders[at] as usize] {
                    Some(function) => (Node::Defined(function), Id::MAX),
                    None => (Node::Var(binders[at]), binders[at]),
                },
                lambda::Node::Lam(_) => (Node::Lambda(id, next), needs[at + 1]),
                lambda::Node::App(argument) => {
                    let node = match defined[at + 1] {
                        Some(_) => Node::Same(next + 1),
                        None if is_lam(next) => Node::Let(next, argument, next + 1),
                        None => Node::Apply(next, argument, 0),
                    };
                    (node, needs[at + 1].min(needs[argument as usize]))
                }
            };
            if let Some(binder) = bound_to[at].filter(|_| is_lam(id) && needs[at] >= id) {
                defined[binder] = Some(id);
                code.definitions.push(id);
            }
        }
        code
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }

    pub fn add(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() as Id - 1
    }

    /// The variables that each piece holds, by [`Piece::index`], unless they are too many.
    pub fn captures(&self) -> Option<Vec<Vec<Var>>> {
        const NOW: bool = true;
        const LATER: bool = false;
        let mut captures = Captures::default();
        // No code runs in this piece. It stands where a definition is written.
        let nowhere = 2 * self.nodes.len() as u32 + 1;
        let mut pending: Vec<_> = self.definitions.iter().map(|&id| (id, nowhere, NOW)).collect();
        pending.push((self.root, 0, NOW));
        while let Some((id, mut piece, when)) = pending.pop() {
            let mut enter = |piece: &mut u32, inner: Piece| {
                captures.start(*piece, inner.index());
                *piece = inner.index();
            };
            let node = self.node(id);
            if when == LATER && !node.is_handle() {
                enter(&mut piece, Piece::Delayed(id));
            }
            match node {
                Node::Int(_) | Node::Float(_) | Node::String(_) | Node::Fail(_) => {}
                &Node::Var(var) => captures.read(piece, var),
                &Node::Defined(function) => enter(&mut piece, Piece::Delayed(function)),
                &Node::Lambda(var, body) | &Node::Knot(var, body) => {
                    let is_knot = matches!(node, Node::Knot(..));
                    enter(&mut piece, if is_knot { Piece::Continued(id) } else { Piece::Delayed(id) });
                    captures.define(piece, var);
                    pending.push((body, piece, NOW));
                }
                Node::Construct(_, fields) => {
                    pending.extend(fields.iter().map(|&field| (field, piece, LATER)))
                }
                Node::Primitive(_, operands, _) | Node::Operate(_, operands, _) => {
                    pending.extend(operands.iter().map(|&one| (one, piece, NOW)))
                }
                &Node::Apply(function, argument, _) => {
                    pending.extend([(function, piece, NOW), (argument, piece, LATER)]);
                }
                &Node::Let(var, value, body) => {
                    captures.define(piece, var);
                    pending.extend([(value, piece, LATER), (body, piece, NOW)]);
                }
                &Node::Same(other) => pending.push((other, piece, NOW)),
                Node::Case(subject, branches, otherwise) => {
                    pending.push((*subject, piece, NOW));
                    enter(&mut piece, Piece::Continued(id));
                    for branch in branches {
                        branch.fields.iter().for_each(|&field| captures.define(piece, field));
                        pending.push((branch.body, piece, NOW));
                    }
                    pending.push((*otherwise, piece, NOW));
                }
            }
        }
        captures.solve(nowhere as usize + 1)
    }
}
