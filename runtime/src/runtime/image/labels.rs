//! The labels of the nodes that a walk has written.
//!
//! A hash table of nodes would be larger than they are, and would miss the cache for each. This table has
//! a place for every address of each page that holds a labelled node, so it is at most a third of the heap.

use rustc_hash::FxHashMap;

use crate::word::Word;

/// A node that can have a label has two words or more, so no two start within so many bytes.
const GRAIN: usize = 16;
const PAGE: usize = 4096;

/// One more than a label, or 0. It is as wide as an address, so it cannot overflow.
type Entry = [u8; 5];

#[derive(Default)]
pub(super) struct Labels {
    pages: FxHashMap<usize, Box<[Entry; PAGE / GRAIN]>>,
    count: u64,
    /// If there is this, it gets the nodes in the order of their labels.
    pub(super) nodes: Option<Vec<Word>>,
}

impl Labels {
    /// The label of a node. If it has none yet, it gets the next, and the result is `None`.
    #[inline]
    pub(super) fn find_or_add(&mut self, node: Word) -> Option<usize> {
        let page = self.pages.entry(node.address() / PAGE).or_insert_with(|| Box::new([[0; _]; _]));
        let (entry, mut bytes) = (&mut page[node.address() % PAGE / GRAIN], [0; 8]);
        bytes[..size_of::<Entry>()].copy_from_slice(entry);
        let label = (u64::from_le_bytes(bytes) as usize).checked_sub(1);
        if label.is_none() {
            self.count += 1;
            entry.copy_from_slice(&self.count.to_le_bytes()[..size_of::<Entry>()]);
            self.nodes.iter_mut().for_each(|nodes| nodes.push(node));
        }
        label
    }
}
