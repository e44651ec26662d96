//! Compiles rules to native code, in which most agents are never allocated.
//!
//! An agent that acts as a function becomes one: it takes its input ports and its partner in
//! registers, and returns its output ports. A link to such an agent is a call. A call that cannot
//! go on *parks*: it builds its agent after all, and returns wires.
//!
//! | File | Decides |
//! | --- | --- |
//! | `tier` | When to compile, and on which thread |
//! | `rank`, `modes` | Which agents are functions, and which of their ports are outputs |
//! | `function`, `plan`, `typing` | Which rules a function holds, and the order of each body |
//! | `batch` | Which functions to compile together |
//! | `backend`, `emit` | The machine code |
//! | `host` | What that code calls |

mod backend;
mod batch;
mod emit;
mod function;
mod graph;
mod host;
mod modes;
mod plan;
mod rank;
mod tier;
mod typing;

use std::sync::Arc;

pub(crate) use tier::Tier;

use crate::word::{Pair, Word};
use crate::worker::WorkerSeat;

/// The words of a worker's scratch space: the ports and partner of a call, then a flag.
pub(crate) const SCRATCH: usize = function::MOST_PORTS + 2;

/// Fires a function agent, which the caller owns, against its partner.
type Fire = unsafe extern "C" fn(&WorkerSeat, Word, Word);

#[derive(Clone, Copy, Default)]
struct Entry {
    rank: u32,
    fire: Option<Fire>,
}

/// The compiled rules at one moment.
#[derive(Clone, Default)]
pub(crate) struct Code {
    /// Grows with each that a [`Tier`] publishes.
    version: usize,
    /// By symbol.
    entries: Vec<Entry>,
    /// Keeps the machine code mapped.
    modules: Vec<Arc<backend::Loaded>>,
}

impl Code {
    /// The native entry for a pair, if it has one, and the pair with its function first.
    #[inline]
    pub(crate) fn entry(&self, (a, b): Pair) -> Option<(Fire, Pair)> {
        let entry = |word: Word| self.entries.get(word.symbol().index()).copied().unwrap_or_default();
        let (first, second) = (entry(a), entry(b));
        if first.rank >= second.rank { Some((first.fire?, (a, b))) } else { Some((second.fire?, (b, a))) }
    }
}
