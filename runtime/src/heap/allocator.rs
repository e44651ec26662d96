//! One worker's free lists.

use std::ops::Range;

use super::Heap;
use crate::os::HUGE_PAGE;

/// Sizes up to this many words are their own class. Larger ones round up to a power of two.
const EXACT: usize = 16;
pub(crate) const CLASSES: usize = EXACT + 30;
/// How much fresh memory a free list gets at a time.
const BATCH: usize = 4096;
const FIRST_CHUNK: usize = 64 << 10;

#[inline]
pub(crate) fn class_of(size: usize) -> usize {
    if size <= EXACT { size } else { EXACT + (size - 1).ilog2() as usize - 3 }
}

fn bytes_of(class: usize) -> usize {
    8 * if class <= EXACT { class } else { EXACT << (class - EXACT) }
}

fn next(node: usize) -> *mut usize {
    std::ptr::with_exposed_provenance_mut(node)
}

/// # Safety
/// `list` is 0, or a free list that nobody is changing.
pub(super) unsafe fn length(list: usize) -> usize {
    let nonzero = |node| (node != 0).then_some(node);
    // SAFETY: each free node holds the address of the next.
    std::iter::successors(nonzero(list), |&node| nonzero(unsafe { *next(node) })).count()
}

#[repr(C)]
pub(crate) struct Allocator {
    /// First, where compiled code finds it. A free node's first word is the next one, or 0.
    free: [usize; CLASSES],
    /// The unused rest of the newest chunk.
    chunk: Range<usize>,
    /// How many nodes of each class were cut from chunks.
    carved: [usize; CLASSES],
    /// How many bytes that came to.
    pub(crate) fresh_bytes: usize,
    /// How many donated lists were taken.
    pub(crate) gifts: usize,
}

impl Allocator {
    pub(crate) fn new() -> Self {
        Self { free: [0; CLASSES], chunk: 0..0, carved: [0; CLASSES], fresh_bytes: 0, gifts: 0 }
    }

    #[inline]
    pub(crate) fn pop(&mut self, class: usize) -> Option<usize> {
        let node = self.free[class];
        (node != 0).then(|| {
            // SAFETY: each free node holds the address of the next.
            self.free[class] = unsafe { *next(node) };
            node
        })
    }

    /// # Safety
    /// `node` is of this class and this heap, and nobody will touch it again.
    #[inline]
    pub(crate) unsafe fn push(&mut self, class: usize, node: usize) {
        // SAFETY: every node has a first word, and the caller gives it up.
        unsafe { *next(node) = self.free[class] };
        self.free[class] = node;
    }

    /// Fills an empty list, and tells whether that took fresh memory.
    pub(crate) fn refill(&mut self, class: usize, heap: &Heap) -> bool {
        if let Some(list) = heap.take(class) {
            self.free[class] = list;
            self.gifts += 1;
            return false;
        }
        let size = bytes_of(class);
        let count = (BATCH / size).max(1);
        let span = (count * size).next_multiple_of(64);
        if self.chunk.len() < span {
            let wanted = self.fresh_bytes.next_power_of_two().clamp(FIRST_CHUNK, HUGE_PAGE);
            self.chunk = heap.chunk(span, wanted.max(span));
        }
        for node in (0..count).rev() {
            // SAFETY: the node lies in the unused part of the chunk.
            unsafe { self.push(class, self.chunk.start + node * size) };
        }
        self.chunk.start += span;
        self.carved[class] += count;
        self.fresh_bytes += span;
        true
    }

    /// Hands every free list to the heap, for any worker to take.
    pub(crate) fn donate(&mut self, heap: &Heap) {
        for (class, list) in self.free.iter_mut().enumerate().filter(|(_, list)| **list != 0) {
            heap.give(class, std::mem::take(list));
        }
    }

    /// Nodes cut less nodes free. It wraps if this worker freed what others cut.
    pub(super) fn balance(&self, class: usize) -> usize {
        // SAFETY: the list is this allocator's own.
        self.carved[class].wrapping_sub(unsafe { length(self.free[class]) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_gets_the_least_class_that_holds_it() {
        for size in (1..5000).chain([1 << 20, (1 << 32) + 1]) {
            let class = class_of(size);
            assert!(
                class < CLASSES && bytes_of(class) >= 8 * size && bytes_of(class - 1) < 8 * size,
                "{size}"
            );
        }
    }
}
