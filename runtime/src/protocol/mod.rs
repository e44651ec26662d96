//! Every protocol between workers. `tests/loom` compiles these same files against loom.

pub(crate) mod counts;
pub(crate) mod future;
pub(crate) mod link;
pub(crate) mod scheduler;
pub(crate) mod shared;
pub(crate) mod signal;
pub(crate) mod stock;

use self::counts::Privacy;
use self::stock::Stock;
use crate::sync::AtomicU64;
use crate::word::Word;

/// A worker's view of the heap.
pub(crate) trait Memory {
    fn privacy(&self) -> &Privacy;

    fn privacy_mut(&mut self) -> &mut Privacy;

    fn stock(&mut self) -> &mut Stock;

    /// Word `index` of a node.
    ///
    /// # Safety
    /// The node is live for as long as the result is used, and has that word.
    unsafe fn atom(&self, node: Word, index: usize) -> &AtomicU64;

    /// The number of ports of an agent.
    fn arity(&self, agent: Word) -> usize;

    /// A node of `size` words, which the caller must fill.
    fn allocate(&mut self, tag: u64, size: usize) -> Word;

    /// # Safety
    /// The node has `size` words, and nobody will touch it again.
    unsafe fn free(&mut self, node: Word, size: usize);

    /// Frees a shared node, and releases what it holds.
    ///
    /// # Safety
    /// Nobody will touch the node again.
    unsafe fn destroy(&mut self, node: Word);

    /// The stock's countdown has run out at a copy of `node`. Restarts it, and may stock that node.
    ///
    /// # Safety
    /// The caller keeps the counted node alive.
    unsafe fn review_stock(&mut self, node: Word);

    /// Takes a new active pair.
    fn activate(&mut self, a: Word, b: Word);
}
