//! Spare handles of the nodes that several workers keep copying.
//!
//! Counting such a node's references would move its cache line between cores at every use. So a
//! worker takes many handles at once, hands them out, and takes them back, all in private. They are
//! ordinary handles, so the protocol is unchanged: the node is only never unique, and is freed later.

use super::{Memory, counts};
use crate::word::Word;

pub(crate) const SHELVES: usize = 256;
/// A word shifted by this much, and masked, is its shelf.
pub(crate) const SHELF_SHIFT: u32 = Word::TAG_BITS + 3;

pub(crate) fn shelf_of(handle: Word) -> usize {
    (handle.0 >> SHELF_SHIFT) as usize % SHELVES
}

/// Compiled code uses the first three fields.
#[repr(C)]
pub(crate) struct Stock {
    /// How many more copies it may fail to serve before [`Memory::review_stock`].
    pub(crate) countdown: u64,
    /// The node on each shelf, or 0.
    pub(crate) nodes: [Word; SHELVES],
    /// How many of its handles the worker owns. Never 0, so the node lives.
    pub(crate) spares: [u64; SHELVES],
    filled: usize,
}

impl Stock {
    pub(crate) fn new() -> Self {
        Self { countdown: u64::MAX, nodes: [Word(0); SHELVES], spares: [0; SHELVES], filled: 0 }
    }
}

/// Takes `copies` handles of a counted node from the spares, and tells whether there were enough.
///
/// # Safety
/// The caller keeps the node alive.
#[inline]
pub(super) unsafe fn take(memory: &mut impl Memory, node: Word, copies: u64) -> bool {
    let (stock, shelf) = (memory.stock(), shelf_of(node));
    if stock.nodes[shelf] == node && stock.spares[shelf] > copies {
        stock.spares[shelf] -= copies;
        return true;
    }
    stock.countdown -= 1;
    if stock.countdown == 0 {
        // SAFETY: the caller's promise.
        unsafe { memory.review_stock(node) };
    }
    false
}

/// Adds a handle that the caller owns to the spares, if its node is stocked.
#[inline]
pub(super) fn put_back(memory: &mut impl Memory, node: Word) -> bool {
    let (stock, shelf) = (memory.stock(), shelf_of(node));
    let is_stocked = stock.nodes[shelf] == node;
    stock.spares[shelf] += u64::from(is_stocked);
    is_stocked
}

/// Puts `batch` new handles of a node on its shelf.
///
/// # Safety
/// The caller keeps the counted node alive.
pub(crate) unsafe fn fill(memory: &mut impl Memory, node: Word, batch: u64) {
    let shelf = shelf_of(node);
    clear_shelf(memory, shelf);
    // SAFETY: the caller's promise.
    unsafe { counts::add_handles(memory, node, batch) };
    let stock = memory.stock();
    (stock.nodes[shelf], stock.spares[shelf]) = (node, batch);
    stock.filled += 1;
}

/// Gives up every spare handle, which may free much.
pub(crate) fn clear(memory: &mut impl Memory) {
    if memory.stock().filled > 0 {
        (0..SHELVES).for_each(|shelf| clear_shelf(memory, shelf));
    }
}

pub(crate) fn clear_shelf(memory: &mut impl Memory, shelf: usize) {
    let stock = memory.stock();
    let (node, spares) = (std::mem::replace(&mut stock.nodes[shelf], Word(0)), stock.spares[shelf]);
    if node != Word(0) {
        debug_assert!(spares > 0, "a shelf has given away its last handle");
        stock.filled -= 1;
        // SAFETY: the worker owned this many handles, and the last to let go destroys the node.
        unsafe {
            if counts::drop_handles(memory, node, spares) {
                memory.destroy(node);
            }
        }
    }
}
