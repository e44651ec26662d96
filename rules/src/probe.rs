//! What a machine is seen to do as it runs.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Program, Rule, Symbol};

/// How many samples count as the latest.
const LATEST: usize = 32;
/// How many pairs of a sample are searched for a rule that has a place.
const DEPTH: usize = 16;

/// Takes *samples*: looks at what a worker is about to fire. Clones share their findings.
///
/// A machine always gives some as it stops short. Only a probe that is profiling gets them all the time.
#[derive(Debug, Clone, Default)]
pub struct Probe {
    is_profiling: bool,
    findings: Arc<Mutex<Findings>>,
}

/// What a [`Probe`] has found.
#[derive(Debug, Default)]
pub struct Findings {
    /// The latest rules that were seen and have a place, oldest first.
    pub latest: VecDeque<Arc<Rule>>,
    /// When profiling: each rule that was seen, by its two symbols, and how often.
    pub samples: BTreeMap<(Symbol, Symbol), (Arc<Rule>, u64)>,
    /// When profiling: the writes that had to copy their array, by [site](crate::Operation).
    pub copies: BTreeMap<i64, Copies>,
}

/// What the writes of one site have copied.
#[derive(Debug, Clone, Copy, Default)]
pub struct Copies {
    /// How many arrays.
    pub arrays: u64,
    /// The sum of their lengths.
    pub elements: u64,
}

impl Probe {
    /// A probe that asks for steady samples, and counts copies.
    pub fn profiling() -> Self {
        Self { is_profiling: true, ..Self::default() }
    }

    /// Whether it asks for steady samples.
    pub fn is_profiling(&self) -> bool {
        self.is_profiling
    }

    /// For machines: the symbols of one worker's active pairs, the next to fire first.
    pub fn sample(&self, program: &Program, pairs: impl Iterator<Item = (Symbol, Symbol)>) {
        let mut rules = pairs.take(DEPTH).filter_map(|(a, b)| Some(program.lookup(a, b)?.0)).peekable();
        let mut findings = self.findings();
        if let Some(rule) = rules.peek().filter(|_| self.is_profiling) {
            let key = (rule.left.symbol, rule.right.symbol);
            findings.samples.entry(key).or_insert_with(|| (Arc::clone(rule), 0)).1 += 1;
        }
        findings.latest.extend(rules.find(|rule| rule.place != 0));
        if findings.latest.len() > LATEST {
            findings.latest.pop_front();
        }
    }

    /// For machines: the write of this site has copied an array.
    #[inline]
    pub fn copied(&self, site: i64, length: usize) {
        if self.is_profiling {
            let mut findings = self.findings();
            let copies = findings.copies.entry(site).or_default();
            copies.arrays += 1;
            copies.elements += length as u64;
        }
    }

    /// What it has found so far. Machines wait while this is held.
    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
