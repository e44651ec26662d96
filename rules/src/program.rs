//! A set of symbols and their rules.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::{AgentView, Part};
use super::{Generic, Malformed, Net, Rule, Symbol, SymbolInfo, generic, verify};

/// Symbols and rules. Every rule in it is well-formed, which the engines rely on.
#[derive(Debug, Clone)]
pub struct Program {
    symbols: Vec<SymbolInfo>,
    /// By [`key`], each with the revision that defined it.
    rules: FxHashMap<(Symbol, Symbol), (u64, Arc<Rule>)>,
    revision: u64,
}

fn key(a: Symbol, b: Symbol) -> (Symbol, Symbol) {
    (a.min(b), a.max(b))
}

impl Default for Program {
    /// Only the predefined symbols and the primitives.
    fn default() -> Self {
        let mut program = Self { symbols: generic::symbols(), rules: FxHashMap::default(), revision: 0 };
        for rule in generic::primitives() {
            program.insert(rule);
        }
        program
    }
}

impl Program {
    /// Adds a symbol.
    pub fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        verify::symbol(self, &info)?;
        self.symbols.push(info);
        Ok(Symbol(self.symbols.len() as u32 - 1))
    }

    /// Adds a rule, replacing any for the same pair.
    pub fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        verify::rule(self, &rule)?;
        self.insert(rule);
        Ok(())
    }

    /// Removes every rule that has one of these symbols in its head.
    pub fn forget(&mut self, symbols: &[Symbol]) {
        let symbols: FxHashSet<_> = symbols.iter().collect();
        self.revision += 1;
        self.rules.retain(|(a, b), _| !symbols.contains(a) && !symbols.contains(b));
    }

    fn insert(&mut self, rule: Rule) {
        self.revision += 1;
        self.rules.insert(key(rule.left.symbol, rule.right.symbol), (self.revision, Arc::new(rule)));
    }

    /// Checks a net as [`define`](Self::define) checks a rule.
    pub fn verify(&self, net: &Net) -> Result<(), Malformed> {
        verify::net(self, net)
    }

    /// For machines: checks a part against a stack of `height` values, and tells how many it takes.
    #[inline]
    pub fn verify_part(&self, part: Part, height: usize) -> Result<usize, Malformed> {
        verify::part(self, part, height)
    }

    /// How many ports an agent shows: those of its symbol, or the elements of an array.
    pub fn ports(&self, agent: impl AgentView) -> usize {
        agent.length().unwrap_or(self.symbol(agent.symbol()).arity as usize)
    }

    /// What was declared of `symbol`, which must come from this program.
    #[inline]
    pub fn symbol(&self, symbol: Symbol) -> &SymbolInfo {
        &self.symbols[symbol.index()]
    }

    /// Every symbol, the predefined ones first.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = (Symbol, &SymbolInfo)> {
        self.symbols.iter().enumerate().map(|(index, info)| (Symbol(index as u32), info))
    }

    /// Every rule that was defined and not replaced, oldest first.
    pub fn rules(&self) -> Vec<&Arc<Rule>> {
        let mut rules: Vec<_> = self.rules.values().collect();
        rules.sort_unstable_by_key(|(revision, _)| revision);
        rules.into_iter().map(|(_, rule)| rule).collect()
    }

    /// The rule defined for exactly this pair of patterns, in either order.
    pub fn exact_rule(&self, a: Symbol, b: Symbol) -> Option<&Arc<Rule>> {
        self.rules.get(&key(a, b)).map(|(_, rule)| rule)
    }

    /// The rule that fires when `a` meets `b`: the exact one, or generic erase, or generic copy,
    /// or the newer wildcard.
    ///
    /// The flag tells that `b` takes the rule's left pattern, and `a` its right.
    pub fn lookup(&self, a: Symbol, b: Symbol) -> Option<(Arc<Rule>, bool)> {
        if let Some(rule) = self.exact_rule(a, b) {
            return Some((Arc::clone(rule), rule.left.symbol != a));
        }
        if let Some((relay, partner)) = [(a, b), (b, a)].into_iter().find(|(agent, _)| agent.is_relay()) {
            let rule = || (Arc::new(generic::relay(relay, partner, self.symbol(partner))), relay != a);
            return partner.is_value().then(rule);
        }
        // A fixed order makes the choice the same for both orders of the pair.
        let (low, high) = key(a, b);
        let orders = [(low, high), (high, low)];
        let generic = orders
            .iter()
            .filter(|(_, partner)| partner.is_value())
            .filter_map(|&(agent, partner)| Some((agent, self.symbol(agent).generic?, partner)))
            .min_by_key(|&(_, generic, _)| generic != Generic::Erase);
        if let Some((agent, generic, partner)) = generic {
            let rule = generic::instantiate(agent, generic, partner, self.symbol(partner));
            return Some((Arc::new(rule), agent != a));
        }
        let (agent, (_, rule)) = [a, b]
            .into_iter()
            .filter_map(|agent| Some((agent, self.rules.get(&key(agent, Symbol::ANY))?)))
            .max_by_key(|(_, (revision, _))| revision)?;
        Some((Arc::clone(rule), (agent == a) != (rule.left.symbol == agent)))
    }

    /// Grows with every change to the rules, so that engines know to drop derived code.
    pub fn revision(&self) -> u64 {
        self.revision
    }
}
