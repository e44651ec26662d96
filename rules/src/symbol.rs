//! The kinds of agent.

use super::Operation;

/// A kind of agent, numbered by the [`Program`](super::Program) that declared it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

impl Symbol {
    /// In a pattern only: any agent or number that has no better rule.
    pub const ANY: Self = Self(0);
    /// In a pattern only: a 63-bit integer.
    pub const INT: Self = Self(1);
    /// In a pattern only: a 64-bit float.
    pub const FLOAT: Self = Self(2);
    /// Holds a pair that waits for a number or a handle. Only engines make one.
    pub const WAITING: Self = Self(3);
    /// In a port of a shared agent: a counted cell for a value that was not there when the agent
    /// was built. Only the runtime makes one, and its views show the value or a wire instead.
    pub const FUTURE: Self = Self(4);
    /// `Fulfil(future)` puts what it meets in a future. Only the runtime makes one.
    pub const FULFIL: Self = Self(5);
    /// The *relays*, by their number of ports. Each port gets a copy of what the relay meets, in no
    /// interaction. The reference machine has them in place of futures.
    pub const RELAYS: [Self; 3] = [Self(6), Self(7), Self(8)];
    /// `Thunk(payload)`: a shared cell that is evaluated at most once. Patterns match it whole.
    pub const THUNK: Self = Self(9);
    /// `Claim(out)`: see [`Primitive::Claim`](super::Primitive::Claim).
    pub const CLAIM: Self = Self(10);
    /// `Won(thunk, payload)`: the duty to evaluate `payload`, then [`UPDATE`](Self::UPDATE) `thunk`.
    pub const WON: Self = Self(11);
    /// `Update(out, thunk)`: see [`Primitive::Update`](super::Primitive::Update).
    pub const UPDATE: Self = Self(12);
    /// One of the two inlets of a junction, which share a loose end. Only engines make one.
    pub const INLET: Self = Self(13);
    /// `Junction(a, b, end)`: see [`Primitive::Junction`](super::Primitive::Junction).
    pub const JUNCTION: Self = Self(14);
    /// `Exchange(old, inlet, new)`: see [`Primitive::Exchange`](super::Primitive::Exchange).
    pub const EXCHANGE: Self = Self(15);
    /// `Close(last)`: see [`Primitive::Close`](super::Primitive::Close).
    pub const CLOSE: Self = Self(16);
    /// UTF-8 text. It is shared, patterns match it whole, and only an [`Operation`] or the host makes one.
    pub const STRING: Self = Self(17);
    /// A flat array of handles. In other ways it is like [`STRING`](Self::STRING).
    pub const ARRAY: Self = Self(18);
    /// The agents of the operations come last.
    pub(super) const FIRST_OPERATION: Self = Self(19);

    /// How many symbols a program may have.
    pub const LIMIT: usize = 1 << 21;

    /// The position of this symbol in its program, for tables kept beside it.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this is [`INT`](Self::INT) or [`FLOAT`](Self::FLOAT).
    pub fn is_number(self) -> bool {
        self == Self::INT || self == Self::FLOAT
    }

    /// Whether this is [`STRING`](Self::STRING) or [`ARRAY`](Self::ARRAY).
    #[inline]
    pub fn is_sequence(self) -> bool {
        self == Self::STRING || self == Self::ARRAY
    }

    /// Whether every program has it.
    pub fn is_predefined(self) -> bool {
        self.0 < Self::FIRST_OPERATION.0 + Operation::COUNT
    }

    /// Whether it can be copied and erased.
    pub(super) fn is_value(self) -> bool {
        self.is_buildable() || self.is_number() || self.is_sequence()
    }

    /// Whether this is one of the [`RELAYS`](Self::RELAYS).
    pub fn is_relay(self) -> bool {
        Self::RELAYS.contains(&self)
    }

    /// Whether only an engine makes this agent, to stand for a value that is still to come.
    pub fn is_internal(self) -> bool {
        (Self::WAITING..Self::THUNK).contains(&self)
    }

    /// Whether a body may build this agent, and a pattern take it apart.
    pub fn is_buildable(self) -> bool {
        self >= Self::THUNK && self != Self::INLET && !self.is_sequence()
    }
}

/// What a program knows about a symbol.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SymbolInfo {
    /// For messages. It need not be unique.
    pub name: String,
    /// The number of auxiliary ports.
    pub arity: u32,
    /// A hint to the compiler. It never changes a result.
    pub role: Role,
    /// A hint for a function: a bit for each port that gives a result. `None` leaves it to inference.
    pub outputs: Option<u64>,
    /// The agent is counted by reference, so copying or erasing it takes constant time.
    ///
    /// Its ports only take values in: each holds one that has arrived or is still to come, and a
    /// rule that takes the agent apart gets a copy of that. For a *handle* (a number, an agent
    /// without ports or a shared agent) the copy is free. Any other is made without interactions.
    pub shared: bool,
    /// What the agent does to a partner for which it has no rule.
    pub generic: Option<Generic>,
}

impl SymbolInfo {
    /// A plain agent.
    pub fn new(name: impl Into<String>, arity: u32) -> Self {
        Self { name: name.into(), arity, role: Role::Inferred, outputs: None, shared: false, generic: None }
    }

    /// Sets [`role`](Self::role).
    #[must_use]
    pub fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Sets [`shared`](Self::shared). A shared agent is data.
    #[must_use]
    pub fn shared(self) -> Self {
        Self { shared: true, role: Role::Data, ..self }
    }

    /// Sets [`generic`](Self::generic). A generic agent is a function.
    #[must_use]
    pub fn with_generic(self, generic: Generic) -> Self {
        Self { generic: Some(generic), role: Role::Function, ..self }
    }
}

/// How an agent is mostly used. Linking a function to a term compiles to a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Worked out from the rules.
    Inferred,
    /// It consumes what meets its principal port.
    Function,
    /// It is built, passed around and consumed.
    Data,
}

/// A rule for every partner. Each use counts as one interaction.
///
/// Erasing comes before copying. A shared partner or a number is erased or copied whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Generic {
    /// The agent has no ports. One of it goes to each port of the partner.
    Erase,
    /// The agent has two ports. Each gets the partner, and a copier goes to each port of that.
    Copy {
        /// The copier for the ports, itself a `Copy` agent. `None` is this agent again.
        inner: Option<Symbol>,
    },
}
