//! Reading and freeing parts of a net that stands still.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Runtime;
use crate::machine::{AgentView, Machine, Usage, View, WireId, rank_census};
use crate::protocol::link::follow;
use crate::protocol::{Memory, counts, future, shared};
use crate::rules::{Number, Program, Symbol};
use crate::word::{Word, node_size};
use crate::worker::Worker;
use crate::worker::sequence::counted;

/// An agent in a [`Runtime`], which stands still while this is borrowed from it.
#[derive(Clone, Copy)]
pub struct AgentRef<'a> {
    program: &'a Program,
    word: Word,
}

impl AgentView for AgentRef<'_> {
    #[inline]
    fn symbol(self) -> Symbol {
        self.word.symbol()
    }

    #[inline]
    fn id(self) -> u64 {
        self.word.0
    }

    #[inline(always)]
    fn port(self, index: usize) -> View<Self> {
        assert!(index < self.program.ports(self), "the agent has no such port");
        // SAFETY: the agent is live and has this port, and the net stands still.
        unsafe {
            view(self.program, self.word.elements().map_or_else(|| *self.word.port(index), |all| all[index]))
        }
    }

    #[inline]
    fn length(self) -> Option<usize> {
        // SAFETY: the agent is live, and the net stands still.
        unsafe { self.word.elements() }.map(<[_]>::len)
    }

    #[inline]
    fn text(&self) -> Option<&str> {
        // SAFETY: the agent is live, and the net stands still.
        unsafe { self.word.text() }
    }
}

/// Looks through filled cells and futures without changing them.
///
/// # Safety
/// `term` is live, and no worker runs.
#[inline]
pub(super) unsafe fn peek(mut term: Word) -> Word {
    // SAFETY: a wire's cell lives as long as either end, and a future has three words.
    unsafe {
        while term.is_wire() && *term.slot(0) != Word(0) {
            term = *term.slot(0);
        }
        if term.is_future() && (*term.slot(shared::STATE)).0 == shared::DONE { *term.port(0) } else { term }
    }
}

/// # Safety
/// `term` is live and of this program, and the net stands still for `'a`.
#[inline]
pub(super) unsafe fn view(program: &Program, term: Word) -> View<AgentRef<'_>> {
    // SAFETY: the caller's promise.
    unsafe {
        match peek(term) {
            word if word.is_int() => View::Number(Number::Int(word.as_int())),
            word if word.is_wire() || word.is_future() => View::Wire(WireId(word.0)),
            word if word.symbol() == Symbol::FULFIL => View::Wire(WireId((*word.slot(0)).0)),
            word if word.is_float() => View::Number(Number::Float(word.as_float())),
            word => View::Agent(AgentRef { program, word }),
        }
    }
}

/// The terms that an agent owns alone: none for a number, a shared agent or an inlet.
///
/// # Safety
/// `agent` is live and no wire, and stays unchanged while the result is used.
pub(super) unsafe fn children(
    program: &Program,
    agent: Word,
) -> impl DoubleEndedIterator<Item = Word> + use<> {
    let symbol = agent.symbol();
    let owns = !agent.is_handle() && symbol != Symbol::INLET;
    let size = if owns { node_size(symbol, program.symbol(symbol)) } else { 0 };
    // SAFETY: every word of such a node is a term.
    (0..size).map(move |index| unsafe { *agent.slot(index) })
}

/// # Safety
/// The caller owns `terms`, and no other worker runs.
pub(super) unsafe fn discard(worker: &mut Worker, mut terms: Vec<Word>) {
    let program = &Arc::clone(&worker.shared.program);
    let mut loose = FxHashSet::default();
    while let Some(term) = terms.pop() {
        // SAFETY: each term is owned, and an empty cell is freed only once both ends were seen.
        unsafe {
            let term = follow(worker, term);
            if term.is_wire() {
                if !loose.insert(term) {
                    worker.free(term, 1);
                }
            } else if term.is_handle() {
                counts::release(worker, term);
            } else if term.symbol() == Symbol::FULFIL {
                terms.extend(future::abandon(worker, *term.slot(0)));
                worker.free(term, 1);
            } else if term.symbol() == Symbol::INLET {
                terms.extend(shared::close(worker, term));
            } else {
                let before = terms.len();
                terms.extend(children(program, term));
                worker.free(term, terms.len() - before);
            }
        }
    }
}

/// A wire's cell and an agent with one port are the same size, so the wires are counted by walking
/// the net. One that cannot be reached counts as an agent.
pub(super) fn usage(runtime: &Runtime) -> Usage {
    let nodes: usize =
        runtime.shared.heap.census(runtime.workers().map(|worker| &worker.allocator)).iter().sum();
    let mut terms: Vec<_> = runtime.terms().collect();
    let mut wires = FxHashSet::default();
    while let Some(term) = terms.pop() {
        // SAFETY: every term reached from a root or a pair is live, and no worker runs.
        unsafe {
            if !term.is_wire() {
                terms.extend(children(runtime.program(), term));
            } else if wires.insert(term) {
                terms.extend(Some(*term.slot(0)).filter(|held| held.0 != 0));
            }
        }
    }
    Usage { agents: nodes.wrapping_sub(wires.len()), wires: wires.len() }
}

/// The terms that an agent holds: its ports, a junction's end, or what waits for a thunk or a future.
///
/// # Safety
/// `agent` is live, and the net stands still.
pub(super) unsafe fn held(program: &Program, agent: Word) -> Vec<Word> {
    // SAFETY: the caller promises a live agent in a net that stands still.
    unsafe {
        match agent.symbol() {
            Symbol::INLET => vec![*agent.slot(1)],
            Symbol::FULFIL => held(program, *agent.slot(0)),
            Symbol::THUNK | Symbol::FUTURE => {
                let waiter = |state: Word| (state.0 > shared::DONE).then_some(state);
                let waiters =
                    std::iter::successors(waiter(*agent.slot(shared::STATE)), |node| waiter(*node.slot(1)));
                waiters.map(|node| *node.slot(0)).collect()
            }
            Symbol::UPDATE => {
                let ports = children(program, agent).map(|port| peek(port));
                ports
                    .flat_map(
                        |port| if port.symbol() == Symbol::THUNK { held(program, port) } else { vec![port] },
                    )
                    .collect()
            }
            _ => children(program, agent).collect(),
        }
    }
}

pub(super) fn census(runtime: &Runtime) -> Vec<(Symbol, usize)> {
    let program = runtime.program();
    let mut counts = vec![0; program.symbols().len()];
    let (mut terms, mut seen) = (vec![], FxHashSet::default());
    let mut starts = runtime.terms();
    while let Some(term) = terms.pop().or_else(|| starts.next()) {
        // SAFETY: every term reached from a root or a pair is live, and no worker runs.
        unsafe {
            let term = peek(term);
            let has_many_holders = term.symbol() == Symbol::INLET
                || (term.is_shared() && (*term.slot(counts::HEADER)).0 >= 2 * counts::ONE);
            if term.is_wire() || term.is_float() || (has_many_holders && !seen.insert(term)) {
                continue;
            }
            counts[term.symbol().index()] +=
                usize::from(!matches!(term.symbol(), Symbol::FUTURE | Symbol::FULFIL));
            if matches!(term.symbol(), Symbol::THUNK | Symbol::FUTURE | Symbol::INLET) {
                terms.extend(held(program, term));
            }
            if term.is_shared() {
                terms.extend(
                    (0..program.symbol(term.symbol()).arity as usize).rev().map(|port| *term.port(port)),
                );
            }
            terms.extend(term.elements().into_iter().flat_map(counted));
            terms.extend(children(program, term).rev());
        }
    }
    rank_census(program.symbols().map(|(symbol, _)| symbol).zip(counts))
}
