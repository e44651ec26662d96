//! `type` declarations.

use super::{Parsed, Parser};
use crate::source::Span;
use crate::term::declaration::{Body, Declaration, Form, TypeExpr, TypeId, Variant};
use crate::term::lexer::Token;
use crate::term::{Label, NameId, is_capitalised};

/// A type that waits for its next part.
enum Frame {
    Arguments(NameId, Span, Vec<TypeId>),
    Result(TypeId, Span),
    Tuple(Span, Vec<TypeId>),
    Record(Span, Vec<(Label, Span)>, Vec<TypeId>),
}

impl Parser<'_> {
    /// `type` is no keyword, but no expression starts with names and `=`.
    pub(super) fn at_declaration(&self) -> bool {
        let mut ahead = self.lexer.clone();
        let mut tokens = std::iter::repeat_with(|| ahead.next().0);
        self.at_word("type")
            && tokens.next() == Some(Token::Name)
            && tokens.find(|&token| token != Token::Name) == Some(Token::Equals)
    }

    pub(super) fn declarations(&mut self) -> Parsed<()> {
        self.advance();
        loop {
            let (span, name) = (self.span, self.type_name()?);
            let (mut params, first) = (vec![], self.tree.type_exprs.len());
            while !self.eat(Token::Equals) {
                params.push(self.type_name()?);
            }
            let body = match self.eat(Token::Bar) || self.at_constructor() {
                true => Body::Variants(self.variants()?),
                false => Body::Alias(self.type_expr(false)?),
            };
            let exprs = first..self.tree.type_exprs.len();
            self.tree.declarations.push(Declaration { name, span, params, body, exprs });
            if !self.eat(Token::And) {
                return self.end_of_item("the end of the declaration");
            }
        }
    }

    fn at_constructor(&self) -> bool {
        self.token == Token::Name && is_capitalised(self.lexer.text(self.span))
    }

    fn type_name(&mut self) -> Parsed<NameId> {
        if self.token != Token::Name || self.at_constructor() {
            return Err(self.unexpected("a name that starts with a small letter").into());
        }
        let text = self.take_text();
        Ok(self.tree.intern(text))
    }

    fn variants(&mut self) -> Parsed<Vec<Variant>> {
        let mut variants = vec![];
        loop {
            if !self.at_constructor() {
                return Err(self.unexpected("a constructor").into());
            }
            let ((text, span), mut fields) = (self.take_name(), vec![]);
            if self.at_word("of") {
                let help = "the fields follow the constructor, as in `Node tree int tree`";
                return Err(self.unexpected("the type of a field").help(help).into());
            }
            while self.at_type_atom() {
                fields.push(self.type_expr(true)?);
            }
            let name = self.tree.intern(text);
            variants.push(Variant { constructor: self.constructor(name, fields.len(), span), span, fields });
            if !self.eat(Token::Bar) {
                return Ok(variants);
            }
        }
    }

    fn at_type_atom(&self) -> bool {
        matches!(self.token, Token::Name | Token::Open | Token::OpenBrace) && !self.at_margin()
    }

    fn add_type(&mut self, form: Form, parts: Vec<TypeId>, span: Span) -> TypeId {
        self.tree.type_exprs.push(TypeExpr { form, parts, span });
        self.tree.type_exprs.len() - 1
    }

    /// A whole type, or with `atom` only one that could be a field.
    fn type_expr(&mut self, atom: bool) -> Parsed<TypeId> {
        let mut frames = vec![];
        loop {
            let is_atom = frames.last().map_or(atom, |frame| matches!(frame, Frame::Arguments(..)));
            let Some(mut done) = self.start_type(&mut frames, is_atom)? else { continue };
            loop {
                if let Some(Frame::Arguments(name, span, parts)) = frames.last_mut() {
                    parts.push(done);
                    if self.at_type_atom() {
                        break;
                    }
                    done = self.add_type(Form::Name(*name), std::mem::take(parts), *span);
                    frames.pop();
                }
                if self.token == Token::Arrow && !(atom && frames.is_empty()) {
                    frames.push(Frame::Result(done, self.advance()));
                    break;
                }
                done = match frames.pop() {
                    Some(Frame::Result(from, span)) => self.add_type(Form::Function, vec![from, done], span),
                    Some(Frame::Tuple(span, mut parts)) => {
                        parts.push(done);
                        if self.eat(Token::Comma) {
                            frames.push(Frame::Tuple(span, parts));
                            break;
                        }
                        self.close(Token::Close, span)?;
                        if parts.len() == 1 { done } else { self.add_type(Form::Tuple, parts, span) }
                    }
                    Some(Frame::Record(span, mut labels, mut parts)) => {
                        parts.push(done);
                        if self.eat(Token::Comma) {
                            labels.push(self.typed_label()?);
                            frames.push(Frame::Record(span, labels, parts));
                            break;
                        }
                        self.close(Token::CloseBrace, span)?;
                        self.check_labels(&labels);
                        let labels = labels.into_iter().map(|(label, _)| label).collect();
                        self.add_type(Form::Record(labels), parts, span)
                    }
                    Some(Frame::Arguments(..)) | None => return Ok(done),
                };
            }
        }
    }

    fn typed_label(&mut self) -> Parsed<(Label, Span)> {
        let label = self.label()?;
        self.expect(Token::Colon, "`:` and the type of the field")?;
        Ok(label)
    }

    /// Reads a type without parts, or opens a frame.
    fn start_type(&mut self, frames: &mut Vec<Frame>, is_atom: bool) -> Parsed<Option<TypeId>> {
        let span = self.span;
        let frame = if self.eat(Token::Open) {
            if self.eat(Token::Close) {
                return Ok(Some(self.add_type(Form::Tuple, vec![], span)));
            }
            Frame::Tuple(span, vec![])
        } else if self.eat(Token::OpenBrace) {
            Frame::Record(span, vec![self.typed_label()?], vec![])
        } else if self.token == Token::Name && !self.at_constructor() {
            let name = self.type_name()?;
            if is_atom || !self.at_type_atom() {
                return Ok(Some(self.add_type(Form::Name(name), vec![], span)));
            }
            Frame::Arguments(name, span, vec![])
        } else {
            return Err(self.unexpected("a type, such as `int` or `(list a)`").into());
        };
        frames.push(frame);
        Ok(None)
    }
}
