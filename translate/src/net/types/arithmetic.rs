//! Which expressions are integers, and which floats.

use netknit_rules::{Binary, Expr, Op, Unary};

use super::solver::{FLOAT, INT, NumberKind, Solver};

impl Solver {
    /// The kind of an expression, or `None` if it mixes the two.
    ///
    /// If `adapts`, an integer literal takes the kind of any operand beside it, and else only of a float.
    pub(super) fn expression(
        &mut self,
        Expr(ops): &Expr,
        variables: &[NumberKind],
        adapts: bool,
    ) -> Option<NumberKind> {
        use Binary::{Add, Atan2, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, Rem, Sub};
        // Each operand, and whether it is an integer literal.
        let mut stack: Vec<(NumberKind, bool)> = vec![];
        for &op in ops {
            let mut operand = |wanted| stack.pop().filter(|&(kind, _)| self.kinds.join(kind, wanted));
            let kind = match op {
                Op::Int(_) | Op::Fresh => INT,
                Op::Float(_) => FLOAT,
                Op::Var(var) => variables[var.index()],
                Op::Unary(Unary::Negate | Unary::Abs) => stack.pop()?.0,
                Op::Unary(Unary::Not | Unary::BitNot | Unary::Rand) => operand(INT)?.0,
                Op::Unary(Unary::ToFloat) => operand(INT).and(Some(FLOAT))?,
                Op::Unary(Unary::ToInt) => operand(FLOAT).and(Some(INT))?,
                Op::Unary(_) => stack
                    .pop()
                    .filter(|&(kind, is_literal)| is_literal || self.kinds.join(kind, FLOAT))
                    .and(Some(FLOAT))?,
                Op::Binary(
                    op @ (Add | Sub | Mul | Div | Rem | Pow | Atan2 | Eq | Ne | Lt | Le | Gt | Ge),
                ) => {
                    let kind = match (stack.pop()?, stack.pop()?) {
                        ((_, true), (kind, false)) | ((kind, false), (_, true))
                            if adapts || self.is_int(kind) == Some(false) =>
                        {
                            kind
                        }
                        ((a, _), (b, _)) => self.kinds.join(a, b).then_some(a)?,
                    };
                    match op {
                        Pow | Atan2 => self.kinds.join(kind, FLOAT).then_some(FLOAT)?,
                        Add | Sub | Mul | Div | Rem => kind,
                        _ => INT,
                    }
                }
                Op::Binary(_) | Op::Foreign(_) => operand(INT).and(operand(INT))?.0,
                Op::AndThen(_) | Op::OrElse(_) => {
                    operand(INT)?;
                    continue;
                }
                Op::Mark(_) => continue,
            };
            stack.push((kind, matches!(op, Op::Int(_))));
        }
        stack.pop().map(|(kind, _)| kind)
    }
}
