//! The sharing graph as plain interaction rules, with the replicators of Δ-nets (arXiv 2505.20314).
//!
//! `netknit compile` prints these, since they need no junctions and so run in the net language. Every
//! pair fires, needed or not.
//!
//! `Rep(level, offsets, ports)` shares a variable among its uses. Two of one level cancel, and
//! otherwise the lower copies the higher and shifts its level. A term that is [`stratified`](super::stratified) needs
//! no shifting, and gets `Share(label, a, b)` instead.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::{Binary, Symbol};
use rustc_hash::FxHashMap;

use super::reader::Reader;
use crate::lambda::linear::{Kind, Linear};
use crate::lambda::sketch::{Declared, Port, Rules, Sketch, agent, plain, rule};
use crate::lambda::{Compiled, Id, Node, ReadBack, Term};

pub(in crate::lambda) fn compile(
    rules: &mut dyn Rules,
    term: &Term,
    bookkeeping: bool,
) -> Declared<Compiled> {
    let graph = Graph::new(rules, bookkeeping)?;
    let (s, out) = Sketch::net();
    let read_back = graph.linear.read_back;
    s.put(read_back.read, [out, Port::Int(0)], graph.encode(&s, term));
    Ok(Compiled::new(s.into_net(), read_back, term))
}

struct Graph {
    linear: Linear,
    lam: Symbol,
    sharing: Sharing,
}

enum Sharing {
    Labelled(Symbol),
    Levelled { one: Symbol, two: Symbol },
}

impl Graph {
    fn new(rules: &mut dyn Rules, bookkeeping: bool) -> Declared<Self> {
        let linear = Linear::new(rules)?;
        let lam = Kind { symbol: rules.data("Lam", 3)?, attributes: 1, ports: 2 };
        rules.rule(
            plain(linear.app.symbol),
            agent(lam.symbol, [Int, Plain, Plain]),
            |s, [r, a], [_, b, x]| {
                s.link(r, b);
                s.link(a, x);
            },
        )?;
        linear.erasable(rules, lam)?;
        let mut replicator = |name, ports: usize, offsets: usize| {
            let attributes = 1 + offsets;
            rules.function(name, attributes + ports).map(|symbol| Kind { symbol, attributes, ports })
        };
        let (sharing, replicators) = if bookkeeping {
            let (one, two) = (replicator("Rep1", 1, 1)?, replicator("Rep2", 2, 2)?);
            (Sharing::Levelled { one: one.symbol, two: two.symbol }, vec![one, two])
        } else {
            let share = replicator("Share", 2, 0)?;
            (Sharing::Labelled(share.symbol), vec![share])
        };
        for (index, &first) in replicators.iter().enumerate() {
            first.copies(rules, &[lam, linear.app, linear.nap])?;
            linear.erasable(rules, first)?;
            for &second in &replicators[index..] {
                rules.insert(rule(first.pattern(), second.pattern(), |s, a, b| {
                    meet(s, (first, a), (second, b))
                }))?;
            }
        }
        Reader::new(rules, &linear, lam.symbol)?;
        Ok(Self { linear, lam: lam.symbol, sharing })
    }

    fn encode(&self, s: &Sketch, term: &Term) -> Port {
        let (binders, levels) = (term.binders(), levels(term));
        // By binder: the way to the uses so far, and its offset.
        let mut uses: FxHashMap<Id, (Port, i64)> = FxHashMap::default();
        let mut parts = vec![];
        for (at, &node) in term.nodes().iter().enumerate().rev() {
            let mut pop = || parts.pop().expect("a term is whole");
            let binder = binders[at];
            let level = i64::from(levels[binder as usize]) + 1;
            let part = match node {
                Node::Free(name) => ReadBack::free(name),
                Node::Var(_) => {
                    let (wire, offset) = (s.wire(), i64::from(levels[at]) - level);
                    let share = |(rest, rest_offset)| match self.sharing {
                        Sharing::Labelled(share) => s.agent(share, [Port::Int(at as i64), wire, rest]),
                        Sharing::Levelled { two, .. } => s.agent(
                            two,
                            [Port::Int(level), Port::Int(offset), Port::Int(rest_offset), wire, rest],
                        ),
                    };
                    let all = uses.get(&binder).map_or((wire, offset), |&rest| (share(rest), 0));
                    uses.insert(binder, all);
                    wire
                }
                Node::App(_) => {
                    let (function, argument) = (pop(), pop());
                    s.call(self.linear.app.symbol, [argument], function)
                }
                Node::Lam(hint) => {
                    let variable = match (uses.remove(&binder), &self.sharing) {
                        (None, _) => s.agent(self.linear.eraser, []),
                        (Some((only, offset)), &Sharing::Levelled { one, .. }) if offset != 0 => {
                            s.agent(one, [Port::Int(level), Port::Int(offset), only])
                        }
                        (Some((all, _)), _) => all,
                    };
                    s.agent(self.lam, [ReadBack::hint(hint), pop(), variable])
                }
            };
            parts.push(part);
        }
        parts[0]
    }
}

/// How many arguments each subterm is inside.
fn levels(term: &Term) -> Vec<u32> {
    let mut levels = vec![0; term.nodes().len()];
    for (at, &node) in term.nodes().iter().enumerate() {
        if let Node::App(argument) = node {
            levels[argument as usize] = levels[at] + 1;
        }
        if let Node::App(_) | Node::Lam(_) = node {
            levels[at + 1] = levels[at];
        }
    }
    levels
}

/// The rule for two replicators.
fn meet(s: &Sketch, first: (Kind, &[Port]), second: (Kind, &[Port])) {
    let pass = |(low, lows): (Kind, &[Port]), (high, highs): (Kind, &[Port])| {
        low.cross(s, lows, high, highs, |port| {
            let mut attributes = highs[..high.attributes].to_vec();
            if let Some(&offset) = lows[1..low.attributes].get(port) {
                attributes[0] = s.compute(highs[0], Binary::Add, offset);
            }
            attributes
        });
    };
    let ((kind, a), (other, b)) = (first, second);
    s.when(a[0], Binary::Lt, b[0], || pass(first, second));
    s.when(a[0], Binary::Gt, b[0], || pass(second, first));
    // Replicators of one level are copies of one replicator. To go on otherwise would risk a wrong answer.
    if kind.symbol != other.symbol {
        return s.fail(0);
    }
    for offset in 1..kind.attributes {
        s.when(a[offset], Binary::Ne, b[offset], || s.fail(0));
    }
    a.iter().zip(b).skip(kind.attributes).for_each(|(&a, &b)| s.link(a, b));
}
