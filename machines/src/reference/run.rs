//! The loop that takes steps, and the limits that end it.

use netknit_rules::Instant;
use netknit_rules::Symbol;
use netknit_rules::machine::Stop;

use super::Reference;
use super::interact::Outcome;
use super::state::{Equation, is_pair};

/// The work between two looks at the limits.
const POLL: u64 = 1 << 12;
/// The steps that a run goes on for after its first fault, to find the others.
const PATIENCE: u64 = 5_000_000;
/// Keeps every index of the store within 32 bits.
const MOST_BYTES: u64 = 1 << 35;

/// What one call of `reduce` keeps count of.
pub(super) struct Run {
    next_poll: u64,
    steps: u64,
    /// The step at which to give up, once a pair is stuck.
    last_step: Option<u64>,
}

fn default_memory() -> usize {
    // The store's vectors grow by doubling.
    netknit_rules::spare_memory() / 2
}

impl Reference {
    pub(super) fn measure_room(&mut self) {
        let memory = self.limits.memory.unwrap_or_else(default_memory);
        self.state.store.room = memory.min(usize::try_from(MOST_BYTES).unwrap_or(usize::MAX));
    }

    pub(super) fn run(&mut self, strategy: fn(&mut Self, &mut Run) -> Result<(), Stop>) -> Result<(), Stop> {
        self.measure_room();
        let result = strategy(self, &mut Run { next_poll: 0, steps: 0, last_step: None });
        if result.is_err() {
            self.state.settle(0);
            self.sample();
        }
        self.peak_bytes = self.peak_bytes.max(self.state.bytes());
        self.canceller.report(self.state.interactions);
        if self.state.errors.is_empty() || result == Err(Stop::Cancelled) { result } else { Err(Stop::Fault) }
    }

    pub(super) fn reduce_all(&mut self, run: &mut Run) -> Result<(), Stop> {
        while !self.state.code.is_empty() {
            self.step(run)?;
        }
        Ok(())
    }

    /// Takes one step on the top equation. If that fires an eager rule, returns its left agent.
    #[inline]
    pub(super) fn step(&mut self, run: &mut Run) -> Result<Option<Symbol>, Stop> {
        if self.state.work >= run.next_poll {
            self.poll(run)?;
        }
        let Some(equation) = self.state.code.pop() else { return Ok(None) };
        self.state.work += 1;
        run.steps += 1;
        if self.trace.is_some() {
            return self.traced_step(equation);
        }
        self.transition(equation).map(|(_, eager)| eager)
    }

    #[inline]
    pub(super) fn transition(&mut self, equation: Equation) -> Result<(&'static str, Option<Symbol>), Stop> {
        if !is_pair(equation) {
            return Ok((self.state.join(equation), None));
        }
        match self.state.interact(&mut self.rules, equation, self.limits.steps.unwrap_or(u64::MAX)) {
            Outcome::Fired(eager) => Ok(("I", eager)),
            Outcome::Stuck => Ok(("I", None)),
            Outcome::Waits => Ok(("I.wait", None)),
            Outcome::Woke => Ok(("I.wake", None)),
            Outcome::Unshared => Ok(("I.share", None)),
            Outcome::OverLimit => Err(Stop::Steps),
            Outcome::NoRoom => Err(Stop::Memory),
        }
    }

    #[cold]
    fn traced_step(&mut self, equation: Equation) -> Result<Option<Symbol>, Stop> {
        let Some(trace) = &self.trace else { return Ok(None) };
        let text = trace.equation(&self.rules.program, &self.state, equation);
        let (step, eager) = self.transition(equation)?;
        let ended = |trace: &mut super::Trace| trace.emit(&self.rules.program, &self.state, step, &text);
        if self.trace.as_mut().map(ended).is_some_and(|flow| flow.is_break()) {
            return Err(Stop::Cancelled);
        }
        Ok(eager)
    }

    /// Only the top of the stack is searched for pairs.
    fn sample(&self) {
        let pairs = self.state.code.iter().rev().take(64).filter(|&&equation| is_pair(equation));
        self.state.listener.probe.sample(&self.rules.program, pairs.map(|(a, b)| (a.symbol(), b.symbol())));
    }

    #[cold]
    fn poll(&mut self, run: &mut Run) -> Result<(), Stop> {
        run.next_poll = self.state.work + POLL;
        if self.limits.deadline.is_some() || self.limits.steps.is_some() {
            self.sample();
        }
        let bytes = self.state.bytes();
        self.peak_bytes = self.peak_bytes.max(bytes);
        self.canceller.report(self.state.interactions);
        if !self.state.errors.is_empty() && run.steps >= *run.last_step.get_or_insert(run.steps + PATIENCE) {
            Err(Stop::Fault)
        } else if self.canceller.is_cancelled() {
            Err(Stop::Cancelled)
        } else if self.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else if bytes > self.state.store.room {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }
}
