//! One run on many machines. The library cuts the net into pieces and joins them. A [`Cluster`] only carries bytes.

mod driver;
mod message;
mod reducer;

use std::time::Duration;

pub(crate) use driver::Driver;
pub use reducer::Reducer;

/// Machines that each have a [`Reducer`]. Only the thread that started a run calls these methods.
///
/// An error ends the run, with its text as the cause.
pub trait Cluster: Send + Sync {
    /// How many machines there are now. It is asked before each split.
    fn workers(&self) -> usize;

    /// Takes rules or a large value, which later tasks name by `key`.
    fn share(&self, key: u64, bytes: &[u8]) -> Result<(), String>;

    /// Learns that no later task names this key, unless it is shared again.
    fn release(&self, key: u64);

    /// Has some machine call [`Reducer::reduce`] on the bytes of the keys in `shared` and on `piece`.
    /// That has no other effect, so it may be tried again.
    fn submit(&self, task: u64, piece: &[u8], shared: &[u64]) -> Result<(), String>;

    /// Any one task that has ended, with what the reducer gave, or `None` after `timeout`.
    fn wait(&self, timeout: Duration) -> Result<Option<(u64, Vec<u8>)>, String>;

    /// Learns that a task is no longer wanted.
    fn cancel(&self, task: u64);
}

impl std::fmt::Debug for dyn Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Cluster")
    }
}
