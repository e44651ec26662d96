//! Mackie's encoding (YALE, ICFP 1998), with rules for open terms and read-back.
//!
//! `Lam(hint, body, variable, list)` has a `Box` for each variable that enters it from outside,
//! chained from `list` to an `End`. Only a function with no boxes left passes into another.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::{Binary, Symbol};

use super::linear::{Kind, Linear};
use super::sketch::{Declared, Port, Rules, Sketch, agent, int, plain};
use super::{Compiled, Id, Node, ReadBack, Term};
use crate::diagnostic::{Diagnostic, Failure};

/// The boxes of a term can be quadratic in its size.
const MAX_BOXES: usize = 1 << 23;

pub(super) fn compile(rules: &mut dyn Rules, term: &Term) -> Result<Compiled, Failure> {
    let yale = Yale::new(rules)?;
    let (s, out) = Sketch::net();
    let read_back = yale.linear.read_back;
    s.put(read_back.read, [out, Port::Int(0)], yale.encode(&s, term)?);
    Ok(Compiled::new(s.into_net(), read_back, term))
}

struct Yale {
    linear: Linear,
    lam: Symbol,
    boxed: Symbol,
    copy: Symbol,
    end: Symbol,
}

impl Yale {
    fn new(rules: &mut dyn Rules) -> Declared<Self> {
        let linear = Linear::new(rules)?;
        let (app, nap, ReadBack { read, abs, ap, .. }) =
            (linear.app.symbol, linear.nap.symbol, linear.read_back);
        let (lam, end, held) = (rules.data("Lam", 4)?, rules.data("End", 0)?, rules.data("Held", 3)?);
        let (boxed, test) = (rules.function("Box", 3)?, rules.function("Test", 3)?);
        let (open, copy, fan) =
            (rules.function("Open", 0)?, rules.function("Copy", 2)?, rules.function("Fan", 2)?);
        let lambda = || agent(lam, [Int, Plain, Plain, Plain]);

        rules.rule(plain(app), lambda(), |s, [r, a], [_, b, x, l]| {
            s.link(r, b);
            s.link(a, x);
            s.put(open, [], l);
        })?;
        rules.rule(plain(open), plain(end), |_, [], []| {})?;
        rules.rule(plain(open), plain(held), |s, [], [x, n, z]| {
            s.link(x, z);
            s.put(open, [], n);
        })?;
        rules.rule(plain(boxed), lambda(), |s, [p, x, n], [hint, b, y, l]| {
            let k = s.wire();
            s.put(lam, [hint, b, y, k], x);
            s.put(test, [p, k, n], l);
        })?;
        rules.rule(plain(boxed), plain(fan), |s, [p, x, n], [u, v]| {
            s.put(held, [x, n, s.agent(fan, [u, v])], p)
        })?;
        rules.rule(plain(boxed), plain(nap), |s, [p, x, n], [f, a]| {
            let [g, b, m] = s.wires();
            s.put(nap, [g, b], x);
            s.put(boxed, [p, g, m], f);
            s.put(boxed, [m, b, n], a);
        })?;
        rules.rule(plain(boxed), int(), |s, [p, x, n], [variable]| {
            s.link(x, variable);
            s.link(p, n);
        })?;
        rules.rule(plain(test), plain(end), |s, [p, k, n], []| {
            s.link(p, n);
            s.put(end, [], k);
        })?;
        rules.rule(plain(test), plain(held), |s, [p, k, n], [x, m, z]| {
            let [d, e, f] = s.wires();
            s.put(held, [d, e, z], p);
            s.put(held, [x, f, d], k);
            s.put(test, [e, f, n], m);
        })?;
        rules.rule(plain(copy), lambda(), |s, [u, v], [hint, b, x, l]| {
            let [c, d, y, z, m, n] = s.wires();
            s.put(lam, [hint, c, y, m], u);
            s.put(lam, [hint, d, z, n], v);
            s.put(fan, [c, d], b);
            s.put(fan, [y, z], x);
            s.put(copy, [m, n], l);
        })?;
        rules.rule(plain(copy), plain(held), |s, [u, v], [x, n, z]| {
            let [a, b, c, d, e, f] = s.wires();
            s.put(held, [a, b, c], u);
            s.put(held, [d, e, f], v);
            s.put(fan, [a, d], x);
            s.put(copy, [b, e], n);
            s.put(copy, [c, f], z);
        })?;
        rules.rule(plain(fan), plain(fan), |s, [a, b], [c, d]| {
            s.link(a, c);
            s.link(b, d);
        })?;
        rules.rule(plain(fan), plain(held), |s, [a, b], [x, n, z]| {
            let [c, d, e, f] = s.wires();
            s.put(fan, [c, d], x);
            s.put(fan, [e, f], n);
            s.put(fan, [s.agent(boxed, [a, c, e]), s.agent(boxed, [b, d, f])], z);
        })?;
        let function = Kind { symbol: lam, attributes: 1, ports: 3 };
        let (copier, list_end) = (Kind::plain(copy, 2), Kind::plain(end, 0));
        Kind::plain(fan, 2).copies(rules, &[function, linear.app, copier, list_end, linear.nap])?;
        copier.copies(rules, &[list_end, linear.nap])?;
        linear.erasable(rules, function)?;

        rules.rule(agent(read, [Plain, Int]), lambda(), |s, [out, depth], [hint, b, x, l]| {
            s.link(x, depth);
            s.put(open, [], l);
            s.put(abs, [hint, s.call(read, [s.compute(depth, Binary::Add, Port::Int(1))], b)], out);
        })?;
        rules.rule(agent(read, [Plain, Int]), plain(nap), |s, [out, depth], parts: [_; 2]| {
            s.put(ap[0], parts.map(|part| s.call(read, [depth], part)), out);
        })?;
        Ok(Self { linear, lam, boxed, copy, end })
    }

    fn encode(&self, s: &Sketch, term: &Term) -> Result<Port, Failure> {
        let (binders, depths) = (term.binders(), settled_depths(term));
        // Uses that have not reached their binder, rightmost first.
        let mut uses: Vec<(Id, Port)> = vec![];
        // Each finished subterm, and where its uses start.
        let mut parts: Vec<(Port, usize)> = vec![];
        let mut boxes = 0;
        for (at, &node) in term.nodes().iter().enumerate().rev() {
            let mut pop = || parts.pop().expect("a term is whole");
            let part = match (node, depths[binders[at] as usize]) {
                (Node::Free(name), _) => (ReadBack::free(name), uses.len()),
                (Node::Var(_), Some(depth)) => (Port::Int(depth.into()), uses.len()),
                (Node::Var(_), None) => {
                    let wire = s.wire();
                    uses.push((binders[at], wire));
                    (wire, uses.len() - 1)
                }
                (Node::App(_), _) => {
                    let ((function, _), (argument, start)) = (pop(), pop());
                    (s.call(self.linear.app.symbol, [argument], function), start)
                }
                (Node::Lam(hint), _) => {
                    let (body, start) = pop();
                    let mut inside = uses.split_off(start);
                    inside.sort_by_key(|&(binder, _)| std::cmp::Reverse(binder));
                    let (mut variable, mut list) = (None, s.agent(self.end, []));
                    for group in inside.chunk_by(|a, b| a.0 == b.0) {
                        let (binder, last) = group[0];
                        let all =
                            group[1..].iter().fold(last, |rest, &(_, one)| s.agent(self.copy, [one, rest]));
                        if binder as usize == at {
                            variable = Some(all);
                        } else {
                            let previous = s.wire();
                            uses.push((binder, s.agent(self.boxed, [previous, all, list])));
                            list = previous;
                            boxes += 1;
                        }
                    }
                    if boxes > MAX_BOXES {
                        let message = format!(
                            "under `yale`, functions can capture at most {MAX_BOXES} variables in all"
                        );
                        return Err(Failure::refused(
                            Diagnostic::error(message).help("use `lazy` or `optimal`"),
                        ));
                    }
                    let variable = variable.unwrap_or_else(|| s.agent(self.linear.eraser, []));
                    (s.agent(self.lam, [ReadBack::hint(hint), body, variable, list]), start)
                }
            };
            parts.push(part);
        }
        Ok(parts[0].0)
    }
}

/// The depth of each binder that is already in its place in the normal form. `Read` would give its
/// variable that integer, so the variable needs no boxes.
fn settled_depths(term: &Term) -> Vec<Option<u32>> {
    let mut depths = vec![None; term.nodes().len()];
    let mut pending = vec![(Term::ROOT, 0)];
    while let Some((mut at, mut depth)) = pending.pop() {
        while let Node::Lam(_) = term.node(at) {
            depths[at as usize] = Some(depth);
            (at, depth) = (at + 1, depth + 1);
        }
        let before = pending.len();
        while let Node::App(argument) = term.node(at) {
            pending.push((argument, depth));
            at += 1;
        }
        if let Node::Lam(_) = term.node(at) {
            pending.truncate(before);
        }
    }
    depths
}
