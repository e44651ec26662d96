//! 24-bit numbers, as integers of the runtime. A u24 is itself, so the usual arithmetic is inline.

use std::fmt::Write;

use netknit_rules::{Binary, Expr, Foreign, Op, Var};

use super::Term;

const MASK: u32 = (1 << 24) - 1;

const SYMBOL: u8 = 0;
const U24: u8 = 1;
const I24: u8 = 2;
const F24: u8 = 3;
/// The code of the first operator.
const ADD: u8 = 4;

/// What each code is written as in brackets.
pub(super) const SIGNS: [&str; 23] = [
    "?", "u24", "i24", "f24", "+", "-", ":-", "*", "/", ":/", "%", ":%", "=", "!", "<", ">", "&", "|", "^",
    "<<", ":<<", ">>", ":>>",
];

/// Each operator as it acts on integers, and whether it takes its operands the other way round.
const OPERATORS: [(Binary, bool); 19] = {
    use Binary::*;
    let (held_first, flipped) = (false, true);
    [
        (Add, held_first),
        (Sub, held_first),
        (Sub, flipped),
        (Mul, held_first),
        (Div, held_first),
        (Div, flipped),
        (Rem, held_first),
        (Rem, flipped),
        (Eq, held_first),
        (Ne, held_first),
        (Lt, held_first),
        (Gt, held_first),
        (BitAnd, held_first),
        (BitOr, held_first),
        (BitXor, held_first),
        (Shl, held_first),
        (Shl, flipped),
        (Shr, held_first),
        (Shr, flipped),
    ]
};

/// A kind of five bits, and a payload of 24.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Numb(u32);

/// Which of HVM's two runtimes to follow. They differ only over floats.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// `run`: a tie rounds to even, and 1.5 prints as `1.5`.
    Rust,
    /// `run-c`: a tie rounds away from zero, and 1.5 prints as `1.5000000e+00`.
    C,
}

impl Numb {
    /// The kinds are HVM's. Higher bits of the payload are dropped.
    pub fn new(kind: u8, payload: u32) -> Self {
        Self(u32::from((kind & 31) ^ U24) << 24 | payload & MASK)
    }

    /// 0 for a symbol, 1 to 3 for u24, i24 and f24, and above that an operator with one operand.
    pub fn kind(self) -> u8 {
        (self.0 >> 24) as u8 ^ U24
    }

    /// The low 24 bits.
    pub fn payload(self) -> u32 {
        self.0 & MASK
    }

    pub(super) fn unsigned(n: u32) -> Self {
        Self::new(U24, n)
    }

    pub(super) fn signed(n: i32) -> Self {
        Self::new(I24, n.cast_unsigned())
    }

    #[inline(always)]
    pub(super) fn float(x: f32, dialect: Dialect) -> Self {
        let bits = x.to_bits();
        let tie_goes_up = if dialect == Dialect::C { u32::from(bits >> 8 != 0) } else { bits >> 8 & 1 };
        Self::new(F24, if x.is_nan() { bits >> 8 | 1 } else { (bits + 0x7F + tie_goes_up) >> 8 })
    }

    pub(super) fn symbol(code: u8) -> Self {
        Self::new(SYMBOL, code.into())
    }

    pub(super) fn as_signed(self) -> i32 {
        (self.0 << 8).cast_signed() >> 8
    }

    fn as_float(self) -> f32 {
        f32::from_bits(self.0 << 8)
    }

    pub(super) fn from_word(word: i64) -> Self {
        Self(word as u32)
    }

    pub(super) fn word(self) -> i64 {
        self.0.into()
    }

    fn is_typed(self) -> bool {
        (U24..=F24).contains(&self.kind())
    }

    /// What an OPR makes of two numbers, in either order. `None` is a division by zero.
    #[inline(always)]
    pub(super) fn combine(self, other: Self, dialect: Dialect) -> Option<Self> {
        let (a, b) = if other.kind() == SYMBOL || self.is_typed() { (other, self) } else { (self, other) };
        Some(match (a.kind(), b.kind()) {
            (SYMBOL, U24..=F24) if a.payload() <= F24.into() => b.cast(a.payload() as u8, dialect),
            (SYMBOL, 1..) => Self::new(a.payload() as u8, b.0),
            (ADD.., U24..=F24) => return operate(a.kind(), a, b, dialect),
            _ => Self::unsigned(0),
        })
    }

    fn cast(self, to: u8, dialect: Dialect) -> Self {
        match (self.kind(), to) {
            (U24, F24) => Self::float(self.payload() as f32, dialect),
            (I24, F24) => Self::float(self.as_signed() as f32, dialect),
            (F24, U24) => Self::unsigned((self.as_float() as u32).min(MASK)),
            (F24, I24) => Self::signed((self.as_float() as i32).clamp(-(1 << 23), (1 << 23) - 1)),
            _ => Self::new(to, self.0),
        }
    }

    /// As a book writes it.
    pub fn show(self, dialect: Dialect, out: &mut String) {
        let (sign, x) = (|code: u32| SIGNS.get(code as usize).unwrap_or(&"?"), self.as_float());
        // Writing to a string cannot fail.
        _ = match self.kind() {
            SYMBOL => write!(out, "[{}]", sign(self.payload())),
            U24 => write!(out, "{}", self.payload()),
            I24 => write!(out, "{:+}", self.as_signed()),
            F24 if x.is_nan() => write!(out, "+NaN"),
            F24 if x.is_infinite() => write!(out, "{x:+}"),
            F24 if dialect == Dialect::Rust => write!(out, "{x:?}"),
            F24 => {
                let text = format!("{x:.7e}");
                let (digits, power) = text.split_once('e').unwrap_or_default();
                write!(out, "{digits}e{:+03}", power.parse::<i32>().unwrap_or_default())
            }
            kind => write!(out, "[{}0x{:07X}]", sign(kind.into()), self.payload()),
        };
    }
}

/// The bits of `held` are read as the type of `typed`.
#[inline(always)]
fn operate(code: u8, held: Numb, typed: Numb, dialect: Dialect) -> Option<Numb> {
    let (op, is_flipped) = OPERATORS[usize::from(code - ADD)];
    let ((a, b), kind) = (if is_flipped { (typed, held) } else { (held, typed) }, typed.kind());
    if kind == F24 {
        return Some(operate_on_floats(op, is_flipped, a.as_float(), b.as_float(), dialect));
    }
    let [a, b] = [a, b].map(|n| if kind == U24 { i64::from(n.payload()) } else { n.as_signed().into() });
    let truth = |holds: bool| Some(Numb::unsigned(holds.into()));
    let result = match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => (a as i32).checked_div(b as i32)?.into(),
        Binary::Rem => (a as i32).checked_rem(b as i32)?.into(),
        Binary::Eq => return truth(a == b),
        Binary::Ne => return truth(a != b),
        Binary::Lt => return truth(a < b),
        Binary::Gt => return truth(a > b),
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::BitXor => a ^ b,
        Binary::Shl if kind == U24 => a << (b & 31),
        Binary::Shr if kind == U24 => a >> (b & 31),
        _ => 0,
    };
    Some(Numb::new(kind, result as u32))
}

#[inline(always)]
fn operate_on_floats(op: Binary, is_flipped: bool, a: f32, b: f32, dialect: Dialect) -> Numb {
    let result = match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Rem => a % b,
        Binary::Eq => return Numb::unsigned((a == b).into()),
        Binary::Ne => return Numb::unsigned((a != b).into()),
        Binary::Lt => return Numb::unsigned((a < b).into()),
        Binary::Gt => return Numb::unsigned((a > b).into()),
        Binary::BitAnd => a.atan2(b),
        Binary::BitOr => b.ln() / a.ln(),
        Binary::BitXor => a.powf(b),
        Binary::Shl if !is_flipped && dialect == Dialect::Rust => (a + b).sin(),
        Binary::Shr if !is_flipped && dialect == Dialect::Rust => (a + b).tan(),
        Binary::Shl if !is_flipped => f64::from(a + b).sin() as f32,
        Binary::Shr if !is_flipped => f64::from(a + b).tan() as f32,
        _ => 0.0,
    };
    Numb::float(result, dialect)
}

const DIALECTS: [Dialect; 2] = [Dialect::Rust, Dialect::C];

/// It gives -1 for a division by zero, as does [`apply`].
extern "C" fn combine<const DIALECT: usize>(a: i64, b: i64) -> i64 {
    Numb::from_word(a).combine(Numb::from_word(b), DIALECTS[DIALECT]).map_or(-1, Numb::word)
}

/// Combines an operator with one number, and that with another.
extern "C" fn apply<const CODE: u8, const DIALECT: usize>(held: i64, other: i64) -> i64 {
    let (a, b) = (Numb::from_word(held), Numb::from_word(other));
    if a.kind() != SYMBOL && b.is_typed() {
        return operate(CODE, a, b, DIALECTS[DIALECT]).map_or(-1, Numb::word);
    }
    combine::<DIALECT>(combine::<DIALECT>(Numb::symbol(CODE).word(), held), other)
}

static COMBINE: [Foreign; 2] = [
    Foreign { name: "@hvm_combine", function: combine::<0> },
    Foreign { name: "@hvm_c_combine", function: combine::<1> },
];

macro_rules! appliers {
    ($($code:literal)*) => {
        [$([
            Foreign { name: concat!("@hvm_op", $code), function: apply::<$code, 0> },
            Foreign { name: concat!("@hvm_c_op", $code), function: apply::<$code, 1> },
        ]),*]
    };
}

static APPLY: [[Foreign; 2]; 19] = appliers!(4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22);

/// The functions that the rules of books call.
pub(crate) fn functions() -> impl Iterator<Item = &'static Foreign> {
    COMBINE.iter().chain(APPLY.as_flattened())
}

/// What to do about two numbers at compile time.
pub(super) enum Combined {
    Known(Term),
    /// And whether -1 may come of it.
    Computed(Expr, bool),
}

/// A number as an operator and its operand, if it is known to be such.
fn parts(number: Term) -> Option<(u8, Op)> {
    match number {
        Term::Num(n) if n.kind() >= ADD => Some((n.kind(), Op::Int(n.payload().into()))),
        Term::Unknown { var, held_by: Some(code) } => Some((code, Op::Var(Var(var)))),
        _ => None,
    }
}

/// The code that gives a number's word.
pub(super) fn word_of(number: Term) -> Vec<Op> {
    match number {
        Term::Num(n) => vec![Op::Int(n.word())],
        Term::Unknown { var, held_by: None } => vec![Op::Var(Var(var))],
        Term::Unknown { var, held_by: Some(code) } => {
            vec![Op::Int(Numb::symbol(code).word()), Op::Var(Var(var)), Op::Foreign(&COMBINE[0])]
        }
        _ => unreachable!("only numbers have words"),
    }
}

pub(super) fn payload_of(number: Term) -> Vec<Op> {
    [word_of(number), vec![Op::Int(MASK.into()), Op::Binary(Binary::BitAnd)]].concat()
}

pub(super) fn combine_terms(a: Term, b: Term, dialect: Dialect) -> Combined {
    if let (Term::Num(a), Term::Num(b)) = (a, b)
        && let Some(known) = a.combine(b, dialect)
    {
        return Combined::Known(Term::Num(known));
    }
    for (first, second) in [(a, b), (b, a)] {
        match (first, parts(first), second, &word_of(second)[..]) {
            (Term::Num(n), _, Term::Unknown { var, held_by: None }, _)
                if n.kind() == SYMBOL && n.payload() >= ADD.into() =>
            {
                return Combined::Known(Term::Unknown { var, held_by: Some(n.payload() as u8) });
            }
            (_, Some((code, held)), _, &[other]) => return applied(code, held, other, dialect),
            _ => {}
        }
    }
    Combined::Computed(
        Expr([word_of(a), word_of(b), vec![Op::Foreign(&COMBINE[dialect as usize])]].concat()),
        true,
    )
}

/// `(both are u24 && inline) + (they are not && call)`
fn applied(code: u8, held: Op, other: Op, dialect: Dialect) -> Combined {
    let (op, is_flipped) = OPERATORS[usize::from(code - ADD)];
    let low_bits = |mask: u32| [Op::Int(mask.into()), Op::Binary(Binary::BitAnd)];
    let mut inline = if is_flipped { vec![other, held] } else { vec![held, other] };
    inline.extend(low_bits(31).into_iter().filter(|_| matches!(op, Binary::Shl | Binary::Shr)));
    inline.push(Op::Binary(op));
    inline.extend(
        low_bits(MASK)
            .into_iter()
            .filter(|_| matches!(op, Binary::Add | Binary::Sub | Binary::Mul | Binary::Shl)),
    );
    let call = vec![held, other, Op::Foreign(&APPLY[usize::from(code - ADD)][dialect as usize])];
    let both = match (held, other) {
        (Op::Int(n), _) | (_, Op::Int(n)) if n > MASK.into() => {
            return Combined::Computed(Expr(call), divides(op));
        }
        (Op::Int(_), only) | (only, Op::Int(_)) => vec![only],
        _ => vec![held, other, Op::Binary(Binary::BitOr)],
    };
    let branch = |test, value: Vec<Op>| {
        [&both[..], &[Op::Int(1 << 24), Op::Binary(test), Op::AndThen(value.len() as u32)], &value].concat()
    };
    let ops = [branch(Binary::Lt, inline), branch(Binary::Ge, call), vec![Op::Binary(Binary::Add)]].concat();
    Combined::Computed(Expr(ops), divides(op))
}

fn divides(op: Binary) -> bool {
    matches!(op, Binary::Div | Binary::Rem)
}
