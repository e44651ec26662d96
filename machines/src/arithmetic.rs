//! The term language's primitives on numbers, as the manual defines them.

use std::cmp::Ordering;

use netknit_rules::Number::{self, Float, Int};
use netknit_rules::{Binary, Unary};
use netknit_translate::term::{Misuse, Primitive};

/// What a primitive gives.
pub enum Computed {
    /// The result of arithmetic.
    Number(Number),
    /// The result of a comparison.
    Boolean(bool),
}

/// Applies a primitive to as many numbers as it takes.
pub fn compute(primitive: Primitive, operands: &[Number]) -> Result<Computed, Misuse> {
    match (primitive, operands) {
        (Primitive::Binary(op), [a, b]) if primitive.is_equality() => {
            if std::mem::discriminant(a) != std::mem::discriminant(b) {
                return Err(Misuse::Incomparable);
            }
            Ok(Computed::Boolean((a == b) == (op == Binary::Eq)))
        }
        (Primitive::Binary(op), &[a, b]) => binary(op, a, b),
        (Primitive::Unary(op), &[a]) => unary(op, a),
        _ => Err(Misuse::Operand(primitive)),
    }
}

/// Wraps to 63 bits.
fn wrapped(n: i128) -> Number {
    Int((n << 65 >> 65) as i64)
}

fn unary(op: Unary, number: Number) -> Result<Computed, Misuse> {
    let wrong = Err(Misuse::Operand(Primitive::Unary(op)));
    Ok(Computed::Number(match (op, number) {
        (Unary::Negate, Int(n)) => wrapped(-i128::from(n)),
        (Unary::Abs, Int(n)) => wrapped(i128::from(n).abs()),
        (Unary::BitNot, Int(n)) => Int(!n),
        (Unary::ToFloat, Int(n)) => Float(n as f64),
        (Unary::ToInt, Float(x)) => Int((x as i64).clamp(Number::MIN_INT, Number::MAX_INT)),
        (_, Int(_)) => return wrong,
        (_, Float(x)) => Float(match op {
            Unary::Negate => -x,
            Unary::Abs => x.abs(),
            Unary::Sqrt => x.sqrt(),
            Unary::Floor => x.floor(),
            Unary::Ceil => x.ceil(),
            Unary::Round => x.round(),
            Unary::Exp => x.exp(),
            Unary::Log => x.ln(),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Asin => x.asin(),
            Unary::Acos => x.acos(),
            Unary::Atan => x.atan(),
            Unary::Tanh => x.tanh(),
            _ => return wrong,
        }),
    }))
}

fn binary(op: Binary, left: Number, right: Number) -> Result<Computed, Misuse> {
    let value = match (left, right) {
        (Int(_), Int(0)) if matches!(op, Binary::Div | Binary::Rem) => {
            return Err(Misuse::DivisionByZero);
        }
        (Int(a), Int(b)) => order(op, a.partial_cmp(&b))
            .or_else(|| integers(op, a.into(), b.into()).map(wrapped).map(Computed::Number)),
        (Float(a), Float(b)) => {
            order(op, a.partial_cmp(&b)).or_else(|| floats(op, a, b).map(Float).map(Computed::Number))
        }
        _ => None,
    };
    value.ok_or(Misuse::Operand(Primitive::Binary(op)))
}

fn order(op: Binary, ordering: Option<Ordering>) -> Option<Computed> {
    let holds = match op {
        Binary::Lt => Ordering::is_lt,
        Binary::Le => Ordering::is_le,
        Binary::Gt => Ordering::is_gt,
        Binary::Ge => Ordering::is_ge,
        _ => return None,
    };
    Some(Computed::Boolean(ordering.is_some_and(holds)))
}

fn integers(op: Binary, a: i128, b: i128) -> Option<i128> {
    let shift = if (0..63).contains(&b) { b } else { 63 };
    Some(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Rem => a % b,
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::BitXor => a ^ b,
        Binary::Shl => a << shift,
        Binary::Shr => a >> shift,
        _ => return None,
    })
}

fn floats(op: Binary, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Rem => a % b,
        Binary::Pow => a.powf(b),
        Binary::Atan2 => a.atan2(b),
        _ => return None,
    })
}
