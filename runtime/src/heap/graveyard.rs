//! The checking allocator. A freed node is poisoned and never used again, so that misuse shows.

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

/// An agent whose symbol is not declared, so a rule that reads it fails at once.
const POISON: usize = !3;

#[derive(Default)]
pub(crate) struct Graveyard {
    /// The size of each freed node, by address.
    graves: Mutex<FxHashMap<usize, usize>>,
    double_frees: Mutex<usize>,
}

fn words(node: usize, size: usize) -> impl Iterator<Item = *mut usize> {
    (0..size).map(move |word| std::ptr::with_exposed_provenance_mut(node + 8 * word))
}

impl Graveyard {
    /// # Safety
    /// `node` has `size` words, in a heap that outlives this.
    pub(crate) unsafe fn bury(&self, node: usize, size: usize) {
        if self.graves.lock().insert(node, size).is_some() {
            *self.double_frees.lock() += 1;
        }
        // SAFETY: the caller's promise.
        words(node, size).for_each(|word| unsafe { *word = POISON });
    }

    pub(super) fn sizes(&self) -> Vec<usize> {
        self.graves.lock().values().copied().collect()
    }

    /// The first kind of misuse that has happened. No worker may be running.
    pub(crate) fn audit(&self) -> Result<(), &'static str> {
        // SAFETY: `bury` was promised that these words stay mapped.
        let is_intact = |(&node, &size)| words(node, size).all(|word| unsafe { *word } == POISON);
        match (*self.double_frees.lock(), self.graves.lock().iter().all(is_intact)) {
            (1.., _) => Err("a node was freed twice"),
            (_, false) => Err("a node was written after it was freed"),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kinds_of_misuse_are_found() {
        let (graveyard, mut node) = (Graveyard::default(), [1_usize, 2]);
        let address = node.as_mut_ptr().expose_provenance();
        // SAFETY: `node` has two words, and outlives every use of the graveyard.
        unsafe {
            graveyard.bury(address, 2);
            assert_eq!(graveyard.audit(), Ok(()));
            words(address, 2).skip(1).for_each(|word| *word = 7);
            assert_eq!(graveyard.audit(), Err("a node was written after it was freed"));
            graveyard.bury(address, 2);
            assert_eq!(graveyard.audit(), Err("a node was freed twice"));
        }
    }
}
