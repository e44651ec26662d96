//! Everything that `protocol` synchronises with. The loom models put their own module in its place.

use std::cell::Cell;
pub(crate) use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering, fence};
use std::time::Duration;

pub(crate) use crossbeam_deque::{Stealer, Worker as Queue};

thread_local! {
    /// The state of a random sequence, or 0 on a thread that never dawdles.
    static DAWDLING: Cell<u64> = const { Cell::new(0) };
}

pub(crate) fn set_dawdling(seed: Option<u64>) {
    DAWDLING.set(seed.map_or(0, |seed| seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1));
}

/// Marks a place where a race is decided. A stress test sometimes loses time there.
#[inline]
pub(crate) fn dawdle() {
    if cfg!(debug_assertions) && DAWDLING.get() != 0 {
        DAWDLING.set(DAWDLING.get().wrapping_mul(0xD134_2543_DE82_EF95));
        match DAWDLING.get() >> 54 {
            0 => std::thread::sleep(Duration::from_micros(20)),
            1..8 => std::thread::yield_now(),
            spins @ 8..64 => (0..spins).for_each(|_| std::hint::spin_loop()),
            _ => {}
        }
    }
}

/// A lock and a condition variable, for sleeping only.
#[derive(Default)]
pub(crate) struct Bed {
    lock: parking_lot::Mutex<()>,
    signal: parking_lot::Condvar,
}

impl Bed {
    /// Sleeps if `tired` says so. No wake-up is lost between its answer and the sleep.
    pub(crate) fn sleep_if(&self, tired: impl FnOnce() -> bool, at_most: Duration) {
        let mut guard = self.lock.lock();
        if tired() {
            self.signal.wait_for(&mut guard, at_most);
        }
    }

    pub(crate) fn wake_one(&self) {
        drop(self.lock.lock());
        self.signal.notify_one();
    }

    pub(crate) fn wake_all(&self) {
        drop(self.lock.lock());
        self.signal.notify_all();
    }
}
