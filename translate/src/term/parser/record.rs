//! What starts with a brace: records, their updates, and provisional constants.

use netknit_rules::Binary;
use rustc_hash::FxHashMap;

use super::expr::Frame;
use super::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::{Expr, ExprId, Label};

/// The fields of a record, as far as they have been read.
pub(super) struct Fields {
    opening: Span,
    /// What comes before `with`.
    base: Option<ExprId>,
    labels: Vec<(Label, Span)>,
    values: Vec<ExprId>,
}

impl Parser<'_> {
    pub(super) fn brace(&mut self) -> Parsed<Option<ExprId>> {
        let opening = self.advance();
        match (self.token, self.peek()) {
            (Token::Int(_) | Token::Float(_) | Token::Operator(Binary::Sub, _), _) => {
                self.provisional(opening).map(Some)
            }
            (Token::CloseBrace, _) => {
                self.end_record(Fields { opening, base: None, labels: vec![], values: vec![] })
            }
            (
                Token::Name | Token::String,
                Token::Equals | Token::Comma | Token::CloseBrace | Token::Colon,
            ) => self.first_field(opening, None),
            _ => self.wait(Frame::Base(opening)),
        }
    }

    pub(super) fn first_field(&mut self, opening: Span, base: Option<ExprId>) -> Parsed<Option<ExprId>> {
        self.field(Box::new(Fields { opening, base, labels: vec![], values: vec![] }))
    }

    /// `{x}` stands for `{x = x}`.
    fn field(&mut self, mut fields: Box<Fields>) -> Parsed<Option<ExprId>> {
        let is_pun = self.token == Token::Name && matches!(self.peek(), Token::Comma | Token::CloseBrace);
        let (label, span) = self.label()?;
        let value = is_pun.then(|| self.free(&label, span));
        self.tree.outline.puns.extend(is_pun.then_some(span));
        if !is_pun && !self.eat(Token::Equals) {
            return Err(self.unexpected("`=`").help("a record is written `{x = 1, y = 2}`").into());
        }
        fields.labels.push((label, span));
        self.frames.push(Frame::Field(fields));
        Ok(value)
    }

    pub(super) fn end_field(&mut self, mut fields: Box<Fields>, value: ExprId) -> Parsed<Option<ExprId>> {
        fields.values.push(value);
        if self.eat(Token::Comma) { self.field(fields) } else { self.end_record(*fields) }
    }

    fn end_record(&mut self, Fields { opening, base, labels, values }: Fields) -> Parsed<Option<ExprId>> {
        self.close(Token::CloseBrace, opening)?;
        self.check_labels(&labels);
        let mut fields: Vec<_> = labels.into_iter().map(|(label, _)| label).zip(values).collect();
        let expr = match base {
            Some(base) => Expr::Update(base, fields.into()),
            None => {
                fields.sort();
                fields.dedup_by(|a, b| a.0 == b.0);
                let (labels, values): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
                Expr::Construct(self.tree.record(&labels), values.into())
            }
        };
        Ok(Some(self.tree.add(expr, opening)))
    }

    /// The name of a field. Data can have any, so it may be in quotes.
    pub(super) fn label(&mut self) -> Parsed<(Label, Span)> {
        let label = match self.token {
            Token::Name => self.lexer.text(self.span).into(),
            Token::String => self.lexer.string(self.span).into(),
            _ => return Err(self.unexpected("the name of a field").into()),
        };
        Ok((label, self.advance()))
    }

    pub(super) fn check_labels(&mut self, labels: &[(Label, Span)]) {
        let mut seen = FxHashMap::default();
        self.errors.extend(labels.iter().find_map(|(label, span)| {
            let first = seen.insert(label, *span)?;
            let error = Diagnostic::error(format!("the field `{}` is named twice", shorten(label)));
            Some(error.at(*span).label(first, "first named here"))
        }));
    }

    fn provisional(&mut self, opening: Span) -> Parsed<ExprId> {
        let minus = matches!(self.token, Token::Operator(Binary::Sub, _)).then(|| self.advance());
        let help = "a provisional constant is one number in braces, as in `{1.0}`";
        let value = match self.token {
            Token::Int(n) => self.lexer.text(self.span).parse().unwrap_or(n as f64),
            Token::Float(x) => x,
            _ => return Err(self.unexpected("a number").help(help).into()),
        };
        let value = self.float(value, minus);
        self.advance();
        if self.token != Token::CloseBrace {
            return Err(self.unclosed("`}`", opening).help(help).into());
        }
        let span = opening.to(self.advance());
        Ok(self.tree.add(Expr::Provisional(value), span))
    }
}
