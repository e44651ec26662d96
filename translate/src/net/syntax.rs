//! A parsed statement. Terms and expressions are runs of nodes in postfix order, so nothing nests.

use std::ops::Range;

use netknit_rules::{Binary, PortKind, Unary};

use crate::source::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// `int x`, `float x` or `num x`. The span is the name's.
    Typed(PortKind),
    /// With this many ports. Without ports it may be a constant.
    Agent(u32),
    Tuple(u32),
    List(u32),
    /// This many heads, and a tail.
    Cons(u32),
    /// `%f`. The span is that of `f`.
    Percent,
    Int,
    Float,
    Unary(Unary),
    Binary(Binary),
    /// `@fresh()`.
    Fresh,
    /// Stands after the left operand of `&&` or `||`.
    Skip,
    And,
    Or,
}

impl Kind {
    /// Whether the node and all under it are arithmetic.
    pub fn is_operation(self) -> bool {
        matches!(self, Self::Unary(_) | Self::Binary(_) | Self::Fresh | Self::And | Self::Or)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub kind: Kind,
    /// The name, literal, operator or opening bracket.
    pub span: Span,
    /// Where the nodes under this one start.
    pub first: u32,
}

/// Whole terms or expressions, one after another.
pub(super) type Nodes = Range<usize>;

#[derive(Debug, Clone)]
pub(super) struct Link {
    /// The two sides, or the outputs and arguments of a call.
    pub terms: Nodes,
    /// For `outputs << agent(arguments)`: the agent, and the number of outputs.
    pub call: Option<(Span, usize)>,
    pub span: Span,
}

/// A step of a decision tree, in prefix order.
#[derive(Debug, Clone)]
pub(super) enum Clause {
    /// A local number.
    Define(Span, Nodes),
    /// The subtree for true follows, then the one for false.
    Test(Nodes),
    /// A body, and where it starts.
    Build(Vec<Link>, Span),
    Fail(u32),
}

#[derive(Debug, Clone)]
pub(super) struct RuleSyntax {
    /// The root nodes of the two agents.
    pub sides: [usize; 2],
    /// The text of both.
    pub span: Span,
    /// `None` in Lafont's notation.
    pub clauses: Option<Vec<Clause>>,
}

#[derive(Debug, Clone)]
pub(super) enum Statement {
    Empty,
    Rule(RuleSyntax),
    Net(Vec<Clause>, Span),
    Const(Span, Nodes),
    Use(Span),
    Declare(Property, Vec<Declared>),
    Exit,
    Command(Command, Span),
}

/// What a declaration says of the agents that it lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Property {
    Shared,
    Data,
    Function,
    Uncounted,
}

impl Property {
    pub const ALL: [Self; 4] = [Self::Shared, Self::Data, Self::Function, Self::Uncounted];

    pub fn word(self) -> &'static str {
        match self {
            Self::Shared => "@shared",
            Self::Data => "@data",
            Self::Function => "@function",
            Self::Uncounted => "@uncounted",
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Declared {
    /// The name or the tuple.
    pub span: Span,
    /// The same, with any ports.
    pub text: Span,
    pub subject: Subject,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Subject {
    /// With a bit for each port that is marked `out`, if the ports are written.
    Agent(Option<u64>),
    Tuple(u32),
}

/// A statement that looks at the open names, or frees them.
#[derive(Debug, Clone)]
pub(super) enum Command {
    Show(Vec<Span>),
    PrintNat(Span),
    Interface,
    Free(Vec<Span>),
    FreeAll,
    MemoryUse,
}

/// The root nodes of the terms in a run, in order.
pub(super) fn roots(nodes: &[Node], run: Nodes) -> Vec<usize> {
    let before = |end: usize| (end > run.start).then(|| end - 1);
    let mut roots: Vec<_> =
        std::iter::successors(before(run.end), |&root| before(nodes[root].first as usize)).collect();
    roots.reverse();
    roots
}

/// A node with all under it.
pub(super) fn subtree(nodes: &[Node], root: usize) -> Nodes {
    nodes[root].first as usize..root + 1
}
