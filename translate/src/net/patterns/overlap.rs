//! Whether two rules for one pair can match the same net.

use netknit_rules::PortKind;

use crate::diagnostic::Diagnostic;
use crate::net::written::{Match, Written};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// No net matches both.
    Apart,
    /// They differ only in names, so the later replaces the earlier.
    Same,
    /// The first has literals where the second has number names, and so goes before it.
    Before,
    After,
    /// Each has a literal where the other has a name. The case that they share has this many.
    Crossed(usize),
    /// One looks further than the other.
    Overlap,
}

/// Both rules have their sides in the same order.
pub(super) fn relation(first: &Written, second: &Written) -> Relation {
    if first.is_plain() && second.is_plain() {
        return Relation::Same;
    }
    let (mut only_first, mut only_second, mut both, mut overlaps) = (0, 0, 0, false);
    let (mut columns, mut nested) = (first.columns().zip(second.columns()), vec![]);
    while let Some((a, b)) = columns.next().or_else(|| nested.pop()) {
        let (a, b) = (&first.parts[a].asks, &second.parts[b].asks);
        match (a, b) {
            _ if a.is_free() || b.is_free() => overlaps |= a.is_free() != b.is_free(),
            (Match::Agent(a, ports), Match::Agent(b, others)) if a == b => {
                nested.extend(ports.iter().copied().zip(others.iter().copied()));
            }
            (Match::Agent(..), _) | (_, Match::Agent(..)) => return Relation::Apart,
            (Match::Literal(a), Match::Literal(b)) if a == b => both += 1,
            (Match::Literal(_), Match::Literal(_)) => return Relation::Apart,
            _ if a.kind() != b.kind() && a.kind() != PortKind::Number && b.kind() != PortKind::Number => {
                return Relation::Apart;
            }
            (Match::Literal(_), _) => only_first += 1,
            (_, Match::Literal(_)) => only_second += 1,
            _ => overlaps |= a.kind() != b.kind(),
        }
    }
    match (only_first, only_second) {
        _ if overlaps => Relation::Overlap,
        (0, 0) => Relation::Same,
        (_, 0) => Relation::Before,
        (0, _) => Relation::After,
        _ => Relation::Crossed(only_first + only_second + both),
    }
}

/// The error if `new` and one of `rules` match the same net, with nothing to choose between them.
pub(super) fn conflict<'a>(
    rules: impl Iterator<Item = &'a Written> + Clone,
    new: &Written,
) -> Option<Diagnostic> {
    rules.clone().find_map(|old| {
        let settles = |literals: usize, rule: &Written| {
            rule.literals() == literals && [old, new].iter().all(|wider| relation(rule, wider) == Relation::Before)
        };
        let help = match relation(old, new) {
            Relation::Overlap => {
                "spell out the cases of the wider rule; only a literal may go before a name, which must be `int` or `float`"
            }
            Relation::Crossed(literals) if !rules.clone().any(|rule| settles(literals, rule)) => {
                "write a rule with the literals of both before these, or use guards"
            }
            _ => return None,
        };
        Some(match old.head == new.head {
            true => Diagnostic::error("the rule overlaps with itself when its sides are swapped").at(new.head),
            false => Diagnostic::error("two rules overlap: some pair would match both")
                .label(new.head, "this rule")
                .label(old.head, "and this one"),
        }
        .help(help))
    })
}
