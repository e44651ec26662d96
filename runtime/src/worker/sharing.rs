//! What a busy worker gives to one that asks.

use std::sync::atomic::Ordering::Relaxed;

use super::ahead::Until;
use super::thresholds::{MOST_SHARED, MOVED_PER_SHARED};
use super::unfolding::Unfolded;
use super::{Worker, WorkerSeat};
use crate::Engine;
use crate::protocol::stock;
use crate::word::Pair;

impl Worker {
    /// Whether it is time to give work away.
    pub(super) fn may_share(&mut self) -> bool {
        let before = std::mem::replace(&mut self.interpreted_when_asked, self.interpreted);
        if self.shared.engine == Engine::Auto
            && self.interpreted > before
            && self.shared.tuning.stress.is_none()
        {
            // A loop with long turns fires too seldom to be reported in the usual way.
            self.report();
            // The interpreter fills data with futures, which only a lone worker takes out again.
            if self.shared.has_futures && self.shared.tier.is_warming_up() {
                return false;
            }
        }
        self.shared.scheduler.seats().len() > 1 && self.queue.is_empty()
    }

    /// Whether a pair is worth a worker's while. Among linear agents, any may be.
    fn is_work(&self, pair: Pair) -> bool {
        !self.code.is_counted || (self.code.entry(pair).0.is_long && !self.is_next_turn(pair))
    }

    /// Offers the oldest half of the stack. In a call tree, that is nearly all of the work.
    ///
    /// `parked` calls were unwound for this. `is_running` tells that a pair is firing, and so is not on the stack.
    pub(super) fn share(&mut self, seat: &WorkerSeat, parked: usize, is_running: bool, unfolded: Unfolded) {
        let Unfolded { calls: unfolded, loop_end } = unfolded;
        seat.local.cost.store(parked + unfolded, Relaxed);
        let most = MOST_SHARED.max(self.stack.len() / MOVED_PER_SHARED);
        let spare = |this: &Self| {
            let others = this.stack.iter().take(2 * most).filter(|&&pair| !this.is_work(pair)).count();
            (this.stack.len() - others + usize::from(is_running)) / 2
        };
        if spare(self) == 0 && !self.shared.held.is_empty() && !self.recall_ready() {
            self.recall_overdue(|entry| entry.traits.unfolds);
        }
        let count = loop_end.unwrap_or(spare(self).min(most).min(self.pipeline_start()));
        if count == 0 {
            return self.notice_solitude();
        }

        // The next turns among them need what is given away, so they are held.
        let (mut given, mut held, mut left) = (vec![], vec![], count);
        for &pair in &self.stack[..loop_end.unwrap_or(self.stack.len())] {
            if left == 0 {
                break;
            }
            left -= usize::from(self.is_work(pair));
            if self.is_next_turn(pair) { &mut held } else { &mut given }.push(pair);
        }
        self.stack.drain(..given.len() + held.len());
        self.pressure.forget_oldest(given.len() + held.len());
        self.privacy.set_alone(false);
        self.leave_neighbours();
        held.into_iter().rev().for_each(|pair| self.hold(pair, Until::Idle));
        self.shared.scheduler.publish(&self.queue, given.into_iter());
        self.patience.begin_part(self.interactions, parked + unfolded);
    }

    /// If no other worker has work, this one stops paying for them.
    pub(super) fn notice_solitude(&mut self) {
        if !self.privacy.is_alone() && self.shared.scheduler.is_only_busy(&self.queue) {
            self.privacy.set_alone(true);
            stock::clear(self);
        }
    }
}
