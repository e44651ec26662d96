//! The term language's built-in functions on strings and numbers alone, as the manual defines them.

use netknit_rules::Number::{self, Float, Int};
use netknit_translate::term::Builtin;

/// An operand or a result.
#[derive(Debug, Clone, Copy)]
pub enum Scalar<S> {
    /// An integer or a float.
    Number(Number),
    /// A string.
    String(S),
}

/// `None` if the operands are not what the function needs.
pub fn compute(builtin: Builtin, operands: &[Scalar<&str>]) -> Option<Scalar<String>> {
    use Scalar::{Number, String};
    let offset = |n: i64| usize::try_from(n).ok();
    Some(match (builtin, operands) {
        (Builtin::StringSize, &[String(s)]) => Number(Int(s.len() as i64)),
        (Builtin::StringByte, &[Number(Int(i)), String(s)]) => {
            Number(Int((*s.as_bytes().get(offset(i)?)?).into()))
        }
        (Builtin::StringSlice, &[Number(Int(low)), Number(Int(high)), String(s)]) => {
            String(s.get(offset(low)?..offset(high)?)?.into())
        }
        (Builtin::StringAppend, &[String(a), String(b)]) => String([a, b].concat()),
        (Builtin::StringCompare, &[String(a), String(b)]) => Number(Int(a.cmp(b) as i64)),
        (Builtin::StringOfChar, &[Number(Int(code))]) => {
            String(char::from_u32(code.try_into().ok()?)?.into())
        }
        (Builtin::StringOfNumber, &[Number(Int(n))]) => String(n.to_string()),
        (Builtin::StringOfNumber, &[Number(Float(x))]) => {
            String(if x.is_nan() { "nan".into() } else { format!("{x:?}") })
        }
        (Builtin::StringParseFloat, &[String(s)]) => Number(Float(s.parse().unwrap_or(f64::NAN))),
        (Builtin::StringLower, &[String(s)]) => String(s.to_lowercase()),
        (Builtin::StringUpper, &[String(s)]) => String(s.to_uppercase()),
        _ => return None,
    })
}
