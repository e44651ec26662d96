//! The operators and built-in functions, and the ways to misuse a value.

use std::fmt;

use netknit_rules::{Binary, Op, Unary};

use super::Builtin;

/// An operator or a built-in function.
///
/// Comparisons also take data, until [`Tree::expand_equality`](super::Tree::expand_equality).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// Of one number. `Not` is of a boolean, and simplifying turns it into an `if`.
    Unary(Unary),
    /// Of two numbers.
    Binary(Binary),
}

/// An operation on the vectors that decoupling gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum VectorOp {
    /// `vadd v w`
    Add,
    /// `vscale k v`
    Scale,
    /// `vdot v w`
    Dot,
    /// `vfold_add f v`
    FoldAdd,
    /// `vfold_scale f v`
    FoldScale,
    /// `vto_list v`
    ToList,
    /// `vof_list xs v`
    OfList,
}

impl VectorOp {
    /// Every one.
    pub const ALL: [Self; 7] =
        [Self::Add, Self::Scale, Self::Dot, Self::FoldAdd, Self::FoldScale, Self::ToList, Self::OfList];

    /// The number of its operands.
    pub fn arity(self) -> usize {
        if self == Self::ToList { 1 } else { 2 }
    }

    /// How it is written.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Add => "vadd",
            Self::Scale => "vscale",
            Self::Dot => "vdot",
            Self::FoldAdd => "vfold_add",
            Self::FoldScale => "vfold_scale",
            Self::ToList => "vto_list",
            Self::OfList => "vof_list",
        }
    }
}

/// What makes provisional constants of data.
pub(super) const PROVISIONAL: &str = "provisional";

/// The names that mean something where nothing binds them.
pub(super) fn builtins<'a>() -> impl Iterator<Item = &'a str> {
    let functions = FUNCTIONS.iter().map(|(name, _)| *name);
    let functions = functions.chain(Builtin::all().map(Builtin::spelling));
    let functions = functions.map(|name| -> &'a str { name });
    let abduction = VectorOp::ALL.map(|op| op.spelling()).into_iter().chain([PROVISIONAL]);
    functions.chain(CONSTANTS.map(|(name, _)| name)).chain(abduction.map(|name| -> &'a str { name }))
}

/// The numbers that a primitive takes or gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    /// Integers.
    Int,
    /// Floats.
    Float,
    /// Either, but the same throughout.
    Number,
    /// Booleans. The [`Op`] has 0 and 1 for them.
    Boolean,
}

/// The primitives that have names.
pub(super) const FUNCTIONS: [(&str, Primitive); 25] = [
    ("not", Primitive::Unary(Unary::Not)),
    ("abs", Primitive::Unary(Unary::Abs)),
    ("float", Primitive::Unary(Unary::ToFloat)),
    ("int", Primitive::Unary(Unary::ToInt)),
    ("sqrt", Primitive::Unary(Unary::Sqrt)),
    ("floor", Primitive::Unary(Unary::Floor)),
    ("ceil", Primitive::Unary(Unary::Ceil)),
    ("round", Primitive::Unary(Unary::Round)),
    ("exp", Primitive::Unary(Unary::Exp)),
    ("log", Primitive::Unary(Unary::Log)),
    ("sin", Primitive::Unary(Unary::Sin)),
    ("cos", Primitive::Unary(Unary::Cos)),
    ("tan", Primitive::Unary(Unary::Tan)),
    ("asin", Primitive::Unary(Unary::Asin)),
    ("acos", Primitive::Unary(Unary::Acos)),
    ("atan", Primitive::Unary(Unary::Atan)),
    ("tanh", Primitive::Unary(Unary::Tanh)),
    ("pow", Primitive::Binary(Binary::Pow)),
    ("atan2", Primitive::Binary(Binary::Atan2)),
    ("bit_not", Primitive::Unary(Unary::BitNot)),
    ("bit_and", Primitive::Binary(Binary::BitAnd)),
    ("bit_or", Primitive::Binary(Binary::BitOr)),
    ("bit_xor", Primitive::Binary(Binary::BitXor)),
    ("shift_left", Primitive::Binary(Binary::Shl)),
    ("shift_right", Primitive::Binary(Binary::Shr)),
];

/// The floats that have names and no literal.
pub(super) const CONSTANTS: [(&str, f64); 2] = [("inf", f64::INFINITY), ("nan", f64::NAN)];

/// The infix primitives, each with how tightly it binds.
pub(super) const OPERATORS: [(&str, Binary, u8); 11] = [
    ("==", Binary::Eq, level::COMPARE),
    ("!=", Binary::Ne, level::COMPARE),
    ("<=", Binary::Le, level::COMPARE),
    (">=", Binary::Ge, level::COMPARE),
    ("<", Binary::Lt, level::COMPARE),
    (">", Binary::Gt, level::COMPARE),
    ("+", Binary::Add, level::SUM),
    ("-", Binary::Sub, level::SUM),
    ("*", Binary::Mul, level::PRODUCT),
    ("/", Binary::Div, level::PRODUCT),
    ("%", Binary::Rem, level::PRODUCT),
];

/// Precedence, from loosest.
pub(crate) mod level {
    /// A function, `let`, `if` or `match`, which runs as far right as it can.
    pub const OPEN: u8 = 0;
    pub const PIPE: u8 = OPEN;
    pub const OR: u8 = 1;
    pub const AND: u8 = 2;
    pub const COMPARE: u8 = 3;
    pub const CONS: u8 = 4;
    pub const SUM: u8 = 5;
    pub const PRODUCT: u8 = 6;
    pub const NEGATE: u8 = 7;
    pub const APPLY: u8 = 8;
    pub const ATOM: u8 = 9;
}

impl Primitive {
    /// Every one that a program can write.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let operators = OPERATORS.map(|(_, op, _)| Self::Binary(op));
        FUNCTIONS
            .map(|(_, primitive)| primitive)
            .into_iter()
            .chain(operators)
            .chain([Self::Unary(Unary::Negate)])
    }

    /// How tightly it binds, if it is infix.
    pub(crate) fn precedence(self) -> Option<u8> {
        OPERATORS.iter().find(|operator| Self::Binary(operator.1) == self).map(|operator| operator.2)
    }

    /// The operation that computes it.
    pub fn op(self) -> Op {
        match self {
            Self::Unary(op) => Op::Unary(op),
            Self::Binary(op) => Op::Binary(op),
        }
    }

    /// The number of its operands.
    pub fn arity(self) -> usize {
        match self {
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
        }
    }

    /// Whether it is `==` or `!=`.
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Binary(Binary::Eq | Binary::Ne))
    }

    /// Whether it is `<`, `<=`, `>` or `>=`.
    pub fn is_ordering(self) -> bool {
        matches!(self, Self::Binary(Binary::Lt | Binary::Le | Binary::Gt | Binary::Ge))
    }

    /// What it takes, and what it gives.
    pub fn signature(self) -> (Domain, Domain) {
        use Binary::{Add, Atan2, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, Rem, Sub};
        match self {
            Self::Unary(Unary::Not) => (Domain::Boolean, Domain::Boolean),
            Self::Unary(Unary::Negate | Unary::Abs) | Self::Binary(Add | Sub | Mul | Div | Rem) => {
                (Domain::Number, Domain::Number)
            }
            Self::Binary(Eq | Ne | Lt | Le | Gt | Ge) => (Domain::Number, Domain::Boolean),
            Self::Unary(Unary::ToFloat) => (Domain::Int, Domain::Float),
            Self::Unary(Unary::ToInt) => (Domain::Float, Domain::Int),
            Self::Unary(Unary::BitNot | Unary::Rand) => (Domain::Int, Domain::Int),
            Self::Unary(_) | Self::Binary(Pow | Atan2) => (Domain::Float, Domain::Float),
            Self::Binary(_) => (Domain::Int, Domain::Int),
        }
    }

    /// How it is written.
    pub fn spelling(self) -> &'static str {
        let operators = OPERATORS.iter().map(|&(text, op, _)| (text, Self::Binary(op)));
        let found = FUNCTIONS.into_iter().chain(operators).find(|&(_, primitive)| primitive == self);
        found.map_or("-", |(text, _)| text)
    }
}

/// A run-time error. It displays as the message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Misuse {
    /// No arm of a `match` fits the value.
    NoMatch,
    /// The same, found at a part of the value.
    NoMatchWithin,
    /// A condition is not a boolean.
    NotBoolean,
    /// What is applied is not a function.
    NotFunction,
    /// A primitive got the wrong kind of value.
    Operand(Primitive),
    /// A built-in function got the wrong kind of value, or one out of range.
    Builtin(Builtin),
    /// What is asked for a field is not a record that has it.
    Field,
    /// This ordering met a function, or data of two kinds.
    Unordered(Primitive),
    /// An integer was divided by 0.
    DivisionByZero,
    /// `==` or `!=` met a function, or a number and something of another kind.
    Incomparable,
    /// The list that a vector is made of has another length.
    Coordinates,
    /// What `.~` got is not code.
    Splice,
    /// What `.!` got is not code.
    Run,
}

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoMatch | Self::NoMatchWithin => f.write_str("no arm or pattern here matches the value"),
            Self::NotBoolean => f.write_str("the condition here is not `true` or `false`"),
            Self::NotFunction => f.write_str("this is applied to an argument, but it is not a function"),
            Self::Coordinates => f.write_str("`vof_list` needs one float for each coordinate of its vector"),
            Self::Splice => f.write_str("`.~` can splice only code"),
            Self::Run => f.write_str("`.!` can run only code"),
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::Field => f.write_str("this needs a record that has the fields it names"),
            Self::Builtin(builtin) => write!(f, "`{}` needs {}", builtin.spelling(), builtin.needs()),
            Self::Operand(primitive) | Self::Unordered(primitive) if primitive.is_ordering() => {
                let operator = primitive.spelling();
                write!(f, "`{operator}` needs two integers or two floats, or other data of one kind")
            }
            Self::Operand(primitive) if !primitive.is_equality() => {
                let wanted = match (primitive.signature().0, primitive.arity()) {
                    (Domain::Boolean, _) => "`true` or `false`",
                    (Domain::Int, 1) => "an integer",
                    (Domain::Int, _) => "two integers",
                    (Domain::Float, 1) => "a float",
                    (Domain::Float, _) => "two floats",
                    (Domain::Number, 1) => "a number",
                    (Domain::Number, _) => "two integers or two floats",
                };
                write!(f, "`{}` needs {wanted}", primitive.spelling())
            }
            Self::Operand(_) | Self::Unordered(_) | Self::Incomparable => {
                f.write_str("cannot compare a function or code, or a number with another kind of value")
            }
        }
    }
}

impl Misuse {
    /// Whether what gets stuck is the verdict of a comparison, and not a value of the program.
    pub fn is_of_verdict(self) -> bool {
        matches!(self, Self::Incomparable | Self::Unordered(_) | Self::Builtin(Builtin::Compare))
    }
}
