//! The work that workers hand to each other, and the pairs that wait for it.
//!
//! A pair on the stack needs only pairs above it. So when a task leaves the stack, the pairs under it
//! wait in a *join*, and whoever ends the last of that work goes on with them, as in Cilk.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;

use super::Worker;
use super::thresholds::LAST_TO_LEAVE;
use crate::protocol::Memory;
use crate::word::Pair;

pub(crate) struct Task {
    pair: Pair,
    /// Pairs that need only its results, the next to fire last.
    sequel: Vec<Pair>,
    join: Option<Arc<Join>>,
}

/// Its count of references is that of the tasks and workers that it waits for.
pub(super) struct Join {
    waiting: Mutex<Vec<Pair>>,
    outer: Option<Arc<Join>>,
}

impl Worker {
    /// Takes tasks off the stack, with all that is under them. Each is a range whose last pair can start.
    pub(super) fn split_off(&mut self, places: &[Range<usize>]) -> Vec<Task> {
        let (mut tasks, mut taken) = (Vec::with_capacity(places.len()), 0);
        for &Range { start, end } in places {
            if taken < start {
                let waiting = Mutex::new(self.stack[taken..start].to_vec());
                self.join = Some(Arc::new(Join { waiting, outer: self.join.take() }));
            }
            let (pair, sequel) = (self.stack[end - 1], self.stack[start..end - 1].to_vec());
            tasks.push(Task { pair, sequel, join: self.join.clone() });
            taken = end;
        }
        self.stack.drain(..taken);
        self.pressure.forget_oldest(taken);
        tasks
    }

    pub(super) fn adopt(&mut self, Task { pair, sequel, join }: Task) {
        self.dissolve_joins();
        self.join = join;
        sequel.into_iter().chain([pair]).for_each(|(a, b)| self.activate(a, b));
    }

    /// Gives up its part in its join. If that was the last, it gets the waiting pairs and the outer join.
    fn leave_join(&mut self) -> Option<Vec<Pair>> {
        // `into_inner` orders the last to leave after all the others. The pairs were exposed with their tasks.
        let Join { waiting, outer } = Arc::into_inner(self.join.take()?)?;
        self.join = outer;
        Some(waiting.into_inner())
    }

    /// For a worker whose stack is empty: tells whether it has pairs that waited for it.
    pub(super) fn rejoin(&mut self) -> bool {
        let Some(waiting) = self.leave_join() else { return false };
        waiting.into_iter().for_each(|(a, b)| self.activate(a, b));
        if self.join.is_none() {
            // The others are about to go idle. Then it can take the futures out of what they have all made.
            let start = Instant::now();
            while !self.privacy.is_alone() && start.elapsed() < LAST_TO_LEAVE {
                self.notice_solitude();
            }
            if self.privacy.is_alone() {
                // SAFETY: the worker is in its loop.
                unsafe { self.settle_holders() };
            }
        }
        true
    }

    /// Leaves its joins before its work is done. What waited for nobody else goes under its stack.
    fn dissolve_joins(&mut self) {
        let inner_first: Vec<_> = std::iter::from_fn(|| self.leave_join()).collect();
        if !inner_first.is_empty() {
            self.stack.splice(..0, inner_first.into_iter().rev().flatten());
        }
    }

    /// Takes back the tasks that nobody has stolen, and leaves all joins.
    pub(super) fn recall_tasks(&mut self) {
        let mut newest_first = vec![];
        loop {
            newest_first.extend(std::iter::from_fn(|| self.leave_join()));
            let Some(Task { pair, mut sequel, join }) = self.queue.pop() else { break };
            sequel.push(pair);
            newest_first.push(sequel);
            self.join = join;
        }
        self.stack.splice(..0, newest_first.into_iter().rev().flatten());
    }

    /// Lets `change` at the pairs that wait for this worker.
    pub(super) fn with_waiting<T>(
        &mut self,
        change: impl FnOnce(&mut Self, &mut Vec<Pair>) -> T,
    ) -> Option<T> {
        let join = self.join.clone()?;
        let mut waiting = join.waiting.lock();
        let result = change(self, &mut waiting);
        self.privacy.expose();
        Some(result)
    }
}
