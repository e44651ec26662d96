//! Patterns.

use netknit_rules::Binary;

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::{ConstructorId, Label, NameId, Pattern, PatternId, VarId, is_capitalised};

/// A pattern that waits for its next part.
enum Frame {
    Fields(NameId, Span, Vec<PatternId>),
    Tail(PatternId, Span),
    Alternatives(Vec<PatternId>),
    Record(Span, Vec<(Label, Span)>, Vec<PatternId>),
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
                let is_tail = matches!(frames.last(), Some(Frame::Tail(..)));
                if !(is_tail || (atom && frames.is_empty())) && self.eat(Token::Bar) {
                    match frames.last_mut() {
                        Some(Frame::Alternatives(earlier)) => earlier.push(done),
                        _ => frames.push(Frame::Alternatives(vec![done])),
                    }
                    break;
                }
                match frames.pop() {
                    Some(Frame::Alternatives(mut all)) => {
                        all.push(done);
                        done = self.alternatives(&all);
                    }
                    Some(Frame::Record(span, labels, mut fields)) => {
                        fields.push(done);
                        match self.record_pattern(span, labels, fields, &mut frames)? {
                            Some(whole) => done = whole,
                            None => break,
                        }
                    }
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
            || matches!(self.token, Token::String | Token::OpenBrace)
    }

    /// Reads fields up to the closing brace, or up to one that has a pattern of its own.
    fn record_pattern(
        &mut self,
        span: Span,
        mut labels: Vec<(Label, Span)>,
        mut fields: Vec<PatternId>,
        frames: &mut Vec<Frame>,
    ) -> Parsed<Option<PatternId>> {
        while if labels.is_empty() { self.token != Token::CloseBrace } else { self.eat(Token::Comma) } {
            let (is_name, (label, at)) = (self.token == Token::Name, self.label()?);
            labels.push((label.clone(), at));
            if self.token == Token::Equals || !is_name {
                self.expect(Token::Equals, "`=`")?;
                frames.push(Frame::Record(span, labels, fields));
                return Ok(None);
            }
            self.tree.outline.puns.push(at);
            let var = self.tree.add_binder(&label, at);
            fields.push(self.tree.add_pattern(Pattern::Var(var), at));
        }
        self.close(Token::CloseBrace, span)?;
        self.check_labels(&labels);
        let fields = labels.into_iter().map(|(label, _)| label).zip(fields).collect();
        Ok(Some(self.tree.add_pattern(Pattern::Record(fields), span)))
    }

    fn alternatives(&mut self, all: &[PatternId]) -> PatternId {
        let tree = &*self.tree;
        let name = |var: &VarId| tree.var_name(*var);
        let sorted = |&pattern: &PatternId| {
            let mut vars = tree.pattern_vars(pattern);
            vars.retain(|var| name(var) != "_");
            vars.sort_by_key(name);
            (pattern, Box::<[_]>::from(vars))
        };
        let alternatives: Box<[_]> = all.iter().map(sorted).collect();
        let lacking = |(_, vars): &(_, Box<[VarId]>), (other, others): &(PatternId, Box<[VarId]>)| {
            let var = vars.iter().find(|var| others.binary_search_by_key(&name(var), name).is_err())?;
            let error = Diagnostic::error(format!("`{}` is not bound in every alternative", name(var)));
            Some(error.at(tree.var_span(*var)).label(tree.patterns[other.index()].1, "this one lacks it"))
        };
        let first = &alternatives[0];
        self.errors.extend(alternatives.iter().find_map(|one| {
            let twice = tree.repeated_name(one.1.iter().copied());
            twice.or_else(|| lacking(first, one)).or_else(|| lacking(one, first))
        }));
        let bound: Vec<_> = first.1.iter().map(|var| (name(var).to_owned(), tree.var_span(*var))).collect();
        let bound = bound.iter().map(|(name, span)| self.tree.add_binder(name, *span)).collect();
        self.tree.add_pattern(Pattern::Or(bound, alternatives), self.tree.patterns[all[0].index()].1)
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
            Token::String => {
                self.advance();
                self.tree.has_sequences = true;
                Pattern::String(self.lexer.string(span).into())
            }
            Token::OpenBrace => {
                self.advance();
                return self.record_pattern(span, vec![], vec![], frames);
            }
            Token::Name => {
                let (text, span) = self.take_name();
                if is_capitalised(text) {
                    let name = self.tree.intern(text);
                    if self.at_pattern_atom() && !matches!(frames.last(), Some(Frame::Fields(..))) {
                        frames.push(Frame::Fields(name, span, vec![]));
                        return Ok(None);
                    }
                    return Ok(Some(self.named_pattern(name, span, vec![])));
                }
                Pattern::Var(self.tree.add_binder(text, span))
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
        let id = self.constructor(name, fields.len(), span);
        self.tree.add_pattern(Pattern::Construct(id, fields.into()), span)
    }
}
