//! What the compiler gives the workers.

use std::sync::Arc;

use super::{Shared, WorkerSeat};
use crate::rules::Symbol;
use crate::word::{Pair, Word};

/// The words of a worker's scratch space: the partner and the ports of a call that parks.
pub(crate) const SCRATCH: usize = if cfg!(feature = "compiler") { 1001 } else { 0 };

/// The symbols of a pair, and how often it was interpreted.
pub(crate) type Use = ((Symbol, Symbol), u32);

/// Where the code of a program comes from, for as long as no rule that it holds changes.
pub(crate) trait Tier: Send + Sync {
    /// Whether it has been told of any pair.
    fn is_used(&self) -> bool;

    /// Whether code is on its way, or the compiler has yet to find that there is no more to do.
    fn is_warming_up(&self) -> bool;

    /// Tells a compiler at work that nobody wants its code any more.
    fn retire(&self);

    /// The [`Code::version`] of the newest code.
    fn version(&self) -> usize;

    fn newest(&self) -> Arc<Code>;

    /// Compiles the rule for a pair on this thread, unless that has been tried.
    fn compile_now(&self, shared: &Shared, pair: (Symbol, Symbol));

    /// Takes a worker's counts of the pairs that it interpreted beside `code`, and starts the compiler if it is
    /// time to. Tells whether that is at work.
    fn report(self: Arc<Self>, shared: &Shared, code: &Code, interval: u64, uses: Vec<Use>) -> bool;

    /// Replaces `code` if there is newer, and tells whether there was.
    fn refresh(&self, code: &mut Arc<Code>) -> bool {
        let is_stale = self.version() > code.version;
        if is_stale {
            *code = self.newest();
        }
        is_stale
    }
}

/// Fires a partner and a function agent, which the caller owns.
pub(crate) type Fire = unsafe extern "C" fn(&WorkerSeat, Word, Word);

/// What the scheduler may assume of a function. It only affects speed and memory.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    /// While it runs, the native stack may hold a call that another worker could start.
    pub(crate) forks: bool,
    /// It is a loop in which a turn passes the result of a long call on to the next.
    pub(crate) carries: bool,
    /// It is a loop whose turns make long calls that do not need each other.
    pub(crate) unfolds: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    pub(crate) rank: u32,
    pub(crate) traits: Traits,
    /// A call of it can take long.
    pub(crate) is_long: bool,
    pub(crate) is_inlined: bool,
    /// A bit for each port that gives a result.
    pub(crate) outputs: u64,
    /// A bit for each input port of a loop that should have its value before a turn starts.
    pub(crate) awaited: u64,
    /// A bit for each input port that a turn gives the result of a long call.
    pub(crate) carried: u64,
    /// It copies its partner or an input, so it cannot free that as it reads it.
    pub(crate) copies_input: bool,
    pub(crate) fire: Option<Fire>,
}

/// The compiled rules at one moment.
#[derive(Clone, Default)]
pub(crate) struct Code {
    /// Grows with each that the compiler publishes.
    pub(crate) version: usize,
    /// By symbol.
    pub(crate) entries: Vec<Entry>,
    /// Stands for each symbol that was declared since.
    pub(crate) unknown: Entry,
    /// Every value of the program is a handle.
    pub(crate) is_counted: bool,
    /// Keeps the machine code mapped.
    pub(crate) modules: Vec<Arc<dyn Send + Sync>>,
}

impl Code {
    #[inline]
    pub(crate) fn of(&self, symbol: Symbol) -> &Entry {
        self.entries.get(symbol.index()).unwrap_or(&self.unknown)
    }

    /// What is known of a pair's function, and the pair with that function first.
    #[inline]
    pub(crate) fn entry(&self, (a, b): Pair) -> (&Entry, Pair) {
        let (first, second) = (self.of(a.symbol()), self.of(b.symbol()));
        if first.rank >= second.rank { (first, (a, b)) } else { (second, (b, a)) }
    }
}

/// Whether a port has its bit set.
pub(crate) fn has_port(bits: u64, port: usize) -> bool {
    port < 64 && bits >> port & 1 == 1
}

/// The ports that have their bit set.
pub(super) fn ports(bits: u64) -> impl Iterator<Item = usize> {
    (0..64 - bits.leading_zeros() as usize).filter(move |&port| has_port(bits, port))
}
