//! Finds the template for a pair of symbols.

use std::sync::Arc;

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::template::Template;
use crate::rules::{Program, Symbol};

/// A template, and whether its left pattern is the pair's second symbol.
type Match = Option<(Arc<Template>, bool)>;

/// The templates made so far. A worker comes here once for each pair of symbols.
pub(crate) struct Templates(DashMap<(Symbol, Symbol), Match, FxBuildHasher>);

impl Templates {
    pub(crate) fn new() -> Self {
        // Naming the number of shards saves asking the system for its cores at start-up.
        Self(DashMap::with_hasher_and_shard_amount(FxBuildHasher, 8))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Drops what was found for a pair, in either order, and tells whether that was a rule.
    pub(crate) fn remove(&self, (a, b): (Symbol, Symbol)) -> bool {
        [(a, b), (b, a)].map(|pair| self.0.remove(&pair)).iter().flatten().any(|(_, found)| found.is_some())
    }

    fn get(&self, program: &Program, (a, b): (Symbol, Symbol)) -> Match {
        let make = || program.lookup(a, b).map(|(rule, flip)| (Arc::new(Template::new(program, rule)), flip));
        self.0.entry((a, b)).or_insert_with(make).clone()
    }
}

/// One worker's own index of the templates, and how often it used each.
#[derive(Default)]
pub(crate) struct Cache(FxHashMap<(Symbol, Symbol), (Match, u32)>);

impl Cache {
    #[inline]
    pub(super) fn get(&mut self, templates: &Templates, program: &Program, pair: (Symbol, Symbol)) -> &Match {
        let (found, uses) = self.0.entry(pair).or_insert_with(|| (templates.get(program, pair), 0));
        *uses = uses.saturating_add(1);
        found
    }

    pub(crate) fn remove(&mut self, (a, b): (Symbol, Symbol)) {
        self.0.remove(&(a, b));
        self.0.remove(&(b, a));
    }

    pub(crate) fn contains(&self, pair: (Symbol, Symbol)) -> bool {
        self.0.contains_key(&pair)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The pairs with a rule that were interpreted since the last call, and how often.
    pub(crate) fn take_uses(&mut self) -> impl Iterator<Item = ((Symbol, Symbol), u32)> {
        let used = self.0.iter_mut().filter(|(_, (found, uses))| found.is_some() && *uses > 0);
        used.map(|(&pair, (_, uses))| (pair, std::mem::take(uses)))
    }
}
