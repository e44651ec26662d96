//! Data from outside as expressions, and values as JSON.

use netknit_runtime::rules::Number;

use super::{ConstructorId, Expr, ExprId, Format, Notation, Shape, Tree, Values, is_capitalised};
use crate::data::{self, Data, Input, Piece};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::source::Span;

impl Tree {
    /// Puts `let` for an input around a program whose names are not yet resolved.
    pub(super) fn bind_input(&mut self, input: &Input) -> Result<(), Box<Diagnostic>> {
        let value = input.data.fold(|piece| self.literal(piece))?;
        let binding = Expr::Let(self.add_var(&input.name), value, self.root);
        self.root = self.add(binding, Span::default());
        Ok(())
    }

    fn literal(&mut self, piece: Piece<ExprId>) -> Result<ExprId, Box<Diagnostic>> {
        let (mut span, empty) = (Span::default(), Box::default);
        let expr = match piece {
            Piece::Number(Number::Int(n)) => Expr::Int(n),
            Piece::Number(Number::Float(x)) => Expr::Float(x),
            Piece::Bool(truth) => Expr::Construct(ConstructorId::boolean(truth), empty()),
            Piece::Tuple(members) => Expr::Construct(self.tuple(members.len() as u32), members.into()),
            Piece::List(elements) => {
                elements.into_iter().rfold(Expr::Construct(ConstructorId::NIL, empty()), |tail, head| {
                    Expr::Construct(ConstructorId::CONS, [head, self.add(tail, span)].into())
                })
            }
            Piece::Agent(kind, _) if !is_capitalised(&kind.name) => {
                let error = Diagnostic::error(format!(
                    "{:?} cannot be the name of a constructor",
                    shorten(&kind.name)
                ));
                return Err(error.at(kind.span).note("such a name starts with a capital letter").into());
            }
            Piece::Agent(kind, fields) => {
                span = kind.span;
                self.impurity.get_or_insert(span);
                let head = Expr::Free(self.intern(&kind.name));
                fields.into_iter().fold(head, |function, field| Expr::Apply(self.add(function, span), field))
            }
        };
        Ok(self.add(expr, span))
    }

    fn tuple(&mut self, arity: u32) -> ConstructorId {
        let wanted = super::Constructor { notation: Notation::Tuple, arity, open: false };
        let known = self.constructors().find(|(_, found)| **found == wanted).map(|(id, _)| id);
        known.unwrap_or_else(|| self.add_constructor(wanted))
    }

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
        Data::unfold(value, |value| self.data_shape(values, values.shape(&value)))?.write_json(&mut json)?;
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
