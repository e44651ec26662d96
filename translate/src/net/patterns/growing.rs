//! The rules of a group while more are added, indexed so that a new one is compared with few of them.

use std::sync::Arc;

use netknit_rules::Symbol;
use rustc_hash::FxHashMap;

use super::expand::bits;
use crate::net::written::{Match, Written};

/// A smaller group needs no index, and is cheap to expand again.
const LARGE: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Name,
    Literal(u64),
    Agent(Symbol),
}

/// A place in a pattern: the number of the place above and the agent there, if any, and a port.
type Place = (Option<(usize, Symbol)>, usize);

#[derive(Default)]
pub(super) struct Growing {
    /// `None` for one that was replaced.
    rules: Vec<Option<Arc<Written>>>,
    /// How many of them the index has.
    indexed: usize,
    places: FxHashMap<Place, usize>,
    /// The rules that have this head at the place with this number.
    holders: FxHashMap<(usize, Head), Vec<usize>>,
}

impl Growing {
    pub fn of(rules: impl IntoIterator<Item = Arc<Written>>) -> Self {
        Self { rules: rules.into_iter().map(Some).collect(), ..Self::default() }
    }

    pub fn is_large(&self) -> bool {
        self.rules.len() >= LARGE
    }

    /// From the newest.
    pub fn newest(&self) -> impl Iterator<Item = &Arc<Written>> {
        self.rules.iter().rev().flatten()
    }

    pub fn into_rules(self) -> Vec<Arc<Written>> {
        self.rules.into_iter().flatten().collect()
    }

    pub fn push(&mut self, rule: Arc<Written>) {
        self.rules.push(Some(rule));
    }

    pub fn remove(&mut self, position: usize) {
        self.rules[position] = None;
    }

    /// In order, and with their positions: some rules, among which are all that share a net with one of `new`.
    pub fn near(&mut self, new: &[Arc<Written>]) -> Vec<(usize, Arc<Written>)> {
        let mut positions = Vec::from_iter(new.iter().flat_map(|rule| self.candidates(rule)));
        positions.sort_unstable();
        positions.dedup();
        positions.into_iter().filter_map(|position| Some((position, self.rules[position].clone()?))).collect()
    }

    /// A rule that shares a net with `new` has the same head at each of its places, or a name there or above.
    /// This takes the place where the fewest do.
    fn candidates(&mut self, new: &Written) -> Vec<usize> {
        if !self.is_large() {
            return (0..self.rules.len()).collect();
        }
        for position in std::mem::replace(&mut self.indexed, self.rules.len())..self.rules.len() {
            let parts = self.rules[position].clone().map_or(vec![], |rule| self.parts(&rule));
            for (place, head, _) in parts {
                self.holders.entry((place, head)).or_default().push(position);
            }
        }
        let parts = self.parts(new);
        let holders = |place, head| self.holders.get(&(place, head)).map_or(&[][..], Vec::as_slice);
        let mut names: Vec<usize> = vec![];
        for &(place, _, above) in &parts {
            names.push(holders(place, Head::Name).len() + above.map_or(0, |above| names[above]));
        }
        let rigid = (0..parts.len()).filter(|&at| parts[at].1 != Head::Name);
        let Some(best) = rigid.min_by_key(|&at| names[at] + holders(parts[at].0, parts[at].1).len()) else {
            return (0..self.rules.len()).collect();
        };
        let path = std::iter::successors(Some(best), |&at| parts[at].2);
        path.flat_map(|at| holders(parts[at].0, Head::Name))
            .chain(holders(parts[best].0, parts[best].1))
            .copied()
            .collect()
    }

    /// For each part, from the top: its place, its head, and where in this list the part above it is.
    fn parts(&mut self, rule: &Written) -> Vec<(usize, Head, Option<usize>)> {
        let columns = rule.columns().enumerate().map(|(port, part)| (part, (None, port), None));
        let (mut found, mut stack) = (vec![], Vec::from_iter(columns));
        while let Some((part, place, above)) = stack.pop() {
            let next = self.places.len();
            let place = *self.places.entry(place).or_insert(next);
            let head = match &rule.parts[part].asks {
                Match::Bind(..) => Head::Name,
                Match::Literal(number) => Head::Literal(bits(*number)),
                Match::Agent(symbol, ports) => {
                    let below = |(port, &part)| (part, (Some((place, *symbol)), port), Some(found.len()));
                    stack.extend(ports.iter().enumerate().map(below));
                    Head::Agent(*symbol)
                }
            };
            found.push((place, head, above));
        }
        found
    }
}
