//! When a worker moves the cells of long lists. See [`Compactor`](crate::heap::Compactor).

use super::Worker;
use super::thresholds::{LARGE_HEAP, LONG_RUN};

impl Worker {
    pub(super) fn choose_long_run(&mut self) {
        let shared = &*self.shared;
        self.long_run = match shared.tuning.stress {
            _ if shared.heap.graveyard().is_some() => i64::MAX,
            Some(_) => self.dice.random(4) as i64 - 1,
            None if shared.heap.bytes() >= LARGE_HEAP => LONG_RUN,
            None => i64::MAX,
        };
    }

    /// Fills an empty lane for cells of `size` words.
    #[cold]
    pub(crate) fn refill_lane(&mut self, size: usize, lane: usize) {
        let heap = &self.shared.heap;
        // Lanes may double the heap to leave a scattered one behind, but not near its limit.
        let share = heap.bytes() / 2 / self.shared.scheduler.seats().len();
        let may_grow = self.allocator.carved_bytes - self.allocator.fresh_bytes < share && heap.is_roomy();
        let compactor = &mut self.compactors[size - 1];
        compactor.skips_sparse = may_grow;
        compactor.refill(lane, size, &mut self.allocator);
        if compactor.lanes[lane] != 0 {
            return;
        }
        if may_grow {
            compactor.lanes[lane] = self.allocator.carve(size, heap);
            return self.stop_if_exhausted();
        }
        if self.allocator.is_empty(size) {
            self.refill(size);
        }
        self.compactors[size - 1].lanes[lane] = self.allocator.take_some(size);
    }

    /// A filter vacates more cells than its lane takes. Tells whether the free list has any now.
    pub(super) fn reclaim_vacated(&mut self, class: usize) -> bool {
        if let Some(compactor) = self.compactors.get_mut(class - 1).filter(|compactor| compactor.vacated != 0)
        {
            compactor.reclaim(class, &mut self.allocator);
        }
        !self.allocator.is_empty(class)
    }

    /// Puts every free node on the allocator's lists.
    pub(super) fn flush_lanes(&mut self) {
        for (size, compactor) in (1..).zip(&mut self.compactors) {
            compactor.flush(size, &mut self.allocator);
        }
    }

    pub(super) fn donate(&mut self) {
        (1..=self.compactors.len()).for_each(|size| _ = self.reclaim_vacated(size));
        if self.is_ordered() {
            self.leave_neighbours();
        } else {
            self.allocator.donate(&self.shared.heap);
        }
    }
}
