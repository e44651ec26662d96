//! Patterns.

use netknit_rules::Binary;

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::{Constructor, ConstructorId, NameId, Notation, Pattern, PatternId, is_capitalised};

/// A pattern that waits for its next part.
enum Frame {
    Fields(NameId, Span, Vec<PatternId>),
    Tail(PatternId, Span),
    /// In brackets, up to this closing token.
    Items(Token, Span, Vec<PatternId>),
}

impl Parser<'_> {
    /// A whole pattern, or with `atom` only one that could be a parameter.
    pub(super) fn pattern(&mut self, atom: bool) -> Parsed<PatternId> {
        let mut frames = vec![];
        loop {
            let Some(mut done) = self.start_pattern(&mut frames)? else { continue };
            loop {
                if let Some(Frame::Fields(name, span, fields)) = frames.last_mut() {
                    fields.push(done);
                    if self.at_pattern_atom() {
                        break;
                    }
                    done = self.named_pattern(*name, *span, std::mem::take(fields));
                    frames.pop();
                }
                if self.token == Token::Cons && !(atom && frames.is_empty()) {
                    frames.push(Frame::Tail(done, self.advance()));
                    break;
                }
                match frames.pop() {
                    Some(Frame::Tail(head, span)) => done = self.cons_pattern(head, done, span),
                    Some(Frame::Items(close, span, mut items)) => {
                        items.push(done);
                        if self.eat(Token::Comma) {
                            frames.push(Frame::Items(close, span, items));
                            break;
                        }
                        self.close(close, span)?;
                        done = self.items_pattern(close, span, items);
                    }
                    Some(Frame::Fields(..)) | None => return Ok(done),
                }
            }
        }
    }

    fn at_pattern_atom(&self) -> bool {
        matches!(self.token, Token::Name | Token::Int(_) | Token::Boolean(_) | Token::Open | Token::OpenList)
    }

    /// Reads a pattern without parts, or opens a frame.
    fn start_pattern(&mut self, frames: &mut Vec<Frame>) -> Parsed<Option<PatternId>> {
        let span = self.span;
        let negative = matches!(self.token, Token::Operator(Binary::Sub, _));
        if negative {
            self.advance();
        }
        let pattern = match self.token {
            Token::Int(n) => {
                let span = span.to(self.advance());
                Pattern::Int(self.integer(n, negative, span))
            }
            Token::Float(_) => {
                let error = Diagnostic::error("a float cannot be a pattern").at(self.span);
                return Err(error.help("compare it with `==`").into());
            }
            _ if negative => return Err(self.unexpected("an integer").into()),
            Token::Boolean(value) => {
                self.advance();
                Pattern::Construct(ConstructorId::boolean(value), [].into())
            }
            Token::Name => {
                let text = self.take_text();
                if is_capitalised(text) {
                    let name = self.tree.intern(text);
                    if self.at_pattern_atom() && !matches!(frames.last(), Some(Frame::Fields(..))) {
                        frames.push(Frame::Fields(name, span, vec![]));
                        return Ok(None);
                    }
                    return Ok(Some(self.named_pattern(name, span, vec![])));
                }
                Pattern::Var(self.tree.add_var(text))
            }
            Token::Open | Token::OpenList => {
                let close = self.open();
                if self.eat(close) {
                    return Ok(Some(self.items_pattern(close, span, vec![])));
                }
                frames.push(Frame::Items(close, span, vec![]));
                return Ok(None);
            }
            _ => return Err(self.unexpected("a pattern").into()),
        };
        Ok(Some(self.tree.add_pattern(pattern, span)))
    }

    fn cons_pattern(&mut self, head: PatternId, tail: PatternId, span: Span) -> PatternId {
        self.tree.add_pattern(Pattern::Construct(ConstructorId::CONS, [head, tail].into()), span)
    }

    fn items_pattern(&mut self, close: Token, span: Span, items: Vec<PatternId>) -> PatternId {
        if close == Token::CloseList {
            let nil = self.tree.add_pattern(Pattern::Construct(ConstructorId::NIL, [].into()), span);
            return items.into_iter().rfold(nil, |tail, head| self.cons_pattern(head, tail, span));
        }
        if let [only] = items[..] {
            return only;
        }
        let tuple = self.tuple(items.len());
        self.tree.add_pattern(Pattern::Construct(tuple, items.into()), span)
    }

    fn named_pattern(&mut self, name: NameId, span: Span, fields: Vec<PatternId>) -> PatternId {
        let new = Constructor { notation: Notation::Named(name), arity: fields.len() as u32, open: false };
        let (id, first) = *self.named.entry(name).or_insert_with(|| (self.tree.add_constructor(new), span));
        if self.tree[id].arity as usize != fields.len() {
            self.errors.push(self.tree.arity_clash(id, fields.len(), span, first));
        }
        self.tree.add_pattern(Pattern::Construct(id, fields.into()), span)
    }
}
