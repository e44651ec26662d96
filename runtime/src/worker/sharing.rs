//! What a busy worker gives to one that asks.

use std::sync::atomic::Ordering::Relaxed;

use super::ahead::Until;
use super::thresholds::{MOST_SHARED, MOVED_PER_SHARED, RULES_PER_TURN};
use super::{Shared, Worker, WorkerSeat};
use crate::Engine;
use crate::interpreter::Registers;
use crate::protocol::{Memory, stock};
use crate::word::Pair;

impl Worker {
    /// Offers the oldest half of the stack. In a call tree, that is nearly all of the work.
    ///
    /// `parked` calls were unwound for this. `is_running` tells that a pair is firing, and so is not on the stack.
    pub(super) fn share(&mut self, seat: &WorkerSeat, parked: usize, is_running: bool) {
        seat.local.cost.store(parked, Relaxed);
        if self.shared.scheduler.seats().len() == 1 || !self.queue.is_empty() {
            return;
        }
        // A program builds its first data meanwhile, and a lone worker leaves no futures in that.
        let Shared { engine, has_futures, tuning, tier, .. } = &*self.shared;
        if *engine == Engine::Auto && *has_futures && tuning.stress.is_none() && tier.is_warming_up() {
            return;
        }
        self.note_next_turns(vec![]);
        let spare = |this: &Self| (this.stack.len() - this.next_turns.len() + usize::from(is_running)) / 2;
        if spare(self) == 0 && !self.shared.held.is_empty() && !self.recall_ready() {
            self.recall_overdue();
        }
        let (unfolded, loop_end) = self.unfold();
        seat.local.cost.store(parked + unfolded, Relaxed);
        let most = MOST_SHARED.max(self.stack.len() / MOVED_PER_SHARED);
        let count = loop_end.unwrap_or(spare(self).min(most).min(self.pipeline_start()));
        if count == 0 {
            return self.notice_solitude();
        }

        // The next turns among them need what is given away, so they are held.
        let mut end = count;
        let passed = self.next_turns.iter().take_while(|&&(place, _)| {
            let is_passed = place < end;
            end += usize::from(is_passed);
            is_passed
        });
        let passed = passed.count();
        let next_turns: Vec<_> = self.next_turns.drain(..passed).map(|(_, pair)| pair).collect();
        self.next_turns.iter_mut().for_each(|(place, _)| *place -= end);
        self.pressure.forget_oldest(end);
        self.privacy.set_alone(false);
        let (held, given): (Vec<_>, Vec<_>) =
            self.stack.drain(..end.min(self.stack.len())).partition(|pair| next_turns.contains(pair));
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

    /// Interprets some turns of the oldest loop whose long calls do not need each other, and so leaves
    /// those calls as pairs. Returns how many. If the rest of the loop can run on without them, it
    /// also returns how many pairs there are to give, up to that rest.
    fn unfold(&mut self) -> (usize, Option<usize>) {
        let turns = match self.shared.tuning.stress {
            Some(_) => self.dice.random(4) as usize,
            None => self.shared.appetite.load(Relaxed),
        };
        let mut oldest = self.stack.iter().take(self.next_turns.len() + 2);
        let place = oldest.position(|&pair| self.code.entry(pair).0.traits.unfolds);
        // A tall stack has enough to give as it is.
        let Some(place) = place.filter(|_| turns > 0 && self.stack.len() < turns + 16) else {
            return (0, None);
        };
        let newer = self.stack.split_off(place + 1);
        let (mut rest, mut calls, mut registers) = (self.stack.pop(), vec![], Registers::default());
        let carries = rest.is_some_and(|turn| self.code.entry(turn).0.traits.carries);
        for _ in 0..turns {
            rest = rest.and_then(|turn| self.unfold_turn(&mut registers, turn, &mut calls));
        }

        let below = self.next_turns.partition_point(|&(other, _)| other < place);
        self.next_turns.retain(|&(other, _)| other != place);
        let added = calls.len() + usize::from(rest.is_some());
        self.next_turns[below..].iter_mut().for_each(|(other, _)| *other = *other + added - 1);
        self.next_turns.splice(below..below, rest.filter(|_| carries).map(|rest| (place, rest)));
        let unfolded = calls.len();
        rest.into_iter().chain(calls.into_iter().rev()).chain(newer).for_each(|(a, b)| self.activate(a, b));
        (unfolded, (rest.is_some() && !carries && unfolded > 0).then_some(place + 1 - below))
    }

    /// Fires a turn and its short calls, adds its long ones to `calls`, and returns the next turn.
    fn unfold_turn(&mut self, registers: &mut Registers, turn: Pair, calls: &mut Vec<Pair>) -> Option<Pair> {
        let (height, first, function) = (self.stack.len(), calls.len(), self.code.entry(turn).1.0.symbol());
        let (mut firing, mut next) = (Some(turn), None);
        for _ in 0..RULES_PER_TURN {
            let Some(pair) = firing.take() else { break };
            // SAFETY: the pair came off the stack, so it is owned.
            unsafe { self.interpret(registers, pair) };
            while firing.is_none() && self.stack.len() > height {
                let pair = self.stack.pop()?;
                match self.code.entry(pair) {
                    (_, (agent, _)) if agent.symbol() == function => calls.extend(next.replace(pair)),
                    (entry, _) if entry.is_long => calls.push(pair),
                    _ => firing = Some(pair),
                }
            }
            // The turn may go on in another function, which native code inlines.
            if firing.is_none() && next.is_none() && calls.len() > first {
                firing = calls.pop_if(|&mut pair| self.code.entry(pair).0.is_inlined);
            }
        }
        calls.extend(firing.into_iter().chain(self.stack.drain(height..).rev()));
        next
    }
}
