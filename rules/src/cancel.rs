//! Stopping and watching a run from another thread.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// A handle on the runs of a machine. Clones share their state.
///
/// Neither field guards other memory, so every access is relaxed.
#[derive(Debug, Clone, Default)]
pub struct Canceller(Arc<State>);

#[derive(Default)]
struct State {
    question: Option<Box<dyn Fn() -> bool + Send + Sync + RefUnwindSafe + UnwindSafe>>,
    cancelled: AtomicBool,
    interactions: AtomicU64,
}

impl std::fmt::Debug for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("State").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}

impl Canceller {
    /// One that is also cancelled while `question` says so. A run asks that often, on the thread that started it.
    pub fn asking(question: impl Fn() -> bool + Send + Sync + RefUnwindSafe + UnwindSafe + 'static) -> Self {
        Self(Arc::new(State { question: Some(Box::new(question)), ..State::default() }))
    }

    /// Stops the current run within some milliseconds, and every later one until [`reset`](Self::reset).
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called since the last [`reset`](Self::reset).
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::Relaxed)
            || self.0.question.as_ref().is_some_and(|question| question())
    }

    /// Lets runs go on again.
    pub fn reset(&self) {
        self.0.cancelled.store(false, Ordering::Relaxed);
    }

    /// The machine's count of interactions, as it last reported it.
    pub fn interactions(&self) -> u64 {
        self.0.interactions.load(Ordering::Relaxed)
    }

    /// For machines: reports their count, a few times a second.
    pub fn report(&self, interactions: u64) {
        self.0.interactions.store(interactions, Ordering::Relaxed);
    }
}
