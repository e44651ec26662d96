//! The arithmetic of the term evaluator, for the evaluators that have values of their own.

use netknit_runtime::rules::{Binary, Number};
use netknit_translate::term::{ConstructorId, Misuse, Primitive};

use super::arithmetic;
use super::store::Value;

/// What a primitive gives.
pub(crate) enum Computed {
    Number(Number),
    Boolean(bool),
}

/// Applies a primitive to as many numbers as it takes.
pub(crate) fn compute(primitive: Primitive, operands: &[Number]) -> Result<Computed, Misuse> {
    let value = match (primitive, operands) {
        (Primitive::Binary(op), [a, b]) if primitive.is_equality() => {
            if std::mem::discriminant(a) != std::mem::discriminant(b) {
                return Err(Misuse::Incomparable);
            }
            return Ok(Computed::Boolean((a == b) == (op == Binary::Eq)));
        }
        (Primitive::Binary(op), &[a, b]) => arithmetic::binary(op, Value::Number(a), Value::Number(b))?,
        (Primitive::Unary(op), &[a]) => arithmetic::unary(op, Value::Number(a))?,
        _ => return Err(Misuse::Operand(primitive)),
    };
    Ok(match value {
        Value::Number(number) => Computed::Number(number),
        _ => Computed::Boolean(matches!(value, Value::Data(ConstructorId::TRUE, _))),
    })
}
