//! Results as plain data.

use netknit_rules::machine::Limits;

use super::bounded::Bounded;
use super::{Format, Notation, Shape, Tree, Values};
use crate::data::{self, Value};
use crate::diagnostic::{Diagnostic, Failure};

/// A result that has left its net.
#[derive(Debug, Clone, PartialEq)]
pub enum Printed {
    /// A program that gives it, on one line.
    Text(String),
    /// Plain data.
    Data(Value),
}

impl std::fmt::Display for Printed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Data(value) => value.fmt(f),
        }
    }
}

/// What is still to be read of a result. A map or a set is given as the list that `to_list` gives.
enum Part<V> {
    Value(V),
    Entry(Box<[V; 2]>),
    /// The rest of such a list, from its end.
    Items(Box<Items<V>>),
}

struct Items<V>(Vec<Part<V>>);

impl<V> Items<V> {
    fn shape<'a>(mut self: Box<Self>) -> data::Shape<'a, Part<V>> {
        self.0.pop().map_or(data::Shape::Nil, |first| data::Shape::Cons(first, Part::Items(self)))
    }
}

fn parts<V>(values: impl IntoIterator<Item = V>) -> Vec<Part<V>> {
    values.into_iter().map(Part::Value).collect()
}

impl Tree {
    /// A value of this program, as text or as data. Reading it keeps to the limits on time and memory.
    pub fn print_as<S: Values>(
        &self,
        values: &S,
        value: S::Value,
        format: Format,
        limits: Limits,
    ) -> Result<Printed, Failure> {
        let values = Bounded::new(values, limits);
        let printed = self.read(&values, value, format);
        values.met.get().map_or(printed, |limit| Err(Failure::Limit(limit)))
    }

    fn read<S: Values>(&self, values: &S, value: S::Value, format: Format) -> Result<Printed, Failure> {
        let refusal = match format {
            Format::Raw if let Shape::String(text) = values.shape(&value) => {
                return Ok(Printed::Data(text.into()));
            }
            Format::Source | Format::Raw => return Ok(Printed::Text(self.print(values, value))),
            Format::Json => "a function or code cannot be written as JSON",
            Format::Value => "a function or code is no plain value: ask for the result as text",
        };
        let shape = |part| match part {
            Part::Value(value) if let Some(flat) = values.numbers(&value) => Ok(data::Shape::Numbers(flat)),
            Part::Value(value) => self.data_shape(values, &value, refusal),
            Part::Entry(entry) => Ok(data::Shape::Tuple(parts(*entry))),
            Part::Items(items) => Ok(items.shape()),
        };
        Value::unfold(Part::Value(value), shape).map(Printed::Data)
    }

    fn data_shape<S: Values>(
        &self,
        values: &S,
        value: &S::Value,
        refusal: &str,
    ) -> Result<data::Shape<'_, Part<S::Value>>, Failure> {
        let refusal = || Failure::runtime(Diagnostic::error(refusal));
        let mut shape = values.shape(value);
        if let Shape::Data(constructor, _) = shape
            && let Some(collection) = self.collection(values, value, constructor)
        {
            let item = |[key, value]: [_; 2]| {
                if collection.is_set { Part::Value(key) } else { Part::Entry([key, value].into()) }
            };
            return Ok(Box::new(Items(collection.entries.into_iter().rev().map(item).collect())).shape());
        }
        // What a constructor was applied to at run time, from the last.
        let mut more = vec![];
        loop {
            let (constructor, mut fields) = match shape {
                Shape::Number(number) => return Ok(data::Shape::Number(number)),
                Shape::String(text) => return Ok(data::Shape::Str(text.into())),
                Shape::Array(elements) => return Ok(data::Shape::Array(parts(elements))),
                Shape::Data(constructor, fields) => (constructor, fields),
                _ => return Err(refusal()),
            };
            return Ok(match self[constructor].notation {
                Notation::Boolean(truth) => data::Shape::Bool(truth),
                Notation::Nil => data::Shape::Nil,
                Notation::Cons => {
                    data::Shape::Cons(Part::Value(fields.swap_remove(0)), Part::Value(fields.swap_remove(0)))
                }
                Notation::Tuple => data::Shape::Tuple(parts(fields)),
                Notation::Named(name) => {
                    fields.extend(more.into_iter().rev());
                    data::Shape::Agent(self.name(name), parts(fields))
                }
                Notation::Applied => {
                    more.extend(fields.pop());
                    shape = values.shape(&fields[0]);
                    continue;
                }
                Notation::Record => data::Shape::Record(self.labels(constructor), parts(fields)),
                Notation::Hidden(_) => return Err(refusal()),
            });
        }
    }
}
