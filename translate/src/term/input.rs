//! Data from outside as expressions.

use netknit_rules::Number;

use super::parser::Constructors;
use super::{Constructor, ConstructorId, Expr, ExprId, Notation, Tree, is_capitalised};
use crate::data::{self, Input, Piece};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

type Made<T> = Result<T, Box<Diagnostic>>;

impl Tree {
    /// Puts `let` for an input around a program whose names are not yet resolved.
    pub(super) fn bind_input(&mut self, input: &Input, named: &mut Constructors) -> Made<()> {
        let value = input.fold(|piece| self.literal(piece, input.span, named))?;
        let binding = Expr::Let(self.add_var(&input.name), value, self.root);
        self.root = self.add(binding, input.span);
        Ok(())
    }

    fn literal(&mut self, piece: Piece<ExprId>, span: Span, named: &mut Constructors) -> Made<ExprId> {
        let expr = match piece {
            Piece::Number(Number::Int(n)) => Expr::Int(n),
            Piece::Number(Number::Float(x)) => Expr::Float(x),
            Piece::Bool(truth) => Expr::Construct(ConstructorId::boolean(truth), [].into()),
            Piece::Tuple(members) => Expr::Construct(self.tuple(members.len() as u32), members.into()),
            Piece::Agent(kind, fields) => Expr::Construct(self.named(kind, named)?, fields.into()),
            Piece::List(elements) => {
                let nil = Expr::Construct(ConstructorId::NIL, [].into());
                elements.into_iter().rfold(nil, |tail, head| {
                    Expr::Construct(ConstructorId::CONS, [head, self.add(tail, span)].into())
                })
            }
        };
        Ok(self.add(expr, span))
    }

    /// Data fixes the arity of a constructor, as a pattern does.
    pub(super) fn named(&mut self, kind: data::Constructor, named: &mut Constructors) -> Made<ConstructorId> {
        if !is_capitalised(kind.name) {
            let error =
                Diagnostic::error(format!("{:?} cannot be the name of a constructor", shorten(kind.name)));
            return Err(error.at(kind.span).note("such a name starts with a capital letter").into());
        }
        let name = self.intern(kind.name);
        let new = Constructor { notation: Notation::Named(name), arity: kind.arity as u32, open: false };
        let (id, first) = *named.entry(name).or_insert_with(|| (self.add_constructor(new), kind.span));
        if self[id].arity as usize == kind.arity {
            Ok(id)
        } else {
            Err(self.arity_clash(id, kind.arity, kind.span, first).into())
        }
    }

    pub(super) fn tuple(&mut self, arity: u32) -> ConstructorId {
        let wanted = Constructor { notation: Notation::Tuple, arity, open: false };
        let known = self.constructors().find(|(_, found)| **found == wanted).map(|(id, _)| id);
        known.unwrap_or_else(|| self.add_constructor(wanted))
    }
}
