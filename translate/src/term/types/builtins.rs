//! The types of operators and built-in functions.

use super::Checker;
use super::store::{Class, Head, Type};
use crate::term::{Builtin, Domain, Primitive, VectorOp};

/// The types of the operands, and that of the result.
pub(super) type Signature = (Vec<Type>, Type);

impl Checker<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive) -> Signature {
        let class = match primitive {
            _ if primitive.is_equality() => Class::COMPARABLE,
            _ if primitive.is_ordering() => Class::ORDERED,
            _ => Class::NUMBER,
        };
        let either = self.store.unknown(self.level, class);
        let [takes, gives] = <[_; 2]>::from(primitive.signature()).map(|domain| match domain {
            Domain::Int => self.plain(Head::Int),
            Domain::Float => self.plain(Head::Float),
            Domain::Boolean => self.plain(Head::Boolean),
            Domain::Number => either,
        });
        (vec![takes; primitive.arity()], gives)
    }

    pub(super) fn vector(&mut self, op: VectorOp) -> Signature {
        let (name, float) = (self.unknown(), self.plain(Head::Float));
        let vector = self.store.make(Head::Vector, &[name]);
        let (first, result) = match op {
            VectorOp::Add => (vector, vector),
            VectorOp::Scale => (float, vector),
            VectorOp::Dot => (vector, float),
            VectorOp::FoldAdd => (self.function(vector, vector), vector),
            VectorOp::FoldScale => (self.function(vector, float), vector),
            VectorOp::ToList => return (vec![vector], self.store.make(Head::List, &[float])),
            VectorOp::OfList => (self.store.make(Head::List, &[float]), vector),
        };
        (vec![first, vector], result)
    }

    pub(super) fn builtin(&mut self, builtin: Builtin) -> Signature {
        use Builtin::*;
        let (int, string, any) = (self.plain(Head::Int), self.plain(Head::String), self.unknown());
        let array = self.store.make(Head::Array, &[any]);
        match builtin {
            StringSize => (vec![string], int),
            StringByte => (vec![int, string], int),
            StringSlice => (vec![int, int, string], string),
            StringAppend => (vec![string, string], string),
            StringConcat => (vec![self.store.make(Head::Array, &[string])], string),
            StringCompare => (vec![string, string], int),
            StringOfChar => (vec![int], string),
            StringOfNumber => (vec![self.store.unknown(self.level, Class::NUMBER)], string),
            StringParseFloat => (vec![string], self.plain(Head::Float)),
            StringLower | StringUpper => (vec![string], string),
            ArrayMake => (vec![int, any], array),
            ArrayLength => (vec![array], int),
            ArrayGet => (vec![int, array], any),
            ArraySet => (vec![int, any, array], array),
            ArraySlice => (vec![int, int, array], array),
            ArrayConcat => (vec![self.store.make(Head::Array, &[array])], array),
            Fail => (vec![string], any),
            Trace => (vec![string, any], any),
            Compare => (vec![self.store.unknown(self.level, Class::ORDERED); 2], int),
            View => (vec![any], self.unknown()),
        }
    }
}
