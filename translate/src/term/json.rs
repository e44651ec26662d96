//! Results as plain data.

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

impl Tree {
    /// A value of this program, as text or as data.
    pub fn print_as<S: Values>(
        &self,
        values: &S,
        value: S::Value,
        format: Format,
    ) -> Result<Printed, Failure> {
        let refusal = match format {
            Format::Raw if let Shape::String(text) = values.shape(&value) => {
                return Ok(Printed::Data(text.into()));
            }
            Format::Source | Format::Raw => return Ok(Printed::Text(self.print(values, value))),
            Format::Json => "a function or code cannot be written as JSON",
            Format::Value => "a function or code is no plain value: ask for the result as text",
        };
        let shape = |value| match values.numbers(&value) {
            Some(flat) => Ok(data::Shape::Numbers(flat)),
            None => self.data_shape(values, values.shape(&value), refusal),
        };
        Value::unfold(value, shape).map(Printed::Data)
    }

    fn data_shape<S: Values>(
        &self,
        values: &S,
        mut shape: Shape<S::Value>,
        refusal: &str,
    ) -> Result<data::Shape<'_, S::Value>, Failure> {
        let refusal = || Failure::runtime(Diagnostic::error(refusal));
        // What a constructor was applied to at run time, from the last.
        let mut more = vec![];
        loop {
            let (constructor, mut fields) = match shape {
                Shape::Number(number) => return Ok(data::Shape::Number(number)),
                Shape::String(text) => return Ok(data::Shape::Str(text.into())),
                Shape::Array(elements) => return Ok(data::Shape::Array(elements)),
                Shape::Data(constructor, fields) => (constructor, fields),
                _ => return Err(refusal()),
            };
            return Ok(match self[constructor].notation {
                Notation::Boolean(truth) => data::Shape::Bool(truth),
                Notation::Nil => data::Shape::Nil,
                Notation::Cons => data::Shape::Cons(fields.swap_remove(0), fields.swap_remove(0)),
                Notation::Tuple => data::Shape::Tuple(fields),
                Notation::Named(name) => {
                    fields.extend(more.into_iter().rev());
                    data::Shape::Agent(self.name(name), fields)
                }
                Notation::Applied => {
                    more.extend(fields.pop());
                    shape = values.shape(&fields[0]);
                    continue;
                }
                Notation::Record => data::Shape::Record(self.labels(constructor), fields),
                Notation::Hidden(_) => return Err(refusal()),
            });
        }
    }
}
