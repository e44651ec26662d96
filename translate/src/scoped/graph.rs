//! The nodes and wires of a scoped graph.

use std::fmt;
use std::sync::Arc;

use netknit_rules::Number;

use crate::source::Span;
use crate::term::{Builtin, Label, Primitive, quote, quote_label};

/// A position in [`Graph::nodes`].
pub type NodeId = u32;

/// Nodes in nested boxes. It may have cycles, and nodes that the root does not reach.
#[derive(Debug, Clone, PartialEq)]
pub struct Graph {
    /// In no particular order.
    pub nodes: Vec<Node>,
    /// The value of the whole.
    pub root: Source,
}

/// A node, and the wires into it.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    /// What it does.
    pub kind: Kind,
    /// The innermost box around it.
    pub parent: Option<NodeId>,
    /// Where each input comes from. The one input of a box is what it returns.
    pub inputs: Vec<Source>,
    /// What a `let` called it. Names are only hints for printing.
    pub name: Option<Box<str>>,
    /// Where to point in a message.
    pub span: Span,
}

/// Where a wire starts. It may have any number of uses.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Source {
    /// A free variable.
    Free(Box<str>),
    /// The value of a node.
    Out(NodeId),
    /// The parameter of a lambda, or the variable with this number in the pattern of an arm.
    Bind(NodeId, u32),
}

/// The label of a node.
#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    /// A box that binds a parameter, with its name.
    Lambda(Box<str>),
    /// The box of `.< e >.`
    Bracket,
    /// The box of `.~e`
    Escape,
    /// `.! e`
    Run,
    /// A function and its argument.
    Apply,
    /// What `let rec x = x` defines.
    BlackHole,
    /// A constant.
    Number(Number),
    /// An operator or a built-in function, with all its operands.
    Operator(Primitive),
    /// A string.
    String(Arc<str>),
    /// A built-in function that is not arithmetic, with all its operands.
    Builtin(Builtin),
    /// Data, with all its fields.
    Constructor(Constructor),
    /// A subject, and then the arms to try on it. An `if` has the arms `true` and `false`.
    Match,
    /// A box that binds the variables of a pattern, which is in prefix order.
    Arm(Box<[Pattern]>),
}

/// A kind of data.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Constructor {
    /// `true` or `false`.
    Boolean(bool),
    /// `[]`
    Nil,
    /// `head :: tail`
    Cons,
    /// Of any size but one.
    Tuple(u32),
    /// A name, and the number of its fields.
    Named(Box<str>, u32),
    /// With its labels, sorted.
    Record(Box<[Label]>),
    /// Of this length. Only reduction makes one, and no pattern has it.
    Array(u32),
}

/// One piece of a pattern.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pattern {
    /// Any value, with a name for it or `_`.
    Variable(Box<str>),
    /// One integer.
    Int(i64),
    /// One string.
    String(Arc<str>),
    /// A pattern for each field comes next.
    Constructor(Constructor),
}

impl Graph {
    /// Each node with its number.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (NodeId, &Node)> {
        self.nodes.iter().enumerate().map(|(id, node)| (id as NodeId, node))
    }

    /// The arms of a match, if they are those of an `if`.
    pub fn branches(&self, arms: &[NodeId]) -> Option<[NodeId; 2]> {
        let &[then, otherwise] = arms else { return None };
        (self[then].kind.is_branch(true) && self[otherwise].kind.is_branch(false))
            .then_some([then, otherwise])
    }

    /// The start of every wire: the inputs of all nodes, and the root.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.nodes.iter().flat_map(|node| &node.inputs).chain([&self.root])
    }
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }
}

impl Kind {
    /// Whether other nodes can be inside it.
    pub fn is_box(&self) -> bool {
        matches!(self, Self::Lambda(_) | Self::Bracket | Self::Escape | Self::Arm(_))
    }

    /// The name of each variable that it binds.
    pub fn binders(&self) -> Vec<&str> {
        match self {
            Self::Lambda(name) => vec![name],
            Self::Arm(pattern) => pattern
                .iter()
                .filter_map(|piece| if let Pattern::Variable(name) = piece { Some(&**name) } else { None })
                .collect(),
            _ => vec![],
        }
    }

    /// The constructors that it builds or matches.
    pub fn constructors(&self) -> impl Iterator<Item = &Constructor> {
        let built = if let Self::Constructor(constructor) = self { Some(constructor) } else { None };
        let pattern = if let Self::Arm(pattern) = self { &pattern[..] } else { &[] };
        let matched = pattern.iter().filter_map(|piece| match piece {
            Pattern::Constructor(constructor) => Some(constructor),
            _ => None,
        });
        built.into_iter().chain(matched)
    }

    /// Whether it is the arm for this value of a condition.
    pub fn is_branch(&self, value: bool) -> bool {
        matches!(self, Self::Arm(pattern) if pattern[..] == [Pattern::Constructor(Constructor::Boolean(value))])
    }

    /// How much higher the level is inside it.
    pub fn shift(&self) -> i64 {
        i64::from(*self == Self::Bracket) - i64::from(*self == Self::Escape)
    }

    /// The number of its inputs. A match has two or more.
    pub fn arity(&self) -> Option<usize> {
        Some(match self {
            Self::BlackHole | Self::Number(_) | Self::String(_) => 0,
            Self::Builtin(builtin) => builtin.arity(),
            Self::Lambda(_) | Self::Bracket | Self::Escape | Self::Arm(_) | Self::Run => 1,
            Self::Apply => 2,
            Self::Operator(primitive) => primitive.arity(),
            Self::Constructor(constructor) => constructor.arity(),
            Self::Match => return None,
        })
    }

    /// What one of its inputs is for.
    pub fn input_name(&self, index: usize) -> &'static str {
        match (self, index) {
            _ if self.is_box() => "return",
            (Self::Apply, 0) => "fun",
            (Self::Apply, _) => "arg",
            (Self::Match, 0) => "subject",
            (Self::Match, _) => "arm",
            (Self::Operator(_) | Self::Builtin(_), _) => "operand",
            (Self::Constructor(_), _) => "field",
            _ => "in",
        }
    }
}

impl Constructor {
    /// The number of its fields.
    pub fn arity(&self) -> usize {
        match *self {
            Self::Boolean(_) | Self::Nil => 0,
            Self::Cons => 2,
            Self::Tuple(size) | Self::Named(_, size) | Self::Array(size) => size as usize,
            Self::Record(ref labels) => labels.len(),
        }
    }
}

/// A number as source text.
pub(super) fn literal(number: Number) -> String {
    match number {
        Number::Int(n) => n.to_string(),
        Number::Float(x) if x.is_nan() => "nan".into(),
        Number::Float(x) => format!("{x:?}"),
    }
}

/// A short caption.
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lambda(name) => write!(f, "λ{name}"),
            Self::Bracket => f.write_str(".< >."),
            Self::Escape => f.write_str(".~"),
            Self::Run => f.write_str(".!"),
            Self::Apply => f.write_str("@"),
            Self::BlackHole => f.write_str("•"),
            Self::Number(number) => f.write_str(&literal(*number)),
            Self::Operator(primitive) => f.write_str(primitive.spelling()),
            Self::Builtin(builtin) => f.write_str(builtin.spelling()),
            Self::String(text) => f.write_str(&quote(text)),
            Self::Constructor(Constructor::Named(name, _)) => f.write_str(name),
            Self::Constructor(Constructor::Tuple(size)) => f.write_str(if *size == 0 { "()" } else { "(,)" }),
            Self::Constructor(constructor) => constructor.fmt(f),
            Self::Match => f.write_str("match"),
            Self::Arm(pattern) => f.write_str(&super::print::pattern(pattern, &self.binders())),
        }
    }
}

/// As in the stored format.
impl fmt::Display for Constructor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Boolean(value) => value.fmt(f),
            Self::Nil => f.write_str("[]"),
            Self::Cons => f.write_str("::"),
            Self::Tuple(size) => write!(f, "()/{size}"),
            Self::Named(name, size) => write!(f, "{name}/{size}"),
            Self::Array(size) => write!(f, "[||]/{size}"),
            Self::Record(labels) => {
                write!(
                    f,
                    "{{{}}}",
                    labels.iter().map(|label| quote_label(label)).collect::<Vec<_>>().join(",")
                )
            }
        }
    }
}
