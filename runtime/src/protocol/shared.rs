//! Nodes that several ports reach: shared agents, thunks and junctions.

use super::Memory;
use super::link::{link, wire};
use crate::rules::Symbol;
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sync::dawdle;
use crate::word::Word;

pub(super) const COUNT: usize = 0;
pub(super) const PAYLOAD: usize = 1;
pub(crate) const STATE: usize = 2;

/// The states of a thunk. Any other is `BUSY` with waiters: the newest of a list of (wire, state).
pub(crate) const TODO: u64 = 0;
pub(super) const BUSY: u64 = 1;
pub(crate) const DONE: u64 = 2;

/// Makes `copies` more of a handle.
///
/// # Safety
/// The caller owns `handle`, or something that holds it.
#[inline]
pub(crate) unsafe fn retain(memory: &mut impl Memory, handle: Word, copies: u64) {
    // SAFETY: the caller keeps the node alive.
    unsafe {
        if handle.is_shared() && (memory.is_alone() || !memory.draw(handle, copies.cast_signed())) {
            add_handles(memory, handle, copies);
        }
    }
}

/// [`retain`] for a shared node, in the node's own count.
///
/// # Safety
/// The caller keeps the node alive.
#[inline]
pub(crate) unsafe fn add_handles(memory: &impl Memory, node: Word, handles: u64) {
    // SAFETY: the caller keeps the node alive. That is also why no ordering is needed.
    let count = unsafe { memory.atom(node, COUNT) };
    if memory.is_alone() {
        count.store(count.load(Relaxed) + handles, Relaxed);
    } else {
        count.fetch_add(handles, Relaxed);
    }
}

/// Whether no other handle reaches this node, so that the caller may take it apart.
///
/// # Safety
/// The caller owns `node`, which is shared.
#[inline]
pub(crate) unsafe fn is_unique(memory: &impl Memory, node: Word) -> bool {
    // SAFETY: the caller keeps the node alive.
    // ORDERING: pairs with the decrement in `let_go`. Model: `last_handle_sees_every_reader_done`.
    unsafe { memory.atom(node, COUNT) }.load(Acquire) == 1
}

/// Gives up a handle, and tells whether the caller must now destroy its node.
///
/// # Safety
/// The caller owns `handle`.
#[inline]
pub(crate) unsafe fn let_go(memory: &mut impl Memory, handle: Word) -> bool {
    // SAFETY: the caller gives the handle up, either to the worker's stock or for good.
    unsafe {
        handle.is_shared()
            && (memory.is_alone() || !memory.draw(handle, -1))
            && drop_handles(memory, handle, 1)
    }
}

/// [`let_go`] for so many handles of a shared node, in the node's own count.
///
/// # Safety
/// The caller owns that many.
#[inline]
pub(crate) unsafe fn drop_handles(memory: &impl Memory, node: Word, handles: u64) -> bool {
    // SAFETY: the node lives at least until the decrement.
    let count = unsafe { memory.atom(node, COUNT) };
    if memory.is_alone() {
        let before = count.load(Relaxed);
        count.store(before - handles, Relaxed);
        return before == handles;
    }
    dawdle();
    // ORDERING: each holder releases its reads, and the last acquires them, here or in `is_unique`.
    // Models: `last_handle_sees_every_reader_done`, `spare_handles_keep_a_node_until_they_go`.
    count.fetch_sub(handles, AcqRel) == handles
}

/// Gives up a handle.
///
/// # Safety
/// The caller owns `handle`.
#[inline]
pub(crate) unsafe fn release(memory: &mut impl Memory, handle: Word) {
    // SAFETY: `let_go` says true only to the last holder.
    unsafe {
        if let_go(memory, handle) {
            memory.destroy(handle);
        }
    }
}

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
pub(super) unsafe fn advance(memory: &impl Memory, thunk: Word, from: u64, to: u64) -> Result<u64, u64> {
    // SAFETY: the caller owns a handle of the thunk.
    let state = unsafe { memory.atom(thunk, STATE) };
    if memory.is_alone() {
        state.store(to, Relaxed);
        return Ok(from);
    }
    dawdle();
    // ORDERING: releases a new waiter to the swap in `update`, and acquires the value from it.
    // Model: `thunk_runs_once_and_every_claim_gets_its_value`.
    state.compare_exchange(from, to, AcqRel, Acquire)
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
        // ORDERING: pairs with the swap in `update`. Model: as in `advance`.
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
        let state = memory.atom(thunk, STATE);
        let mut waiters = state.load(Relaxed);
        if memory.is_alone() {
            state.store(DONE, Relaxed);
        } else {
            dawdle();
            // ORDERING: pairs with `advance` and the load in `claim`. Model: as in `advance`.
            waiters = state.swap(DONE, AcqRel);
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
pub(crate) unsafe fn exchange(memory: &impl Memory, inlet: Word, new: Word) -> Word {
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
        (memory.atom(inlet, COUNT).fetch_sub(1, AcqRel) == 1).then(|| {
            let end = memory.atom(inlet, PAYLOAD).load(Relaxed);
            memory.free(inlet, 2);
            Word(end)
        })
    }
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
