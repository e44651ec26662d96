//! Wires: steps II and III of the machine.
//!
//! A wire is one cell with two ends. The first end to be linked leaves its term in the cell. The
//! second takes the term and frees the cell.

use super::Memory;
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sync::dawdle;
use crate::word::Word;

const EMPTY: u64 = 0;

/// A new wire. The caller owns both ends, which are the same word.
#[inline]
pub(crate) fn wire(memory: &mut impl Memory) -> Word {
    let wire = memory.allocate(0, 1);
    // SAFETY: the cell is new, and has one word.
    unsafe { memory.atom(wire, 0) }.store(EMPTY, Relaxed);
    wire
}

/// What the other end of a wire has left in its cell.
///
/// # Safety
/// The caller holds an end. A cell lives until its second end is linked.
#[inline]
unsafe fn content(memory: &impl Memory, term: Word) -> u64 {
    // SAFETY: the caller's promise.
    // ORDERING: pairs with the swap in `link`. Model: `second_arrival_sees_the_first_agent`.
    unsafe { memory.atom(term, 0) }.load(Acquire)
}

/// Follows a term through filled cells, freeing each, to an agent, a number or an empty wire.
///
/// # Safety
/// The caller owns `term`, and owns the result in its place.
#[inline]
pub(crate) unsafe fn follow(memory: &mut impl Memory, mut term: Word) -> Word {
    while term.is_wire() {
        // SAFETY: the caller holds an end.
        let held = unsafe { content(memory, term) };
        if held == EMPTY {
            break;
        }
        // SAFETY: the other end has been linked, so this was the last one.
        unsafe { memory.free(term, 1) };
        term = Word(held);
    }
    term
}

/// What [`follow`] would give. Nothing changes.
///
/// # Safety
/// The caller owns `term`.
pub(crate) unsafe fn peek(memory: &impl Memory, mut term: Word) -> Word {
    while term.is_wire() {
        // SAFETY: the caller holds an end.
        match unsafe { content(memory, term) } {
            EMPTY => break,
            held => term = Word(held),
        }
    }
    term
}

/// Joins two terms.
///
/// # Safety
/// The caller owns both, and gives them up.
#[inline]
pub(crate) unsafe fn link(memory: &mut impl Memory, mut a: Word, mut b: Word) {
    // SAFETY: `a` and `b` are owned at every turn, and a cell is freed only by its last end.
    unsafe {
        loop {
            (a, b) = (follow(memory, a), follow(memory, b));
            if !a.is_wire() {
                if !b.is_wire() {
                    return memory.activate(a, b);
                }
                (a, b) = (b, a);
            }
            if a == b {
                return memory.free(a, 1);
            }
            if memory.privacy().is_alone() {
                return memory.atom(a, 0).store(b.0, Relaxed);
            }
            memory.privacy_mut().expose();
            dawdle();
            // ORDERING: releases the nodes under `b` to the other end's load or swap, and acquires
            // from its swap. Model: `second_arrival_sees_the_first_agent`.
            let held = memory.atom(a, 0).swap(b.0, AcqRel);
            if held == EMPTY {
                return;
            }
            memory.free(a, 1);
            a = Word(held);
        }
    }
}
