//! Builds the terms of an image in the heap. [`NetReader`] has verified each node before it is built.

use std::iter::once;
use std::sync::Arc;

use super::Known;
use crate::protocol::link::{link, wire};
use crate::protocol::shared::{self, BUSY, DONE, PAYLOAD, STATE, TODO};
use crate::protocol::{Memory, counts};
use crate::rules::image::{Decoded, Item, NetReader, Node, Reader, Thunk, Unreadable};
use crate::rules::{Program, Symbol};
use crate::runtime::Runtime;
use crate::word::Word;
use crate::worker::Worker;
use crate::worker::sequence::{ARRAY_TAG, CONTENTS};

impl Runtime {
    /// Adds the pairs of an image. Returns the terms of its roots, which the caller owns, and its labelled nodes.
    pub(super) fn read_terms(
        &mut self,
        input: &mut Reader,
        symbols: &[Symbol],
    ) -> Decoded<(Vec<Word>, Vec<Word>)> {
        let (program, known) = (Arc::clone(&self.shared.program), std::mem::take(&mut self.known));
        let (due, wires, futures, labels) = Default::default();
        // An earlier stop for memory is no reason to refuse this net.
        self.shared.heap.forgive();
        let worker = self.host();
        let mut builder = Builder {
            worker,
            program: &program,
            known: &known,
            due,
            wires,
            futures,
            labels,
            has_floats: false,
        };
        let roots = builder.net(&mut NetReader::new(input, &program, symbols));
        let Builder { futures, labels, has_floats, .. } = builder;
        self.known = known;
        self.allow(has_floats, !futures.is_empty());
        Ok((roots?, labels))
    }
}

struct Builder<'a> {
    worker: &'a mut Worker,
    program: &'a Program,
    known: &'a Known,
    /// The words to fill, innermost last: the first, and how many. They hold 0 until then, so the net
    /// is sound wherever reading stops. Nothing fires meanwhile, so no node that is listed here is freed.
    due: Vec<(*mut Word, usize)>,
    wires: Vec<Word>,
    futures: Vec<Word>,
    labels: Vec<Word>,
    has_floats: bool,
}

impl Builder<'_> {
    fn net(&mut self, net: &mut NetReader) -> Decoded<Vec<Word>> {
        let mut roots = vec![];
        loop {
            match net.item()? {
                Item::Root => roots.push(self.term(net)?),
                Item::Link => {
                    let (a, b) = (self.term(net)?, self.term(net)?);
                    // SAFETY: both terms are new. A wire is given out at most twice, so is not used once it is freed.
                    unsafe { link(self.worker, a, b) };
                }
                Item::End => return Ok(roots),
            }
        }
    }

    fn term(&mut self, net: &mut NetReader) -> Decoded<Word> {
        let mut top = Word::int(0);
        self.due.push((&raw mut top, 1));
        while let Some((next, count)) = self.due.last_mut() {
            let place = *next;
            (*next, *count) = (place.wrapping_add(1), *count - 1);
            if *count == 0 {
                self.due.pop();
            }
            if self.worker.shared.heap.is_exhausted() {
                return Err(Unreadable::Memory);
            }
            let (node, is_labelled) = net.node()?;
            // SAFETY: the node is verified for this place, since each node makes as many words due
            // here as it makes parts due in `net`. The place is `top`, or in a live node.
            unsafe { *place = self.node(node)? };
            if is_labelled {
                // SAFETY: as above.
                self.labels.push(unsafe { *place });
            }
        }
        Ok(top)
    }

    /// Has `count` words of a new node, from `first` on, filled next.
    #[inline]
    unsafe fn expect(&mut self, first: *mut Word, count: usize) {
        if count > 0 {
            // SAFETY: the caller's promise.
            (0..count).for_each(|index| unsafe { first.add(index).write(Word::int(0)) });
            self.due.push((first, count));
        }
    }

    /// The state of a busy thunk or future for which the next `count` terms wait.
    fn waiters(&mut self, count: usize) -> u64 {
        (0..count).fold(BUSY, |state, _| {
            let cell = shared::cell(self.worker, 0, 0, state);
            // SAFETY: the cell is new.
            unsafe { self.expect(cell.slot(0), 1) };
            cell.0
        })
    }

    /// A thunk or a future with one handle.
    fn cell(&mut self, symbol: Symbol, state: u64) -> Word {
        let node = self.worker.allocate(Word::plain_tag(symbol) | Word::COUNTED, 3);
        let words = [Word(self.worker.privacy.header(1)), Word::int(0), Word(state)];
        // SAFETY: the node is new, and has three words.
        unsafe { node.slot(0).cast::<[Word; 3]>().write(words) };
        node
    }

    /// One more handle of a future.
    fn future(&mut self, number: usize) -> Word {
        if let Some(&future) = self.futures.get(number) {
            return self.copy(future);
        }
        let future = self.cell(Symbol::FUTURE, BUSY);
        self.futures.push(future);
        future
    }

    /// For a node that this builder has made, or that a known value keeps.
    fn copy(&mut self, node: Word) -> Word {
        // SAFETY: no handle is released during a read, so the node is live. An inlet is not counted.
        unsafe { counts::retain(self.worker, node, 1) };
        node
    }

    #[inline(always)]
    unsafe fn node(&mut self, node: Node) -> Decoded<Word> {
        // SAFETY: each write is to a word of a node that is new, or of a future that no `Fulfil` has yet.
        unsafe {
            Ok(match node {
                Node::Int(n) => Word::int(n),
                Node::Float(x) => {
                    self.has_floats = true;
                    shared::float(self.worker, x, 1)
                }
                Node::Agent(symbol) => match self.program.symbol(symbol) {
                    info if info.arity == 0 => Word::constant(symbol),
                    info => {
                        let size = self.worker.shared.sizes[symbol.index()] as usize;
                        let agent = self.worker.allocate(Word::tag(symbol, info), size);
                        *agent.slot(counts::HEADER) = Word(self.worker.privacy.header(1));
                        self.expect(agent.port(0), info.arity as usize);
                        agent
                    }
                },
                Node::String(text) => self.worker.string(once(text)).map_err(|_| Unreadable::Memory)?,
                Node::Array(length) => {
                    let array = self.worker.sequence(ARRAY_TAG, length).map_err(|_| Unreadable::Memory)?;
                    self.expect(array.slot(CONTENTS), length);
                    array
                }
                Node::Thunk(thunk) => {
                    let state = match thunk {
                        Thunk::New => TODO,
                        Thunk::Claimed(count) => self.waiters(count),
                        Thunk::Updated => DONE,
                    };
                    let thunk = self.cell(Symbol::THUNK, state);
                    self.expect(thunk.slot(PAYLOAD), 1);
                    thunk
                }
                Node::Inlet(has_other) => {
                    let inlet = shared::cell(
                        self.worker,
                        Word::plain_tag(Symbol::INLET),
                        1 + u64::from(has_other),
                        0,
                    );
                    self.expect(inlet.slot(PAYLOAD), 1);
                    inlet
                }
                Node::Again(label) => self.copy(self.labels[label]),
                Node::Known(key, label) => self.copy(
                    self.known.node(key, label).ok_or(Unreadable::Invalid("a shared value is missing"))?,
                ),
                Node::Wire(number) => {
                    self.wires.extend((number == self.wires.len()).then(|| wire(self.worker)));
                    self.wires[number]
                }
                Node::Future(number) => self.future(number),
                Node::Fulfil(number, count) => {
                    let future = self.future(number);
                    *future.slot(STATE) = Word(self.waiters(count));
                    self.worker.fulfiller(future)
                }
            })
        }
    }
}

impl Worker {
    /// The `Fulfil` of a future that has none. It takes over the handle.
    pub(super) fn fulfiller(&mut self, future: Word) -> Word {
        let fulfil = self.allocate(Word::plain_tag(Symbol::FULFIL), 1);
        // SAFETY: the node is new, and has one word.
        unsafe { *fulfil.slot(0) = future };
        fulfil
    }
}
