//! The forms of expressions and patterns.

use std::sync::Arc;

use netknit_rules::Symbol;

use super::{Builtin, ConstructorId, ExprId, Label, Misuse, NameId, PatternId, Primitive, VarId, VectorOp};

/// An expression. Some forms stand only before [`simplify`](super::Tree::simplify), and some only after.
#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    /// A bound variable.
    Var(VarId),
    /// An unbound name, in a pure term only.
    Free(NameId),
    /// An integer of 63 bits.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string.
    String(Arc<str>),
    /// A function of one parameter.
    Lambda(VarId, ExprId),
    /// A function and its argument.
    Apply(ExprId, ExprId),
    /// A variable, its value, and the body.
    Let(VarId, ExprId, ExprId),
    /// Definitions that see each other, and the body. They need not be functions.
    LetRec(Box<[(VarId, ExprId)]>, ExprId),
    /// A constructor with all its fields.
    Construct(ConstructorId, Box<[ExprId]>),
    /// A primitive with all its operands.
    Primitive(Primitive, Box<[ExprId]>),
    /// A built-in function with all its operands.
    Builtin(Builtin, Box<[ExprId]>),
    /// A condition and two branches. Anything but a boolean is [`Misuse::NotBoolean`].
    If(ExprId, ExprId, ExprId),
    /// `.< e >.`
    Bracket(ExprId),
    /// `.~e`
    Escape(ExprId),
    /// `.! e`
    Run(ExprId),
    /// `let model @ parameters = value in body`
    Decouple {
        /// The function that rebuilds the value.
        model: VarId,
        /// The vector of its constants.
        parameters: VarId,
        /// What is split.
        value: ExprId,
        /// Where the two are in scope.
        body: ExprId,
    },
    /// An operation on vectors, with all its operands.
    Vector(VectorOp, Box<[ExprId]>),
    /// Before: `{1.0}`. Each is one constant for the whole run.
    Provisional(f64),
    /// Before: `#n`.
    Church(u32),
    /// Before: `&&`.
    And(ExprId, ExprId),
    /// Before: `||`.
    Or(ExprId, ExprId),
    /// Before: a subject, and arms that are tried in order.
    Match(ExprId, Box<[(PatternId, ExprId)]>),
    /// Before, and only as the body of an arm: its guard, and what it gives if that holds.
    Guard(ExprId, ExprId),
    /// Before: `record.label`.
    Field(ExprId, Label),
    /// Before: `{record with label = value}`.
    Update(ExprId, Box<[(Label, ExprId)]>),
    /// Before: `[| a, b |]`.
    Array(Box<[ExprId]>),
    /// After: a subject, branches whose tests exclude each other, and what any other value gives.
    Case(VarId, Box<[Branch]>, ExprId),
    /// After: a run-time error at this expression's span.
    Fail(Misuse),
    /// After: what staging and abduction need of the strict strategy, with all its operands.
    Intrinsic(Intrinsic, Box<[ExprId]>),
}

/// An operation that no program can write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    /// An integer that was never given before.
    Fresh,
    /// The first operand meets this agent, whose ports are the result and the other operands.
    Send(Symbol),
}

/// One branch of an [`Expr::Case`].
#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    /// Which values take it.
    pub test: Test,
    /// One variable for each field of a constructor.
    pub fields: Box<[VarId]>,
    /// What they give.
    pub body: ExprId,
}

/// What a [`Branch`] asks of the head of a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    /// This constructor.
    Constructor(ConstructorId),
    /// This integer.
    Int(i64),
    /// Any integer. Only [`expand_equality`](super::Tree::expand_equality) makes this, and never beside `Int`.
    AnyInt,
    /// Any float. Only [`expand_equality`](super::Tree::expand_equality) makes this.
    AnyFloat,
    /// Any string.
    AnyString,
    /// Any array.
    AnyArray,
}

/// A pattern of an [`Expr::Match`].
#[derive(Debug, Clone, PartialEq)]
pub enum Pattern {
    /// Any value. `_` is a variable that nothing uses.
    Var(VarId),
    /// One integer.
    Int(i64),
    /// A constructor, with a pattern for each field.
    Construct(ConstructorId, Box<[PatternId]>),
    /// One string.
    String(Arc<str>),
    /// Any record that has these fields.
    Record(Box<[(Label, PatternId)]>),
    /// The variables that it binds, and alternatives that are tried in order.
    Or(Box<[VarId]>, Box<[Alternative]>),
}

/// A pattern, and its own variable for each that the whole [`Pattern::Or`] binds.
pub type Alternative = (PatternId, Box<[VarId]>);

impl Pattern {
    /// The patterns directly inside this one, left to right.
    pub fn parts(&self) -> Vec<PatternId> {
        match self {
            Self::Var(_) | Self::Int(_) | Self::String(_) => vec![],
            Self::Construct(_, fields) => fields.to_vec(),
            Self::Record(fields) => fields.iter().map(|field| field.1).collect(),
            Self::Or(_, alternatives) => alternatives.iter().map(|alternative| alternative.0).collect(),
        }
    }
}

/// Visits the expressions directly inside one, left to right. `iter` is `iter` or `iter_mut`, as it is borrowed.
macro_rules! for_each_child {
    ($expr:expr, $iter:ident, $visit:expr) => {
        match $expr {
            Expr::Var(_)
            | Expr::Free(_)
            | Expr::Int(_)
            | Expr::Float(_)
            | Expr::String(_)
            | Expr::Provisional(_)
            | Expr::Church(_)
            | Expr::Fail(_) => {}
            Expr::Lambda(_, body)
            | Expr::Bracket(body)
            | Expr::Escape(body)
            | Expr::Run(body)
            | Expr::Field(body, _) => [body].into_iter().for_each($visit),
            Expr::Apply(a, b)
            | Expr::Let(_, a, b)
            | Expr::And(a, b)
            | Expr::Or(a, b)
            | Expr::Guard(a, b)
            | Expr::Decouple { value: a, body: b, .. } => [a, b].into_iter().for_each($visit),
            Expr::If(a, b, c) => [a, b, c].into_iter().for_each($visit),
            Expr::Construct(_, parts)
            | Expr::Primitive(_, parts)
            | Expr::Vector(_, parts)
            | Expr::Builtin(_, parts)
            | Expr::Array(parts)
            | Expr::Intrinsic(_, parts) => parts.$iter().for_each($visit),
            Expr::LetRec(group, body) => group.$iter().map(|(_, value)| value).chain([body]).for_each($visit),
            Expr::Match(subject, arms) => {
                [subject].into_iter().chain(arms.$iter().map(|(_, body)| body)).for_each($visit)
            }
            Expr::Update(record, fields) => {
                [record].into_iter().chain(fields.$iter().map(|(_, value)| value)).for_each($visit)
            }
            Expr::Case(_, branches, otherwise) => {
                branches.$iter().map(|Branch { body, .. }| body).chain([otherwise]).for_each($visit)
            }
        }
    };
}

impl Expr {
    /// Visits the expressions directly inside this one, left to right.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        self.each_child(&mut visit);
    }

    /// As [`for_each_child`](Self::for_each_child), to change them.
    pub(crate) fn for_each_child_mut(&mut self, mut visit: impl FnMut(&mut ExprId)) {
        self.each_child_mut(&mut visit);
    }

    // These two are not generic, so that each of their many callers does not compile a copy.
    fn each_child(&self, visit: &mut dyn FnMut(ExprId)) {
        for_each_child!(self, iter, |&child| visit(child));
    }

    fn each_child_mut(&mut self, visit: &mut dyn FnMut(&mut ExprId)) {
        for_each_child!(self, iter_mut, visit);
    }
}
