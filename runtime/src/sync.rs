//! Everything that `protocol` synchronises with. The loom models put their own module in its place.

pub(crate) use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering, fence};
use std::time::Duration;

pub(crate) use crossbeam_deque::{Stealer, Worker as Queue};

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
