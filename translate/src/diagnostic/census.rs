//! What fills the heap of a run that has met its memory limit.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use netknit_rules::Symbol;
use netknit_rules::machine::Machine;

use super::shorten;
use crate::value::{CONS, TUPLE};

/// The most kinds of agent that are named.
const SHOWN: usize = 5;

/// A sentence that names the commonest agents, or `None` if there are none.
pub fn heap_census(machine: &impl Machine) -> Option<String> {
    // Several symbols may have one name.
    let mut counts = BTreeMap::<_, usize>::new();
    for (symbol, count) in machine.census() {
        let kind = match (symbol, machine.program().symbol(symbol).name.as_str()) {
            (Symbol::FLOAT, _) => "floats".into(),
            (Symbol::STRING, _) => "strings".into(),
            (Symbol::ARRAY, _) => "arrays".into(),
            (Symbol::WAITING, _) => "pairs that wait for a number".into(),
            (_, CONS) => "list cells".into(),
            (_, TUPLE) => "tuples".into(),
            (_, name) => format!("`{}`", shorten(name)),
        };
        *counts.entry(kind).or_default() += count;
    }
    let total: usize = counts.values().sum();
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let common = counts.iter().take(SHOWN).filter(|&(_, count)| count * 100 >= total);
    let common = common.chain(counts.first().filter(|&(_, count)| count * 100 < total));
    let listed: Vec<_> =
        common.map(|(kind, count)| format!("{count} {kind} ({}%)", count * 100 / total.max(1))).collect();
    (total > 0).then(|| format!("the heap holds {}", listed.join(", ")))
}
