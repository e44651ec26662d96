//! One worker's free lists.

use std::ops::Range;

use super::Heap;
use crate::os::HUGE_PAGE;

/// Sizes up to this many words are their own class. Larger ones round up to a power of two.
pub(crate) const EXACT: usize = 16;
pub(crate) const CLASSES: usize = EXACT + 30;
/// How much fresh memory a free list gets at a time.
pub(super) const PAGE: usize = 4096;
/// The class of whole pages that were freed. No node has size 0.
pub(super) const PAGES: usize = 0;
const FIRST_CHUNK: usize = 64 << 10;

#[inline]
pub(crate) fn class_of(size: usize) -> usize {
    if size <= EXACT { size } else { EXACT + (size - 1).ilog2() as usize - 3 }
}

pub(super) fn bytes_of(class: usize) -> usize {
    8 * if class <= EXACT { class } else { EXACT << (class - EXACT) }
}

pub(super) fn next(node: usize) -> *mut usize {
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
    pub(super) free: [usize; CLASSES],
    /// Lists that count as fresh memory: see [`hold_back`](Self::hold_back).
    held_back: [usize; CLASSES],
    /// The unused rest of the newest chunk.
    chunk: Range<usize>,
    /// How many nodes of each class were cut from chunks.
    pub(super) carved: [usize; CLASSES],
    /// How many bytes that came to, and how many of them went to the free lists.
    pub(crate) carved_bytes: usize,
    pub(crate) fresh_bytes: usize,
    /// How many donated lists were taken.
    pub(crate) gifts: usize,
    /// How many bytes must have been cut before the next [`sweep`](Self::sweep).
    pub(super) next_sweep: usize,
}

impl Allocator {
    pub(crate) fn new() -> Self {
        let none = [0; CLASSES];
        Self {
            free: none,
            held_back: none,
            chunk: 0..0,
            carved: none,
            carved_bytes: 0,
            fresh_bytes: 0,
            gifts: 0,
            next_sweep: HUGE_PAGE,
        }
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

    /// # Safety
    /// `first` to `last` is a list of nodes that may each be [`push`](Self::push)ed.
    pub(super) unsafe fn push_list(&mut self, class: usize, first: usize, last: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.push(class, last) };
        self.free[class] = first;
    }

    pub(crate) fn is_empty(&self, class: usize) -> bool {
        self.free[class] == 0
    }

    /// Fills an empty list, and tells whether that took fresh memory.
    pub(crate) fn refill(&mut self, class: usize, heap: &Heap) -> bool {
        if let Some(list) = heap.take(class) {
            self.free[class] = list;
            self.gifts += 1;
            return false;
        }
        self.free[class] = std::mem::take(&mut self.held_back[class]);
        if self.free[class] != 0 {
            return true;
        }
        if let Some(page) = (bytes_of(class) <= PAGE).then(|| self.free_page(heap)).flatten() {
            self.free[class] = self.cut(class, page);
            return false;
        }
        self.fresh_bytes += bytes_of(class).next_multiple_of(PAGE);
        self.free[class] = self.carve(class, heap);
        true
    }

    /// A page that nodes of any size have left, if there is one. It looks hard before the heap grows.
    fn free_page(&mut self, heap: &Heap) -> Option<usize> {
        if self.is_empty(PAGES) {
            self.free[PAGES] = heap.take(PAGES).unwrap_or(0);
        }
        if self.is_empty(PAGES) && self.chunk.len() < PAGE && self.carved_bytes >= self.next_sweep {
            self.sweep(heap);
        }
        // A page that serves again pays for the last sweep as a fresh one does.
        self.pop(PAGES).inspect(|_| self.next_sweep = self.next_sweep.saturating_sub(PAGE))
    }

    /// A list of fresh nodes, in address order.
    pub(crate) fn carve(&mut self, class: usize, heap: &Heap) -> usize {
        let span = bytes_of(class).next_multiple_of(PAGE);
        if heap.refuses() {
            heap.exhaust();
        }
        if self.chunk.len() < span {
            let wanted = self.carved_bytes.next_power_of_two().clamp(FIRST_CHUNK, HUGE_PAGE);
            self.chunk = heap.chunk(span, wanted.max(span));
        }
        self.chunk.start += span;
        self.carved_bytes += span;
        self.cut(class, self.chunk.start - span)
    }

    /// Makes a list of the nodes that fit the unused pages at `start`.
    fn cut(&mut self, class: usize, start: usize) -> usize {
        let size = bytes_of(class);
        let count = (PAGE / size).max(1);
        self.carved[class] = self.carved[class].wrapping_add(count);
        (0..count).rev().map(|node| start + node * size).fold(0, |rest, node| {
            // SAFETY: the node lies in the unused pages.
            unsafe { *next(node) = rest };
            node
        })
    }

    /// Takes the first page's worth of a free list.
    pub(crate) fn take_some(&mut self, class: usize) -> usize {
        let first = self.free[class];
        if let Some(last) = std::iter::from_fn(|| self.pop(class)).take(PAGE / bytes_of(class)).last() {
            // SAFETY: the node has just left the list.
            unsafe { *next(last) = 0 };
        }
        first
    }

    /// Keeps the rest of a refill for the next one, so that a pipeline reuses its nodes and no more.
    pub(crate) fn hold_back(&mut self, class: usize) {
        if self.held_back[class] == 0 {
            self.held_back[class] = std::mem::take(&mut self.free[class]);
        }
    }

    /// Hands every free list to the heap, for any worker to take.
    pub(crate) fn donate(&mut self, heap: &Heap) {
        self.donate_where(heap, |_| true);
    }

    pub(super) fn donate_where(&mut self, heap: &Heap, is_given: impl Fn(usize) -> bool) {
        for (class, list) in self.free.iter_mut().enumerate() {
            if *list != 0 && is_given(class) {
                heap.give(class, std::mem::take(list));
            }
        }
    }

    /// Nodes cut less nodes free. It wraps if this worker freed what others cut.
    pub(super) fn balance(&self, class: usize) -> usize {
        // SAFETY: the lists are this allocator's own.
        self.carved[class].wrapping_sub(unsafe { length(self.free[class]) + length(self.held_back[class]) })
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
