//! Values as JSON.

use super::{Format, Notation, Shape, Tree, Values};
use crate::data::{self, Value};
use crate::diagnostic::{Diagnostic, Failure};

impl Tree {
    /// A value of this program, on one line.
    pub fn print_as<S: Values>(
        &self,
        values: &S,
        value: S::Value,
        format: Format,
    ) -> Result<String, Failure> {
        if format == Format::Source {
            return Ok(self.print(values, value));
        }
        let mut json = vec![];
        Value::unfold(value, |value| self.data_shape(values, values.shape(&value)))?.write_json(&mut json)?;
        Ok(String::from_utf8_lossy(json.trim_ascii_end()).into())
    }

    fn data_shape<S: Values>(
        &self,
        values: &S,
        mut shape: Shape<S::Value>,
    ) -> Result<data::Shape<'_, S::Value>, Failure> {
        let refusal = || Failure::runtime(Diagnostic::error("a function or code cannot be written as JSON"));
        // What a constructor was applied to at run time, from the last.
        let mut more = vec![];
        loop {
            let (constructor, mut fields) = match shape {
                Shape::Number(number) => return Ok(data::Shape::Number(number)),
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
                Notation::Hidden(_) => return Err(refusal()),
            });
        }
    }
}
