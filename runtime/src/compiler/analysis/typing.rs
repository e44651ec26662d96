//! Chooses the mixes of integers and floats that a rule with `Number` ports is compiled for.
//!
//! Any other mix goes to the interpreter.

use crate::rules::classes::Classes;
use crate::rules::{Binary, Expr, Op, PortKind, Rule, Step, Unary, Var};

/// With more independent groups of ports than this, only all-integer and all-float are compiled.
const MOST_GROUPS: usize = 2;

/// The kinds of the head's variables in each version, none of them `Number`.
pub(in crate::compiler) fn versions(rule: &Rule, has_floats: bool) -> Vec<Vec<PortKind>> {
    let head: Vec<_> = rule.head().collect();
    if !head.contains(&PortKind::Number) {
        return vec![head];
    }
    let mut types = Types::infer(rule, &head);
    let groups: Vec<_> = (0..head.len()).map(|var| types.find(var + 2)).collect();
    let group = |var: usize| groups[var];
    let mut open: Vec<_> = (0..head.len())
        .filter(|&var| head[var] == PortKind::Number)
        .map(group)
        .filter(|&group| group > FLOAT)
        .collect();
    open.sort_unstable();
    open.dedup();
    let choices = match open.len() {
        _ if !has_floats => vec![0],
        groups @ ..=MOST_GROUPS => (0..1 << groups).collect(),
        _ => vec![0, usize::MAX],
    };
    let version = |floats: usize| {
        let is_float = |group| {
            group == FLOAT || open.binary_search(&group).is_ok_and(|bit| floats >> bit.min(8) & 1 == 1)
        };
        let kind = |(var, &kind)| match kind {
            PortKind::Number if is_float(group(var)) => PortKind::Float,
            PortKind::Number => PortKind::Int,
            _ => kind,
        };
        head.iter().enumerate().map(kind).collect()
    };
    choices.into_iter().map(version).collect()
}

/// Whether an expression gives a float, or `None` if some operation would get the wrong type.
pub(in crate::compiler) fn gives_float(expr: &Expr, is_float: impl Fn(Var) -> bool) -> Option<bool> {
    let mut stack = vec![];
    // Where the right operand of each `&&` or `||` ends. Only integers are compiled there.
    let mut ends = vec![];
    for (next, &op) in (1..).zip(&expr.0) {
        let mut pop =
            |wanted: Option<bool>| stack.pop().filter(|&float| wanted.is_none_or(|wanted| wanted == float));
        let (any, int, float) = (None, Some(false), Some(true));
        let result = match op {
            Op::Int(_) | Op::Fresh => int,
            Op::Float(_) => float,
            Op::Var(var) => Some(is_float(var)),
            Op::Unary(Unary::Negate | Unary::Abs) => Some(pop(any)?),
            Op::Unary(Unary::Not | Unary::BitNot | Unary::Rand) => Some(pop(int)?),
            Op::Unary(Unary::ToFloat) => Some(!pop(int)?),
            Op::Unary(Unary::ToInt) => Some(!pop(float)?),
            Op::Unary(_) => Some(pop(float)?),
            Op::Binary(op) => {
                let (takes, gives) = match op {
                    Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::Rem => (any, any),
                    Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => (any, int),
                    Binary::Pow | Binary::Atan2 => (float, float),
                    _ => (int, int),
                };
                let right = pop(takes)?;
                Some(gives.unwrap_or(pop(Some(right))?))
            }
            Op::Foreign(_) => Some(pop(int)? | pop(int)?),
            Op::AndThen(skip) | Op::OrElse(skip) => {
                pop(int)?;
                ends.push(next + skip as usize);
                None
            }
            Op::Mark(_) => None,
        };
        stack.extend(result);
        while ends.pop_if(|end| *end == next).is_some() {
            stack.last().filter(|&&float| !float)?;
        }
    }
    stack.pop()
}

const INT: usize = 0;
const FLOAT: usize = 1;

/// Classes of the two types, then the head's variables.
struct Types(Classes);

impl Types {
    fn infer(rule: &Rule, head: &[PortKind]) -> Self {
        let initial = |(var, kind): (usize, &PortKind)| match kind {
            PortKind::Int => INT,
            PortKind::Float => FLOAT,
            _ => var + 2,
        };
        let mut scope: Vec<_> = head.iter().enumerate().map(initial).collect();
        let mut types = Self(Classes::new(2 + head.len()));
        scope.iter().enumerate().for_each(|(var, &known)| _ = types.join(var + 2, known));
        let mut pending = vec![];
        for step in &rule.steps {
            match step {
                Step::Let(expr) => scope.push(types.of(&expr.0, &scope)),
                Step::Test { guard, .. } => {
                    let guard = types.of(&guard.0, &scope);
                    types.join(guard, INT);
                    pending.push(scope.len());
                }
                _ => scope.truncate(pending.pop().unwrap_or(0)),
            }
        }
        types
    }

    fn of(&mut self, ops: &[Op], scope: &[usize]) -> usize {
        let mut stack = vec![];
        for &op in ops {
            let mut pop = || stack.pop().unwrap_or(INT);
            let result = match op {
                Op::Int(_) | Op::Fresh => INT,
                Op::Float(_) => FLOAT,
                Op::Var(var) => scope[var.index()],
                Op::Unary(Unary::Negate | Unary::Abs) => pop(),
                Op::Unary(Unary::Not | Unary::BitNot | Unary::Rand) => self.join(pop(), INT),
                Op::Unary(Unary::ToFloat) => {
                    self.join(pop(), INT);
                    FLOAT
                }
                Op::Unary(Unary::ToInt) => {
                    self.join(pop(), FLOAT);
                    INT
                }
                Op::Unary(_) => self.join(pop(), FLOAT),
                Op::Binary(op) => {
                    let operands = self.join(pop(), pop());
                    match op {
                        Binary::Add | Binary::Sub | Binary::Mul | Binary::Div | Binary::Rem => operands,
                        Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge => INT,
                        Binary::Pow | Binary::Atan2 => self.join(operands, FLOAT),
                        _ => self.join(operands, INT),
                    }
                }
                Op::Foreign(_) => {
                    self.join(pop(), INT);
                    self.join(pop(), INT)
                }
                Op::AndThen(_) | Op::OrElse(_) => {
                    self.join(pop(), INT);
                    continue;
                }
                Op::Mark(_) => continue,
            };
            stack.push(result);
        }
        stack.pop().unwrap_or(INT)
    }

    fn find(&mut self, node: usize) -> usize {
        self.0.find(node as u32) as usize
    }

    /// Of two demands that clash, the first holds.
    fn join(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.find(a), self.find(b));
        if a.max(b) > FLOAT {
            self.0.merge(a.max(b) as u32, a.min(b) as u32);
        }
        a.min(b)
    }
}
