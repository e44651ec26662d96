//! Data types, and a few fixed functions on them, for generated programs.

use netknit_rules::{Generic, Pattern, Program, Rule, Symbol, SymbolInfo, Term};

use crate::sketch::{Calls, branch, build, declare, expr, forward, pattern, var};

pub struct Prelude {
    pub nil: Symbol,
    pub cons: Symbol,
    pub leaf: Symbol,
    pub node: Symbol,
    pub zero: Symbol,
    pub succ: Symbol,
    /// The shared list.
    pub end: Symbol,
    pub link: Symbol,
    /// Holds two terms of any type.
    pub both: Symbol,
    pub erase: Symbol,
    pub copy: Symbol,
    /// Each of these makes one value from two: `f(r, a) ~ b`.
    pub mix: Symbol,
    pub blend: Symbol,
    pub append: Symbol,
    pub plus: Symbol,
    /// Each of these makes a value of a given size: `f(r) ~ n`.
    pub list: Symbol,
    pub tree: Symbol,
    pub nat: Symbol,
    pub chain: Symbol,
}

impl Prelude {
    /// `is_shared` says of each constructor in turn whether it is counted by reference.
    pub fn new(program: &mut Program, mut is_shared: impl FnMut() -> bool) -> (Self, Vec<Rule>) {
        let [nil, leaf, zero, end] = declare(program, [("Nil", 0), ("Leaf", 0), ("Z", 0), ("End", 0)]);
        let [cons, node, succ, both] =
            [("Cons", 2), ("Node", 3), ("S", 1), ("Both", 2)].map(|(name, arity)| {
                let info = SymbolInfo::new(name, arity);
                program.declare(if is_shared() { info.shared() } else { info }).unwrap()
            });
        let [mix, blend, append, plus] =
            declare(program, [("mix", 2), ("blend", 2), ("append", 2), ("plus", 2)]);
        let [list, tree, nat, chain, extend] =
            declare(program, [("list", 1), ("tree", 1), ("nat", 1), ("chain", 1), ("extend", 2)]);
        let [link, erase, copy] = [
            SymbolInfo::new("Link", 2).shared(),
            SymbolInfo::new("Erase", 0).with_generic(Generic::Erase),
            SymbolInfo::new("Copy", 2).with_generic(Generic::Copy { inner: None }),
        ]
        .map(|info| program.declare(info).unwrap());

        let give = |value| build(&[value], |b| b.link(var(0), var(3)));
        let maker = |function, empty, steps| {
            let base = build(&[], |b| b.call(empty, &[], var(0)));
            Rule::new(pattern(function, "p"), Pattern::int(), branch(expr("v1 1 <"), base, steps))
        };
        let more_list = build(&["v1 1 -", "v1 37 * 101 %"], |b| {
            let rest = b.apply(list, &[], var(2));
            b.call(cons, &[var(3), rest], var(0));
        });
        let more_tree = build(&["v1 2 /", "v1 1 - 2 /"], |b| {
            let [left, right] = [2, 3].map(|size| b.apply(tree, &[], var(size)));
            b.call(node, &[left, var(1), right], var(0));
        });
        let more_nat = build(&["v1 1 -"], |b| {
            let rest = b.apply(nat, &[], var(2));
            b.call(succ, &[rest], var(0));
        });
        let start_chain = build(&[], |b| {
            let end = b.agent(end, []);
            b.call(extend, &[var(0), end], var(1));
        });
        let more_chain = build(&["v2 1 -"], |b| {
            let longer = b.agent(link, [var(2), var(1)]);
            b.call(extend, &[var(0), longer], var(3));
        });
        let last_link = build(&[], |b| b.link(var(0), var(1)));
        let pass = |function, data, fields: &[Term]| {
            build(&[], |b| {
                let rest = b.apply(function, &[var(1)], var(2 + fields.len()));
                b.call(data, &[fields, &[rest]].concat(), var(0));
            })
        };
        let rules = vec![
            Rule::new(pattern(mix, "pi"), Pattern::int(), give("v1 31 * v2 + 1000003 %")),
            Rule::new(pattern(blend, "pf"), Pattern::float(), give("v1 0.5 * v2 -")),
            forward(pattern(append, "pp"), pattern(nil, "")),
            Rule::new(pattern(append, "pp"), pattern(cons, "pp"), pass(append, cons, &[var(2)])),
            forward(pattern(plus, "pp"), pattern(zero, "")),
            Rule::new(pattern(plus, "pp"), pattern(succ, "p"), pass(plus, succ, &[])),
            maker(list, nil, more_list),
            maker(tree, leaf, more_tree),
            maker(nat, zero, more_nat),
            Rule::new(pattern(chain, "p"), Pattern::int(), start_chain),
            Rule::new(pattern(extend, "ph"), Pattern::int(), branch(expr("v2 1 <"), last_link, more_chain)),
        ];
        #[rustfmt::skip]
        let prelude = Self {
            nil, cons, leaf, node, zero, succ, end, link, both, erase, copy, mix, blend, append, plus, list, tree,
            nat, chain,
        };
        (prelude, rules)
    }
}
