//! Random arithmetic and decision trees.

use fastrand::Rng;
use netknit_rules::Binary::*;
use netknit_rules::Unary::*;
use netknit_rules::{Binary, Expr, Number, Op, PortKind, Step, Term, Unary, Var};

use crate::sketch::{branch, sequence, var};

#[rustfmt::skip]
pub const INTS: [i64; 20] = [
    0, 1, -1, 2, -2, 3, 7, -8, 61, 62, 63, 64, 1 << 31, -(1 << 31) - 1, 1 << 32, (1 << 53) + 1, 1 << 61,
    Number::MAX_INT, Number::MIN_INT, Number::MIN_INT + 1,
];
#[rustfmt::skip]
pub const FLOATS: [f64; 16] = [
    0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 0.499_999_999_999_999_94, 3.75, 5e-324, 4_503_599_627_370_497.0,
    4.611_686_018_427_388e18, -5e18, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN,
];
pub const COMPARISONS: [Binary; 6] = [Eq, Ne, Lt, Le, Gt, Ge];
pub const INT_BINARY: [Binary; 10] = [Add, Sub, Mul, BitAnd, BitOr, BitXor, Shl, Shr, Div, Rem];
pub const FLOAT_BINARY: [Binary; 7] = [Add, Sub, Mul, Div, Rem, Pow, Atan2];
pub const INT_UNARY: [Unary; 4] = [Negate, Abs, Not, BitNot];
pub const FLOAT_UNARY: [Unary; 15] =
    [Negate, Abs, Sqrt, Floor, Ceil, Round, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Tanh];

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

pub fn chance(rng: &mut Rng, percent: u32) -> bool {
    rng.u32(..100) < percent
}

/// The variables on one path through a rule, and the steps that define the newest.
#[derive(Clone)]
pub struct Scope {
    pub kinds: Vec<PortKind>,
    lets: Vec<Step>,
    /// The percentage of operands that are made to fail.
    risk: u32,
}

impl Scope {
    pub fn new(head: impl IntoIterator<Item = PortKind>, risk: u32) -> Self {
        Self { kinds: head.into_iter().collect(), lets: vec![], risk }
    }

    pub fn define(&mut self, value: Expr, kind: PortKind) -> Term {
        self.lets.push(Step::Let(value));
        self.kinds.push(kind);
        var(self.kinds.len() - 1)
    }

    /// The pending definitions, then `rest`.
    pub fn finish(self, rest: Vec<Step>) -> Vec<Step> {
        sequence(self.lets, rest)
    }

    pub fn variable(&self, rng: &mut Rng, fits: impl Fn(PortKind) -> bool) -> Option<usize> {
        rng.choice((0..self.kinds.len()).filter(|&index| fits(self.kinds[index])).collect::<Vec<_>>())
    }

    /// A number for a port: a literal, a variable, or a new local.
    pub fn number(&mut self, rng: &mut Rng, kind: PortKind) -> Term {
        match self.variable(rng, |other| other == kind) {
            Some(index) if chance(rng, 40) => var(index),
            _ if kind == PortKind::Int && chance(rng, 30) => Term::Int(int(rng)),
            _ => self.define(self.expr(rng, kind), kind),
        }
    }

    /// An expression that gives an `Int` or a `Float`.
    pub fn expr(&self, rng: &mut Rng, kind: PortKind) -> Expr {
        let mut ops = vec![];
        let depth = rng.u32(0..4);
        self.operand(rng, kind == PortKind::Float, depth, &mut ops);
        Expr(ops)
    }

    fn operand(&self, rng: &mut Rng, float: bool, depth: u32, ops: &mut Vec<Op>) {
        let float = float != chance(rng, self.risk / 4);
        if chance(rng, 15) {
            ops.push(Op::Mark(rng.u32(..100)));
        }
        let Some(depth) = depth.checked_sub(1) else { return ops.push(self.leaf(rng, float)) };
        let (floats, op) = match (float, rng.u32(..10)) {
            (true, 0..2) => (false, Op::Unary(ToFloat)),
            (true, 2..5) => (true, Op::Unary(pick(rng, &FLOAT_UNARY))),
            (true, _) => (true, Op::Binary(pick(rng, &FLOAT_BINARY))),
            (false, 0) if rng.bool() => (true, Op::Unary(ToInt)),
            (false, 0 | 1) => (false, Op::Unary(pick(rng, &INT_UNARY))),
            (false, 2 | 3) => (chance(rng, 20), Op::Binary(pick(rng, &COMPARISONS))),
            (false, 4) => {
                self.operand(rng, false, depth, ops);
                let mut right = vec![];
                self.operand(rng, false, depth, &mut right);
                ops.push(pick(rng, &[Op::AndThen, Op::OrElse])(right.len() as u32));
                return ops.extend(right);
            }
            (false, 5 | 6) => (false, Op::Binary(pick(rng, &[Add, Sub]))),
            (false, _) => (false, Op::Binary(pick(rng, &INT_BINARY))),
        };
        self.operand(rng, floats, depth, ops);
        if let Op::Binary(op) = op {
            let depth = rng.u32(0..=depth);
            self.operand(rng, floats, depth, ops);
            if matches!(op, Div | Rem) && !floats && !chance(rng, 5 * self.risk) {
                ops.extend([Op::Int(1), Op::Binary(BitOr)]);
            }
        }
        ops.push(op);
    }

    fn leaf(&self, rng: &mut Rng, float: bool) -> Op {
        let wanted = if float { PortKind::Float } else { PortKind::Int };
        match self.variable(rng, |kind| kind == wanted || (kind == PortKind::Number && self.risk > 0)) {
            Some(index) if chance(rng, 75) => Op::Var(Var(index as u32)),
            _ if float && chance(rng, 30) => Op::Float(pick(rng, &FLOATS)),
            _ if float => Op::Float(f64::from(rng.i32(-40..40)) / 8.0),
            _ => Op::Int(int(rng)),
        }
    }

    /// A decision tree, with at most `depth` tests on a path, whose leaves `leaf` makes.
    pub fn tree(
        mut self,
        rng: &mut Rng,
        depth: u32,
        leaf: &mut dyn FnMut(&mut Rng, Self) -> Vec<Step>,
    ) -> Vec<Step> {
        if depth == 0 || !self.kinds.iter().any(|kind| kind.is_number()) || rng.bool() {
            return if chance(rng, self.risk / 2) { vec![Step::Fail(rng.u32(..9))] } else { leaf(rng, self) };
        }
        if chance(rng, 30) {
            self.number(rng, PortKind::Int);
        }
        let mut guard = self.expr(rng, PortKind::Int);
        match rng.u32(..3) {
            0 => guard.0.extend([Op::Int(1), Op::Binary(BitAnd)]),
            1 => guard.0.extend([self.leaf(rng, false), Op::Binary(pick(rng, &COMPARISONS))]),
            _ => {}
        }
        let inner = Self { lets: vec![], ..self.clone() };
        let [yes, no] = [inner.clone(), inner].map(|scope| scope.tree(rng, depth - 1, leaf));
        self.finish(branch(guard, yes, no))
    }
}

fn int(rng: &mut Rng) -> i64 {
    if chance(rng, 15) { pick(rng, &INTS) } else { rng.i64(-2..10) }
}
