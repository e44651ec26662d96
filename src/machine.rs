//! The machines as one type, so that a language can be a trait object and is compiled only once.

use netknit_machines::reference::{self, Reference};
use netknit_rules::machine::{
    AddError, AgentView, Fault, Limits, Machine, Part, PushError, Request, Root, Stats, Stop, Usage, View,
};
use netknit_rules::{Listener, Malformed, Net, Program, Rule, Symbol, SymbolInfo};
use netknit_runtime::{AgentRef, Runtime};

use crate::managed::{Logged, Managed};

/// The machine that a session lends to a unit.
pub enum AnyMachine<'a> {
    /// The parallel runtime.
    Runtime(&'a mut Runtime),
    /// The sequential machine, which can also trace, record and profile.
    Reference(&'a mut Reference),
    /// Either of those, in a run that is saved, resumed or spread over a cluster.
    Managed(&'a mut Managed),
}

/// An agent in the net of an [`AnyMachine`].
#[derive(Clone, Copy)]
pub enum AnyAgent<'a> {
    /// Of the runtime.
    Runtime(AgentRef<'a>),
    /// Of the reference machine.
    Reference(reference::Agent<'a>),
    /// Of a managed machine.
    Managed(Logged<'a>),
}

/// Defines each method as a call of the same method of each variant.
macro_rules! forward {
    ($(fn $name:ident [$($borrow:tt)*] ($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)*) => {$(
        #[inline]
        fn $name($($borrow)* self $(, $argument: $kind)*) $(-> $result)? {
            match self {
                Self::Runtime(inner) => inner.$name($($argument),*),
                Self::Reference(inner) => inner.$name($($argument),*),
                Self::Managed(inner) => inner.$name($($argument),*),
            }
        }
    )*};
}

#[deny(clippy::missing_trait_methods, reason = "a provided method would hide each machine's own")]
impl AgentView for AnyAgent<'_> {
    forward! {
        fn symbol[]() -> Symbol;
        fn id[]() -> u64;
        fn length[]() -> Option<usize>;
        fn text[&]() -> Option<&str>;
    }

    #[inline]
    fn port(self, index: usize) -> View<Self> {
        match self {
            Self::Runtime(agent) => agent.port(index).map(Self::Runtime),
            Self::Reference(agent) => agent.port(index).map(Self::Reference),
            Self::Managed(agent) => agent.port(index).map(Self::Managed),
        }
    }
}

#[deny(clippy::missing_trait_methods, reason = "a provided method would hide each machine's own")]
impl Machine for AnyMachine<'_> {
    type Agent<'a>
        = AnyAgent<'a>
    where
        Self: 'a;

    forward! {
        fn program[&]() -> &Program;
        fn declare[&mut](info: SymbolInfo) -> Result<Symbol, Malformed>;
        fn define[&mut](rule: Rule) -> Result<(), Malformed>;
        fn forget[&mut](symbols: &[Symbol]);
        fn limits[&]() -> Limits;
        fn set_limits[&mut](limits: Limits);
        fn set_listener[&mut](listener: Listener);
        fn wire[&mut]() -> (Root, Root);
        fn label[&mut](root: &Root, name: &str);
        fn add[&mut](net: &Net, roots: Vec<Root>) -> Result<(), AddError>;
        fn push[&mut](part: Part) -> Result<(), PushError>;
        fn pop[&mut]() -> Option<Root>;
        fn reduce[&mut]() -> Result<(), Stop>;
        fn reduce_weak[&mut]() -> Result<(), Stop>;
        fn take_faults[&mut]() -> Vec<Fault>;
        fn take_requests[&mut]() -> Vec<Request>;
        fn discard[&mut](roots: Vec<Root>);
        fn stats[&]() -> Stats;
        fn usage[&]() -> Usage;
        fn census[&]() -> Vec<(Symbol, usize)>;
    }

    #[inline]
    fn view(&self, root: &Root) -> View<AnyAgent<'_>> {
        match self {
            Self::Runtime(machine) => machine.view(root).map(AnyAgent::Runtime),
            Self::Reference(machine) => machine.view(root).map(AnyAgent::Reference),
            Self::Managed(machine) => machine.view(root).map(AnyAgent::Managed),
        }
    }
}
