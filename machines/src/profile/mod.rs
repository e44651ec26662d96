//! How much work a run does, and how parallel it is.
//!
//! In one *round*, every pair that can fire does. The *depth* of a run is its number of rounds, and
//! a *critical path* is a chain of that many interactions, each of which waits for the one before.

mod rounds;
mod trails;

use std::collections::BTreeMap;
use std::sync::Arc;

use netknit_rules::{Rule, Symbol};
use rustc_hash::FxHashMap;

pub use rounds::{Rounds, Span};
use trails::Trails;

/// The figures of one run.
#[derive(Debug, Clone, Default)]
pub struct Profile {
    /// The rules that count as interactions and have fired, busiest first.
    pub rules: Vec<Row>,
    /// By [place](Rule::place): the interactions, and those on the critical path. A rule without a place
    /// counts for that of the rule that made its agent.
    pub places: BTreeMap<u32, [u64; 2]>,
    /// The interactions of each round.
    pub rounds: Rounds,
}

/// The figures of one rule.
#[derive(Debug, Clone)]
pub struct Row {
    /// The rule.
    pub rule: Arc<Rule>,
    /// Its share of the work.
    pub interactions: u64,
    /// Its share of one critical path.
    pub critical: u64,
}

/// A time in rounds, and the chain of interactions that took so long.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stamp {
    round: u64,
    trail: u32,
    /// The place of the rule that made what is stamped.
    pub place: u32,
}

impl Stamp {
    pub fn later(self, other: Self) -> Self {
        if other.round > self.round { Self { place: self.place, ..other } } else { self }
    }
}

type RuleKey = (Symbol, Symbol, u32);

fn key(rule: &Rule) -> RuleKey {
    (rule.left.symbol, rule.right.symbol, rule.place)
}

/// A profile in the making.
#[derive(Default)]
pub(crate) struct Tally {
    rounds: Rounds,
    /// Each with the place that it counts for.
    rows: Vec<(Row, u32)>,
    positions: FxHashMap<(RuleKey, u32), u32>,
    trails: Trails,
    latest: Stamp,
}

impl Tally {
    pub fn latest(&self) -> Stamp {
        self.latest
    }

    pub fn row(&mut self, rule: &Arc<Rule>, place: u32) -> u32 {
        *self.positions.entry((key(rule), place)).or_insert_with(|| {
            self.rows.push((Row { rule: Arc::clone(rule), interactions: 0, critical: 0 }, place));
            self.rows.len() as u32 - 1
        })
    }

    /// Counts a pair that was `ready`, and returns when it is done.
    #[inline]
    pub fn fire(&mut self, row: u32, weight: u8, ready: Stamp) -> Stamp {
        let (counts, place) = &mut self.rows[row as usize];
        if weight == 0 {
            return Stamp { place: *place, ..ready };
        }
        let round = ready.round + u64::from(weight);
        (ready.round..round).for_each(|round| self.rounds.count(round));
        counts.interactions += u64::from(weight);
        let done = Stamp { round, trail: self.trails.extend(ready.trail, row, weight.into()), place: *place };
        self.latest = self.latest.later(done);
        done
    }

    /// Now and then, frees the trails of all stamps but those in `tables`.
    #[inline]
    pub fn tidy(&mut self, tables: [&mut [Stamp]; 3]) {
        if self.trails.is_due() {
            let stamps = tables.into_iter().flatten().chain([&mut self.latest]);
            self.trails.compact(stamps.map(|stamp| &mut stamp.trail).collect());
        }
    }

    pub fn finish(mut self) -> Profile {
        for (row, count) in self.trails.walk(self.latest.trail) {
            self.rows[row as usize].0.critical += count;
        }
        let mut profile = Profile { rounds: self.rounds, ..Profile::default() };
        let mut positions = FxHashMap::default();
        for (Row { rule, interactions, critical }, place) in self.rows {
            if interactions == 0 {
                continue;
            }
            let sum = profile.places.entry(place).or_default();
            *sum = [sum[0] + interactions, sum[1] + critical];
            let position = *positions.entry(key(&rule)).or_insert(profile.rules.len());
            match profile.rules.get_mut(position) {
                Some(row) => {
                    (row.interactions, row.critical) =
                        (row.interactions + interactions, row.critical + critical)
                }
                None => profile.rules.push(Row { rule, interactions, critical }),
            }
        }
        profile.rules.sort_by_key(|row| std::cmp::Reverse(row.interactions));
        profile
    }
}
