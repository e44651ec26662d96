//! Weak reduction: only the pairs that some root waits for.

use std::collections::VecDeque;

use netknit_rules::machine::Stop;
use rustc_hash::FxHashSet;

use super::Reference;
use super::run::Run;
use super::state::{Equation, is_pair};
use super::store::{Binding, Phase, Value};

/// The pairs that are off the stack during weak reduction.
#[derive(Default)]
struct Agenda {
    /// New pairs of an eager rule, which fire without being needed.
    eager: Vec<Equation>,
    untested: Vec<Equation>,
    /// Not needed when last tested.
    aside: Vec<Equation>,
}

impl Reference {
    pub(super) fn reduce_needed(&mut self, run: &mut Run) -> Result<(), Stop> {
        let mut agenda = Agenda::default();
        let result = self.work_through(run, &mut agenda);
        self.state.code.extend([agenda.aside, agenda.untested, agenda.eager].into_iter().flatten());
        result
    }

    fn work_through(&mut self, run: &mut Run, agenda: &mut Agenda) -> Result<(), Stop> {
        let mut eager = None;
        let mut has_fired = false;
        loop {
            // Need is judged on a net whose wires are all joined.
            let old = agenda.untested.len();
            while let Some(&(left, right)) = self.state.code.last() {
                if !is_pair((left, right)) {
                    self.step(run)?;
                } else if eager.is_some_and(|symbol| left.symbol() == symbol || right.symbol() == symbol) {
                    agenda.eager.extend(self.state.code.pop());
                } else {
                    agenda.untested.extend(self.state.code.pop());
                }
            }
            agenda.untested[old..].reverse();

            let pair = match agenda.eager.pop() {
                Some(pair) => pair,
                None => loop {
                    match agenda.untested.pop() {
                        Some(pair) if self.is_needed(pair) => break pair,
                        Some(pair) => agenda.aside.push(pair),
                        // What has fired may wait for a pair that was set aside.
                        None if std::mem::take(&mut has_fired) => {
                            agenda.untested.extend(agenda.aside.drain(..).rev());
                        }
                        None => return Ok(()),
                    }
                },
            };
            eager = self.fire(run, pair, [&agenda.eager, &agenda.untested, &agenda.aside])?;
            has_fired = true;
        }
    }

    /// Whether a pair's terms, followed through Γ, hold the other end of a root's loose wire.
    fn is_needed(&mut self, (left, right): Equation) -> bool {
        let store = &self.state.store;
        let is_root = |name: u32| store.names[name as usize].roots > 0;
        let mut seen = FxHashSet::default();
        // Breadth first, as an output is mostly near the top and data is deep.
        let mut queue = VecDeque::from([left, right]);
        while let Some(term) = queue.pop_front() {
            self.state.work += 1;
            match term {
                Value::Name(name) => match store.binding(name) {
                    Binding::Free if is_root(name) => return true,
                    Binding::Connected(other) if is_root(other) => return true,
                    Binding::Bound(term) => queue.push_back(term),
                    _ => {}
                },
                Value::Shared(_, id) if !seen.insert(id) => continue,
                Value::Shared(_, id) => {
                    if let Phase::Claimed(waiting) = &store.shared[id as usize].phase {
                        queue.extend(waiting);
                    }
                }
                _ => {}
            }
            queue.extend(store.contents(&self.rules.program, term));
        }
        false
    }
}
