//! Finds the round in which each pair would fire if all that can fired at once.
//!
//! The machine runs in its usual order, which needs little memory. Each equation and each entry of Γ
//! and φ carries the time at which it was made, and a step happens after all that it reads.

use netknit_rules::machine::Stop;
use netknit_rules::{Program, Role, Symbol};
use rustc_hash::FxHashMap;

use super::Reference;
use super::run::Run;
use super::state::{Equation, State, is_pair};
use super::store::{Binding, Phase, Value};
use crate::profile::{Profile, Stamp, Tally};

#[derive(Default)]
pub(super) struct Clock {
    tally: Tally,
    /// The tally's row for the symbols of a pair and the place that made it, and the rule's weight.
    rows: FxHashMap<((Symbol, Symbol), u32), (u32, u8)>,
    /// One for each equation of Δ.
    code: Vec<Stamp>,
    names: Vec<Stamp>,
    /// When each thunk was updated.
    thunks: Vec<Stamp>,
}

fn stamp(table: &[Stamp], index: u32) -> Stamp {
    table.get(index as usize).copied().unwrap_or_default()
}

fn set(table: &mut Vec<Stamp>, index: u32, now: Stamp) {
    table.resize(table.len().max(index as usize + 1), Stamp::default());
    table[index as usize] = now;
}

/// Whether this is the side of a pair that asks for its rule, and not a value.
fn is_consumer(program: &Program, term: Value) -> bool {
    matches!(term, Value::Agent(symbol, _) | Value::Atom(symbol) if program.symbol(symbol).role != Role::Data)
}

impl Clock {
    pub fn rules_changed(&mut self) {
        self.rows = FxHashMap::default();
    }

    /// Takes step II or III.
    fn join(&mut self, program: &Program, state: &mut State, equation: Equation, mut now: Stamp) {
        let mut written = [None; 2];
        for (side, written) in [equation.0, equation.1].into_iter().zip(&mut written) {
            let Value::Name(name) = side else { break };
            let binding = state.store.binding(name);
            *written = match binding {
                Binding::Free => Some(name),
                Binding::Connected(other) => Some(other),
                Binding::Bound(_) => None,
            };
            if !matches!(binding, Binding::Free) {
                now = now.later(stamp(&self.names, name));
            }
            if matches!(binding, Binding::Bound(term) if is_consumer(program, term)) {
                now.place = stamp(&self.names, name).place;
            }
        }
        state.join(equation);
        written.into_iter().flatten().for_each(|name| set(&mut self.names, name, now));
        self.code.resize(state.code.len(), now);
    }

    /// Does what [`State::settle`] does, and keeps the times.
    fn settle(&mut self, program: &Program, state: &mut State) {
        let mut pairs = vec![];
        while let Some((equation, now)) = state.code.pop().zip(self.code.pop()) {
            if is_pair(equation) {
                pairs.push((equation, now))
            } else {
                self.join(program, state, equation, now)
            }
        }
        (state.code, self.code) = pairs.into_iter().rev().unzip();
    }
}

impl Reference {
    /// Profiles the run. Weak reduction is then full reduction.
    pub fn set_clock(&mut self) {
        self.clock = Some(Box::default());
        self.state.keeps_names = true;
    }

    /// Ends the profile.
    pub fn take_profile(&mut self) -> Profile {
        self.clock.take().unwrap_or_default().tally.finish()
    }

    pub(super) fn reduce_timed(&mut self, run: &mut Run) -> Result<(), Stop> {
        let mut clock = self.clock.take().unwrap_or_default();
        // The host adds a net only once all before it is done.
        clock.code.resize(self.state.code.len(), clock.tally.latest());
        let mut result = Ok(());
        while let Some(now) = clock.code.pop() {
            match self.state.code.pop_if(|equation| !is_pair(*equation)) {
                Some(equation) => clock.join(&self.rules.program, &mut self.state, equation, now),
                None => result = self.timed_step(run, &mut clock, now),
            }
            if result.is_err() {
                clock.settle(&self.rules.program, &mut self.state);
                break;
            }
        }
        self.clock = Some(clock);
        result
    }

    fn timed_step(&mut self, run: &mut Run, clock: &mut Clock, mut now: Stamp) -> Result<(), Stop> {
        let (pair, firings) = (self.state.code[self.state.code.len() - 1], self.state.firings);
        let key = (pair.0.symbol(), pair.1.symbol());
        if let (Value::Agent(Symbol::CLAIM, _), Value::Shared(_, id))
        | (Value::Shared(_, id), Value::Agent(Symbol::CLAIM, _)) = pair
            && matches!(self.state.store.shared[id as usize].phase, Phase::Done)
        {
            now = now.later(stamp(&clock.thunks, id));
        }
        self.state.resolved.clear();
        let stepped = self.step(run);
        now = self.state.resolved.iter().fold(now, |now, &name| now.later(stamp(&clock.names, name)));
        if self.state.firings > firings {
            let (row, weight) = *clock.rows.entry((key, now.place)).or_insert_with(|| {
                let (rule, _) = self.rules.find(pair).as_ref().expect("the pair has fired");
                (clock.tally.row(rule, if rule.place == 0 { now.place } else { rule.place }), rule.weight)
            });
            now = clock.tally.fire(row, weight, now);
            if let [_, Value::Shared(Symbol::THUNK, id), _] = self.state.vars[..]
                && (key.0 == Symbol::UPDATE || key.1 == Symbol::UPDATE)
            {
                set(&mut clock.thunks, id, now);
            }
        }
        clock.code.resize(self.state.code.len(), now);
        clock.tally.tidy([&mut clock.code, &mut clock.names, &mut clock.thunks]);
        stepped.map(drop)
    }
}
