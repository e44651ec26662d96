//! Every operator on edge values, and the operators that have no single right answer.

use std::collections::HashSet;

use fastrand::Rng;
use netknit_machines::reference::Reference;
use netknit_rules::machine::Stop;
use netknit_rules::{
    Binary, Body, Expr, Net, Op, Pattern, PortKind, Program, Rule, Step, Symbol, SymbolInfo, Term, Unary, Var,
};

use crate::case::{Case, Mode, Outcome, run};
use crate::check::{all_setups, check, expected};
use crate::expressions::{
    COMPARISONS, FLOAT_BINARY, FLOAT_UNARY, FLOATS, INT_BINARY, INT_UNARY, INTS, Scope,
};
use crate::sketch::{Calls, branch, build, declare, expr, pattern, sequence, var};

const LEFT: Op = Op::Var(Var(1));
const RIGHT: Op = Op::Var(Var(2));

fn edges() -> impl Iterator<Item = Op> + Clone {
    INTS.map(Op::Int).into_iter().chain(FLOATS.map(Op::Float))
}

/// Agents `f(r, a)` that meet a number `b`, each applied to many pairs of operands.
#[derive(Default)]
struct Table {
    program: Program,
    rules: Vec<Rule>,
    /// The places in [`edges`] of the operands.
    calls: Vec<(Symbol, usize, usize)>,
}

impl Table {
    fn add(&mut self, kinds: [PortKind; 2], steps: Vec<Step>, lefts: usize) {
        let symbol = self.program.declare(SymbolInfo::new(format!("f{}", self.rules.len()), 2)).unwrap();
        let left = Pattern::agent(symbol, [PortKind::Plain, kinds[0]]);
        let right = match kinds[1] {
            PortKind::Int => Pattern::int(),
            PortKind::Float => Pattern::float(),
            kind => Pattern::whole(Symbol::ANY, kind),
        };
        self.rules.push(Rule::new(left, right, steps));
        let [a, b] = kinds.map(|kind| match kind {
            PortKind::Int => 0..INTS.len(),
            PortKind::Float => INTS.len()..edges().count(),
            _ => 0..edges().count(),
        });
        self.calls.extend(a.take(lefts).flat_map(|a| b.clone().map(move |b| (symbol, a, b))));
    }

    /// The expression as a value and as a guard.
    fn add_expr(&mut self, kinds: [PortKind; 2], ops: &[Op], lefts: usize) {
        let value = Expr(ops.into());
        let give = |term| build(&[], |body| body.link(var(0), term));
        self.add(kinds, sequence(vec![Step::Let(value.clone())], give(var(3))), lefts);
        self.add(kinds, branch(value, give(Term::Int(1)), give(Term::Int(0))), lefts);
    }

    /// A constant operand is compiled differently, so one rule takes each constant on each side.
    fn add_constants(&mut self, kind: PortKind, op: Binary) {
        let constants = edges().filter(|edge| matches!(edge, Op::Int(_)) == (kind == PortKind::Int));
        let operands = constants.flat_map(|constant| [[constant, RIGHT], [RIGHT, constant]]);
        let values = operands.filter(|&[_, b]| b != Op::Int(0) || !matches!(op, Binary::Div | Binary::Rem));
        let lets: Vec<_> = values.map(|[a, b]| Step::Let(Expr(vec![a, b, Op::Binary(op)]))).collect();
        let [all] = declare(&mut self.program, [("All", lets.len() as u32)]);
        let results: Vec<_> = (3..3 + lets.len()).map(var).collect();
        self.add([kind; 2], sequence(lets, build(&[], |body| body.call(all, &results, var(0)))), 1);
    }

    fn case(self) -> Case {
        let roots = self.calls.len();
        let mut body = Body::default();
        for (root, &(symbol, a, b)) in self.calls.iter().enumerate() {
            body.call(symbol, &[var(root), var(roots + a)], var(roots + b));
        }
        let steps = edges().map(|edge| Step::Let(Expr(vec![edge]))).chain([Step::Build(body)]).collect();
        Case::single(self.program, self.rules, Net { roots: roots as u32, steps }, 1 << 20)
    }
}

#[test]
fn binary_operators_on_edge_values() {
    let ops = [&INT_BINARY[..], &COMPARISONS, &[Binary::Pow, Binary::Atan2]].concat();
    check("binary", ops.len() as u64, 500, |rng| {
        let op = ops[rng.get_seed() as usize % ops.len()];
        let mut table = Table::default();
        for kind in [PortKind::Int, PortKind::Float, PortKind::Number] {
            table.add_expr([kind; 2], &[LEFT, RIGHT, Op::Mark(7), Op::Binary(op)], usize::MAX);
        }
        table.add_expr([PortKind::Int; 2], &[RIGHT, Op::Int(0), Op::Binary(op)], 1);
        table.add_constants(PortKind::Int, op);
        if FLOAT_BINARY.contains(&op) || COMPARISONS.contains(&op) {
            table.add_constants(PortKind::Float, op);
        }
        table.case()
    });
}

#[test]
fn unary_and_logical_operators_on_edge_values() {
    check("unary", 1, 500, |_| {
        let mut table = Table::default();
        for kind in [PortKind::Int, PortKind::Float, PortKind::Number] {
            for op in [&INT_UNARY[..], &FLOAT_UNARY[2..], &[Unary::ToFloat, Unary::ToInt]].concat() {
                table.add_expr([kind; 2], &[RIGHT, Op::Unary(op)], 1);
            }
            for op in [Op::AndThen(2), Op::OrElse(2)] {
                table.add_expr([kind; 2], &[Op::Mark(1), LEFT, op, Op::Mark(2), RIGHT], usize::MAX);
            }
        }
        table.case()
    });
}

#[test]
fn random_expressions_on_edge_values() {
    check("expressions", 6, 500, |rng| {
        let mut table = Table::default();
        for _ in 0..12 {
            let kinds =
                [(); 2].map(|()| [PortKind::Int, PortKind::Float, PortKind::Number][rng.usize(..5) % 3]);
            let scope = Scope::new([PortKind::Plain, kinds[0], kinds[1]], 4);
            let steps = scope.tree(rng, 3, &mut |rng, mut scope| {
                let kind = if rng.bool() { PortKind::Int } else { PortKind::Float };
                let value = scope.define(scope.expr(rng, kind), kind);
                scope.finish(build(&[], |body| body.link(var(0), value)))
            });
            table.add(kinds, steps, usize::MAX);
        }
        table.case()
    });
}

/// A tree of 1,024 values of `ops`, drawn in parallel.
fn draws(ops: &[Op]) -> Case {
    let mut program = Program::default();
    let [draw, fork] = declare(&mut program, [("draw", 1), ("Fork", 2)]);
    let leaf = sequence(vec![Step::Let(Expr(ops.into()))], build(&[], |body| body.link(var(0), var(2))));
    let node = build(&["v1 1 -"], |body| {
        let halves = [(); 2].map(|()| body.apply(draw, &[], var(2)));
        body.call(fork, &halves, var(0));
    });
    let rule = Rule::new(pattern(draw, "p"), Pattern::int(), branch(expr("v1"), node, leaf));
    let steps = build(&[], |body| body.call(draw, &[var(0)], Term::Int(10)));
    Case::single(program, vec![rule], Net { roots: 1, steps }, 10_000)
}

fn on_every_engine(case: &Case) -> Vec<Outcome> {
    let runtimes = all_setups(&mut Rng::with_seed(0), Mode::Straight).into_iter().filter_map(|s| s.runtime());
    let outcomes = runtimes.map(|mut runtime| run(&mut runtime, case, Mode::Straight, &[]));
    outcomes.chain([run(&mut Reference::default(), case, Mode::Straight, &[])]).map(Result::unwrap).collect()
}

fn numbers(outcome: &Outcome) -> HashSet<i64> {
    let line = &outcome.stages[0].picture.as_ref().unwrap().lines[0];
    line.split(['(', ')', ',']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn fresh_numbers_never_repeat() {
    for outcome in on_every_engine(&draws(&[Op::Fresh])) {
        assert_eq!(numbers(&outcome).into_iter().filter(|&n| n >= 0).count(), 1024);
    }
}

#[test]
fn random_numbers_fill_their_range() {
    for outcome in on_every_engine(&draws(&[Op::Int(7), Op::Unary(Unary::Rand)])) {
        assert_eq!(numbers(&outcome), (0..7).collect());
    }
    let empty = draws(&[Op::Var(Var(1)), Op::Unary(Unary::Rand)]);
    let expected = expected(&empty);
    assert_eq!(expected.stages[0].ended, Err(Stop::Fault));
    for outcome in on_every_engine(&empty) {
        assert!(outcome.stages == expected.stages, "an empty range is not the same fault everywhere");
    }
}

/// The engines are compared with the reference machine, and that with these.
#[test]
fn the_reference_gives_known_values() {
    use Binary::{Add, Div, Mul, Rem, Shl, Shr};
    let (max, min) = ((1 << 62) - 1, -(1 << 62));
    #[rustfmt::skip]
    let known = [
        (max, Add, 1, min), (min, Div, -1, min), (min, Rem, -1, 0), (-7, Div, 2, -3), (-7, Rem, 2, -1),
        (max, Mul, max, 1), (1, Shl, 62, min), (1, Shl, -1, 0), (-5, Shr, 64, -1), (-5, Shr, 1, -3),
    ];
    for (a, op, b, value) in known {
        let outcome = expected(&draws(&[Op::Int(a), Op::Int(b), Op::Binary(op)]));
        assert_eq!(numbers(&outcome), [value].into(), "{a} {op:?} {b}");
    }
}
