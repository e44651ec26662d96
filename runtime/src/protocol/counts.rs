//! Reference counts.
//!
//! A counted node starts with a *header*: its count, and below that the *stamp* of the worker that
//! made it. A worker gives up its stamp whenever it puts a term where others can find it. So a node
//! that bears its present stamp is *private*, and is counted with plain loads and stores. So is every
//! node while no other worker is busy. Any other count goes through the [stock](super::stock).

use super::{Memory, stock};
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sync::dawdle;
use crate::word::Word;

pub(crate) const HEADER: usize = 0;
/// One handle, in a header. The 38 bits from here up hold more handles than memory can.
pub(crate) const ONE: u64 = 1 << 26;
const STAMP_MASK: u64 = ONE - 1;
/// No node bears this stamp. Those that are made without one bear 0.
const NO_STAMP: u64 = STAMP_MASK;

/// Which nodes are private to a worker. Compiled code uses the first three fields.
#[repr(C)]
pub(crate) struct Privacy {
    /// The header of a new node.
    pub(crate) birth: u64,
    pub(crate) stamp: u64,
    /// The bits of a header that must equal `stamp`: none while the worker is alone.
    pub(crate) mask: u64,
    /// Workers take their stamps in turns, so that none is ever used twice.
    next_stamp: u64,
    workers: u64,
}

impl Privacy {
    /// For a worker that is alone.
    pub(crate) fn new(worker: usize, workers: usize) -> Self {
        Self { birth: ONE, stamp: NO_STAMP, mask: 0, next_stamp: 1 + worker as u64, workers: workers as u64 }
    }

    /// No other worker can touch the heap, so plain loads and stores stand in for atomic updates.
    #[inline]
    pub(crate) fn is_alone(&self) -> bool {
        self.mask == 0
    }

    /// A worker is alone only while no other holds a term, and it has offered none.
    pub(crate) fn set_alone(&mut self, is_alone: bool) {
        self.mask = if is_alone { 0 } else { STAMP_MASK };
        self.expose();
    }

    /// Comes before each step that lets another worker find a term.
    #[inline]
    pub(crate) fn expose(&mut self) {
        (self.birth, self.stamp) = (ONE, NO_STAMP);
    }

    /// Makes the nodes from now on private. Once the stamps are used up, counts stay atomic.
    pub(crate) fn renew(&mut self) {
        if self.stamp == NO_STAMP && self.next_stamp < NO_STAMP && !self.is_alone() {
            (self.birth, self.stamp) = (ONE | self.next_stamp, self.next_stamp);
            self.next_stamp += self.workers;
        }
    }

    #[inline]
    fn covers(&self, header: u64) -> bool {
        (header ^ self.stamp) & self.mask == 0
    }

    /// The header of a new node with so many handles.
    #[inline]
    pub(crate) fn header(&self, handles: u64) -> u64 {
        self.birth + (handles - 1) * ONE
    }
}

/// Whether no other worker can reach a counted node.
///
/// # Safety
/// The caller keeps the node alive.
#[inline]
pub(crate) unsafe fn is_private(memory: &impl Memory, node: Word) -> bool {
    // SAFETY: the caller's promise. A stamp never changes while two hold its node.
    memory.privacy().covers(unsafe { memory.atom(node, HEADER) }.load(Relaxed))
}

/// Makes `copies` more of a handle.
///
/// # Safety
/// The caller owns `handle`, or something that holds it.
#[inline]
pub(crate) unsafe fn retain(memory: &mut impl Memory, handle: Word, copies: u64) {
    if !handle.is_shared() {
        return;
    }
    // SAFETY: the caller keeps the node alive.
    unsafe {
        let header = memory.atom(handle, HEADER).load(Relaxed);
        if memory.privacy().covers(header) {
            memory.atom(handle, HEADER).store(header + copies * ONE, Relaxed);
        } else if !stock::take(memory, handle, copies) {
            add_handles(memory, handle, copies);
        }
    }
}

/// # Safety
/// The caller keeps the counted node alive. That is also why no ordering is needed.
#[inline]
pub(super) unsafe fn add_handles(memory: &impl Memory, node: Word, handles: u64) {
    // SAFETY: the caller's promise.
    unsafe { memory.atom(node, HEADER) }.fetch_add(handles * ONE, Relaxed);
}

/// Whether no other handle reaches this node, so that the caller may take it apart.
///
/// # Safety
/// The caller owns `node`, which is counted.
#[inline]
pub(crate) unsafe fn is_unique(memory: &impl Memory, node: Word) -> bool {
    // SAFETY: the caller keeps the node alive.
    // ORDERING: pairs with the decrement in `drop_handles`. Model: `last_handle_sees_every_reader_done`.
    unsafe { memory.atom(node, HEADER) }.load(Acquire) < 2 * ONE
}

/// Gives up a handle, and tells whether the caller must now destroy its node.
///
/// # Safety
/// The caller owns `handle`.
#[inline]
pub(crate) unsafe fn let_go(memory: &mut impl Memory, handle: Word) -> bool {
    if !handle.is_shared() {
        return false;
    }
    // SAFETY: the caller gives the handle up, either to the worker's stock or for good.
    unsafe {
        if is_unique(memory, handle) {
            return true;
        }
        if is_private(memory, handle) {
            let header = memory.atom(handle, HEADER);
            header.store(header.load(Relaxed) - ONE, Relaxed);
            return false;
        }
        !stock::put_back(memory, handle) && drop_handles(memory, handle, 1)
    }
}

/// [`let_go`] for so many handles of a counted node, in the node's own count.
///
/// # Safety
/// The caller owns that many.
#[inline]
pub(super) unsafe fn drop_handles(memory: &impl Memory, node: Word, handles: u64) -> bool {
    dawdle();
    // SAFETY: the node lives at least until the decrement.
    let header = unsafe { memory.atom(node, HEADER) };
    // ORDERING: each holder releases its reads, and the last acquires them, here or in `is_unique`.
    // Models: `last_handle_sees_every_reader_done`, `spare_handles_keep_a_node_until_they_go`.
    header.fetch_sub(handles * ONE, AcqRel) / ONE == handles
}

/// Gives up a handle.
///
/// # Safety
/// The caller owns `handle`.
#[inline]
pub(crate) unsafe fn release(memory: &mut impl Memory, handle: Word) {
    // SAFETY: `let_go` says true only to the last holder.
    unsafe {
        if let_go(memory, handle) {
            memory.destroy(handle);
        }
    }
}
