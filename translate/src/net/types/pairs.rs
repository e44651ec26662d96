//! The pairs that a well-typed program can form, and which of them have no rule.

use std::collections::BTreeSet;

use netknit_rules::{Step, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::infer::Sweep;
use super::solver::{Shape, Type};
use super::{Checked, Context};
use crate::net::notation::pattern;
use crate::net::patterns::{Pair, pair};

/// A pattern leaves something out at each level, so to spell out all of a deep one would take the cube of its size.
const DEEPEST_LISTED: usize = 20;

/// The agents whose principal ports have each type.
pub(super) struct Members<'a> {
    checked: &'a Checked<'a>,
    by_type: FxHashMap<Type, BTreeSet<Symbol>>,
}

impl<'a> Members<'a> {
    pub fn new(checked: &'a Checked<'a>) -> Self {
        let mut by_type = FxHashMap::<_, BTreeSet<_>>::default();
        for &(symbol, principal) in &checked.inference.instances {
            by_type.entry(checked.inference.solver.find(principal)).or_default().insert(symbol);
        }
        Self { checked, by_type }
    }

    /// Built-in agents and inputs may give any number or list, so those are always there.
    fn of(&self, of: Type) -> BTreeSet<Symbol> {
        let solver = &self.checked.inference.solver;
        let mut members = self.by_type.get(&solver.find(of)).cloned().unwrap_or_default();
        match solver.shape(of) {
            _ if solver.gives(of) != Some(true) => {}
            Shape::Number(kind) if solver.is_int(kind) == Some(false) => _ = members.insert(Symbol::FLOAT),
            Shape::Number(_) => _ = members.insert(Symbol::INT),
            Shape::List(_) => {
                members.extend(self.checked.cx.table.list.iter().flat_map(|list| [list.nil, list.cons]))
            }
            _ => {}
        }
        members
    }

    /// Each pair or pattern that has no rule, as text.
    pub fn missing(&self) -> Vec<String> {
        let Checked { cx, inference, .. } = self.checked;
        let (program, schedule) = (cx.program, Schedule::new(self.checked));
        let mut found = BTreeSet::new();
        for (&taken, functions) in
            self.by_type.iter().filter(|(of, _)| inference.solver.gives(**of) == Some(false))
        {
            let given = self.of(!taken);
            for (&function, &data) in
                functions.iter().flat_map(|function| given.iter().map(move |data| (function, data)))
            {
                match program.lookup(function, data) {
                    None => _ = found.insert((function, data, "")),
                    Some(_) if schedule.is_late(*cx, function, data) => {
                        _ = found.insert((function, data, ", until after a net has run"))
                    }
                    Some(_) => {}
                }
            }
        }
        let pairs = found
            .into_iter()
            .map(|(a, b, when)| format!("{} >< {}{when}", pattern(program, a), pattern(program, b)));
        pairs.chain(self.unmatched()).collect()
    }

    /// What nested and literal patterns leave out.
    fn unmatched(&self) -> BTreeSet<String> {
        let Checked { cx, rules, .. } = self.checked;
        let by_head: FxHashMap<_, _> = rules.iter().map(|(rule, typed)| (rule.head, typed)).collect();
        let mut found = BTreeSet::new();
        for gap in cx.groups.all().flat_map(|group| &group.gaps) {
            let Some((part, helper)) = gap.faced else {
                let head = cx.sources.file(gap.head).map_or("", |file| file.slice(gap.head));
                let head = head.split_whitespace().collect::<Vec<_>>().join(" ");
                found.insert(format!("{}, with other numbers", crate::diagnostic::shorten(&head)));
                continue;
            };
            let partners = by_head.get(&gap.head).map(|typed| self.of(typed.parts[part])).unwrap_or_default();
            for partner in
                partners.into_iter().filter(|&partner| cx.program.lookup(helper, partner).is_none())
            {
                if let Some(sides) = cx.groups.helpers.pair(helper)
                    && cx.groups.helpers.depth(helper) > DEEPEST_LISTED
                {
                    let [left, right] = sides.map(|side| pattern(cx.program, side));
                    found.insert(format!(
                        "{left} >< {right}, with patterns over {DEEPEST_LISTED} agents deep"
                    ));
                    continue;
                }
                let ports = vec!["_".into(); cx.program.symbol(helper).arity as usize];
                let terms = cx.groups.helpers.terms(cx.program, helper, ports, pattern(cx.program, partner));
                found.extend(terms.map(|terms| terms.join(" >< ")));
            }
        }
        found
    }

    /// The first `Dup`, or the first `Eraser`, that can come to face a type for which `is_bad` holds.
    pub fn sweep_that_reaches(&self, copies: bool, is_bad: impl Fn(Type) -> bool) -> Option<&Sweep> {
        let inference = &self.checked.inference;
        let mut seen = FxHashSet::default();
        inference.sweeps.iter().filter(|sweep| sweep.copies == copies).find(|sweep| {
            let mut pending = vec![sweep.of];
            while let Some(of) = pending.pop() {
                if !seen.insert(inference.solver.find(of)) {
                    continue;
                }
                let members = self.of(of);
                // The ports of a polymorphic function may have any type.
                if is_bad(of) || members.iter().any(|&member| inference.schemes.has(member)) {
                    return true;
                }
                // A `%f` has the type of a tuple, but no ports.
                let has_ports =
                    members.iter().any(|&member| self.checked.cx.program.symbol(member).arity > 0);
                match inference.solver.shape(of) {
                    Shape::List(element) => pending.push(element),
                    Shape::Tuple(inside) if has_ports => pending.extend(inside),
                    _ => {}
                }
                let own = members.iter().filter_map(|member| inference.own.get(member));
                pending.extend(own.flat_map(|signature| &signature[1..]).map(|&port| !port));
            }
            false
        })
    }
}

/// Statements run in order, so a rule may come too late. A time is a number of rules read.
struct Schedule {
    defined: FxHashMap<Pair, usize>,
    /// The time of the first net that may hold each agent, but for numbers and built-in data.
    live: FxHashMap<Symbol, usize>,
}

impl Schedule {
    fn new(checked: &Checked) -> Self {
        let (mut defined, mut live) = (FxHashMap::default(), FxHashMap::default());
        let mut note = |steps: &[Step], time: usize| {
            let bodies = steps.iter().filter_map(Step::body);
            for (symbol, _) in bodies.flat_map(|body| body.agents()) {
                let info = checked.cx.program.symbol(symbol);
                let named = info.name.strip_prefix('%').and_then(|name| checked.cx.table.named.get(name));
                for symbol in named.map(|known| known.0).into_iter().chain([symbol]) {
                    live.entry(symbol)
                        .and_modify(|first: &mut usize| *first = time.min(*first))
                        .or_insert(time);
                }
            }
        };
        checked.nets.iter().for_each(|(net, _)| note(&net.net.steps, net.rules_before));
        for (time, (rule, _)) in (1..).zip(&checked.rules) {
            // A group is complete only with its last rule.
            let group = checked.cx.groups.get(rule.symbols());
            let entry = defined.entry(pair(rule.symbols())).or_insert(time);
            if group.is_some_and(|group| group.rules.len() > 1) {
                *entry = time;
            }
            let next = checked.nets.partition_point(|(net, _)| net.rules_before < time);
            note(&rule.steps, checked.nets.get(next).map_or(usize::MAX, |(net, _)| net.rules_before));
        }
        Self { defined, live }
    }

    fn is_late(&self, cx: Context, function: Symbol, data: Symbol) -> bool {
        let live = |symbol| self.live.get(&symbol).copied();
        let is_always_there = data.is_number()
            || cx.table.list.is_some_and(|list| [list.nil, list.cons].contains(&data))
            || cx.table.tuples.get(&2) == Some(&data);
        let Some(meeting) = live(function).zip(if is_always_there { Some(0) } else { live(data) }) else {
            return false;
        };
        let times = [[function, data], [function, Symbol::ANY], [data, Symbol::ANY]]
            .map(|sides| self.defined.get(&pair(sides)));
        let is_generic = [function, data].iter().any(|&side| cx.program.symbol(side).generic.is_some());
        !is_generic && times.into_iter().flatten().min().is_some_and(|&time| time > meeting.0.max(meeting.1))
    }
}
