//! Futures: how a shared agent holds a value that is still to come.
//!
//! Several workers may read a shared agent at once, so its ports hold only handles. In place of any
//! other term goes a future, which is a thunk that is born busy. The term meets a `Fulfil` agent,
//! which finishes the future. Outside a shared agent, a future acts as a wire that brings a copy.
//!
//! A future may keep a handle on its *holder* in its payload until it has a value, so that the value
//! can take its place there. See [`bypass`].

use super::Memory;
use super::counts::{HEADER, release, retain};
use super::link::{follow, link, wire};
use super::shared::{self, BUSY, DONE, PAYLOAD, STATE};
use crate::rules::Symbol;
use crate::sync::Ordering::{Acquire, Relaxed};
use crate::word::Word;

pub(crate) const NO_HOLDER: Word = Word(1);

/// A handle that stands for `term`.
///
/// # Safety
/// The caller owns `term`, and owns the result in its place.
#[inline]
pub(crate) unsafe fn capture(memory: &mut impl Memory, term: Word) -> Word {
    // SAFETY: the caller's promise.
    unsafe { capture_for(memory, term, NO_HOLDER) }
}

/// [`capture`], for a port of `holder`.
///
/// # Safety
/// As there. `holder` is a new shared agent that the caller owns, or any handle without a node.
#[inline]
pub(crate) unsafe fn capture_for(memory: &mut impl Memory, term: Word, holder: Word) -> Word {
    // SAFETY: the term is owned, and the nodes are new.
    unsafe {
        let term = settle(memory, term);
        if term.is_handle() {
            return term;
        }
        retain(memory, holder, 1);
        let future = memory.allocate(Word::FUTURE_TAG, 3);
        for (index, word) in [(HEADER, memory.privacy().header(2)), (PAYLOAD, holder.0), (STATE, BUSY)] {
            memory.atom(future, index).store(word, Relaxed);
        }
        let fulfil = memory.allocate(Word::plain_tag(Symbol::FULFIL), 1);
        memory.atom(fulfil, 0).store(future.0, Relaxed);
        link(memory, fulfil, term);
        future
    }
}

/// The value of a future, if it has one yet. It lives as long as the future.
///
/// # Safety
/// The caller keeps the future alive.
#[inline]
pub(crate) unsafe fn peek(memory: &impl Memory, future: Word) -> Option<Word> {
    // SAFETY: the caller's promise.
    unsafe {
        // ORDERING: pairs with the swap in `shared::finish`. Model: `every_reader_of_a_future_gets_its_value`.
        let is_done = memory.atom(future, STATE).load(Acquire) == DONE;
        is_done.then(|| Word(memory.atom(future, PAYLOAD).load(Relaxed)))
    }
}

/// As [`follow`], and through a future that has its value.
///
/// # Safety
/// The caller owns `term`, and owns the result in its place.
#[inline]
pub(crate) unsafe fn settle(memory: &mut impl Memory, term: Word) -> Word {
    // SAFETY: the handle keeps the future and its value alive until it is released.
    unsafe {
        let term = follow(memory, term);
        let Some(value) = term.is_future().then(|| peek(memory, term)).flatten() else { return term };
        let copy = shared::copy(memory, value);
        release(memory, term);
        copy
    }
}

/// Links `term` to a copy of a future's value, as soon as there is one.
///
/// # Safety
/// The caller owns both, and gives them up.
pub(crate) unsafe fn subscribe(memory: &mut impl Memory, future: Word, term: Word) {
    // SAFETY: the handle keeps the future alive, and nobody sees the waiter unless the exchange succeeds.
    unsafe {
        let mut state = memory.atom(future, STATE).load(Relaxed);
        while state != DONE {
            let waiter = shared::cell(memory, 0, term.0, state);
            match shared::advance(memory, future, state, waiter.0) {
                Ok(_) => return release(memory, future),
                Err(now) => state = now,
            }
            memory.free(waiter, 2);
        }
        let value = settle(memory, future);
        link(memory, term, value);
    }
}

/// As [`settle`], with a wire in place of a future that has no value yet.
///
/// # Safety
/// The caller owns `term`, and owns the result in its place.
pub(crate) unsafe fn as_wire(memory: &mut impl Memory, term: Word) -> Word {
    // SAFETY: the term is owned, and so are both ends of the new wire.
    unsafe {
        let term = settle(memory, term);
        if !term.is_future() {
            return term;
        }
        let wire = wire(memory);
        subscribe(memory, term, wire);
        wire
    }
}

/// Whether a pair only gives a future its value.
pub(crate) fn is_fulfilment((a, b): (Word, Word)) -> bool {
    a.symbol() == Symbol::FULFIL || b.symbol() == Symbol::FULFIL
}

/// Whether some term waits for the future of such a pair. Only a hint.
///
/// # Safety
/// The caller owns the pair.
pub(crate) unsafe fn is_awaited(memory: &impl Memory, (a, b): (Word, Word)) -> bool {
    let agent = if a.symbol() == Symbol::FULFIL { a } else { b };
    // SAFETY: the agent holds a handle on its future.
    unsafe { memory.atom(Word(memory.atom(agent, 0).load(Relaxed)), STATE) }.load(Relaxed) > DONE
}

/// Fires `agent`, a `Fulfil`, on an agent or a number that is no future. Returns the future's holder.
///
/// # Safety
/// The caller owns both, and owns the result in their place.
pub(crate) unsafe fn fulfil(memory: &mut impl Memory, agent: Word, value: Word) -> Word {
    // SAFETY: both are owned, and each future has one `Fulfil`.
    unsafe {
        let future = Word(memory.atom(agent, 0).load(Relaxed));
        memory.free(agent, 1);
        // Readers copy a linear agent, so it too must hold only handles.
        for port in 0..if value.is_handle() { 0 } else { memory.arity(value) } {
            let held = Word(memory.atom(value, port).load(Relaxed));
            let handle = capture(memory, held);
            memory.atom(value, port).store(handle.0, Relaxed);
        }
        let holder = Word(memory.atom(future, PAYLOAD).load(Relaxed));
        shared::finish(memory, future, value);
        holder
    }
}

/// Replaces each future in a shared agent by the handle that it has brought, so that reads need not go through it.
///
/// # Safety
/// The caller keeps `holder` alive. No other worker is busy, and no compiled code has borrowed from it.
pub(crate) unsafe fn bypass(memory: &mut impl Memory, holder: Word) {
    for slot in 1..=memory.arity(holder) {
        // SAFETY: the holder has this port, and owns the handle in it.
        unsafe {
            let held = Word(memory.atom(holder, slot).load(Relaxed));
            if held.is_future() && peek(memory, held).is_some_and(Word::is_handle) {
                let value = settle(memory, held);
                memory.atom(holder, slot).store(value.0, Relaxed);
            }
        }
    }
}

/// Gives up the handle of a `Fulfil` that will never fire, and returns the terms that waited.
///
/// # Safety
/// The caller owns that handle, and no other worker runs.
pub(crate) unsafe fn abandon(memory: &mut impl Memory, future: Word) -> Vec<Word> {
    let mut terms = vec![];
    // SAFETY: the handle keeps the future alive, and the future owns its waiters.
    unsafe {
        let mut waiters = memory.atom(future, STATE).swap(BUSY, Relaxed);
        while waiters > DONE {
            let waiter = Word(waiters);
            terms.push(Word(memory.atom(waiter, 0).load(Relaxed)));
            waiters = memory.atom(waiter, 1).load(Relaxed);
            memory.free(waiter, 2);
        }
        let holder = Word(memory.atom(future, PAYLOAD).swap(NO_HOLDER.0, Relaxed));
        release(memory, holder);
        release(memory, future);
    }
    terms
}
