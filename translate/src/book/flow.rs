//! Finds out which agents can meet, and what can arrive at each port, without running the rules.
//!
//! All agents that one place in one rule builds are one *site*. A wire of a book has no direction, so
//! each end of one has two sets of sites: those that it gives, and those that it takes.

use netknit_rules::{Body, Program, Step, Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most sites that are put in sets and flows that are added, which takes a few milliseconds.
const MOST_WORK: usize = 1 << 17;

/// The number of the set that an end gives. It takes into the set of its [`opposite`].
pub(super) type End = usize;

/// The end that is its principal port. Its other ports follow.
pub(super) type Site = End;

fn opposite(end: End) -> End {
    end ^ 1
}

/// A port, as the net round the agent sees it.
fn outside(site: Site, port: usize) -> End {
    site + 2 * (port + 1)
}

/// A port, as a rule that takes the agent apart sees it.
pub(super) fn inside(site: Site, port: usize) -> End {
    opposite(outside(site, port))
}

#[derive(Clone, Default)]
struct Set {
    sites: Vec<Site>,
    /// The sets that include this one.
    supersets: Vec<End>,
}

pub(super) struct Flow<'a> {
    program: &'a Program,
    sets: Vec<Set>,
    members: FxHashSet<(End, Site)>,
    /// Sites that are still to be put in sets.
    pending: Vec<(End, Site)>,
    symbols: FxHashMap<Site, Symbol>,
    /// By the rule's pair, the step, and the agent of its body.
    places: FxHashMap<(Symbol, Symbol, usize, usize), Site>,
    integer: Site,
    work: usize,
}

impl<'a> Flow<'a> {
    pub fn new(program: &'a Program) -> Self {
        let (sets, members, pending, symbols, places) = Default::default();
        let mut flow = Self { program, sets, members, pending, symbols, places, integer: 0, work: 0 };
        flow.integer = flow.site(Symbol::INT);
        flow
    }

    /// The first of so many new ends.
    fn ends(&mut self, count: usize) -> End {
        let first = self.sets.len();
        self.sets.resize(first + 2 * count, Set::default());
        first
    }

    pub fn site(&mut self, symbol: Symbol) -> Site {
        let site = self.ends(1 + self.program.symbol(symbol).arity as usize);
        self.symbols.insert(site, symbol);
        self.pending.push((site, site));
        site
    }

    pub fn sites(&self) -> impl Iterator<Item = (Site, Symbol)> {
        self.symbols.iter().map(|(&site, &symbol)| (site, symbol))
    }

    pub fn symbol(&self, site: Site) -> Symbol {
        self.symbols[&site]
    }

    /// The agents that an end is known to give.
    pub fn given_by(&self, end: End) -> impl Iterator<Item = Symbol> {
        self.sets[end].sites.iter().map(|&site| self.symbol(site))
    }

    pub fn link(&mut self, a: End, b: End) {
        for (from, to) in [(a, opposite(b)), (b, opposite(a))] {
            self.sets[from].supersets.push(to);
            self.pending.extend(self.sets[from].sites.iter().map(|&site| (to, site)));
            self.work += 1;
        }
    }

    /// The next two sites that can meet. With none, the sets are complete unless it [is exhausted](Self::is_exhausted).
    pub fn next_meeting(&mut self) -> Option<(Site, Site)> {
        while !self.is_exhausted() {
            let (set, site) = self.pending.pop()?;
            self.work += 1;
            if self.members.insert((set, site)) {
                self.sets[set].sites.push(site);
                self.pending.extend(self.sets[set].supersets.iter().map(|&superset| (superset, site)));
                // Each of the two arrives at the other's principal port.
                if self.symbols.contains_key(&opposite(set)) && site <= opposite(set) {
                    return Some((site, opposite(set)));
                }
            }
        }
        None
    }

    pub fn is_exhausted(&self) -> bool {
        self.work + self.pending.len() > MOST_WORK
    }

    /// Adds what any path of their rule builds. Returns `None` if the rule asks the host, which could do anything.
    pub fn fire(&mut self, a: Site, b: Site) -> Option<()> {
        let Some((rule, is_swapped)) = self.program.lookup(self.symbol(a), self.symbol(b)) else {
            return Some(());
        };
        let sides = [&rule.left, &rule.right].into_iter().zip(if is_swapped { [b, a] } else { [a, b] });
        let head = Vec::from_iter(sides.flat_map(|(pattern, site)| {
            (0..pattern.ports.len()).map(move |port| if pattern.whole { site } else { inside(site, port) })
        }));
        for (index, step) in rule.steps.iter().enumerate() {
            match step {
                Step::Build(body) => self.build(body, &head, (rule.left.symbol, rule.right.symbol, index)),
                Step::Let(_) | Step::Test { .. } | Step::Fail(_) => {}
                Step::Request(_) | Step::Host(_) | Step::Primitive(_) => return None,
            }
        }
        Some(())
    }

    /// Variables beyond `head` are integers.
    pub fn build(&mut self, body: &Body, head: &[End], (left, right, step): (Symbol, Symbol, usize)) {
        let mut sites = vec![];
        for (index, (symbol, _)) in body.agents().enumerate() {
            let place = (left, right, step, index);
            sites.push(self.places.get(&place).copied().unwrap_or_else(|| self.site(symbol)));
            self.places.insert(place, sites[index]);
        }
        let (mut wires, integer) = (Vec::from_iter((0..body.wires()).map(|_| self.ends(1))), self.integer);
        let mut end = |term| match term {
            Term::Var(var) => head.get(var.index()).copied().unwrap_or(integer),
            Term::Int(_) => integer,
            Term::Agent(index) => sites[index as usize],
            Term::Wire(index) => {
                let wire = &mut wires[index as usize];
                std::mem::replace(wire, opposite(*wire))
            }
        };
        for ((_, ports), &site) in body.agents().zip(&sites) {
            ports.iter().enumerate().for_each(|(port, &term)| self.link(outside(site, port), end(term)));
        }
        body.links().iter().for_each(|&(a, b)| self.link(end(a), end(b)));
    }
}
