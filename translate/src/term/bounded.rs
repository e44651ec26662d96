//! Keeps the reading of a result within the limits of its run.
//!
//! A value that shares its parts can be exponentially larger as text or as data than in the net.

use std::cell::{Cell, OnceCell};

use netknit_rules::machine::Limits;
use netknit_rules::{Instant, Number, spare_memory};

use super::{Shape, Tree, Values, VarId};
use crate::data::Flat;
use crate::diagnostic::Limit;

/// The limits are looked at once for so many words, so a small result pays nothing.
const STRIDE: usize = 1 << 20;
/// At most about this many bytes go to each word of a result.
const BYTES_PER_WORD: usize = 64;

/// Once a limit is met, every value looks like 0, which ends any walk.
pub(super) struct Bounded<'a, S> {
    values: &'a S,
    limits: Limits,
    /// What has been read, as it would be in a net without sharing.
    words: Cell<usize>,
    most_words: OnceCell<usize>,
    pub met: Cell<Option<Limit>>,
}

impl<'a, S> Bounded<'a, S> {
    pub fn new(values: &'a S, limits: Limits) -> Self {
        Self { values, limits, words: Cell::new(0), most_words: OnceCell::new(), met: Cell::new(None) }
    }

    fn spend(&self, words: usize) {
        let before = self.words.replace(self.words.get().saturating_add(words));
        if before / STRIDE == self.words.get() / STRIDE {
            return;
        }
        // A limit that the user gave is on the net, so it must admit any value that shares nothing. A part may be read twice.
        let most = || self.limits.memory.map_or_else(|| spare_memory() / BYTES_PER_WORD, |bytes| bytes / 4);
        if self.words.get() > *self.most_words.get_or_init(most) {
            self.met.set(Some(Limit::Memory));
        } else if self.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.met.set(Some(Limit::Time));
        }
    }
}

impl<S: Values> Values for Bounded<'_, S> {
    type Value = S::Value;

    fn shape(&self, value: &S::Value) -> Shape<S::Value> {
        if self.met.get().is_some() {
            return Shape::Number(Number::Int(0));
        }
        let shape = self.values.shape(value);
        self.spend(match &shape {
            Shape::String(text) | Shape::Text(text) => text.len() / BYTES_PER_WORD,
            Shape::Array(parts) | Shape::Data(_, parts) => parts.len(),
            _ => 0,
        });
        shape
    }

    fn numbers(&self, value: &S::Value) -> Option<Flat> {
        let flat = self.met.get().is_none().then(|| self.values.numbers(value))??;
        let bytes = match &flat {
            Flat::Ints(ints) => size_of_val(&ints[..]),
            Flat::Floats(floats) => size_of_val(&floats[..]),
            Flat::Lent(_) => 0,
        };
        self.spend(bytes / BYTES_PER_WORD);
        Some(flat)
    }

    fn captured(&self, function: &S::Value, var: VarId) -> Option<S::Value> {
        self.spend(1);
        self.values.captured(function, var)
    }

    fn source<'a>(&'a self, function: &S::Value) -> Option<&'a Tree> {
        self.values.source(function)
    }
}
