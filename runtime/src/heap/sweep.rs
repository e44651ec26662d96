//! Lets memory that held nodes of one size serve another.

use rustc_hash::FxHashMap;

use super::Heap;
use super::allocator::{Allocator, PAGE, PAGES, bytes_of, class_of, next};

/// The heap must grow by this many bytes for each node that a sweep left, before the next one.
const GROWTH_PER_NODE: usize = 16;

impl Allocator {
    /// Finds the pages whose nodes are all on this worker's free lists or on donated ones.
    #[cold]
    pub(super) fn sweep(&mut self, heap: &Heap) {
        let mut left = 0;
        for class in 1..=class_of(PAGE / 8) {
            let own = std::mem::take(&mut self.free[class]);
            let lists: Vec<_> = [own].into_iter().chain(std::iter::from_fn(|| heap.take(class))).collect();
            // SAFETY: these are whole free lists of this class, which nobody else has.
            left += unsafe { self.sweep_class(class, &lists) };
        }
        self.next_sweep = self.carved_bytes + GROWTH_PER_NODE * left;
    }

    /// Makes the class's free list of the nodes whose page is partly in use, and returns their number.
    unsafe fn sweep_class(&mut self, class: usize, lists: &[usize]) -> usize {
        let nonzero = |node| (node != 0).then_some(node);
        // SAFETY: each free node holds the address of the next. That is read before the node is given out.
        let follow =
            |list| std::iter::successors(nonzero(list), move |&node| nonzero(unsafe { *next(node) }));
        let nodes = || lists.iter().flat_map(|&list| follow(list));
        let mut free_nodes = FxHashMap::<usize, usize>::default();
        nodes().for_each(|node| *free_nodes.entry(node / PAGE).or_default() += 1);

        let (whole, mut left) = (PAGE / bytes_of(class), 0);
        let mut end = &raw mut self.free[class];
        // SAFETY: the nodes are free, and so is a page that has no others.
        unsafe {
            for node in nodes().filter(|node| free_nodes[&(node / PAGE)] < whole) {
                *end = node;
                (end, left) = (next(node), left + 1);
            }
            *end = 0;
            let mut pages: Vec<_> = free_nodes.into_iter().filter(|&(_, nodes)| nodes == whole).collect();
            pages.sort_unstable_by(|a, b| b.cmp(a));
            self.carved[class] = self.carved[class].wrapping_sub(pages.len() * whole);
            pages.into_iter().for_each(|(page, _)| self.push(PAGES, page * PAGE));
        }
        left
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allocate(allocator: &mut Allocator, heap: &Heap, class: usize, bytes: usize) -> Vec<usize> {
        let node = |_| {
            if allocator.is_empty(class) {
                allocator.refill(class, heap);
            }
            allocator.pop(class).unwrap()
        };
        (0..bytes / bytes_of(class)).map(node).collect()
    }

    #[test]
    fn freed_pages_serve_other_sizes_and_used_ones_do_not() {
        let (heap, mut allocator) = (Heap::new(crate::Tuning::default()), Allocator::new());
        let mut kept = vec![];
        for class in 2..=9 {
            let nodes = allocate(&mut allocator, &heap, class, 8 << 20);
            assert!(nodes.iter().all(|node| kept.binary_search(&(node / PAGE)).is_err()));
            for (index, node) in nodes.into_iter().enumerate() {
                if index % 10_000 == 0 {
                    kept.push(node / PAGE);
                } else {
                    // SAFETY: the node is of this class, and is not used again.
                    unsafe { allocator.push(class, node) };
                }
            }
            kept.sort_unstable();
        }
        assert!(heap.bytes() <= 14 << 20, "{}", heap.bytes());
        assert_eq!(heap.census([&allocator].into_iter()).iter().sum::<usize>(), kept.len());
    }
}
