//! Whether a rule of an agent with itself treats its two sides alike.
//!
//! Each body gets a fingerprint that ignores the order of links and the names of wires. A rule whose
//! fingerprints change when its sides are swapped is lopsided. Guards are not compared.

use std::hash::{BuildHasher, Hash};

use netknit_rules::{Binary, Body, Expr, Op, Rule, Step, Term};
use rustc_hash::FxBuildHasher;

pub(super) fn is_lopsided(rule: &Rule) -> bool {
    rule.left.symbol == rule.right.symbol
        && (rule.left.ports != rule.right.ports
            || fingerprint(rule, 0) != fingerprint(rule, rule.left.ports.len()))
}

fn hash(value: impl Hash) -> u64 {
    // The rotation keeps sums of hashes from cancelling.
    let hash = FxBuildHasher.hash_one(value);
    FxBuildHasher.hash_one(hash ^ hash.rotate_left(29).wrapping_mul(hash | 1))
}

/// With the variables of the head turned by `shift`.
fn fingerprint(rule: &Rule, shift: usize) -> u64 {
    let mut scope: Vec<_> = (0..rule.head().count()).map(hash).collect();
    scope.rotate_left(shift);
    let (mut bodies, mut tests) = (vec![], vec![]);
    for step in &rule.steps {
        match step {
            Step::Let(value) => scope.push(of_expr(value, &scope)),
            Step::Test { .. } => tests.push(scope.len()),
            _ => {
                bodies.extend(step.body().map(|body| of_body(body, &scope)));
                scope.truncate(tests.pop().unwrap_or_default());
            }
        }
    }
    bodies.sort_unstable();
    bodies.dedup();
    hash(bodies)
}

fn of_expr(expr: &Expr, scope: &[u64]) -> u64 {
    use Binary::{Add, BitAnd, BitOr, BitXor, Eq, Mul, Ne};
    let mut stack = vec![];
    for &op in &expr.0 {
        let mut pop = || stack.pop().unwrap_or_default();
        let value = match op {
            Op::Var(var) => scope[var.index()],
            Op::Int(n) => hash(("int", n)),
            Op::Float(x) => hash(("float", x.to_bits())),
            Op::Fresh | Op::Foreign(_) => 0,
            Op::Unary(unary) => hash((unary, pop())),
            Op::Binary(op @ (Add | Mul | Eq | Ne | BitAnd | BitOr | BitXor)) => {
                hash((op, u64::wrapping_add(pop(), pop())))
            }
            Op::Binary(op) => hash((op, pop(), pop())),
            Op::AndThen(_) | Op::OrElse(_) | Op::Mark(_) => continue,
        };
        stack.push(value);
    }
    stack.into_iter().fold(0, u64::wrapping_add)
}

fn of_body(body: &Body, scope: &[u64]) -> u64 {
    let of_term = |term, agents: &[u64]| match term {
        Term::Var(var) => scope[var.index()],
        Term::Wire(_) => 0,
        Term::Int(n) => hash(("int", n)),
        Term::Agent(index) => agents[index as usize],
    };
    let mut agents = vec![];
    for (symbol, ports) in body.agents() {
        agents.push(
            ports.iter().fold(hash(("agent", symbol)), |sum, &port| hash((sum, of_term(port, &agents)))),
        );
    }
    let links =
        body.links().iter().map(|&(a, b)| hash(of_term(a, &agents).wrapping_add(of_term(b, &agents))));
    links.fold(0, u64::wrapping_add)
}
