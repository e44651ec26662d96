//! Writes the terms of a net that stands still.

use std::slice;

use rustc_hash::FxHashMap;

use super::Known;
use super::labels::Labels;
use crate::protocol::counts::{HEADER, ONE};
use crate::protocol::shared::{DONE, INLETS, PAYLOAD, STATE, TODO};
use crate::rules::image::{Item, Node, Thunk, Writer};
use crate::rules::{Program, Symbol};
use crate::word::Word;

/// Where a waiting agent has the wire to the port that it waits on. Its pair comes before.
const RECEIVER: usize = 2;

/// How a walk has met a future.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub(super) number: usize,
    pub(super) has_fulfil: bool,
}

/// A link that is written after the item in which it was found.
enum Later {
    /// The pair of this waiting agent.
    Pair(Word),
    /// The linear agent that the future of this number has got.
    Value(usize, Word),
}

pub(super) struct Walk<'a, 'w> {
    program: &'a Program,
    known: &'a Known,
    out: &'a mut Writer<'w>,
    /// The parts to write, innermost last. A list in the last port takes one entry.
    due: Vec<&'a [Word]>,
    later: Vec<Later>,
    wires: usize,
    /// The number of each wire of which only one end has been written.
    pub(super) loose: FxHashMap<Word, usize>,
    pub(super) futures: FxHashMap<Word, Sighting>,
    pub(super) labels: Labels,
    /// Labels each counted node, even one with a single handle.
    pub(super) labels_all: bool,
    /// The keys of the known values that it has referred to.
    pub(super) keys: Vec<u64>,
    /// Whether it has met a thunk or a junction, whose state cannot be in two places.
    pub(super) has_state: bool,
}

/// Whether a counted node has more than one handle.
///
/// # Safety
/// The node is live, and no worker runs.
#[inline]
pub(super) unsafe fn has_many_handles(node: Word) -> bool {
    // SAFETY: the caller's promise.
    unsafe { (*node.slot(HEADER)).0 >= 2 * ONE }
}

/// The cells of what waits for a thunk or a future, newest first. The first word of each is the term.
///
/// # Safety
/// The node is live, and the net stands still while the result is used.
unsafe fn waiters(node: Word) -> impl Iterator<Item = Word> {
    let waiter = |state: Word| (state.0 > DONE).then_some(state);
    // SAFETY: the caller's promise. A state above `DONE` is a cell of two words.
    unsafe { std::iter::successors(waiter(*node.slot(STATE)), move |cell| waiter(*cell.slot(1))) }
}

impl<'a, 'w> Walk<'a, 'w> {
    pub(super) fn new(program: &'a Program, known: &'a Known, out: &'a mut Writer<'w>) -> Self {
        let (due, later, loose, futures, labels, keys) = Default::default();
        Self {
            program,
            known,
            out,
            due,
            later,
            wires: 0,
            loose,
            futures,
            labels,
            labels_all: false,
            keys,
            has_state: false,
        }
    }

    /// Writes an item, and the links that are hidden in its terms.
    ///
    /// # Safety
    /// The terms are live, and the net stands still for `'a`.
    pub(super) unsafe fn item(&mut self, item: Item, terms: &[Word]) {
        self.out.item(item);
        // SAFETY: the caller's promise, which holds for all that the terms reach.
        unsafe {
            terms.iter().for_each(|&term| self.term(term));
            while let Some(link) = self.later.pop() {
                self.out.item(Item::Link);
                match link {
                    Later::Pair(waiting) => (0..RECEIVER).for_each(|side| self.term(*waiting.slot(side))),
                    Later::Value(future, value) => {
                        self.out.node(Node::Fulfil(future, 0));
                        self.term(value);
                    }
                }
            }
        }
    }

    unsafe fn term(&mut self, mut term: Word) {
        loop {
            // SAFETY: as for `item`.
            unsafe { self.node(term) };
            let Some(parts) = self.due.last_mut() else { return };
            (term, *parts) = (parts[0], &parts[1..]);
            if parts.is_empty() {
                self.due.pop();
            }
        }
    }

    /// Has `count` words from `first` on written next.
    #[inline]
    unsafe fn follow_with(&mut self, first: *mut Word, count: usize) {
        if count > 0 {
            // SAFETY: the caller gives terms of one live node, which nothing changes for `'a`.
            self.due.push(unsafe { slice::from_raw_parts(first, count) });
        }
    }

    /// Has what waits for a thunk or a future written next, and tells how many terms that is.
    unsafe fn follow_with_waiters(&mut self, node: Word) -> usize {
        let height = self.due.len();
        // SAFETY: as for `item`.
        unsafe { waiters(node).for_each(|cell| self.follow_with(cell.slot(0), 1)) };
        self.due[height..].reverse();
        self.due.len() - height
    }

    #[inline]
    unsafe fn node(&mut self, mut term: Word) {
        // Whether it was reached through a future that others hold too.
        let mut is_repeated = false;
        // SAFETY: as for `item`. Each read is within the node that the word's tag says it is.
        unsafe {
            let node = loop {
                if term.is_int() {
                    break Node::Int(term.as_int());
                } else if term.is_float() {
                    break Node::Float(term.as_float());
                }
                let symbol = term.symbol();
                match symbol {
                    Symbol::ANY if *term.slot(0) == Word(0) => break self.wire(term),
                    Symbol::ANY => term = *term.slot(0),
                    Symbol::WAITING => {
                        self.later.push(Later::Pair(term));
                        term = *term.slot(RECEIVER);
                    }
                    Symbol::FUTURE => match ((*term.slot(STATE)).0 == DONE).then(|| *term.slot(PAYLOAD)) {
                        Some(value) if value.is_handle() => {
                            is_repeated |= has_many_handles(term);
                            term = value;
                        }
                        value => break self.future(term, value),
                    },
                    Symbol::FULFIL => match relayed(*term.slot(0)) {
                        Some(next) => term = next,
                        None => break self.fulfil(*term.slot(0)),
                    },
                    Symbol::INLET => break self.inlet(term),
                    _ if term.is_shared() => break self.counted(term, is_repeated),
                    _ => {
                        self.follow_with(term.slot(0), self.program.symbol(symbol).arity as usize);
                        break Node::Agent(symbol);
                    }
                }
            };
            self.out.node(node);
        }
    }

    fn wire(&mut self, wire: Word) -> Node<'a> {
        Node::Wire(self.loose.remove(&wire).unwrap_or_else(|| {
            self.loose.insert(wire, self.wires);
            self.wires += 1;
            self.wires - 1
        }))
    }

    fn sighting(&mut self, future: Word) -> &mut Sighting {
        let number = self.futures.len();
        self.futures.entry(future).or_insert(Sighting { number, has_fulfil: false })
    }

    /// A future that has no value yet, or has a linear agent, which the reader gives to it again.
    fn future(&mut self, future: Word, value: Option<Word>) -> Node<'a> {
        let (count, number) = (self.futures.len(), self.sighting(future).number);
        self.later.extend(value.filter(|_| number == count).map(|value| Later::Value(number, value)));
        Node::Future(number)
    }

    unsafe fn fulfil(&mut self, future: Word) -> Node<'a> {
        self.sighting(future).has_fulfil = true;
        // SAFETY: as for `item`.
        Node::Fulfil(self.sighting(future).number, unsafe { self.follow_with_waiters(future) })
    }

    /// The label of a node that has been written. Otherwise this gives it one.
    fn earlier(&mut self, node: Word) -> Option<Node<'a>> {
        let label = self.labels.find_or_add(node);
        if label.is_none() {
            self.out.label();
        }
        label.map(Node::Again)
    }

    unsafe fn inlet(&mut self, inlet: Word) -> Node<'a> {
        self.has_state = true;
        // SAFETY: as for `item`.
        unsafe {
            let has_other = (*inlet.slot(INLETS)).0 > 1;
            has_other.then(|| self.earlier(inlet)).flatten().unwrap_or_else(|| {
                self.follow_with(inlet.slot(PAYLOAD), 1);
                Node::Inlet(has_other)
            })
        }
    }

    #[inline]
    unsafe fn counted(&mut self, node: Word, is_repeated: bool) -> Node<'a> {
        // SAFETY: as for `item`.
        unsafe {
            if is_repeated || self.labels_all || has_many_handles(node) {
                if let Some((key, label)) = self.known.place(node) {
                    self.keys.extend((!self.keys.contains(&key)).then_some(key));
                    return Node::Known(key, label);
                } else if let Some(again) = self.earlier(node) {
                    return again;
                }
            }
            if let Some(text) = node.text() {
                Node::String(text)
            } else if let Some(elements) = node.elements() {
                self.due.extend((!elements.is_empty()).then_some(elements));
                Node::Array(elements.len())
            } else if node.symbol() == Symbol::THUNK {
                self.has_state = true;
                let waiters = self.follow_with_waiters(node);
                self.follow_with(node.slot(PAYLOAD), 1);
                Node::Thunk(match (*node.slot(STATE)).0 {
                    TODO => Thunk::New,
                    DONE => Thunk::Updated,
                    _ => Thunk::Claimed(waiters),
                })
            } else {
                self.follow_with(node.port(0), self.program.symbol(node.symbol()).arity as usize);
                Node::Agent(node.symbol())
            }
        }
    }
}

/// The `Fulfil` to which a future only passes its value on. Each trip of a piece makes such futures,
/// so leaving them out keeps their chains from growing.
///
/// # Safety
/// The future is live and has a `Fulfil`, and no worker runs.
unsafe fn relayed(future: Word) -> Option<Word> {
    // SAFETY: the caller's promise.
    unsafe {
        let mut terms = waiters(future).map(|cell| *cell.slot(0));
        terms.next().filter(|only| {
            only.symbol() == Symbol::FULFIL && terms.next().is_none() && !has_many_handles(future)
        })
    }
}
