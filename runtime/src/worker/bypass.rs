//! Takes finished futures out of the data that the interpreter builds, which has one in most nodes.
//!
//! Only a lone worker may change a shared agent. Others keep the agents until one is.

use super::Worker;
use super::thresholds::MOST_HOLDERS;
use crate::protocol::{counts, future};
use crate::rules::Symbol;
use crate::word::Word;

impl Worker {
    /// What the futures of a new shared agent should keep as their holder.
    pub(crate) fn as_holder(&self, agent: Word) -> Word {
        // A thunk's port changes when it is claimed.
        let is_fixed = agent.symbol() != Symbol::THUNK && !self.shared.has_writes;
        // A cell that waits for its tail would keep its head, long after a stream's consumer has read that.
        let is_streaming = self.pressure.has_large_stream() && self.is_ordered();
        if is_fixed && !is_streaming { agent } else { future::NO_HOLDER }
    }

    /// # Safety
    /// The caller gives up the holder of a future that has just got its value. No compiled code is running.
    pub(crate) unsafe fn bypass_soon(&mut self, holder: Word) {
        // SAFETY: the caller's promise.
        unsafe {
            if holder.is_shared() && self.privacy.is_alone() {
                future::bypass(self, holder);
            } else if holder.is_shared() && self.holders.len() < MOST_HOLDERS {
                return self.holders.push(holder);
            }
            counts::release(self, holder);
        }
    }

    /// Gives up all holders that were kept, and first bypasses their futures if this worker is alone.
    ///
    /// # Safety
    /// No compiled code is running on this worker.
    pub(crate) unsafe fn settle_holders(&mut self) {
        let mut holders = std::mem::take(&mut self.holders);
        holders.append(&mut self.shared.holders.lock());
        for holder in holders {
            // SAFETY: each was given up to the list.
            unsafe {
                if self.privacy.is_alone() {
                    future::bypass(self, holder);
                }
                counts::release(self, holder);
            }
        }
    }

    /// For a worker that is about to go idle or to stop.
    pub(super) fn hand_in_holders(&mut self) {
        if !self.holders.is_empty() {
            self.privacy.expose();
            self.shared.holders.lock().append(&mut self.holders);
        }
    }
}
