//! Large shared values that several machines have, so that a piece needs only to name their nodes.

use std::hash::{BuildHasher, RandomState};

use rustc_hash::{FxHashMap, FxHashSet};

use super::write::{Walk, has_many_handles};
use crate::machine::Machine;
use crate::protocol::counts;
use crate::rules::image::{Decoded, Item, Reader, Writer, require};
use crate::rules::{Program, Symbol};
use crate::runtime::Runtime;
use crate::runtime::inspect::{discard, peek};
use crate::word::Word;

/// A value of fewer words costs less to send with each piece than to keep track of.
const LARGE: usize = 1 << 12;
/// How many words to weigh in vain for each node of a piece, which keeps the search linear.
const EFFORT: usize = 4;

/// It holds a handle of each node, so none is freed or changed in place.
#[derive(Default)]
pub(crate) struct Known {
    /// The counted nodes of each value by their labels. The first is its top.
    values: FxHashMap<u64, Vec<Word>>,
    places: FxHashMap<Word, (u64, usize)>,
}

impl Known {
    /// The key of the value that has this node, and the node's label.
    #[inline]
    pub(super) fn place(&self, node: Word) -> Option<(u64, usize)> {
        self.places.get(&node).copied()
    }

    pub(super) fn node(&self, key: u64, label: usize) -> Option<Word> {
        self.values.get(&key)?.get(label).copied()
    }

    /// The words in a value, and whether it can become known: it is finished, and no part is known already.
    ///
    /// # Safety
    /// The node is live and counted, and no worker runs.
    unsafe fn weigh(&self, program: &Program, top: Word) -> (usize, bool) {
        let (mut words, mut nodes, mut seen) = (0, vec![top], FxHashSet::default());
        while let Some(held) = nodes.pop() {
            // SAFETY: the caller's promise, which holds for all that the node reaches.
            unsafe {
                let node = peek(held);
                if !node.is_handle()
                    || node.is_future()
                    || node.symbol() == Symbol::THUNK
                    || self.place(node).is_some()
                {
                    return (words, false);
                }
                if node.is_shared()
                    && (has_many_handles(held) || has_many_handles(node))
                    && !seen.insert(node)
                {
                    continue;
                }
                let parts = shared_parts(program, node);
                words += 1 + parts.len() + node.text().map_or(0, |text| text.len() / 8);
                nodes.extend(parts.iter().filter(|part| part.is_shared()));
            }
        }
        (words, true)
    }
}

/// The ports of a shared agent, or the elements of an array.
///
/// # Safety
/// The handle is live and is no future, and the net stands still for `'a`.
unsafe fn shared_parts<'a>(program: &Program, handle: Word) -> &'a [Word] {
    let ports = if handle.is_shared() { program.symbol(handle.symbol()).arity as usize } else { 0 };
    // SAFETY: the caller's promise.
    unsafe {
        match handle.elements() {
            Some(elements) => elements,
            None if ports == 0 => &[],
            None => std::slice::from_raw_parts(handle.port(0), ports),
        }
    }
}

impl Runtime {
    /// Makes known the large values among `nodes`, which come before their parts. Returns the key and image of each.
    ///
    /// # Safety
    /// The nodes are live and counted.
    pub(super) unsafe fn share_large(&mut self, nodes: &[Word], piece_size: usize) -> Vec<(u64, Vec<u8>)> {
        let (mut shared, mut effort) = (vec![], EFFORT * piece_size);
        let large = if self.shared.tuning.stress.is_some() { 3 } else { LARGE };
        for &top in nodes {
            // SAFETY: the caller's promise.
            let (words, is_fit) = unsafe { self.known.weigh(self.program(), top) };
            if is_fit && words >= large {
                // SAFETY: as above.
                shared.push(unsafe { self.share(top) });
            } else if let Some(left) = effort.checked_sub(words) {
                effort = left;
            } else {
                break;
            }
        }
        shared
    }

    unsafe fn share(&mut self, top: Word) -> (u64, Vec<u8>) {
        let mut nodes = vec![];
        let image = Writer::collect(|out| {
            let mut walk = Walk::new(self.program(), &self.known, out);
            (walk.labels_all, walk.labels.nodes) = (true, Some(vec![]));
            // SAFETY: the caller promises a live node.
            unsafe { walk.item(Item::Root, &[top]) };
            nodes = walk.labels.nodes.take().unwrap_or_default();
            out.item(Item::End);
        });
        // A worker may serve many runs, so a key must differ from those of any other.
        let key = RandomState::new().hash_one(top);
        // SAFETY: the top keeps the nodes alive.
        unsafe { self.keep(key, nodes) };
        (key, image)
    }

    unsafe fn keep(&mut self, key: u64, nodes: Vec<Word>) {
        for (label, &node) in nodes.iter().enumerate() {
            // SAFETY: the caller keeps the nodes alive.
            unsafe { counts::retain(self.host(), node, 1) };
            self.known.places.insert(node, (key, label));
        }
        self.known.values.insert(key, nodes);
    }

    /// Takes a shared value that came with a [`Piece`](super::Piece) of a machine with the same rules.
    pub fn learn(&mut self, key: u64, image: &[u8]) -> Decoded<()> {
        self.unlearn(key);
        let (roots, nodes) = self.read_terms(&mut Reader::of(image), &self.own_symbols())?;
        require(nodes.iter().all(|node| node.is_shared()), "a shared value holds a junction")?;
        // SAFETY: nothing has been freed since the nodes were made, and the roots are owned.
        unsafe {
            self.keep(key, nodes);
            discard(self.host(), roots);
        }
        Ok(())
    }

    /// Lets go of a shared value. What the net holds of it stays.
    pub fn unlearn(&mut self, key: u64) {
        for node in self.known.values.remove(&key).unwrap_or_default() {
            self.known.places.remove(&node);
            // SAFETY: `keep` took this handle.
            unsafe { counts::release(self.host(), node) };
        }
    }

    /// Whether the net holds the top of a shared value.
    pub fn uses(&self, key: u64) -> bool {
        // SAFETY: a known node is live.
        self.known.node(key, 0).is_some_and(|top| unsafe { has_many_handles(top) })
    }
}
