//! The middle form: a function agent with its rules, as a tree of blocks.
//!
//! A path through a function alternates between *tests* and *effects*. Tests change nothing, so the
//! tests of several rules can share one [`Attempt`](Statement::Attempt): if any fails, none of those
//! rules has fired, and the attempt's fallback leaves them to the interpreter.
//!
//! Until the pass `count`, a handle is a plain value: it is copied by using it twice, and erased by
//! not using it. A linear term is used once.

mod print;
mod verify;
mod walk;

pub(super) use print::print;
pub(super) use verify::verify;
pub(super) use walk::{Liveness, Vars};

use crate::rules::{Expr, Operation, Primitive, Symbol};
use crate::word::Word;

/// In an [`Expr`], a variable has the same number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Var(pub(super) u32);

impl Var {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) type Label = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Atom {
    Var(Var),
    /// An integer, or an agent without ports.
    Const(Word),
}

impl Atom {
    pub(super) fn var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

/// What a variable holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// Any word, perhaps a wire.
    Term,
    /// A number, an agent without ports, a shared agent or a future.
    Handle,
    Int,
    /// The bits of a float, which are no word.
    Float,
}

impl Kind {
    /// The least kind that holds both.
    pub(super) fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Term, _) | (_, Self::Term) => Self::Term,
            _ => Self::Handle,
        }
    }
}

/// How a value is passed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Whole(Kind),
    /// As the fields of a shared agent that is not built.
    Fields(Symbol, Vec<Kind>),
    /// Not at all, since it is the partner again. A second handle would keep that from being unique.
    Partner,
}

impl Shape {
    pub(super) fn kinds(&self) -> &[Kind] {
        match self {
            Self::Whole(kind) => std::slice::from_ref(kind),
            Self::Fields(_, kinds) => kinds,
            Self::Partner => &[],
        }
    }
}

/// One native function for an agent. Its callers choose it by what they know.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub(super) symbol: Symbol,
    /// For the partner, and then for each port that is not an output.
    pub(super) shapes: Vec<Shape>,
    /// A bit for each of the first parameters that the caller keeps alive, so that it is not counted.
    pub(super) lent: u64,
}

impl Variant {
    pub(super) fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.shapes.iter().flat_map(Shape::kinds).copied()
    }

    pub(super) fn is_lent(&self, param: usize) -> bool {
        param < 64 && self.lent >> param & 1 == 1
    }
}

#[derive(Debug, Clone)]
pub(super) struct Function {
    pub(super) variant: Variant,
    /// It takes a pair from the worker's stack, partner first, and links the outputs itself.
    pub(super) is_entry: bool,
    pub(super) params: Vec<Var>,
    pub(super) outputs: usize,
    /// By variable.
    pub(super) kinds: Vec<Kind>,
    pub(super) body: Block,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Block {
    pub(super) statements: Vec<Statement>,
    pub(super) end: End,
}

#[derive(Debug, Clone)]
pub(super) enum Statement {
    /// Up to the next `Commit`, a test that fails goes on in `fallback`.
    Attempt {
        fallback: Block,
        /// Failing is usual, and the fallback is a native call.
        is_speculative: bool,
    },
    /// Fails if the stack is too deep, or the worker is called back to its loop.
    Poll,
    Check(Subject, Wanted),
    /// Names the fields of a node, which stays as it is.
    Open {
        node: Var,
        symbol: Symbol,
        fields: Vec<Var>,
    },
    /// What `count` makes of `Open`: reads one word of a node.
    Load {
        field: Var,
        node: Var,
        slot: usize,
    },
    Unbox {
        float: Var,
        word: Var,
    },
    /// Fails on a division by zero.
    Compute(Var, Expr),
    /// An operation that only reads. It fails on a bad operand. An element is borrowed from its array.
    Read(Operation, Vec<Atom>, Var),
    /// So many interactions have happened. Under a step limit it is the attempt's last test.
    Commit(u32),

    Box {
        word: Var,
        float: Var,
    },
    /// A new wire's two ends.
    Wire([Var; 2]),
    /// Makes a term fit for a port of a shared agent.
    Capture {
        handle: Var,
        term: Var,
    },
    Make(Make),
    Call(Call, Vec<Var>),
    Link(Atom, Atom),
    Primitive(Primitive, Vec<Atom>, Vec<Var>),
    /// Any other operation, on its site and operands. If it is refused it parks, and gives a wire.
    Operate(Operation, Vec<Atom>, Var),
    /// Gives a function agent and its partner back to the worker.
    Refuse(Atom, Atom),
    /// Does nothing, but the variable lives until here.
    Keep(Var),

    Retain(Var),
    Release(Var),
    TakeApart(TakeApart),
    /// Frees a spare node.
    Free(Spare),
}

/// A variable under test. If it holds a filled wire or a finished future, it gets the value instead.
#[derive(Debug, Clone, Copy)]
pub(super) struct Subject {
    pub(super) var: Var,
    /// It is known to be a handle, and must stay one.
    pub(super) is_handle: bool,
    pub(super) owner: Owner,
}

/// Who holds the word in a variable. The pass `count` says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Variable,
    Caller,
    /// `is_exclusive` tells that the node is linear, or that this function has a handle on it.
    Field {
        node: Var,
        slot: usize,
        is_exclusive: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Int,
    Float,
    Handle,
    /// A handle that is no future.
    Value,
}

#[derive(Debug, Clone)]
pub(super) struct Make {
    pub(super) node: Var,
    pub(super) symbol: Symbol,
    pub(super) fields: Vec<Field>,
    pub(super) spare: Option<Spare>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Atom(Atom),
    /// The tail call fills it.
    Hole,
    /// The spare node holds this already.
    Unchanged(Var),
}

impl Field {
    pub(super) fn atom(self) -> Option<Atom> {
        match self {
            Self::Atom(atom) => Some(atom),
            Self::Unchanged(var) => Some(Atom::Var(var)),
            Self::Hole => None,
        }
    }
}

/// Gives up a node, after which the function owns the fields that it still needs.
#[derive(Debug, Clone)]
pub(super) struct TakeApart {
    pub(super) spare: Spare,
    pub(super) fields: Vec<Var>,
    pub(super) kept: Vec<Var>,
    /// The slots whose handles nothing needs.
    pub(super) dropped: Vec<usize>,
    /// The node is not freed here, but by a later `Make` or `Free`.
    pub(super) is_reused: bool,
}

/// The memory of a node that has been taken apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Spare {
    pub(super) node: Var,
    pub(super) symbol: Symbol,
    /// Otherwise another handle may have kept the node, and then there is no memory.
    pub(super) is_sure: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Call {
    pub(super) target: Target,
    /// The partner, and then each port that is not an output.
    pub(super) args: Vec<Atom>,
    /// Whether an argument holds the result of an earlier call that may take long.
    pub(super) is_consumer: bool,
    /// Whether it may take long, and a later call that may too is given part of its result.
    pub(super) is_producer: bool,
}

#[derive(Debug, Clone)]
pub(super) enum Target {
    /// The call *parks*: its agent is built after all, and its results are wires.
    Agent {
        symbol: Symbol,
        /// The function's own code has just failed on these arguments.
        is_miss: bool,
    },
    Native(Variant),
}

impl Target {
    pub(super) fn symbol(&self) -> Symbol {
        match self {
            Self::Agent { symbol, .. } | Self::Native(Variant { symbol, .. }) => *symbol,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) enum End {
    /// A test that always fails.
    #[default]
    Fail,
    /// Fails if no value has arrived, or it has no arm and there is no `otherwise`.
    Switch {
        subject: Subject,
        arms: Vec<(Symbol, Block)>,
        otherwise: Option<Box<Block>>,
    },
    If {
        condition: Expr,
        then: Box<Block>,
        otherwise: Box<Block>,
    },
    /// Whether no other handle reaches the node.
    IfUnique {
        node: Var,
        then: Box<Block>,
        otherwise: Box<Block>,
    },
    /// Runs `scope`, whose paths may jump to `body`.
    Join {
        label: Label,
        scope: Box<Block>,
        params: Vec<Var>,
        body: Box<Block>,
    },
    Jump(Label, Vec<Atom>),
    Return(Vec<Atom>),
    /// Gives the outputs that are ready, and leaves the rest to a call, which has a hole for each result.
    Tail {
        call: Call,
        gives: Vec<Option<Atom>>,
        holes: Vec<Hole>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hole {
    Output(usize),
    /// A slot of a node that has just been made, and that no other worker can see yet.
    Field {
        node: Var,
        slot: usize,
        is_shared: bool,
    },
}

impl From<End> for Block {
    fn from(end: End) -> Self {
        Self { statements: vec![], end }
    }
}

impl Block {
    pub(super) fn always_fails(&self) -> bool {
        self.statements.is_empty() && matches!(self.end, End::Fail)
    }
}
