//! Lévy-optimal reduction, with the replicators of Δ-nets (arXiv 2505.20314).
//!
//! `Rep(level, offsets, ports)` shares a variable among its uses. Two of one level cancel, and
//! otherwise the lower copies the higher and shifts its level. A term that is [`stratified`] needs
//! no shifting, and gets `Share(label, a, b)` instead.

mod stratified;

use std::time::Duration;

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::machine::{Limits, Machine, Root, Stop, View};
use netknit_rules::{Binary, Instant, Symbol};
use rustc_hash::FxHashMap;
pub use stratified::stratified;

use super::linear::{Kind, Linear};
use super::sketch::{Declared, Port, Rules, Sketch, agent, plain, rule, whole};
use super::{Compiled, Id, Node, ReadBack, Term};

/// The interactions before garbage is first suspected of starving the result.
const FIRST_SLICE: u64 = 1 << 16;

pub(super) fn compile(rules: &mut dyn Rules, term: &Term, bookkeeping: bool) -> Declared<Compiled> {
    let optimal = Optimal::new(rules, bookkeeping)?;
    let (s, out) = Sketch::net();
    let read_back = optimal.linear.read_back;
    s.put(read_back.read, [out, Port::Int(0)], optimal.encode(&s, term));
    Ok(Compiled::new(s.into_net(), read_back, term))
}

/// Reduces until `root` has the normal form.
///
/// Garbage may reduce for ever, and engines fire pairs in no fair order. So full reduction runs in
/// slices that double, and between them a short turn goes to just the pairs that the root waits for.
pub(super) fn reduce<M: Machine>(machine: &mut M, root: &Root, limits: Limits) -> Result<(), Stop> {
    let finished = |machine: &M| !matches!(machine.view(root), View::Wire(_));
    let mut slice = FIRST_SLICE;
    loop {
        let (start, end) = (Instant::now(), machine.stats().interactions.saturating_add(slice));
        let is_last = limits.steps.is_some_and(|steps| steps <= end);
        machine.set_limits(if is_last { limits } else { Limits { steps: Some(end), ..limits } });
        match machine.reduce() {
            _ if finished(machine) => return Ok(()),
            Err(Stop::Steps) if !is_last => {}
            other => return other,
        }
        let end = Instant::now() + (start.elapsed() / 8).max(Duration::from_millis(5));
        let is_last = limits.deadline.is_some_and(|deadline| deadline <= end);
        // Some step limit stays, since to drop it would discard the code compiled for it.
        let steps = limits.steps.or(Some(u64::MAX));
        machine.set_limits(Limits {
            steps,
            deadline: if is_last { limits.deadline } else { Some(end) },
            ..limits
        });
        match machine.reduce_weak() {
            _ if finished(machine) => return Ok(()),
            Err(Stop::Time) if !is_last => {}
            other => other?,
        }
        slice = slice.saturating_mul(2);
    }
}

struct Optimal {
    linear: Linear,
    lam: Symbol,
    sharing: Sharing,
}

enum Sharing {
    Labelled(Symbol),
    Levelled { one: Symbol, two: Symbol },
}

impl Optimal {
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
        read_rules(rules, &linear, lam.symbol)?;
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

/// Each node of the normal form is built after its parts, so the root has an agent only when all is read.
fn read_rules(rules: &mut dyn Rules, linear: &Linear, lam: Symbol) -> Declared {
    let ReadBack { read, abs, ap } = linear.read_back;
    let after_body = rules.function("AfterBody", 2)?;
    let (after_function, after_argument) =
        (rules.function("AfterFunction", 2)?, rules.function("AfterArgument", 2)?);
    let part = || whole(Symbol::ANY, Plain);
    rules.rule(
        agent(read, [Plain, Int]),
        agent(lam, [Int, Plain, Plain]),
        |s, [out, depth], [hint, b, x]| {
            s.link(x, depth);
            s.put(after_body, [out, hint], s.call(read, [s.compute(depth, Binary::Add, Port::Int(1))], b));
        },
    )?;
    rules.rule(agent(read, [Plain, Int]), plain(linear.nap.symbol), |s, [out, depth], parts: [_; 2]| {
        let [f, a] = parts.map(|part| s.call(read, [depth], part));
        s.put(after_function, [out, a], f);
    })?;
    rules.silent_rule(plain(after_body), part(), |s, [out, hint], [b]| s.put(abs, [hint, b], out))?;
    rules
        .silent_rule(plain(after_function), part(), |s, [out, a], [f]| s.put(after_argument, [out, f], a))?;
    rules.silent_rule(plain(after_argument), part(), |s, [out, f], [a]| s.put(ap[0], [f, a], out))
}
