//! Evaluates expressions.

use crate::machine::{ArithmeticError, Cause};
use crate::rules::Number::{Float, Int};
use crate::rules::{Binary, Expr, Number, Op, Unary};

/// A worker's state for the operations that are not functions.
pub(crate) struct Sources {
    pub(crate) random: u64,
    pub(crate) fresh: i64,
    stride: i64,
}

impl Sources {
    pub(crate) fn new(worker: usize, workers: usize) -> Self {
        Self { random: (worker as u64) << 40, fresh: worker as i64, stride: workers as i64 }
    }

    pub(crate) fn seed(&mut self, seed: u64) {
        self.random ^= seed;
    }

    /// A number from 0 to `bound` - 1, by SplitMix64.
    pub(crate) fn random(&mut self, bound: u64) -> u64 {
        self.random = self.random.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.random ^ self.random >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((u128::from(z ^ z >> 31) * u128::from(bound)) >> 64) as u64
    }

    pub(crate) fn fresh(&mut self) -> i64 {
        self.fresh += self.stride;
        self.fresh - self.stride
    }
}

/// Evaluates a verified expression. `stack` is scratch space.
pub(super) fn evaluate(
    expr: &Expr,
    variables: &[Number],
    stack: &mut Vec<Number>,
    sources: &mut Sources,
) -> Result<Number, Cause> {
    stack.clear();
    // The top of the stack is kept here, over one unused entry.
    let mut top = Int(0);
    let mut mark = None;
    let mut next = 0;
    while let Some(&op) = expr.0.get(next) {
        next += 1;
        let fail = |error, operands| Cause::Arithmetic { op, error, mark, operands };
        let mut push = |value| stack.push(std::mem::replace(&mut top, value));
        match op {
            Op::Int(n) => push(Int(n)),
            Op::Float(x) => push(Float(x)),
            Op::Var(var) => push(variables[var.index()]),
            Op::Fresh => push(Int(sources.fresh())),
            Op::Unary(unary) => {
                top = apply_unary(unary, top, sources).map_err(|error| fail(error, [Some(top), None]))?
            }
            Op::Binary(binary) => {
                let left = stack.pop().unwrap_or(top);
                top =
                    apply_binary(binary, left, top).map_err(|error| fail(error, [Some(left), Some(top)]))?;
            }
            Op::Foreign(foreign) => match (stack.pop(), top) {
                (Some(Int(left)), Int(right)) => top = Int((foreign.function)(left, right) << 1 >> 1),
                _ => return Err(fail(ArithmeticError::WrongType, [None; 2])),
            },
            Op::AndThen(skip) | Op::OrElse(skip) => {
                let Int(left) = top else { return Err(fail(ArithmeticError::WrongType, [None; 2])) };
                if (left != 0) == matches!(op, Op::OrElse(_)) {
                    top = Int((left != 0).into());
                    next += skip as usize;
                } else {
                    top = stack.pop().unwrap_or(top);
                }
            }
            Op::Mark(place) => mark = Some(place),
        }
    }
    Ok(top)
}

fn wrap(n: i64) -> Number {
    Int(n << 1 >> 1)
}

/// The function of a float that `op` stands for, if it is one.
pub(crate) fn float_function(op: Unary) -> Option<fn(f64) -> f64> {
    Some(match op {
        Unary::Negate => |x| -x,
        Unary::Abs => f64::abs,
        Unary::Sqrt => f64::sqrt,
        Unary::Floor => f64::floor,
        Unary::Ceil => f64::ceil,
        Unary::Round => f64::round,
        Unary::Exp => f64::exp,
        Unary::Log => f64::ln,
        Unary::Sin => f64::sin,
        Unary::Cos => f64::cos,
        Unary::Tan => f64::tan,
        Unary::Asin => f64::asin,
        Unary::Acos => f64::acos,
        Unary::Atan => f64::atan,
        Unary::Tanh => f64::tanh,
        Unary::Not | Unary::BitNot | Unary::Rand | Unary::ToFloat | Unary::ToInt => return None,
    })
}

fn apply_unary(op: Unary, operand: Number, sources: &mut Sources) -> Result<Number, ArithmeticError> {
    Ok(match (op, operand) {
        (Unary::Negate, Int(n)) => wrap(-n),
        (Unary::Abs, Int(n)) => wrap(n.abs()),
        (Unary::Not, Int(n)) => Int((n == 0).into()),
        (Unary::BitNot, Int(n)) => Int(!n),
        (Unary::Rand, Int(..=0)) => return Err(ArithmeticError::EmptyRange),
        (Unary::Rand, Int(n)) => Int(sources.random(n.cast_unsigned()).cast_signed()),
        (Unary::ToFloat, Int(n)) => Float(n as f64),
        (Unary::ToInt, Float(x)) => Int((x as i64).clamp(Number::MIN_INT, Number::MAX_INT)),
        (_, Float(x)) => Float(float_function(op).ok_or(ArithmeticError::WrongType)?(x)),
        (_, Int(_)) => return Err(ArithmeticError::WrongType),
    })
}

#[inline]
fn apply_binary(op: Binary, left: Number, right: Number) -> Result<Number, ArithmeticError> {
    let shift = |count: i64| count.cast_unsigned().min(63);
    Ok(match (left, right) {
        (Int(a), Int(b)) => match op {
            Binary::Add => wrap(a + b),
            Binary::Sub => wrap(a - b),
            Binary::Mul => wrap(a.wrapping_mul(b)),
            Binary::Div | Binary::Rem if b == 0 => return Err(ArithmeticError::DivisionByZero),
            Binary::Div => wrap(a / b),
            Binary::Rem => Int(a % b),
            Binary::BitAnd => Int(a & b),
            Binary::BitOr => Int(a | b),
            Binary::BitXor => Int(a ^ b),
            Binary::Shl => wrap(a << shift(b)),
            Binary::Shr => Int(a >> shift(b)),
            _ => compare(op, a, b)?,
        },
        (Float(x), Float(y)) => match op {
            Binary::Add => Float(x + y),
            Binary::Sub => Float(x - y),
            Binary::Mul => Float(x * y),
            Binary::Div => Float(x / y),
            Binary::Rem => Float(x % y),
            Binary::Pow => Float(x.powf(y)),
            Binary::Atan2 => Float(x.atan2(y)),
            _ => compare(op, x, y)?,
        },
        _ => return Err(ArithmeticError::WrongType),
    })
}

fn compare<T: PartialOrd>(op: Binary, a: T, b: T) -> Result<Number, ArithmeticError> {
    Ok(Int(i64::from(match op {
        Binary::Eq => a == b,
        Binary::Ne => a != b,
        Binary::Lt => a < b,
        Binary::Le => a <= b,
        Binary::Gt => a > b,
        Binary::Ge => a >= b,
        _ => return Err(ArithmeticError::WrongType),
    })))
}
