//! What a busy worker gives to one that asks.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::order::Input;
use super::thresholds::{
    LONG_SEARCH, MOST_SHARED, MOVED_PER_SHARED, NATIVE_PER_INTERPRETED, NEIGHBOURS, SEARCHED_PER_CALL,
    WORK_PER_SEARCHED,
};
use super::{Worker, WorkerSeat};
use crate::Engine;
use crate::protocol::stock;
use crate::word::Word;

impl Worker {
    /// Whether it is time to give work away.
    pub(super) fn may_share(&mut self) -> bool {
        if self.stack.len() > LONG_SEARCH && self.interactions < self.next_search {
            return false;
        }
        let (interactions, interpreted) =
            std::mem::replace(&mut self.when_asked, (self.interactions, self.interpreted));
        let (interactions, interpreted) =
            (self.interactions.wrapping_sub(interactions), self.interpreted - interpreted);
        if self.shared.engine == Engine::Auto && interpreted > 0 && self.shared.tuning.stress.is_none() {
            // A loop with long turns fires too seldom to be reported in the usual way.
            self.report();
            // The interpreter fills data with futures, which only a lone worker takes out again.
            let is_slow = interpreted * NATIVE_PER_INTERPRETED > interactions;
            if is_slow && self.shared.has_futures && self.shared.tier.is_warming_up() {
                return false;
            }
        }
        // Only the compiler can tell which pairs of an ordered stack need which.
        let is_blind = self.is_ordered() && self.code.entries.is_empty() && self.shared.tier.is_warming_up();
        !is_blind && self.shared.scheduler.seats().len() > 1 && self.queue.is_empty()
    }

    /// Whether a pair could fire now, with all of its inputs. Among linear agents, that is not asked.
    pub(super) fn can_start(&self, place: usize) -> bool {
        let pair = self.stack[place];
        // SAFETY: pairs on the stack are owned.
        !self.code.is_counted || unsafe { self.inputs(pair) }.next().is_none()
    }

    /// The task that starts with the pair at `top`, if it is worth a worker's while. It takes along the pairs under
    /// that which need nothing else, down to `floor`.
    fn task_at(&self, top: usize, floor: usize) -> Option<Range<usize>> {
        if !self.code.is_counted {
            return Some(top..top + 1);
        }
        let (mut start, mut results) = (top + 1, Vec::<Word>::new());
        for (place, &pair) in
            (floor.max(top.saturating_sub(4 * NEIGHBOURS))..=top).rev().zip(self.stack[..=top].iter().rev())
        {
            // SAFETY: pairs on the stack are owned.
            unsafe {
                if !self
                    .inputs(pair)
                    .all(|input| matches!(input, Input::Missing(wire, _) if results.contains(&wire)))
                {
                    break;
                }
                results.extend(self.outputs(pair));
            }
            start = place;
        }
        self.stack[start..=top].iter().any(|&pair| self.code.entry(pair).0.is_long).then_some(start..top + 1)
    }

    /// The places of the tasks on the stack, oldest first.
    pub(super) fn tasks(&self, mut floor: usize) -> impl Iterator<Item = Range<usize>> {
        self.searched(floor).filter_map(move |top| self.task_at(top, floor).inspect(|_| floor = top + 1))
    }

    /// The places from `floor` up at which to look for work. Of a tall stack, that is the two ends.
    pub(super) fn searched(&self, floor: usize) -> impl Iterator<Item = usize> + use<> {
        let height = self.stack.len();
        let bottom = floor..height.min(floor + LONG_SEARCH.max(2 * height / MOVED_PER_SHARED));
        let top = bottom.end.max(height.saturating_sub(LONG_SEARCH))..height;
        bottom.chain(top)
    }

    /// Offers the older half of the tasks on the stack, and tells whether there were any. In a call tree, that is
    /// nearly all of the work.
    ///
    /// `cost` calls were unwound or unfolded for this. `is_running` tells that a pair is firing, and so is not on the
    /// stack. `rest` is the place of the next turn of a loop that has just been unfolded.
    pub(super) fn share(
        &mut self,
        seat: &WorkerSeat,
        mut cost: usize,
        is_running: bool,
        rest: Option<usize>,
    ) -> bool {
        let most = MOST_SHARED.max(self.stack.len() / MOVED_PER_SHARED);
        // If the rest of a loop needs its unfolded turns, it waits for them. Otherwise it is most of the work.
        let waits =
            |&rest: &usize| self.code.entry(self.stack[rest]).0.traits.carries || !self.can_start(rest);
        let (floor, last) = match rest {
            Some(rest) if waits(&rest) => (rest + 1, None),
            _ => (0, rest),
        };
        let mut tasks = self.tasks(floor).peekable();
        let mut places: Vec<_> =
            std::iter::from_fn(|| tasks.next_if(|task| Some(task.end - 1) <= last)).collect();
        let takes_half = places.is_empty() || tasks.peek().is_none();
        places.extend(tasks.take(if takes_half { 2 * most } else { 0 }));
        if places.len() < 2 * most {
            self.next_search = self.interactions.wrapping_add(WORK_PER_SEARCHED * self.stack.len() as u64);
        }
        if takes_half {
            cost += if places.len() < 2 * most { self.stack.len() / SEARCHED_PER_CALL } else { 0 };
            places.truncate((places.len() + usize::from(is_running)) / 2);
            places.retain(|task| task.end <= self.pipeline_start());
        }
        if places.is_empty() {
            seat.local.cost.store(cost, Relaxed);
            self.notice_solitude();
            return false;
        }
        let tasks = self.split_off(&places);
        self.privacy.set_alone(false);
        self.shared.scheduler.publish(&self.queue, tasks.into_iter());
        seat.local.cost.store(cost, Relaxed);
        self.leave_neighbours();
        self.patience.begin_part(self.interactions, cost);
        true
    }

    /// If no other worker has work, this one stops paying for them.
    pub(super) fn notice_solitude(&mut self) {
        if !self.privacy.is_alone() && self.shared.scheduler.is_only_busy(&self.queue) {
            self.privacy.set_alone(true);
            stock::clear(self);
        }
    }
}
