//! How each operation is written. The parser and the printer share these tables.

use netknit_rules::{Binary, Op, Unary};

/// How tightly an operator binds, from loosest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Cons,
    Or,
    And,
    Equality,
    Not,
    Order,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
    Atom,
}

pub(super) const INFIX: [(&str, Binary, Level); 16] = [
    ("+", Binary::Add, Level::Sum),
    ("-", Binary::Sub, Level::Sum),
    ("*", Binary::Mul, Level::Product),
    ("/", Binary::Div, Level::Product),
    ("%", Binary::Rem, Level::Product),
    ("==", Binary::Eq, Level::Equality),
    ("!=", Binary::Ne, Level::Equality),
    ("<", Binary::Lt, Level::Order),
    ("<=", Binary::Le, Level::Order),
    (">", Binary::Gt, Level::Order),
    (">=", Binary::Ge, Level::Order),
    ("&&&", Binary::BitAnd, Level::BitAnd),
    ("|||", Binary::BitOr, Level::BitOr),
    ("^^^", Binary::BitXor, Level::BitXor),
    ("<<<", Binary::Shl, Level::Shift),
    (">>>", Binary::Shr, Level::Shift),
];

pub(super) const PREFIX: [(&str, Unary, Level); 3] =
    [("-", Unary::Negate, Level::Sign), ("~~~", Unary::BitNot, Level::Sign), ("!", Unary::Not, Level::Not)];

/// The `@` keeps these apart from agents, so none is a reserved word.
pub(super) const FUNCTIONS: [(&str, Op); 20] = [
    ("rand", Op::Unary(Unary::Rand)),
    ("@fresh", Op::Fresh),
    ("@abs", Op::Unary(Unary::Abs)),
    ("@float", Op::Unary(Unary::ToFloat)),
    ("@int", Op::Unary(Unary::ToInt)),
    ("@sqrt", Op::Unary(Unary::Sqrt)),
    ("@floor", Op::Unary(Unary::Floor)),
    ("@ceil", Op::Unary(Unary::Ceil)),
    ("@round", Op::Unary(Unary::Round)),
    ("@exp", Op::Unary(Unary::Exp)),
    ("@log", Op::Unary(Unary::Log)),
    ("@sin", Op::Unary(Unary::Sin)),
    ("@cos", Op::Unary(Unary::Cos)),
    ("@tan", Op::Unary(Unary::Tan)),
    ("@asin", Op::Unary(Unary::Asin)),
    ("@acos", Op::Unary(Unary::Acos)),
    ("@atan", Op::Unary(Unary::Atan)),
    ("@tanh", Op::Unary(Unary::Tanh)),
    ("@pow", Op::Binary(Binary::Pow)),
    ("@atan2", Op::Binary(Binary::Atan2)),
];

/// How many numbers a function takes.
pub(super) fn operands(op: Op) -> usize {
    match op {
        Op::Unary(_) => 1,
        Op::Binary(_) | Op::Foreign(_) => 2,
        _ => 0,
    }
}

/// How an operation is written, and how tightly it binds. A function is an atom.
pub(super) fn spelling(op: Op) -> (&'static str, Level) {
    let infix = INFIX.iter().map(|&(text, binary, level)| (text, Op::Binary(binary), level));
    let prefix = PREFIX.iter().map(|&(text, unary, level)| (text, Op::Unary(unary), level));
    let functions = FUNCTIONS.iter().map(|&(text, op)| (text, op, Level::Atom));
    match op {
        Op::AndThen(_) => ("&&", Level::And),
        Op::OrElse(_) => ("||", Level::Or),
        Op::Foreign(foreign) => (foreign.name, Level::Atom),
        _ => {
            let found = infix.chain(prefix).chain(functions).find(|&(_, known, _)| known == op);
            found.map_or(("?", Level::Atom), |(text, _, level)| (text, level))
        }
    }
}
