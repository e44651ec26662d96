//! Keeps workers from writing to each other's cache lines.
//!
//! A worker frees nodes that others made, and those lie among nodes that others still read or reuse. It would
//! then reuse such a *stray* over and over. So from time to time it keeps only the nodes of wholly free lines.

use super::Heap;
use super::allocator::{Allocator, EXACT, PAGE, bytes_of};

/// Some processors fetch lines in pairs.
const LINE: usize = 128;
/// How much of a free list is looked at: the part that is reused while it is still in a cache.
const MOST_SORTED: usize = 512 << 10;
/// So many bytes of strays of one size wait for their neighbours. Further ones are reused all the same.
const MOST_STRAYS: usize = 1 << 20;

impl Allocator {
    /// Gives the heap its strays, and takes back those whose neighbours are free by now. Of a long
    /// free list, it donates the rest, and it donates all nodes that are wider than a line.
    #[cold]
    pub(crate) fn shed_strays(&mut self, heap: &Heap) {
        self.donate_where(heap, |class| !(1..=EXACT).contains(&class));
        for (class, strays) in (1..=EXACT).zip(&heap.strays) {
            let (size, mut strays) = (bytes_of(class), strays.lock());
            let mut nodes: Vec<_> = std::iter::from_fn(|| self.pop(class)).take(MOST_SORTED / size).collect();
            if nodes.is_empty() {
                continue;
            }
            if !self.is_empty(class) {
                heap.give(class, std::mem::take(&mut self.free[class]));
            }
            nodes.append(&mut strays);
            nodes.sort_unstable();
            let mut kept = Vec::with_capacity(nodes.len());
            for run in nodes.chunk_by(|&node, &next| node + size == next) {
                let (start, end) = (run[0].next_multiple_of(LINE), run[run.len() - 1] + size);
                // What is left of a page after its last node belongs to nobody.
                let end = if end.next_multiple_of(PAGE) - end < size { end } else { end - end % LINE };
                for &node in run {
                    if start <= node && node + size <= end { &mut kept } else { &mut *strays }.push(node);
                }
            }
            let room = strays.len().min(MOST_STRAYS / size);
            let surplus = strays.drain(room..);
            // SAFETY: each node was free, and is of this class.
            surplus.rev().chain(kept.into_iter().rev()).for_each(|node| unsafe { self.push(class, node) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_workers_end_up_with_no_line_in_common() {
        let (heap, class) = (Heap::new(crate::Tuning::default()), 3);
        let mut workers = [Allocator::new(), Allocator::new()];
        workers[0].refill(class, &heap);
        let nodes: Vec<_> = std::iter::from_fn(|| workers[0].pop(class)).collect();
        for (index, &node) in nodes.iter().enumerate() {
            // SAFETY: the node is of this class, and is not used again.
            unsafe { workers[usize::from(index % 50 == 7)].push(class, node) };
        }
        workers.iter_mut().for_each(|worker| worker.shed_strays(&heap));
        assert_eq!(heap.census(workers.iter()).iter().sum::<usize>(), 0);

        let [first, second] = workers.map(|mut worker| {
            let nodes = std::iter::from_fn(|| worker.pop(class));
            nodes.flat_map(|node| [node / LINE, (node + 23) / LINE]).collect::<Vec<_>>()
        });
        assert!(first.len() > nodes.len() && second.iter().all(|line| !first.contains(line)));
    }
}
