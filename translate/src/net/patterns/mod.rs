//! Nested and literal patterns, after Hassan, Jiresch and Sato (2010).
//!
//! The rules of one pair form a *group*, which `expand` turns into plain rules. Literals become
//! guards. To look into a port, a rule hands all else to a *helper* agent that faces that port.
//! Only the first step of a match is counted.

mod expand;
mod growing;
mod helper;
mod overlap;
mod rename;

use std::collections::BTreeMap;
use std::sync::Arc;

use netknit_rules::{Malformed, PortKind, Rule, Symbol};
use rustc_hash::FxHashMap;

use super::agents::Agents;
use super::lower::literals;
use super::origin::Origin;
use super::written::Written;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
pub(super) use expand::Gap;
use growing::Growing;
pub(super) use helper::Helpers;
use overlap::{Relation, relation};

/// The lesser symbol first.
pub(super) type Pair = (Symbol, Symbol);

pub(super) fn pair([a, b]: [Symbol; 2]) -> Pair {
    (a.min(b), a.max(b))
}

#[derive(Default)]
pub(super) struct Group {
    /// All have their sides in one order.
    pub rules: Vec<Arc<Written>>,
    /// Where a net can match none of them.
    pub gaps: Vec<Gap>,
}

#[derive(Default)]
pub(super) struct Groups {
    by_pair: FxHashMap<Pair, Group>,
    /// The group that the last rules joined, as it is to be. It is expanded once, when they end.
    growing: Option<(Pair, Growing)>,
    /// Large groups that rules for other pairs have interrupted. They are expanded when all rules end.
    paused: BTreeMap<Pair, Growing>,
    pub helpers: Helpers,
    /// By a rule's origin, less one.
    pub origins: Vec<Origin>,
    /// The head of each rule that replaced another, and the head of that.
    pub replaced: Vec<(Span, Span)>,
    /// Gets each plain rule as it is defined, if it is there.
    pub log: Option<Vec<Rule>>,
}

impl Groups {
    pub fn get(&self, symbols: [Symbol; 2]) -> Option<&Group> {
        self.by_pair.get(&pair(symbols))
    }

    pub fn all(&self) -> impl Iterator<Item = &Group> {
        self.by_pair.values()
    }

    /// Adds a rule. It may take effect only at the next [`settle`](Self::settle).
    pub fn add(
        &mut self,
        rule: &Arc<Written>,
        agents: &mut Agents,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<(), Malformed> {
        let numbers = [Symbol::INT, Symbol::FLOAT];
        if let Some((side, PortKind::Number)) = rule.open_side() {
            return numbers
                .into_iter()
                .try_for_each(|number| self.join(rule.narrowed(side, number).into(), agents, errors));
        }
        self.join(Arc::clone(rule), agents, errors)?;
        // The agent's literals now have a new rule to fall back on.
        if let Some((side, _)) = rule.open_side() {
            for key in numbers.map(|number| pair([rule.symbols()[1 - side], number])) {
                if self.by_pair.get(&key).is_some_and(|group| group.rules.iter().all(|rule| !rule.is_plain()))
                {
                    self.grow(key, agents, errors)?;
                }
            }
        }
        Ok(())
    }

    fn grow(
        &mut self,
        key: Pair,
        agents: &mut Agents,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<&mut Growing, Malformed> {
        if let Some((last, rules)) = self.growing.take_if(|(growing, _)| *growing != key) {
            // Other rules fall back on a wildcard, and of two the later wins. So that cannot wait.
            if rules.is_large() && ![last.0, last.1].contains(&Symbol::ANY) {
                self.paused.insert(last, rules);
            } else {
                self.define(last, rules, agents, errors)?;
            }
        }
        let defined = || Growing::of(self.by_pair.get(&key).map_or(vec![], |group| group.rules.clone()));
        let mut rules = || self.paused.remove(&key).unwrap_or_else(defined);
        Ok(&mut self.growing.get_or_insert_with(|| (key, rules())).1)
    }

    fn join(
        &mut self,
        rule: Arc<Written>,
        agents: &mut Agents,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<(), Malformed> {
        let key = pair(rule.symbols());
        let rules = self.grow(key, agents, errors)?;
        if rule.is_plain()
            && let [only] = Vec::from_iter(rules.newest().take(2))[..]
            && only.is_plain()
        {
            let heads = (rule.head, only.head);
            *rules = Growing::of([rule]);
            self.replaced.push(heads);
            return Ok(());
        }
        let is_turned = rules.newest().next().is_some_and(|last| last.symbols() != rule.symbols());
        let mut new: Vec<Arc<_>> = vec![if is_turned { rule.swapped().into() } else { rule }];
        // Either agent of a pair of one kind may take the left side.
        if key.0 == key.1 && relation(&new[0], &new[0].swapped()) != Relation::Same {
            new.push(new[0].swapped().into());
        }
        let is_replaced = |old: &Written| new.iter().any(|new| relation(old, new) == Relation::Same);
        let (gone, kept): (Vec<_>, Vec<_>) =
            rules.near(&new).into_iter().partition(|(_, old)| is_replaced(old));
        let earlier = |index| kept.iter().map(|(_, old)| old).chain(&new[..index]).map(|rule| &**rule);
        if let Some(error) = (0..new.len()).find_map(|index| overlap::conflict(earlier(index), &new[index])) {
            errors.push(error);
            return Ok(());
        }
        let replaced = gone.first().map(|(_, old)| (new[0].head, old.head));
        gone.iter().for_each(|&(position, _)| rules.remove(position));
        new.into_iter().for_each(|rule| rules.push(rule));
        self.replaced.extend(replaced);
        Ok(())
    }

    /// Defines the plain rules for what has been added.
    pub fn settle(&mut self, agents: &mut Agents, errors: &mut Vec<Diagnostic>) -> Result<(), Malformed> {
        let mut groups = self.growing.take().into_iter().chain(std::mem::take(&mut self.paused));
        groups.try_for_each(|(key, rules)| self.define(key, rules, agents, errors))
    }

    /// A group that is refused stays as it was.
    fn define(
        &mut self,
        key: Pair,
        rules: Growing,
        agents: &mut Agents,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<(), Malformed> {
        let rules = rules.into_rules();
        let mut rows = rules.clone();
        rows.extend(self.fallback(&rules));
        let expansion = match expand::expand(&rows, &mut self.helpers, agents)? {
            Ok(expansion) => expansion,
            Err(error) => {
                errors.push(*error);
                return Ok(());
            }
        };
        for (rule, origin) in expansion.rules {
            let mut rule = rule.with_origin(self.origins.len() as u32 + 1).with_place(origin.head.start);
            self.origins.push(origin);
            let head: Vec<_> = rule.head().collect();
            literals::adapt(&mut rule.steps, head);
            if let Some(log) = &mut self.log {
                log.push(rule.clone());
            }
            agents.define(rule)?;
        }
        self.by_pair.insert(key, Group { rules, gaps: expansion.gaps });
        Ok(())
    }

    /// For rules with literals as a side: the agent's wildcard rule, as one for the other numbers.
    fn fallback(&self, rules: &[Arc<Written>]) -> Option<Arc<Written>> {
        let symbols = rules.first()?.symbols();
        let side = symbols.iter().position(|symbol| symbol.is_number())?;
        let [wildcard] = &self.get([symbols[1 - side], Symbol::ANY])?.rules[..] else { return None };
        let (open, kind) = wildcard.open_side()?;
        let narrow = wildcard.narrowed(open, symbols[side]);
        let narrow = if open == side { narrow } else { narrow.swapped() };
        let fits =
            |rule: &Arc<Written>| matches!(relation(rule, &narrow), Relation::Before | Relation::Apart);
        ((kind == PortKind::Plain || symbols[side] == Symbol::INT) && rules.iter().all(fits))
            .then(|| narrow.into())
    }
}
