//! Strings and arrays as every strategy has them: the operations of the rules.

use netknit_rules::machine::{AgentView, View};
use netknit_rules::{Operation, Role, SymbolInfo};

use super::{Builtin, Shape};

impl Builtin {
    /// What does it, once [`Tree::expand_equality`](super::Tree::expand_equality) has run.
    pub(crate) fn operation(self) -> Operation {
        match self {
            Self::StringSize => Operation::Size,
            Self::StringByte => Operation::Byte,
            Self::StringSlice => Operation::Substring,
            Self::StringAppend => Operation::Append,
            Self::StringConcat => Operation::Join,
            Self::StringCompare => Operation::Compare,
            Self::StringOfChar => Operation::Character,
            Self::StringOfNumber => Operation::Numeral,
            Self::StringParseFloat => Operation::ParseFloat,
            Self::StringLower => Operation::Lower,
            Self::StringUpper => Operation::Upper,
            Self::ArrayMake => Operation::Make,
            Self::ArrayLength => Operation::Length,
            Self::ArrayGet => Operation::Get,
            Self::ArraySet => Operation::Set,
            Self::ArraySlice => Operation::Slice,
            Self::ArrayConcat => Operation::Concat,
            Self::Fail => Operation::Fail,
            Self::Trace => Operation::Trace,
            Self::Compare | Self::View => unreachable!("it has been expanded"),
        }
    }
}

/// The agent that [`Operation::Spell`] turns into this string.
pub(crate) fn literal(text: &str) -> SymbolInfo {
    SymbolInfo::new(text, 0).with_role(Role::Data)
}

/// The shape of an agent, if it is a string or an array.
pub(crate) fn sequence_shape<A: AgentView, V>(agent: A, hold: impl Fn(View<A>) -> V) -> Option<Shape<V>> {
    let array = || Some(Shape::Array((0..agent.length()?).map(|index| hold(agent.port(index))).collect()));
    agent.text().map(|text| Shape::String(text.into())).or_else(array)
}
