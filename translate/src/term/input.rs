//! Data from outside as expressions.

use netknit_rules::Number;

use super::constructor::Constructors;
use super::{Constructor, ConstructorId, Expr, ExprId, Notation, Tree, is_capitalised};
use crate::data::{Form, Input, Piece};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

type Made<T> = Result<T, Box<Diagnostic>>;

impl Tree {
    /// Puts `let` for an input around a program whose names are not yet resolved.
    pub(super) fn bind_input(&mut self, input: &Input, named: &mut Constructors) -> Made<()> {
        let value = self.literal(input, named)?;
        let binding = Expr::Let(self.add_var(&input.name), value, self.root);
        self.root = self.add(binding, input.span);
        Ok(())
    }

    pub(super) fn literal(&mut self, input: &Input, named: &mut Constructors) -> Made<ExprId> {
        let constructors = self.constructors_of(input, named)?;
        input.fold(|piece| {
            let expr = match piece {
                Piece::Number(Number::Int(n)) => Expr::Int(n),
                Piece::Number(Number::Float(x)) => Expr::Float(x),
                Piece::Str(text) => Expr::String(text.into()),
                Piece::Array(elements) => Expr::Array(elements.into()),
                Piece::Form(form, fields) => Expr::Construct(constructors[form], fields.into()),
            };
            Ok(self.add(expr, input.span))
        })
    }

    /// The constructor of each form of an input. New ones are added.
    pub(super) fn constructors_of(
        &mut self,
        input: &Input,
        named: &mut Constructors,
    ) -> Made<Vec<ConstructorId>> {
        self.has_sequences |= input.has_sequences();
        let constructor = |(form, span): &(Form, Span)| match *form {
            Form::Bool(truth) => Ok(ConstructorId::boolean(truth)),
            Form::Nil => Ok(ConstructorId::NIL),
            Form::Cons => Ok(ConstructorId::CONS),
            Form::Tuple(arity) => Ok(self.tuple(arity as u32)),
            Form::Record(ref labels) => Ok(self.record(labels)),
            Form::Agent(ref name, arity) => self.named(name, arity, *span, named),
        };
        input.forms().iter().map(constructor).collect()
    }

    /// Data fixes the arity of a constructor, as a pattern does.
    fn named(
        &mut self,
        name: &str,
        arity: usize,
        span: Span,
        named: &mut Constructors,
    ) -> Made<ConstructorId> {
        if !is_capitalised(name) {
            let error = Diagnostic::error(format!("{:?} cannot be the name of a constructor", shorten(name)));
            let error = error.at(span).note("such a name starts with a capital letter");
            return Err(error.help("`--data` reads a string as text").into());
        }
        let name = self.intern(name);
        let new = Constructor { notation: Notation::Named(name), arity: arity as u32, open: false };
        let (id, first) = *named.entry(name).or_insert_with(|| (self.add_constructor(new), span));
        if self[id].arity as usize == arity {
            Ok(id)
        } else {
            Err(self.arity_clash(id, arity, span, first).into())
        }
    }

    pub(super) fn tuple(&mut self, arity: u32) -> ConstructorId {
        let wanted = Constructor { notation: Notation::Tuple, arity, open: false };
        let known = self.constructors().find(|(_, found)| **found == wanted).map(|(id, _)| id);
        known.unwrap_or_else(|| self.add_constructor(wanted))
    }
}
