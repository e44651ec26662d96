//! The predefined functions on strings and arrays.

use self::Operand::{Any, Array, Int, Number, Text};
use super::{Pattern, PortKind, Primitive, Role, Rule, Step, Symbol, SymbolInfo};

/// A function on strings or arrays. Offsets in a string count bytes.
///
/// Its agent is `operation(out, site, operands)`, and meets the last operand. `site` is an integer
/// of the front end's, which only a fault shows. Each use counts as one interaction. An operand
/// that is out of range, or of the wrong kind, leaves the pair stuck.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `agent`: the name of its symbol. A string literal is an agent without ports, so named.
    Spell,
    /// `string`: its number of bytes.
    Size,
    /// `offset string`: from 0 to 255.
    Byte,
    /// `low high string`. Both offsets are between characters.
    Substring,
    /// `string string`
    Append,
    /// `array`: its strings, joined.
    Join,
    /// `string string`: -1, 0 or 1, by bytes.
    Compare,
    /// `code`: the string of that one character.
    Character,
    /// `number`: its [text](crate::Number#impl-Display-for-Number).
    Numeral,
    /// `string`: the float that Rust reads in it, or NaN.
    ParseFloat,
    /// `string`: in small letters.
    Lower,
    /// `string`: in capitals.
    Upper,
    /// `length element`
    Make,
    /// `array`
    Length,
    /// `index array`
    Get,
    /// `index element array`. It copies the array only if something else holds it.
    Set,
    /// `low high array`
    Slice,
    /// `array`: its arrays, joined.
    Concat,
    /// `string`: always leaves its pair stuck, so the host can read why.
    Fail,
    /// `string value`: the value, once the machine's [`Listener`](crate::Listener) has had the string.
    Trace,
}

/// What an [`Operation`] takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    /// An integer.
    Int,
    /// An integer or a float.
    Number,
    /// A string.
    Text,
    /// An array.
    Array,
    /// Any handle.
    Any,
}

const TABLE: [(Operation, &str, &[Operand]); 20] = [
    (Operation::Spell, "string_spell", &[Any]),
    (Operation::Size, "string_size", &[Text]),
    (Operation::Byte, "string_byte", &[Int, Text]),
    (Operation::Substring, "string_slice", &[Int, Int, Text]),
    (Operation::Append, "string_append", &[Text, Text]),
    (Operation::Join, "string_join", &[Array]),
    (Operation::Compare, "string_compare", &[Text, Text]),
    (Operation::Character, "string_of_char", &[Int]),
    (Operation::Numeral, "string_of_number", &[Number]),
    (Operation::ParseFloat, "string_to_float", &[Text]),
    (Operation::Lower, "string_lower", &[Text]),
    (Operation::Upper, "string_upper", &[Text]),
    (Operation::Make, "array_make", &[Int, Any]),
    (Operation::Length, "array_length", &[Array]),
    (Operation::Get, "array_get", &[Int, Array]),
    (Operation::Set, "array_set", &[Int, Any, Array]),
    (Operation::Slice, "array_slice", &[Int, Int, Array]),
    (Operation::Concat, "array_concat", &[Array]),
    (Operation::Fail, "string_fail", &[Text]),
    (Operation::Trace, "string_trace", &[Text, Any]),
];

impl Operation {
    pub(super) const COUNT: u32 = TABLE.len() as u32;
    /// The variable of its rule that is the first operand. Before it come `out` and `site`.
    pub const FIRST_OPERAND: usize = 2;

    /// Every one, in the order of their symbols.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The one that this agent stands for.
    pub fn of(symbol: Symbol) -> Option<Self> {
        TABLE.get(symbol.0.checked_sub(Symbol::FIRST_OPERATION.0)? as usize).map(|row| row.0)
    }

    /// Its agent.
    pub fn symbol(self) -> Symbol {
        Symbol(Symbol::FIRST_OPERATION.0 + self as u32)
    }

    /// The name of its agent.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// What it takes, in order.
    pub fn operands(self) -> &'static [Operand] {
        TABLE[self as usize].2
    }

    pub(super) fn info(self) -> SymbolInfo {
        let info = SymbolInfo::new(self.name(), 1 + self.operands().len() as u32);
        SymbolInfo { outputs: Some(1), ..info.with_role(Role::Function) }
    }

    pub(super) fn rule(self) -> Rule {
        let (last, others) = self.operands().split_last().expect("every operation has an operand");
        let ports = [PortKind::Plain, PortKind::Int].into_iter().chain(others.iter().map(|one| one.kind()));
        let partner = Pattern::whole(last.symbol().unwrap_or(Symbol::ANY), last.kind());
        let step = Step::Primitive(Primitive::Operate(self));
        Rule::new(Pattern::agent(self.symbol(), ports), partner, vec![step])
    }
}

impl Operand {
    /// Whether a handle of this symbol will do.
    pub fn admits(self, symbol: Symbol) -> bool {
        self.symbol().map_or(self == Any || symbol.is_number(), |wanted| wanted == symbol)
    }

    fn symbol(self) -> Option<Symbol> {
        match self {
            Int => Some(Symbol::INT),
            Text => Some(Symbol::STRING),
            Array => Some(Symbol::ARRAY),
            Number | Any => None,
        }
    }

    fn kind(self) -> PortKind {
        match self {
            Int => PortKind::Int,
            Number => PortKind::Number,
            Text | Array | Any => PortKind::Handle,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Operation;
    use crate::Program;

    #[test]
    fn each_operation_has_its_own_predefined_agent() {
        let program = Program::default();
        for operation in Operation::all() {
            assert_eq!(Operation::of(operation.symbol()), Some(operation));
            assert_eq!(program.symbol(operation.symbol()).name, operation.name());
        }
        assert!(program.symbols().all(|(symbol, _)| symbol.is_predefined()));
    }
}
