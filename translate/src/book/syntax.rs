//! Books, and the flat nets that they are made of.

use super::{Dialect, Numb};
use crate::source::Span;

/// A book whose references and wires have been checked.
#[derive(Debug, Clone)]
pub struct Book {
    /// A reference is a position here.
    pub definitions: Vec<Definition>,
    /// The position of `@main`.
    pub main: u32,
    /// How its floats behave.
    pub dialect: Dialect,
}

/// `@name = net`
#[derive(Debug, Clone, Default)]
pub struct Definition {
    /// Without the `@`.
    pub name: Box<str>,
    /// The place of its name.
    pub span: Span,
    /// What a reference to it expands to.
    pub net: Graph,
    /// It has no DUP and refers to none, so a reference to it may be copied.
    pub is_safe: bool,
}

/// A root tree and its redexes. A node comes before those that it holds.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Graph {
    /// Every binary node.
    pub nodes: Vec<Node>,
    /// The free port.
    pub root: Term,
    /// The pairs after `&`.
    pub redexes: Vec<(Term, Term)>,
    /// The number of wires. Each occurs twice.
    pub wires: u32,
}

/// A node with two auxiliary ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    /// Its kind, and how it seems to be used.
    pub form: Form,
    /// What they hold.
    pub ports: [Term; 2],
}

/// What a port holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Term {
    /// `*`
    #[default]
    Era,
    /// `@name`
    Ref(u32),
    /// A number.
    Num(Numb),
    /// A position among the nodes.
    Node(u32),
    /// One end of a wire.
    Wire(u32),
    /// Only in compiling: a port of a rule's head.
    Outer(u32),
    /// Only in compiling: the number in a rule's variable, or else an operator that holds it.
    Unknown {
        /// The variable.
        var: u32,
        /// The operator's code.
        held_by: Option<u8>,
    },
}

/// The kinds that interactions tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// `(a b)`
    Con,
    /// `{a b}`
    Dup,
    /// `$(a b)`
    Opr,
    /// `?(a b)`
    Swi,
}

/// A kind, with a guess at which way values flow through it. The guess affects only speed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    /// A CON that binds a variable and gives a body.
    Lambda,
    /// A CON that gives two values.
    Tuple,
    /// A CON that passes an argument and takes a result.
    Apply,
    /// A CON that takes two values.
    Split,
    /// A DUP that copies.
    Copy,
    /// A DUP that superposes.
    Superpose,
    /// An OPR.
    Operate,
    /// A SWI.
    Switch,
}

impl Form {
    /// What it is to the rules.
    pub fn kind(self) -> Kind {
        match self {
            Self::Lambda | Self::Tuple | Self::Apply | Self::Split => Kind::Con,
            Self::Copy | Self::Superpose => Kind::Dup,
            Self::Operate => Kind::Opr,
            Self::Switch => Kind::Swi,
        }
    }

    /// Whether a value leaves the node by this auxiliary port.
    pub(super) fn gives(self, port: usize) -> bool {
        match self {
            Self::Tuple | Self::Superpose => false,
            Self::Split | Self::Copy => true,
            Self::Lambda => port == 0,
            Self::Apply | Self::Operate | Self::Switch => port == 1,
        }
    }
}

impl Graph {
    /// Every term in it.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let sides = self.redexes.iter().flat_map(|&(left, right)| [left, right]);
        [self.root].into_iter().chain(sides).chain(self.nodes.iter().flat_map(|node| node.ports))
    }

    pub(super) fn references(&self) -> impl Iterator<Item = u32> {
        self.terms().filter_map(|term| if let Term::Ref(definition) = term { Some(definition) } else { None })
    }

    pub(super) fn size(&self) -> usize {
        1 + self.nodes.len() + self.redexes.len()
    }
}

impl std::ops::Index<u32> for Book {
    type Output = Definition;

    fn index(&self, definition: u32) -> &Definition {
        &self.definitions[definition as usize]
    }
}

/// The node that a term is, if it is one.
pub(super) fn node(nodes: &[Node], term: Term) -> Option<Node> {
    if let Term::Node(index) = term { Some(nodes[index as usize]) } else { None }
}

/// The ports of a CON.
pub(super) fn con(nodes: &[Node], term: Term) -> Option<[Term; 2]> {
    node(nodes, term).filter(|node| node.form.kind() == Kind::Con).map(|node| node.ports)
}
