//! An integer literal beside a float is a float.

use netknit_rules::{Binary, Expr, Op, PortKind, Step, Unary};

/// What is known of an operand before the program runs.
#[derive(Clone, Copy, PartialEq)]
enum Operand {
    /// The integer literal at this place in the expression.
    Literal(usize),
    Float,
    Other,
}

/// Rewrites the literals that would otherwise be sure to fail. `head` has the first variables.
pub(in crate::net) fn adapt(steps: &mut [Step], head: impl IntoIterator<Item = PortKind>) {
    let mut floats: Vec<_> = head.into_iter().map(|kind| kind == PortKind::Float).collect();
    let mut tests = vec![];
    for step in steps {
        match step {
            Step::Let(value) => floats.push(adapt_expression(value, &floats)),
            Step::Test { guard, .. } => {
                adapt_expression(guard, &floats);
                tests.push(floats.len());
            }
            _ => floats.truncate(tests.pop().unwrap_or_default()),
        }
    }
}

/// Returns whether the value is a float.
fn adapt_expression(Expr(ops): &mut Expr, floats: &[bool]) -> bool {
    use Binary::{Add, Atan2, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, Rem, Sub};
    let float_if = |holds| if holds { Operand::Float } else { Operand::Other };
    let mut stack = vec![];
    for at in 0..ops.len() {
        let mut pop = || stack.pop().unwrap_or(Operand::Other);
        let (widened, result) = match ops[at] {
            Op::Int(_) => (vec![], Operand::Literal(at)),
            Op::Float(_) => (vec![], Operand::Float),
            Op::Var(var) => (vec![], float_if(floats.get(var.index()) == Some(&true))),
            Op::Fresh => (vec![], Operand::Other),
            Op::Unary(Unary::Negate | Unary::Abs) => (vec![], float_if(pop() == Operand::Float)),
            Op::Unary(op @ (Unary::Not | Unary::BitNot | Unary::Rand | Unary::ToInt | Unary::ToFloat)) => {
                pop();
                (vec![], float_if(op == Unary::ToFloat))
            }
            Op::Unary(_) => (vec![pop()], Operand::Float),
            Op::Binary(op @ (Add | Sub | Mul | Div | Rem | Pow | Atan2 | Eq | Ne | Lt | Le | Gt | Ge)) => {
                let operands = vec![pop(), pop()];
                match operands.contains(&Operand::Float) {
                    true => (operands, float_if(matches!(op, Add | Sub | Mul | Div | Rem | Pow | Atan2))),
                    false => (vec![], Operand::Other),
                }
            }
            Op::Binary(_) | Op::Foreign(_) => {
                let _ = (pop(), pop());
                (vec![], Operand::Other)
            }
            Op::AndThen(_) | Op::OrElse(_) => {
                pop();
                continue;
            }
            Op::Mark(_) => continue,
        };
        for operand in widened {
            if let Operand::Literal(at) = operand
                && let Op::Int(n) = ops[at]
            {
                ops[at] = Op::Float(n as f64);
            }
        }
        stack.push(result);
    }
    stack.last() == Some(&Operand::Float)
}
