//! A small body in a form that is easy to reason about: no link merely names a term.

use rustc_hash::FxHashSet;

use crate::compiler::thresholds::{LARGEST_BODY, LARGEST_RULE, MOST_STEPS};
use crate::rules::{Body, Rule, Step, Symbol, Term};

/// A rule's size, if it is small enough to compile.
pub(in crate::compiler) fn compilable_size(rule: &Rule) -> Option<usize> {
    let size = |step: &Step| match step {
        Step::Let(expr) | Step::Test { guard: expr, .. } => Some(expr.0.len().div_ceil(2)),
        Step::Build(body) => (body.size() <= LARGEST_BODY).then_some(1 + body.size()),
        Step::Fail(_) | Step::Request(_) | Step::Primitive(_) => Some(1),
        Step::Host(_) => None,
    };
    let total = rule.steps.iter().map(size).sum::<Option<usize>>()? + rule.head().count().saturating_sub(8);
    (!rule.cold && rule.steps.len() <= MOST_STEPS && total <= LARGEST_RULE).then_some(total)
}

pub(in crate::compiler) struct Graph {
    pub(in crate::compiler) agents: Vec<(Symbol, Vec<Term>)>,
    pub(in crate::compiler) links: Vec<(Term, Term)>,
    /// For each of the variables that were singled out, what it is joined to.
    pub(in crate::compiler) ends: Vec<Term>,
    pub(in crate::compiler) wires: u32,
}

impl Graph {
    /// The variables in `singled_out` leave the body, and become [`ends`](Self::ends).
    pub(in crate::compiler) fn new(body: &Body, singled_out: &[usize]) -> Self {
        let rename = |term| match term {
            Term::Var(var) => match singled_out.iter().position(|&out| out == var.index()) {
                Some(end) => Term::Wire(body.wires() + end as u32),
                None => term,
            },
            _ => term,
        };
        let wires = body.wires() + singled_out.len() as u32;
        let mut graph = Self {
            agents: body
                .agents()
                .map(|(symbol, ports)| (symbol, ports.iter().map(|&port| rename(port)).collect()))
                .collect(),
            links: vec![],
            ends: (body.wires()..wires).map(Term::Wire).collect(),
            wires,
        };

        let mut named = vec![None; wires as usize];
        for &(a, b) in body.links() {
            let (a, b) = (resolve(&named, rename(a)), resolve(&named, rename(b)));
            match (a, b) {
                (Term::Wire(_), _) if a == b => {}
                (Term::Wire(wire), _) if !graph.holds(&named, b, a) => named[wire as usize] = Some(b),
                (_, Term::Wire(wire)) if !graph.holds(&named, a, b) => named[wire as usize] = Some(a),
                _ => graph.links.push((a, b)),
            }
        }
        let ports = graph.agents.iter_mut().flat_map(|(_, ports)| ports);
        let sides = graph.links.iter_mut().flat_map(|(a, b)| [a, b]);
        ports.chain(sides).chain(&mut graph.ends).for_each(|term| *term = resolve(&named, *term));
        graph
    }

    fn holds(&self, named: &[Option<Term>], term: Term, wire: Term) -> bool {
        let mut found = false;
        self.visit(term, &|term| resolve(named, term), &mut |term| found |= term == wire);
        found
    }

    /// Calls `each` on every wire in a term.
    pub(in crate::compiler) fn wires_in(&self, term: Term, mut each: impl FnMut(usize)) {
        self.visit(term, &|term| term, &mut |term| {
            if let Term::Wire(wire) = term {
                each(wire as usize);
            }
        });
    }

    /// Visits each agent once, since shared ones may be used many times over.
    fn visit(&self, term: Term, resolve: &dyn Fn(Term) -> Term, each: &mut dyn FnMut(Term)) {
        let mut seen = FxHashSet::default();
        let mut terms = vec![term];
        while let Some(term) = terms.pop().map(resolve) {
            match term {
                Term::Agent(index) if seen.insert(index) => {
                    terms.extend(&self.agents[index as usize].1);
                }
                _ => each(term),
            }
        }
    }

    pub(in crate::compiler) fn symbol(&self, term: Term) -> Option<Symbol> {
        match term {
            Term::Agent(index) => Some(self.agents[index as usize].0),
            _ => None,
        }
    }
}

fn resolve(named: &[Option<Term>], mut term: Term) -> Term {
    while let Term::Wire(wire) = term
        && let Some(name) = named[wire as usize]
    {
        term = name;
    }
    term
}
