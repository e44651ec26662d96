//! State that several ports reach: thunks and junctions.

use super::Memory;
use super::counts::{is_private, is_unique, release, retain};
use super::link::{link, wire};
use crate::rules::Symbol;
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sync::dawdle;
use crate::word::Word;

/// How many inlets of a junction are open.
pub(crate) const INLETS: usize = 0;
pub(crate) const PAYLOAD: usize = 1;
pub(crate) const STATE: usize = 2;

/// The states of a thunk. Any other is `BUSY` with waiters: the newest of a list of (wire, state).
pub(crate) const TODO: u64 = 0;
pub(crate) const BUSY: u64 = 1;
pub(crate) const DONE: u64 = 2;

/// A copy of a handle, or of an agent whose ports hold only handles.
///
/// # Safety
/// The caller keeps `value` alive, and nobody changes it.
#[inline]
pub(super) unsafe fn copy(memory: &mut impl Memory, value: Word) -> Word {
    // SAFETY: the caller's promise. The new node has as many words as the old.
    unsafe {
        if value.is_handle() {
            retain(memory, value, 1);
            return value;
        }
        let ports = memory.arity(value);
        let copy = memory.allocate(value.0 & Word::TAG_MASK, ports);
        for port in 0..ports {
            let handle = memory.atom(value, port).load(Relaxed);
            retain(memory, Word(handle), 1);
            memory.atom(copy, port).store(handle, Relaxed);
        }
        copy
    }
}

/// Moves a thunk from the state `from` to `to`, or returns the state that it has instead.
pub(super) unsafe fn advance(memory: &mut impl Memory, thunk: Word, from: u64, to: u64) -> Result<u64, u64> {
    // SAFETY: the caller owns a handle of the thunk.
    unsafe {
        if is_private(memory, thunk) {
            memory.atom(thunk, STATE).store(to, Relaxed);
            return Ok(from);
        }
        if to != BUSY {
            memory.privacy_mut().expose();
        }
        dawdle();
        // ORDERING: releases a new waiter to the swap in `finish`, and acquires the value from it.
        // Model: `thunk_runs_once_and_every_claim_gets_its_value`.
        memory.atom(thunk, STATE).compare_exchange(from, to, AcqRel, Acquire)
    }
}

/// [`Primitive::Claim`](crate::rules::Primitive::Claim): returns what `out` gets.
///
/// # Safety
/// The caller owns `thunk`, and owns the result in its place.
#[inline(always)]
pub(crate) unsafe fn claim(memory: &mut impl Memory, thunk: Word) -> Word {
    // SAFETY: the caller's handle keeps the thunk alive until it is released or passed on. A busy
    // thunk is never unique, since its winner holds a handle.
    unsafe {
        if is_unique(memory, thunk) {
            let payload = memory.atom(thunk, PAYLOAD).load(Relaxed);
            memory.free(thunk, 3);
            return Word(payload);
        }
        // ORDERING: pairs with the swap in `finish`. Model: as in `advance`.
        let mut state = memory.atom(thunk, STATE).load(Acquire);
        loop {
            let raced = match state {
                DONE => {
                    let value = Word(memory.atom(thunk, PAYLOAD).load(Relaxed));
                    retain(memory, value, 1);
                    release(memory, thunk);
                    return value;
                }
                TODO => advance(memory, thunk, TODO, BUSY).map(|_| win(memory, thunk)),
                _ => wait(memory, thunk, state),
            };
            match raced {
                Ok(result) => return result,
                Err(now) => state = now,
            }
        }
    }
}

/// Moves the payload of a thunk that the caller has just made busy into a `Won`.
unsafe fn win(memory: &mut impl Memory, thunk: Word) -> Word {
    // SAFETY: only the winner touches the payload of a busy thunk.
    unsafe {
        let payload = memory.atom(thunk, PAYLOAD).load(Relaxed);
        memory.atom(thunk, PAYLOAD).store(Word::int(0).0, Relaxed);
        cell(memory, Word::plain_tag(Symbol::WON), thunk.0, payload)
    }
}

/// Joins the waiters of a busy thunk, and returns the wire that its value will come by.
#[cold]
unsafe fn wait(memory: &mut impl Memory, thunk: Word, state: u64) -> Result<Word, u64> {
    let out = wire(memory);
    let waiter = cell(memory, 0, out.0, state);
    // SAFETY: nobody else has seen the waiter or its wire unless the exchange succeeds.
    unsafe {
        let joined = advance(memory, thunk, state, waiter.0);
        if joined.is_ok() {
            release(memory, thunk);
        } else {
            memory.free(waiter, 2);
            memory.free(out, 1);
        }
        joined.map(|_| out)
    }
}

/// [`Primitive::Update`](crate::rules::Primitive::Update). The caller still owns `value` after it.
///
/// # Safety
/// The caller owns the handles `thunk` and `value`, and won the claim of the thunk.
#[inline]
pub(crate) unsafe fn update(memory: &mut impl Memory, thunk: Word, value: Word) {
    // SAFETY: the caller's handle keeps the thunk alive, and the swap hands over its waiters.
    unsafe {
        retain(memory, value, 1);
        finish(memory, thunk, value);
    }
}

/// Gives a busy thunk or a future its value, and a copy of that to each term that waits.
///
/// # Safety
/// The caller gives up `value` and the handle `thunk`, which only it may finish.
#[inline]
pub(super) unsafe fn finish(memory: &mut impl Memory, thunk: Word, value: Word) {
    // SAFETY: the caller's handle keeps the thunk alive, and the swap hands over its waiters.
    unsafe {
        memory.atom(thunk, PAYLOAD).store(value.0, Relaxed);
        let mut waiters = memory.atom(thunk, STATE).load(Relaxed);
        if is_private(memory, thunk) {
            memory.atom(thunk, STATE).store(DONE, Relaxed);
        } else {
            memory.privacy_mut().expose();
            dawdle();
            // ORDERING: pairs with `advance` and the load in `claim`. Model: as in `advance`.
            waiters = memory.atom(thunk, STATE).swap(DONE, AcqRel);
        }
        while waiters > DONE {
            let waiter = Word(waiters);
            let out = Word(memory.atom(waiter, 0).load(Relaxed));
            waiters = memory.atom(waiter, 1).load(Relaxed);
            memory.free(waiter, 2);
            let copy = copy(memory, value);
            link(memory, out, copy);
        }
        release(memory, thunk);
    }
}

/// [`Primitive::Junction`](crate::rules::Primitive::Junction). The caller owns the result twice.
pub(crate) fn junction(memory: &mut impl Memory, end: Word) -> Word {
    cell(memory, Word::plain_tag(Symbol::INLET), 2, end.0)
}

/// Puts `new` in a junction, and returns what it held.
///
/// # Safety
/// The caller owns `inlet` and keeps it, and gives up `new`.
pub(crate) unsafe fn exchange(memory: &mut impl Memory, inlet: Word, new: Word) -> Word {
    memory.privacy_mut().expose();
    dawdle();
    // SAFETY: an inlet keeps its junction alive.
    // ORDERING: pairs with the other inlet's swap. Model: `junction_loses_no_end`.
    Word(unsafe { memory.atom(inlet, PAYLOAD) }.swap(new.0, AcqRel))
}

/// Gives up an inlet. The second to do so gets what the junction held.
///
/// # Safety
/// The caller owns `inlet`.
pub(crate) unsafe fn close(memory: &mut impl Memory, inlet: Word) -> Option<Word> {
    // SAFETY: an inlet keeps its junction alive, and only the last frees it.
    unsafe {
        // ORDERING: pairs with the other inlet's decrement. Model: `junction_loses_no_end`.
        (memory.atom(inlet, INLETS).fetch_sub(1, AcqRel) == 1).then(|| {
            let end = memory.atom(inlet, PAYLOAD).load(Relaxed);
            memory.free(inlet, 2);
            Word(end)
        })
    }
}

/// The word of a float, for so many uses.
#[inline]
pub(crate) fn float(memory: &mut impl Memory, x: f64, uses: u64) -> Word {
    Word::float(x).unwrap_or_else(|| {
        let header = memory.privacy().header(uses);
        cell(memory, Word::FLOAT_TAG, header, x.to_bits())
    })
}

/// A new node of two words.
#[inline]
pub(crate) fn cell(memory: &mut impl Memory, tag: u64, first: u64, second: u64) -> Word {
    let node = memory.allocate(tag, 2);
    // SAFETY: the node is new, and has two words.
    unsafe {
        memory.atom(node, 0).store(first, Relaxed);
        memory.atom(node, 1).store(second, Relaxed);
    }
    node
}
