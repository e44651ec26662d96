//! A tiny heap in which loom watches the life of each node.

use std::sync::Mutex;

use loom::cell::UnsafeCell;
use loom::sync::Arc;

use crate::protocol::Memory;
use crate::protocol::counts::{self, Privacy};
use crate::protocol::stock::Stock;
use crate::rules::Symbol;
use crate::sync::{AtomicU64, Ordering};
use crate::word::{Pair, Word};

const NODES: usize = 24;
/// An agent whose node holds no terms, and the same counted by reference.
pub(crate) const LINEAR: u64 = Word::plain_tag(Symbol(100));
pub(crate) const SHARED: u64 = Word::plain_tag(Symbol(101)) | Word::COUNTED;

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
    privacy: Privacy,
    stock: Box<Stock>,
}

impl Worker {
    pub(crate) fn new() -> Self {
        let node = |_| Node { words: [0; 3].map(AtomicU64::new), contents: UnsafeCell::new(()) };
        Self::of(Arc::new(Heap { nodes: (0..NODES).map(node).collect(), live: Mutex::default() }), 0)
    }

    fn of(heap: Arc<Heap>, index: usize) -> Self {
        let mut privacy = Privacy::new(index, 2);
        privacy.set_alone(false);
        Self { heap, pairs: vec![], privacy, stock: Box::new(Stock::new()) }
    }

    /// A new counted node with one handle.
    pub(crate) fn shared(&mut self) -> Word {
        let header = self.privacy.header(1);
        crate::protocol::shared::cell(self, SHARED, header, 0)
    }

    /// Runs `work` on another worker of the same heap.
    pub(crate) fn spawn<T: 'static>(
        &self,
        work: impl FnOnce(&mut Self) -> T + 'static,
    ) -> loom::thread::JoinHandle<T> {
        let mut other = Self::of(Arc::clone(&self.heap), 1);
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
    fn privacy(&self) -> &Privacy {
        &self.privacy
    }

    fn privacy_mut(&mut self) -> &mut Privacy {
        &mut self.privacy
    }

    fn stock(&mut self) -> &mut Stock {
        &mut self.stock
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
            if matches!(node.symbol(), Symbol::THUNK | Symbol::FUTURE) {
                let payload = Word(self.atom(node, 1).load(Ordering::Relaxed));
                counts::release(self, payload);
            }
            self.free(node, 0);
        }
    }

    unsafe fn review_stock(&mut self, _node: Word) {
        unreachable!("no model runs the countdown out");
    }

    fn activate(&mut self, a: Word, b: Word) {
        self.pairs.push((a, b));
    }
}
