//! Interaction rules.

use super::{Body, Expr, HostRule, Op, Operation, Program, Symbol, Unary};

/// A name in a rule. The left pattern's ports come first, then the right's, then local numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    /// The variable's number, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a rule asks of a port.
///
/// With any kind but `Plain`, a body may use the variable any number of times, and the pair waits
/// while the port holds a loose wire. It is a fault if the port gets something of another kind.
/// Ports are looked at in order, left pattern first, and the first unfit one decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum PortKind {
    /// Anything. Every body uses it exactly once.
    Plain,
    /// An integer.
    Int,
    /// A float.
    Float,
    /// An integer or a float.
    Number,
    /// A number, a string, an array, an agent without ports, or a shared agent. Expressions cannot read it.
    Handle,
}

impl PortKind {
    /// Whether expressions can read a port of this kind.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Number)
    }
}

/// One side of a rule's pair.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    /// The agent to match.
    pub symbol: Symbol,
    /// One variable for each port, or just one if `whole`.
    pub ports: Vec<PortKind>,
    /// The agent is not taken apart: its one variable stands for all of it.
    pub whole: bool,
}

impl Pattern {
    /// Takes an agent apart.
    pub fn agent(symbol: Symbol, ports: impl IntoIterator<Item = PortKind>) -> Self {
        Self { symbol, ports: ports.into_iter().collect(), whole: false }
    }

    /// Takes apart an agent whose ports may hold anything.
    pub fn plain(symbol: Symbol, arity: u32) -> Self {
        Self::agent(symbol, (0..arity).map(|_| PortKind::Plain))
    }

    /// Binds a whole agent. With [`Symbol::ANY`] this is a wildcard.
    pub fn whole(symbol: Symbol, kind: PortKind) -> Self {
        Self { symbol, ports: vec![kind], whole: true }
    }

    /// Binds an integer.
    pub fn int() -> Self {
        Self::whole(Symbol::INT, PortKind::Int)
    }

    /// Binds a float.
    pub fn float() -> Self {
        Self::whole(Symbol::FLOAT, PortKind::Float)
    }
}

/// What happens when two agents meet, in either order.
#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    /// One agent of the pair.
    pub left: Pattern,
    /// The other.
    pub right: Pattern,
    /// A decision tree in prefix order. Running starts at the first step.
    pub steps: Vec<Step>,
    /// How many interactions one use counts as.
    pub weight: u8,
    /// Under weak reduction, a new pair that holds an agent declared a function fires without being needed.
    pub eager: bool,
    /// A hint that it seldom fires, and is not worth native code.
    pub cold: bool,
    /// The front end's own number for this rule, which faults report. 0 means none.
    pub origin: u32,
    /// Where in the source the rule comes from, for tools. 0 means nowhere. Engines ignore it.
    pub place: u32,
}

impl Rule {
    /// A rule that counts once.
    pub fn new(left: Pattern, right: Pattern, steps: Vec<Step>) -> Self {
        Self { left, right, steps, weight: 1, eager: false, cold: false, origin: 0, place: 0 }
    }

    /// Sets [`weight`](Self::weight).
    #[must_use]
    pub fn with_weight(self, weight: u8) -> Self {
        Self { weight, ..self }
    }

    /// Sets [`origin`](Self::origin).
    #[must_use]
    pub fn with_origin(self, origin: u32) -> Self {
        Self { origin, ..self }
    }

    /// Sets [`place`](Self::place).
    #[must_use]
    pub fn with_place(self, place: u32) -> Self {
        Self { place, ..self }
    }

    /// The kind of each variable of the head, in order.
    pub fn head(&self) -> impl Iterator<Item = PortKind> {
        self.left.ports.iter().chain(&self.right.ports).copied()
    }

    /// Every body of the rule.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        self.steps.iter().filter_map(Step::body)
    }
}

/// One step of a rule. Nothing is changed or counted before `Build`.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    /// Defines the next variable on this path as a local number, and goes on.
    Let(Expr),
    /// Goes on if the integer `guard` is not 0.
    Test {
        /// The condition.
        guard: Expr,
        /// Where to go otherwise: the step just after the subtree for the true case.
        otherwise: u32,
    },
    /// Replaces the pair.
    Build(Body),
    /// Leaves the pair stuck, with the front end's own code for the reason.
    Fail(u32),
    /// Sets the pair aside for [`take_requests`](crate::machine::Machine::take_requests), with the
    /// front end's own code.
    Request(u32),
    /// The only step of its rule: Rust code gives the steps to take.
    Host(HostRule),
    /// The only step of a predefined rule.
    Primitive(Primitive),
}

impl Step {
    /// What it builds, if it is a `Build`.
    pub fn body(&self) -> Option<&Body> {
        if let Self::Build(body) = self { Some(body) } else { None }
    }

    /// Whether it can put something that is no handle in a shared agent. The step is verified.
    pub fn makes_futures(&self, program: &Program, head: &[PortKind]) -> bool {
        let Self::Build(body) = self else { return matches!(self, Self::Host(_)) };
        let mut shared = body.agents().filter(|&(symbol, _)| program.symbol(symbol).shared);
        shared.any(|(_, ports)| ports.iter().any(|&port| !body.is_handle(program, head, port)))
    }

    /// Whether it can bring a float into a net that has none.
    pub fn makes_floats(&self) -> bool {
        match self {
            Self::Let(expr) => expr.0.iter().any(|op| matches!(op, Op::Float(_) | Op::Unary(Unary::ToFloat))),
            Self::Build(body) => body.agents().any(|(symbol, _)| symbol == Operation::ParseFloat.symbol()),
            _ => matches!(self, Self::Host(_)),
        }
    }
}

/// The predefined rules. Those for state that several ports share count as no interaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    /// `Claim(out) >< thunk`. If the thunk has been updated, or this is its only handle, `out`
    /// gets its payload. Otherwise the first claim gets `Won(thunk, payload)`, and later ones
    /// wait for the update. An engine may give `Won` for an only handle too.
    Claim,
    /// `Update(out, thunk) >< value`, for the `thunk` in a `Won`. The handle `value` becomes the
    /// payload, and goes to `out` and to every claim that waits.
    Update,
    /// `Junction(a, b, end) >< int`. `a` and `b` each get an inlet of a new junction that holds `end`.
    Junction,
    /// `Exchange(old, again, new) >< inlet`. `old` gets what the junction held, the junction holds
    /// `new`, and `again` gets the inlet back.
    Exchange,
    /// `Close(last) >< inlet`, where `last` is a handle. The second inlet to close links `last` to
    /// what the junction held. The first drops it.
    Close,
    /// A function on strings or arrays.
    Operate(Operation),
}
