//! Arrays of one kind of number, which need no [`Value`] for each element.

use std::sync::OnceLock;

use netknit_rules::Number;

use super::Value;

/// Numbers of one kind, end to end.
#[derive(Debug, Clone)]
pub enum Flat {
    /// A net takes only those that fit in 63 bits.
    Ints(Vec<i64>),
    /// Floats.
    Floats(Vec<f64>),
}

impl Flat {
    /// With no elements yet, and room for `length` of the kind of `sample`.
    pub(crate) fn for_kind(sample: Number, length: usize) -> Self {
        match sample {
            Number::Int(_) => Self::Ints(Vec::with_capacity(length)),
            Number::Float(_) => Self::Floats(Vec::with_capacity(length)),
        }
    }

    /// Adds a number, if it is of the right kind.
    pub(crate) fn push(&mut self, number: Number) -> bool {
        match (self, number) {
            (Self::Ints(all), Number::Int(n)) => all.push(n),
            (Self::Floats(all), Number::Float(x)) => all.push(x),
            _ => return false,
        }
        true
    }

    pub(crate) fn numbers(&self) -> impl ExactSizeIterator<Item = Number> {
        let length = match self {
            Self::Ints(all) => all.len(),
            Self::Floats(all) => all.len(),
        };
        (0..length).map(move |at| match self {
            Self::Ints(all) => Number::Int(all[at]),
            Self::Floats(all) => Number::Float(all[at]),
        })
    }
}

/// Flat numbers, and their values once somebody has asked for those.
pub(crate) struct Packed {
    pub flat: Flat,
    values: OnceLock<Box<[Value]>>,
}

impl Packed {
    pub fn new(flat: Flat) -> Self {
        Self { flat, values: OnceLock::new() }
    }

    pub fn values(&self) -> &[Value] {
        self.values.get_or_init(|| self.flat.numbers().map(Value::of_number).collect())
    }
}
