//! Finds the nodes that several workers keep copying, and [stocks](crate::protocol::stock) them.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::Worker;
use super::thresholds::{LONGEST_UNSHED, STOCK_BATCH, STOCK_INTERVAL, WORK_PER_SHEDDING};
use crate::protocol::stock::{self, SHELVES, shelf_of};
use crate::word::Word;

/// In a sighting, stands for more than one worker.
const SEVERAL: u64 = Word::TAG_MASK;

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

impl Worker {
    /// [`Memory::review_stock`](crate::protocol::Memory::review_stock).
    ///
    /// # Safety
    /// The caller keeps the counted node alive.
    #[cold]
    pub(super) unsafe fn sample_copy(&mut self, node: Word) {
        self.restart_countdown();
        // Atomic counts are common enough here for private nodes to pay.
        self.privacy.renew();
        // Shelves are cleared in turn, so that no node stays for long after its last use.
        self.next_shelf = (self.next_shelf + 1) % SHELVES;
        stock::clear_shelf(self, self.next_shelf);
        let is_stressed = self.shared.tuning.stress.is_some();
        // A stocked node is never unique, so every write to an array would copy it.
        if !node.is_array() && (self.shared.sightings.note(node, self.index) || is_stressed) {
            let batch = if is_stressed { 1 + self.dice.random(4) } else { STOCK_BATCH };
            // SAFETY: the caller's promise.
            unsafe { stock::fill(self, node, batch) };
        }
    }

    /// Work has just been split, so this worker's free nodes may lie among those that others use.
    pub(super) fn leave_neighbours(&mut self) {
        let start = Instant::now();
        if self.next_shedding.is_none_or(|next| start >= next) {
            self.allocator.shed_strays(&self.shared.heap);
            self.next_shedding = Some(start + LONGEST_UNSHED.min(WORK_PER_SHEDDING * start.elapsed()));
        }
    }

    pub(super) fn restart_countdown(&mut self) {
        let is_stressed = self.shared.tuning.stress.is_some();
        self.stock.countdown = if is_stressed { 1 + self.dice.random(8) } else { STOCK_INTERVAL };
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
