//! Every protocol between workers. `tests/loom` compiles these same files against loom.

pub(crate) mod future;
pub(crate) mod link;
pub(crate) mod scheduler;
pub(crate) mod shared;
pub(crate) mod signal;

use crate::sync::AtomicU64;
use crate::word::Word;

/// A worker's view of the heap.
pub(crate) trait Memory {
    /// No other worker exists, so plain loads and stores can stand in for atomic updates.
    fn is_alone(&self) -> bool;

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

    /// Takes `change` handles of a shared node from the worker's spares, or adds to those if it is
    /// negative, and tells whether it could. It may free other nodes.
    ///
    /// # Safety
    /// The caller keeps the node alive, and owns any handles that it adds.
    unsafe fn draw(&mut self, node: Word, change: i64) -> bool;

    /// Takes a new active pair.
    fn activate(&mut self, a: Word, b: Word);
}
