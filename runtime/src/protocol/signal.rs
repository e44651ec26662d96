//! How a worker is called back to its loop.
//!
//! Compiled code compares its stack pointer with the worker's *limit* on every call and every turn
//! of a loop. That one check bounds the native stack, and notices every request: a request raises
//! the limit above any stack.

use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicU64, AtomicUsize, dawdle};

/// Reasons to call a worker back, as bits.
pub(crate) mod request {
    /// Only return to the loop, which looks for new code and for a stop.
    pub(crate) const RETURN: u64 = 1;
    /// Another worker is idle.
    pub(crate) const SHARE: u64 = 2;
    /// This worker's heap is growing: run consumers before producers.
    pub(crate) const RELIEVE: u64 = 4;
    /// Another worker's heap is growing: give up free nodes.
    pub(crate) const DONATE: u64 = 8;
    /// The host wants to know what is running.
    pub(crate) const SAMPLE: u64 = 16;
}

const RAISED: usize = usize::MAX;

/// On cache lines of its own, since other workers write to it.
#[repr(C, align(128))]
pub(crate) struct Signal {
    /// First, where compiled code reads it.
    limit: AtomicUsize,
    requests: AtomicU64,
}

impl Signal {
    pub(crate) fn new() -> Self {
        Self { limit: AtomicUsize::new(RAISED), requests: AtomicU64::new(0) }
    }

    /// Whatever the caller wrote before is visible after the worker's next [`lower`](Self::lower),
    /// or else the limit stays raised.
    pub(crate) fn raise(&self, requests: u64) {
        self.requests.fetch_or(requests, Relaxed);
        dawdle();
        // ORDERING: pairs with the swap in `lower`. It is a swap so as not to end another thread's
        // release sequence. Models: `request_is_never_lost`, `stop_reaches_every_worker`.
        self.limit.swap(RAISED, Release);
    }

    #[inline]
    pub(crate) fn is_raised(&self) -> bool {
        self.limit.load(Relaxed) == RAISED
    }

    /// For the worker itself: lets its stack grow down to `floor` again, and takes the requests.
    pub(crate) fn lower(&self, floor: usize) -> u64 {
        // ORDERING: pairs with the swap in `raise`.
        self.limit.swap(floor, Acquire);
        dawdle();
        self.requests.swap(0, Relaxed)
    }
}
