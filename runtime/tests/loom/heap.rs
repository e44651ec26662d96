//! A tiny heap in which loom watches the life of each node.

use std::sync::Mutex;

use loom::cell::UnsafeCell;
use loom::sync::Arc;

use crate::protocol::{Memory, shared};
use crate::rules::Symbol;
use crate::sync::{AtomicU64, Ordering};
use crate::word::{Pair, Word};

const NODES: usize = 24;
/// An agent whose node holds no terms, and the same counted by reference.
pub(crate) const LINEAR: u64 = 100 << 2;
pub(crate) const SHARED: u64 = 101 << 2 | Word::SHARED_BIT;

struct Node {
    words: [AtomicU64; 3],
    /// Stands for the node's plain contents: written when it is made and freed, and read by every
    /// access in between. Loom reports any two of those that are not ordered.
    contents: UnsafeCell<()>,
}

pub(crate) struct Heap {
    nodes: Vec<Node>,
    /// Whether each node made so far is live. Loom does not see this lock, so it orders nothing.
    live: Mutex<Vec<bool>>,
}

// SAFETY: the cells hold no data, and loom runs one thread at a time.
unsafe impl Sync for Heap {}

impl Heap {
    pub(crate) fn live(&self) -> usize {
        self.live.lock().unwrap().iter().filter(|&&live| live).count()
    }
}

pub(crate) struct Worker {
    pub(crate) heap: Arc<Heap>,
    pub(crate) pairs: Vec<Pair>,
    /// A stock with one shelf: a node, and how many of its handles this worker owns.
    pub(crate) spares: Option<(Word, u64)>,
}

impl Worker {
    pub(crate) fn new() -> Self {
        let node = |_| Node { words: [0; 3].map(AtomicU64::new), contents: UnsafeCell::new(()) };
        Self {
            heap: Arc::new(Heap { nodes: (0..NODES).map(node).collect(), live: Mutex::default() }),
            pairs: vec![],
            spares: None,
        }
    }

    /// Runs `work` on another worker of the same heap.
    pub(crate) fn spawn<T: 'static>(
        &self,
        work: impl FnOnce(&mut Self) -> T + 'static,
    ) -> loom::thread::JoinHandle<T> {
        let mut other = Self { heap: Arc::clone(&self.heap), pairs: vec![], spares: None };
        loom::thread::spawn(move || work(&mut other))
    }

    fn node(&self, word: Word) -> &Node {
        assert!(!word.is_int() && word.address() > 0, "assertion failed: a stale word is taken for a node");
        let index = word.address() / 8 - 1;
        assert!(self.heap.live.lock().unwrap()[index], "assertion failed: a freed node is used");
        &self.heap.nodes[index]
    }

    /// Reads a node as a rule would, without atomics.
    pub(crate) fn read(&self, word: Word) {
        self.node(word).contents.with(|_| ());
    }
}

impl Memory for Worker {
    fn is_alone(&self) -> bool {
        false
    }

    unsafe fn atom(&self, node: Word, index: usize) -> &AtomicU64 {
        self.read(node);
        &self.node(node).words[index]
    }

    fn arity(&self, _agent: Word) -> usize {
        1
    }

    fn allocate(&mut self, tag: u64, _size: usize) -> Word {
        let count = {
            let mut live = self.heap.live.lock().unwrap();
            live.push(true);
            live.len()
        };
        let word = Word::new(tag, 8 * count);
        self.node(word).contents.with_mut(|_| ());
        word
    }

    unsafe fn free(&mut self, node: Word, _size: usize) {
        self.node(node).contents.with_mut(|_| ());
        self.heap.live.lock().unwrap()[node.address() / 8 - 1] = false;
    }

    unsafe fn destroy(&mut self, node: Word) {
        // SAFETY: this heap checks every access.
        unsafe {
            if node.symbol() == Symbol::THUNK {
                let payload = Word(self.atom(node, 1).load(Ordering::Relaxed));
                shared::release(self, payload);
            }
            self.free(node, 0);
        }
    }

    unsafe fn draw(&mut self, node: Word, change: i64) -> bool {
        let shelf =
            self.spares.as_mut().filter(|(held, spares)| *held == node && spares.cast_signed() > change);
        shelf.map(|(_, spares)| *spares = spares.wrapping_sub_signed(change)).is_some()
    }

    fn activate(&mut self, a: Word, b: Word) {
        self.pairs.push((a, b));
    }
}
