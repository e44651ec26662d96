//! Spare handles of the nodes that several workers keep copying.
//!
//! Counting such a node's references would move its cache line between cores at every use. So a
//! worker takes many handles at once, hands them out, and takes them back, all in private. They are
//! ordinary handles, so the protocol is unchanged: the node is only never unique, and is freed later.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Worker;
use crate::protocol::{Memory, shared};
use crate::word::Word;

pub(crate) const SHELVES: usize = 1024;
/// A word shifted by this much, and masked, is its shelf.
pub(crate) const SHELF_SHIFT: u32 = Word::TAG_BITS + 3;
/// How many handles a worker takes at once.
const BATCH: u64 = 1 << 40;
/// It looks at one in so many of the copies that it could not serve. Prime, so as not to follow a loop.
const INTERVAL: u64 = 251;
/// In a sighting, stands for more than one worker.
const SEVERAL: u64 = Word::TAG_MASK;

fn shelf_of(handle: Word) -> usize {
    (handle.0 >> SHELF_SHIFT) as usize % SHELVES
}

/// For each shelf, the latest node that a worker looked at, tagged with that worker. Only a hint.
pub(crate) struct Sightings(Box<[AtomicU64]>);

impl Sightings {
    pub(crate) fn new(workers: usize) -> Self {
        Self((0..if workers > 1 { SHELVES } else { 0 }).map(|_| AtomicU64::new(0)).collect())
    }

    /// Notes that a worker copies this node, and tells whether another does too.
    fn note(&self, handle: Word, worker: usize) -> bool {
        let sighting = &self.0[shelf_of(handle)];
        let (last, own) = (Word(sighting.load(Relaxed)), Word::new(worker as u64, handle.address()));
        let is_contended = last.address() == handle.address() && last != own;
        sighting.store(own.0 | if is_contended { SEVERAL } else { 0 }, Relaxed);
        is_contended
    }
}

/// Compiled code uses the first three fields.
#[repr(C)]
pub(crate) struct Stock {
    /// The copies until the next look. Outside a run it is too large to reach.
    pub(crate) countdown: u64,
    /// The node on each shelf, or 0.
    pub(crate) nodes: [Word; SHELVES],
    /// How many of its handles the worker owns. Never 0, so the node lives.
    pub(crate) spares: [u64; SHELVES],
    filled: usize,
    /// Shelves are cleared in turn, so that no node stays for long after its last use.
    next_to_clear: usize,
}

impl Stock {
    pub(super) fn new() -> Self {
        Self {
            countdown: u64::MAX,
            nodes: [Word(0); SHELVES],
            spares: [0; SHELVES],
            filled: 0,
            next_to_clear: 0,
        }
    }
}

impl Worker {
    /// [`Memory::draw`].
    #[inline]
    pub(super) unsafe fn draw_from_stock(&mut self, handle: Word, change: i64) -> bool {
        let (stock, shelf) = (&mut self.stock, shelf_of(handle));
        if stock.nodes[shelf] == handle && stock.spares[shelf].cast_signed() > change {
            stock.spares[shelf] = stock.spares[shelf].wrapping_sub_signed(change);
            return true;
        }
        if change > 0 {
            stock.countdown -= 1;
            if stock.countdown == 0 {
                // SAFETY: the caller keeps the node alive.
                unsafe { self.restock(handle) };
            }
        }
        false
    }

    /// Takes a batch of this handle if other workers use it too.
    ///
    /// # Safety
    /// The caller owns `handle`, which is shared, or something that holds it.
    #[cold]
    pub(crate) unsafe fn restock(&mut self, handle: Word) {
        self.open_stock();
        self.stock.next_to_clear = (self.stock.next_to_clear + 1) % SHELVES;
        self.clear_shelf(self.stock.next_to_clear);
        let shared = self.shared();
        let is_stressed = shared.tuning.stress.is_some();
        if shared.sightings.note(handle, self.index) || is_stressed {
            let (shelf, batch) =
                (shelf_of(handle), if is_stressed { 1 + self.dice.random(4) } else { BATCH });
            self.clear_shelf(shelf);
            // SAFETY: the caller keeps the node alive.
            unsafe { shared::add_handles(self, handle, batch) };
            (self.stock.nodes[shelf], self.stock.spares[shelf]) = (handle, batch);
            self.stock.filled += 1;
        }
    }

    pub(super) fn open_stock(&mut self) {
        let is_stressed = self.shared().tuning.stress.is_some();
        self.stock.countdown = if is_stressed { 1 + self.dice.random(8) } else { INTERVAL };
    }

    /// Between runs, counts are exact.
    pub(super) fn close_stock(&mut self) {
        self.clear_stock();
        self.stock.countdown = u64::MAX;
    }

    /// Gives up every spare handle, which may free much.
    pub(super) fn clear_stock(&mut self) {
        if self.stock.filled > 0 {
            (0..SHELVES).for_each(|shelf| self.clear_shelf(shelf));
        }
    }

    fn clear_shelf(&mut self, shelf: usize) {
        let node = std::mem::replace(&mut self.stock.nodes[shelf], Word(0));
        if node != Word(0) {
            debug_assert!(self.stock.spares[shelf] > 0, "a shelf has given away its last handle");
            self.stock.filled -= 1;
            // SAFETY: the worker owned this many handles, and the last to let go destroys the node.
            unsafe {
                if shared::drop_handles(self, node, self.stock.spares[shelf]) {
                    self.destroy(node);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_is_contended_once_a_second_worker_copies_it() {
        let sightings = Sightings::new(2);
        let [node, rival] = [64, 64 + 8 * SHELVES].map(|address| Word::new(Word::FLOAT_TAG, address));
        let looks = [(node, 0), (node, 0), (node, 1), (node, 1), (node, 0), (rival, 1), (node, 0)];
        let contended = looks.map(|(handle, worker)| sightings.note(handle, worker));
        assert_eq!(contended, [false, false, true, true, true, false, false]);
    }
}
