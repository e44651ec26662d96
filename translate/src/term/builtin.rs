//! The built-in functions that are not arithmetic. The library is written over these.

use self::Builtin::*;

/// An operation on strings, arrays or any data. Offsets in a string count bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `String.size s`: the number of bytes.
    StringSize,
    /// `String.byte i s`
    StringByte,
    /// `String.slice low high s`. Both offsets must be between characters.
    StringSlice,
    /// `String.append a b`
    StringAppend,
    /// `String.of_array strings`: all of them, joined.
    StringConcat,
    /// `String.compare a b`: -1, 0 or 1, by bytes.
    StringCompare,
    /// `String.of_char code`
    StringOfChar,
    /// `String.of_number x`: an integer or a float, as it prints.
    StringOfNumber,
    /// `String.parse_float s`: `nan` if it is no float.
    StringParseFloat,
    /// `String.lower s`
    StringLower,
    /// `String.upper s`
    StringUpper,
    /// `Array.make n x`
    ArrayMake,
    /// `Array.length a`
    ArrayLength,
    /// `Array.get i a`
    ArrayGet,
    /// `Array.set i x a`
    ArraySet,
    /// `Array.slice low high a`
    ArraySlice,
    /// `Array.concat arrays`, of an array of arrays.
    ArrayConcat,
    /// `fail why`
    Fail,
    /// `Show.line text x`: the host prints the text, and this gives `x`.
    Trace,
    /// `compare a b`: -1, 0 or 1. [`Tree::expand_equality`](super::Tree::expand_equality) replaces it.
    Compare,
    /// `Show.view x`: the head of any value as data, for `show`. It is replaced as `Compare` is.
    View,
}

/// Each with its name, its arity, and what it needs of its operands.
const TABLE: [(Builtin, &str, usize, &str); 21] = [
    (StringSize, "String.size", 1, "a string"),
    (StringByte, "String.byte", 2, "an offset, and then a string that it is within"),
    (StringSlice, "String.slice", 3, "a string, and two offsets in order that are between its characters"),
    (StringAppend, "String.append", 2, "two strings"),
    (StringConcat, "String.of_array", 1, "an array of strings"),
    (StringCompare, "String.compare", 2, "two strings"),
    (StringOfChar, "String.of_char", 1, "the code of a character"),
    (StringOfNumber, "String.of_number", 1, "a number"),
    (StringParseFloat, "String.parse_float", 1, "a string"),
    (StringLower, "String.lower", 1, "a string"),
    (StringUpper, "String.upper", 1, "a string"),
    (ArrayMake, "Array.make", 2, "a length that is not negative"),
    (ArrayLength, "Array.length", 1, "an array"),
    (ArrayGet, "Array.get", 2, "an index, and then an array that it is within"),
    (ArraySet, "Array.set", 3, "an index, a value, and then an array that the index is within"),
    (ArraySlice, "Array.slice", 3, "an array, and two indices in order that are within it"),
    (ArrayConcat, "Array.concat", 1, "an array of arrays"),
    (Fail, "fail", 1, "a string"),
    (Trace, "Show.line", 2, "a string"),
    (Compare, "compare", 2, "two values of one kind, with no functions in them"),
    (View, "Show.view", 1, "a value"),
];

impl Builtin {
    /// Every one.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// How it is written.
    pub fn spelling(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// The number of its operands.
    pub fn arity(self) -> usize {
        TABLE[self as usize].2
    }

    pub(super) fn needs(self) -> &'static str {
        TABLE[self as usize].3
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_is_in_the_order_of_the_variants() {
        assert!(super::Builtin::all().enumerate().all(|(index, builtin)| builtin as usize == index));
    }
}
