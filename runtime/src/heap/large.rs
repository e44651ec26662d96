//! Large nodes. Each has a mapping of its own, so that its memory can go back to the system.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Heap;
use super::allocator::{bytes_of, class_of};
use crate::os::{HUGE_PAGE, Mapping};

/// The most words in a node of the free lists.
const SMALL: usize = 1 << 14;
/// How many freed mappings are kept, since fresh pages are slow to touch.
const SPARES: usize = 16;

#[derive(Default)]
pub(super) struct Large {
    /// By address.
    pub live: FxHashMap<usize, Mapping>,
    /// Oldest first.
    spare: VecDeque<Mapping>,
}

impl Heap {
    #[inline]
    pub(crate) fn is_large(size: usize) -> bool {
        size > SMALL
    }

    /// How many words a node of this size really has. A large one has at most an eighth more.
    pub(crate) fn capacity(size: usize) -> usize {
        if Self::is_large(size) {
            size.next_multiple_of(1 << (size.ilog2() - 3))
        } else {
            bytes_of(class_of(size)) / 8
        }
    }

    /// The address of a new large node, unless that would pass the limit or the system has no more.
    pub(crate) fn take_large(&self, size: usize) -> Option<usize> {
        let bytes = 8 * Self::capacity(size.min(usize::MAX >> 5));
        let mut large = self.large.lock();
        let mapping = match large.spare.iter().rposition(|spare| spare.len == bytes) {
            Some(spare) => large.spare.remove(spare)?,
            None => {
                self.unmap_spares(&mut large, bytes);
                let mapping =
                    Mapping::new(Some(bytes).filter(|bytes| !self.is_too_much(self.bytes() + bytes))?)?;
                if bytes >= HUGE_PAGE {
                    mapping.prefer_huge_pages();
                }
                self.charge(bytes);
                mapping
            }
        };
        let address = mapping.start;
        large.live.insert(address, mapping);
        Some(address)
    }

    /// # Safety
    /// Nobody will touch this large node again.
    pub(crate) unsafe fn give_large(&self, address: usize) {
        let mut large = self.large.lock();
        let mapping = large.live.remove(&address).expect("a large node is freed once");
        large.spare.push_back(mapping);
        // In a checked heap, a use after this faults at once.
        if large.spare.len() > SPARES || self.graveyard().is_some() {
            self.unmap_spares(&mut large, 1);
        }
    }

    /// Gives back at least so many bytes if it can, so that spare mappings never raise the peak.
    pub(super) fn unmap_spares(&self, large: &mut Large, mut bytes: usize) {
        while bytes > 0
            && let Some(mapping) = large.spare.pop_front()
        {
            bytes = bytes.saturating_sub(mapping.len);
            self.refund(mapping.len);
        }
    }
}
