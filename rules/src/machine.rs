//! What a front end needs of an engine. The runtime and the reference machine both provide it.

use crate::{
    Instant, Listener, Malformed, Net, Number, Op, PortKind, Program, Rule, Symbol, SymbolInfo, Var,
};

/// A loose end of the net, held by the host. It is not `Copy`: using it up closes it.
#[derive(Debug, PartialEq, Eq, Hash)]
#[must_use = "a dropped root keeps its term until the machine goes"]
pub struct Root(pub usize);

/// Tells wires apart until the net next changes. Both ends of a wire show the same one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct WireId(pub u64);

/// What a root or a port leads to.
///
/// A term seen from a root is a tree, in which a shared agent may show more than once. The tree is finite,
/// unless the program gives a shared agent a copy of itself to hold.
#[derive(Debug, Clone, Copy)]
pub enum View<A> {
    /// A number.
    Number(Number),
    /// The principal port of an agent. [`Symbol::WAITING`] has its pair as its two ports.
    Agent(A),
    /// A wire whose other end is an auxiliary port or a root.
    Wire(WireId),
}

impl<A> View<A> {
    /// The same view, with its agent in another form.
    #[inline]
    pub fn map<B>(self, convert: impl FnOnce(A) -> B) -> View<B> {
        match self {
            Self::Number(number) => View::Number(number),
            Self::Agent(agent) => View::Agent(convert(agent)),
            Self::Wire(wire) => View::Wire(wire),
        }
    }
}

/// An agent of a net that stands still.
pub trait AgentView: Copy {
    /// Its kind.
    fn symbol(self) -> Symbol;
    /// Tells agents that have ports apart, until the net next changes.
    fn id(self) -> u64;
    /// What one of its auxiliary ports leads to, or an element of an array. Panics if there is none.
    fn port(self, index: usize) -> View<Self>;
    /// The number of its elements, if it is an array.
    fn length(self) -> Option<usize>;
    /// Its text, if it is a string.
    fn text(&self) -> Option<&str>;
}

/// Why a pair cannot fire.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cause {
    /// No rule matches.
    NoRule,
    /// A port holds something of the wrong kind.
    Port {
        /// The port's variable in the rule.
        var: Var,
        /// What the rule asks for.
        wanted: PortKind,
        /// What is there: an agent's symbol, or [`Symbol::INT`] or [`Symbol::FLOAT`].
        found: Symbol,
    },
    /// An operation cannot take its operands.
    Arithmetic {
        /// The operation. A float as a guard reports `Op::Unary(Unary::Not)`.
        op: Op,
        /// What is wrong.
        error: ArithmeticError,
        /// The last [`Op::Mark`] passed in the expression.
        mark: Option<u32>,
        /// What a unary or binary operation got, in order.
        operands: [Option<Number>; 2],
    },
    /// An [`Operation`](crate::Operation) cannot take its operands, which the pair still holds.
    Operand,
    /// The rule reached [`Step::Fail`](crate::Step::Fail) with this code.
    Failed(u32),
    /// A [`HostRule`](crate::HostRule) panicked, or gave steps that are not well-formed.
    Host,
}

/// What is wrong with an operation's operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArithmeticError {
    /// An integer was divided by 0.
    DivisionByZero,
    /// The bound of `Rand` is not positive.
    EmptyRange,
    /// It got a float for an integer, or the reverse, or one of each.
    WrongType,
}

/// A stuck pair, untouched and uncounted. If it has a rule, `left` matches the left pattern.
#[derive(Debug)]
pub struct Fault {
    /// One agent or number.
    pub left: Root,
    /// The other.
    pub right: Root,
    /// The [`origin`](Rule::origin) of the rule, or 0.
    pub origin: u32,
    /// Why it is stuck.
    pub cause: Cause,
}

/// A pair whose rule reached [`Step::Request`](crate::Step::Request), untouched and uncounted.
#[derive(Debug)]
pub struct Request {
    /// The agent or number that matches the left pattern.
    pub left: Root,
    /// The other.
    pub right: Root,
    /// The step's code.
    pub code: u32,
}

/// Puts counts by symbol in the order of [`Machine::census`].
pub fn rank_census(counts: impl IntoIterator<Item = (Symbol, usize)>) -> Vec<(Symbol, usize)> {
    let is_listed = |&(symbol, count): &(Symbol, usize)| count > 0 && symbol > Symbol::FLOAT;
    let mut census: Vec<_> = counts.into_iter().filter(is_listed).collect();
    census.sort_unstable_by_key(|&(symbol, count)| (std::cmp::Reverse(count), symbol));
    census
}

/// Why a net was not added. The roots that were given for it are used up.
#[derive(Debug, Clone, PartialEq)]
pub enum AddError {
    /// It is not well-formed.
    Malformed(Malformed),
    /// Its arithmetic failed.
    Failed(Cause),
}

/// Numbers of one kind that the host keeps, end to end.
pub trait Numbers: std::fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// How many there are.
    fn length(&self) -> usize;
    /// Whether they are floats, and not integers.
    fn are_floats(&self) -> bool;
    /// Gives each in turn.
    fn each(&self, visit: &mut dyn FnMut(Number));
}

/// One step in building a value on a machine's stack, from the leaves up.
#[derive(Debug, Clone, Copy)]
pub enum Part<'a> {
    /// Pushes a number.
    Number(Number),
    /// Pushes a string.
    String(&'a str),
    /// Pushes an array, whose elements go straight into the heap. An integer wraps to 63 bits.
    Numbers(&'a dyn Numbers),
    /// Replaces this many values by an array of them.
    Array(usize),
    /// Replaces one value for each port by an agent that holds them. The last port's is on top.
    Agent(Symbol),
    /// Exchanges the values at these depths. The top is at 0.
    Swap(usize, usize),
}

/// Why a [`Part`] was not pushed. The machine has emptied its stack.
#[derive(Debug, Clone, PartialEq)]
pub enum PushError {
    /// It does not fit the program or the stack.
    Malformed(Malformed),
    /// An element of an array is no [handle](PortKind::Handle).
    Element,
    /// The net outgrew [`Limits::memory`], or the system gave no more.
    Memory,
}

impl From<Malformed> for PushError {
    fn from(malformed: Malformed) -> Self {
        Self::Malformed(malformed)
    }
}

/// Why reduction ended without a clean normal form. The net is whole, and can be reduced further.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Some pair is stuck: see [`Machine::take_faults`].
    ///
    /// A machine goes on for a moment after the first, so that in all but long runs it finds every
    /// one, and reports the same under any schedule.
    Fault,
    /// Another interaction would pass [`Limits::steps`].
    Steps,
    /// [`Limits::deadline`] has passed.
    Time,
    /// The net outgrew [`Limits::memory`], or the system gave no more.
    Memory,
    /// The host cancelled the run.
    Cancelled,
}

/// Bounds on a machine's whole life, not on one call.
#[derive(Debug, Clone, Copy, Default)]
pub struct Limits {
    /// The most interactions.
    pub steps: Option<u64>,
    /// When to stop.
    pub deadline: Option<Instant>,
    /// The most bytes of net. `None` is what the computer or container can spare.
    pub memory: Option<usize>,
}

/// Figures for a machine's whole life.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stats {
    /// The sum of the weights of the rules fired.
    pub interactions: u64,
    /// Of those, the ones that native code did. The rest were interpreted.
    pub native: u64,
    /// How many calls native code left as pairs.
    pub parked: u64,
    /// The most bytes that the net has taken.
    pub peak_bytes: usize,
    /// The number of workers.
    pub threads: usize,
}

/// What is allocated now.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Usage {
    /// Nodes of agents that have ports, and of floats.
    pub agents: usize,
    /// Wires.
    pub wires: usize,
}

/// An engine with one program and one net.
pub trait Machine {
    /// An agent seen while the net stands still.
    type Agent<'a>: AgentView
    where
        Self: 'a;

    /// The symbols and rules.
    fn program(&self) -> &Program;

    /// [`Program::declare`].
    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed>;

    /// [`Program::define`]. The rule holds for every pair that fires from now on.
    fn define(&mut self, rule: Rule) -> Result<(), Malformed>;

    /// [`Program::forget`], after which a front end may give these symbols new rules.
    fn forget(&mut self, symbols: &[Symbol]);

    /// The limits that were last set.
    fn limits(&self) -> Limits;

    /// Replaces the limits.
    fn set_limits(&mut self, limits: Limits);

    /// Replaces what takes traced strings.
    fn set_listener(&mut self, listener: Listener);

    /// Makes a wire, and returns its two ends.
    fn wire(&mut self) -> (Root, Root);

    /// Names a root, for a machine that prints its steps.
    fn label(&mut self, _root: &Root, _name: &str) {}

    /// Adds a net, plugged into `roots`, and fires nothing.
    fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), AddError>;

    /// Builds data on a stack, straight in the heap. Unlike a net, that takes no memory beside the data.
    fn push(&mut self, part: Part) -> Result<(), PushError>;

    /// Takes the top value off the stack of [`push`](Self::push).
    fn pop(&mut self) -> Option<Root>;

    /// Fires pairs until none is left.
    fn reduce(&mut self) -> Result<(), Stop>;

    /// Fires only the pairs that a root waits for, until each root has an agent at its head or
    /// nothing can give it one. The other pairs stay for later calls.
    fn reduce_weak(&mut self) -> Result<(), Stop>;

    /// Hands over the stuck pairs, in no fixed order.
    fn take_faults(&mut self) -> Vec<Fault>;

    /// Hands over the pairs that wait for the host, in no fixed order.
    fn take_requests(&mut self) -> Vec<Request>;

    /// What a root leads to.
    fn view(&self, root: &Root) -> View<Self::Agent<'_>>;

    /// Frees these roots and their terms without interactions. A wire that leads out of them stays
    /// loose for good.
    fn discard(&mut self, roots: Vec<Root>);

    /// Counts and sizes.
    fn stats(&self) -> Stats;

    /// Counts what is allocated. This may take time in proportion to the heap.
    fn usage(&self) -> Usage;

    /// How many agents of each symbol are live, commonest first. Numbers are left out, and closed
    /// cycles may be. It takes time in proportion to the net.
    fn census(&self) -> Vec<(Symbol, usize)>;
}
