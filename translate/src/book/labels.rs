//! Notices the copy that HVM gets wrong.
//!
//! Any two DUPs annihilate when they meet. That is right only for the two halves that one DUP leaves
//! on its way through a function. So a DUP that enters a function takes a fresh label, which its
//! halves keep. Labels change no result: they only tell a run when to warn.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::sketch::{self, Port, Sketch, agent, fixed_rule, int, plain};
use netknit_rules::{Binary, Malformed, Op, Pattern, Program, Role, Rule, Symbol, SymbolInfo};

use super::compile::{Agents, Compiler};
use super::{Form, Term, shape};

/// The request that two DUPs make if they do not belong together. Any other is a definition's number.
pub(super) const CLASH: u32 = u32::MAX;

/// `dup(first, second, label)`
pub(super) fn labelled() -> SymbolInfo {
    SymbolInfo { outputs: Some(0b11), ..SymbolInfo::new("dup", 3).with_role(Role::Function) }
}

impl Compiler<'_> {
    /// Gives the labelled DUP a rule for each agent. A tree that no DUP can copy has its own wildcard.
    pub fn define_labels(&mut self) -> Result<(), Malformed> {
        let (copy, labelled) = (self.agents.single(Form::Copy), self.agents.labelled);
        let mut shapes: Vec<_> =
            self.agents.shapes.iter().filter(|(symbol, _)| **symbol != labelled).collect();
        shapes.sort_unstable_by_key(|(symbol, _)| **symbol);
        for (&symbol, shape) in shapes {
            let (own, other) = (
                Pattern::agent(labelled, [Plain, Plain, Int]),
                Pattern::plain(symbol, self.program.symbol(symbol).arity),
            );
            self.program.define(match shape.root {
                Term::Ref(definition) if !self.book[definition].is_safe => {
                    sketch::rule(own, other, |s, _, _| s.request(definition))
                }
                _ if !shape::is_copyable(self.book, shape) => continue,
                _ => sketch::rule(own, other, |s, own, ports| commute(s, labelled, own, symbol, ports)),
            })?;
        }
        let function = self.agents.single(Form::Lambda);
        let rules = [
            fixed_rule(plain(copy), plain::<2>(function), |s, [a, b], ports| {
                commute(s, labelled, &[a, b, s.local(vec![Op::Fresh])], function, &ports);
            }),
            fixed_rule(agent(labelled, [Plain, Plain, Int]), int(), |s, [a, b, _], [n]| {
                join(s, [a, b], [n, n])
            }),
        ];
        rules.into_iter().chain(self.agents.meetings(false)).try_for_each(|rule| self.program.define(rule))
    }
}

/// With a rule for the labelled DUP, every function is a recursion, which the compiler does not inline.
pub(super) fn keep_out_of_native_code(program: &mut Program, labelled: Symbol) -> Result<(), Malformed> {
    let rules = program.rules().into_iter().filter(|rule| rule.left.symbol == labelled);
    let cold: Vec<_> = rules.map(|rule| Rule { cold: true, ..(**rule).clone() }).collect();
    cold.into_iter().try_for_each(|rule| program.define(rule))
}

impl Agents {
    /// The rules for a labelled DUP that meets another DUP. If they `watch`, a clash is a request.
    pub fn meetings(&self, watch: bool) -> [Rule; 2] {
        let labelled = || agent(self.labelled, [Plain, Plain, Int]);
        [
            fixed_rule(labelled(), labelled(), |s, [a, b, label], [c, d, other]| {
                if watch {
                    s.when(label, Binary::Ne, other, || s.request(CLASH));
                }
                join(s, [a, b], [c, d]);
            }),
            fixed_rule(labelled(), plain(self.single(Form::Copy)), |s, [a, b, _], others| match watch {
                true => s.request(CLASH),
                false => join(s, [a, b], others),
            }),
        ]
    }
}

fn join(s: &Sketch, left: [Port; 2], right: [Port; 2]) {
    left.into_iter().zip(right).for_each(|(a, b)| s.link(a, b));
}

/// Gives both outputs of a labelled DUP an agent, and sends such a DUP to each of that agent's `ports`.
fn commute(s: &Sketch, labelled: Symbol, own: &[Port], symbol: Symbol, ports: &[Port]) {
    let copies: Vec<[Port; 2]> = ports.iter().map(|_| s.wires()).collect();
    for side in 0..2 {
        s.give(own[side], symbol, Vec::from_iter(copies.iter().map(|wires| wires[side])));
    }
    for (&[first, second], &port) in copies.iter().zip(ports) {
        s.put(labelled, [first, second, own[2]], port);
    }
}
