//! Arithmetic in rules, as postfix code.

use std::fmt;

use super::Var;

/// The value of an expression.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    /// From [`Number::MIN_INT`] to [`Number::MAX_INT`].
    Int(i64),
    /// Any float.
    Float(f64),
}

impl Number {
    /// The least 63-bit integer.
    pub const MIN_INT: i64 = i64::MIN >> 1;
    /// The greatest 63-bit integer.
    pub const MAX_INT: i64 = i64::MAX >> 1;
}

impl fmt::Display for Number {
    /// The shortest text that reads back as this number. A float never looks like an integer.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Float(x) if x.is_nan() => f.write_str("nan"),
            Self::Float(x) => write!(f, "{x:?}"),
        }
    }
}

/// Postfix code that leaves one number. An operand of the wrong type is a fault at run time.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Expr(pub Vec<Op>);

/// One step of an [`Expr`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Op {
    /// Pushes an integer that fits in 63 bits.
    Int(i64),
    /// Pushes a float.
    Float(f64),
    /// Pushes a number port or a local number.
    Var(Var),
    /// Pushes an integer, not negative, that this machine never gave before.
    Fresh,
    /// Replaces the top.
    Unary(Unary),
    /// Replaces the top two. The right operand is on top.
    Binary(Binary),
    /// As `Binary`, for two integers and a function of the front end's.
    Foreign(&'static Foreign),
    /// `&&`. Pops an integer. If it is 0, pushes 0 and skips this many ops, which are a whole
    /// operand. Otherwise that operand's value is the result.
    AndThen(u32),
    /// `||`. As [`AndThen`](Self::AndThen), but pushes 1 and skips if the integer is not 0.
    OrElse(u32),
    /// Does nothing. A fault in this expression reports the last mark passed.
    Mark(u32),
}

/// A pure function of two integers, which compiled rules call directly. Its result wraps at 63 bits.
#[derive(Debug)]
pub struct Foreign {
    /// For printing, and to tell two apart.
    pub name: &'static str,
    /// It must not panic.
    pub function: extern "C" fn(i64, i64) -> i64,
}

impl PartialEq for Foreign {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// An operation on one number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Of an integer, wrapping, or of a float.
    Negate,
    /// Of an integer, wrapping, or of a float.
    Abs,
    /// 1 for the integer 0, and 0 for other integers.
    Not,
    /// Inverts the bits of an integer.
    BitNot,
    /// A pseudo-random integer from 0 to n-1. It is a fault if n is not positive.
    Rand,
    /// The float nearest to an integer.
    ToFloat,
    /// Rounds a float toward zero, saturating at 63 bits. NaN gives 0.
    ToInt,
    /// Float to float, as are all that follow.
    Sqrt,
    /// Rounds down.
    Floor,
    /// Rounds up.
    Ceil,
    /// Rounds to the nearest whole number, and halves away from zero.
    Round,
    /// The exponential.
    Exp,
    /// The natural logarithm.
    Log,
    /// The sine.
    Sin,
    /// The cosine.
    Cos,
    /// The tangent.
    Tan,
    /// The inverse sine.
    Asin,
    /// The inverse cosine.
    Acos,
    /// The inverse tangent.
    Atan,
    /// The hyperbolic tangent.
    Tanh,
}

/// An operation on two integers or two floats. Integers wrap at 63 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`. Integers round toward zero, and an integer divisor of 0 is a fault.
    Div,
    /// `%`, with the sign of the dividend. An integer divisor of 0 is a fault.
    Rem,
    /// `==`. Every comparison gives the integer 0 or 1.
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// Bitwise and, of integers.
    BitAnd,
    /// Bitwise or, of integers.
    BitOr,
    /// Bitwise exclusive or, of integers.
    BitXor,
    /// Shifts an integer left. A count outside 0 to 63 is taken as 63.
    Shl,
    /// Shifts an integer right, keeping its sign. A count outside 0 to 63 is taken as 63.
    Shr,
    /// A float to the power of a float.
    Pow,
    /// The angle of the point (right, left), of floats.
    Atan2,
}
