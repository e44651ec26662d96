//! Which of the program's agents are constructors.
//!
//! A rule joins a constructor with a function, so the heads split each family of agents into two
//! sides. Nothing in a net says which side is which. Numbers, lists and tuples settle it where they
//! take part, and the usual habits of writing do elsewhere.

use std::sync::Arc;

use netknit_rules::classes::{Parities, Signed};
use netknit_rules::{Program, Role, Symbol};

use crate::net::lexer::is_lower;
use crate::net::written::{Match, Written};

/// Outweighs any number of habits.
const CERTAIN: i64 = 1 << 32;

/// Whether each symbol is a constructor.
pub(super) fn constructors(program: &Program, rules: &[Arc<Written>]) -> Vec<bool> {
    let mut families = Parities::default();
    let members: Vec<Signed> = program.symbols().map(|_| families.fresh()).collect();
    let known = |symbol: Symbol| match program.symbol(symbol).role {
        Role::Data => CERTAIN,
        Role::Function => -CERTAIN,
        Role::Inferred => 0,
    };
    // A constructor tends to have no ports, to start with a capital, and to stand on the right.
    let habits = |(symbol, info): (Symbol, &netknit_rules::SymbolInfo)| {
        known(symbol) + if info.arity == 0 { 4 } else { 0 } + if is_lower(&info.name) { -3 } else { 1 }
    };
    let mut votes: Vec<i64> = program.symbols().map(habits).collect();
    let mut leanings = vec![0_i64; votes.len()];
    for rule in rules {
        let [left, right] = rule.symbols();
        if [left, right].iter().all(|&side| program.symbol(side).generic.is_none()) {
            leanings[left.index()] -= 1;
            leanings[right.index()] += 1;
            match (known(left), known(right)) {
                (0, 0) => _ = families.join(members[left.index()], !members[right.index()]),
                (0, other) => votes[left.index()] -= other,
                (other, 0) => votes[right.index()] -= other,
                _ => {}
            }
        }
        for (index, part) in rule.parts.iter().enumerate() {
            if let Match::Agent(symbol, _) = part.asks
                && rule.sides.iter().all(|side| side.0 != index)
            {
                votes[symbol.index()] += 8;
            }
        }
    }
    let mut totals = vec![0_i64; members.len() + 1];
    for ((&member, vote), leaning) in members.iter().zip(votes).zip(leanings) {
        let (family, vote) = (families.find(member), vote + 2 * leaning.signum());
        totals[family.unknown] =
            totals[family.unknown].saturating_add(if family.is_flipped { -vote } else { vote });
    }
    members
        .iter()
        .map(|&member| families.find(member))
        .map(|family| (totals[family.unknown] >= 0) != family.is_flipped)
        .collect()
}
