//! Counts a book's constructors by reference where that cannot change its result.
//!
//! A DUP copies a function node by node, and two copies of one can differ. So constructors are counted only in a book
//! where nothing but data can reach their fields. Copying a cycle then ends, where node by node it would not.

use netknit_rules::{Malformed, Net, Program, Step, Symbol};
use rustc_hash::FxHashSet;

use super::Form;
use super::compile::Agents;
use super::flow::{Flow, inside};

/// Stands for what leaves a port and must meet only data: the host that reads the result, or an eraser or DUP that counting saves.
const READER: Symbol = Symbol::ANY;

/// What a book can do, on any path of its rules.
pub(super) struct Survey {
    /// It may copy a constructor with fields, and keeps only data in all of them.
    pub may_count: bool,
    pub copies_functions: bool,
}

/// Gives `None` if the book may do more than its net and rules show, or if finding out takes too long.
pub(super) fn survey(
    program: &Program,
    net: &Net,
    agents: &Agents,
    constructors: &FxHashSet<Symbol>,
) -> Option<Survey> {
    let (copier, function) = (agents.single(Form::Copy), agents.single(Form::Lambda));
    // A reference that holds a DUP has a rule of its own for the copier, which warns.
    let is_data = |symbol| {
        (symbol == Symbol::INT || symbol == agents.era || constructors.contains(&symbol))
            && program.exact_rule(copier, symbol).is_none()
    };
    let ports = |symbol| 0..program.symbol(symbol).arity as usize;

    let (mut flow, mut opened, mut is_copied) = (Flow::new(program), FxHashSet::default(), false);
    let reader = flow.site(READER);
    net.steps.iter().filter_map(Step::body).for_each(|body| flow.build(body, &[reader], (READER, READER, 0)));
    while let Some((a, b)) = flow.next_meeting() {
        let pairs = [(a, b), (b, a)];
        for (site, partner) in pairs {
            let symbol = flow.symbol(site);
            // Under any other agent there may be code that only IO would run. If it meets itself, a wire shows twice.
            if partner == reader && symbol != function && !is_data(symbol) {
                return None;
            }
            if (partner == reader || is_data(symbol)) && opened.insert(site) {
                ports(symbol).for_each(|port| flow.link(reader, inside(site, port)));
            }
        }
        let copying =
            pairs.into_iter().find(|&(own, value)| flow.symbol(own) == copier && is_data(flow.symbol(value)));
        if let Some((own, value)) = copying {
            is_copied |= !ports(flow.symbol(value)).is_empty();
            ports(copier).for_each(|port| flow.link(value, inside(own, port)));
        } else if a != reader && b != reader {
            flow.fire(a, b)?;
        }
    }

    let built = flow.sites().filter(|(_, symbol)| constructors.contains(symbol));
    let mut fields = built.flat_map(|(site, symbol)| ports(symbol).map(move |port| inside(site, port)));
    (!flow.is_exhausted()).then(|| Survey {
        may_count: is_copied && fields.all(|field| flow.given_by(field).all(is_data)),
        copies_functions: flow.sites().any(|(_, symbol)| symbol == agents.labelled),
    })
}

/// The same symbols and rules, with these constructors shared.
pub(super) fn counted(program: &Program, constructors: &FxHashSet<Symbol>) -> Result<Program, Malformed> {
    let mut counted = Program::default();
    for (symbol, info) in program.symbols().filter(|(symbol, _)| !symbol.is_predefined()) {
        let is_counted = info.arity > 0 && constructors.contains(&symbol);
        counted.declare(if is_counted { info.clone().shared() } else { info.clone() })?;
    }
    for rule in program.rules().into_iter().filter(|rule| !matches!(rule.steps[..], [Step::Primitive(_)])) {
        counted.define((**rule).clone())?;
    }
    Ok(counted)
}
