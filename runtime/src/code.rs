//! What the compiler gives the workers.

use std::sync::Arc;

use crate::rules::Symbol;
use crate::word::{Pair, Word};
use crate::worker::WorkerSeat;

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
    /// A bit for each input port of a loop that should have its value before a turn starts.
    pub(crate) awaited: u64,
    /// Those of them that a turn gives the result of a long call.
    pub(crate) carried: u64,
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
