//! Expressions, by operator precedence over a stack of frames.

use netknit_rules::{Binary, Unary};

use super::binding::Bindings;
use super::record::Fields;
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::primitive::level;
use crate::term::{ConstructorId, Expr, ExprId, PatternId, Primitive};

/// The greatest sum of the Church numerals in one program. Each is written out in full.
const MAX_CHURCH: u64 = 1 << 25;

/// An expression that waits for its next part. A span is that of its keyword or operator.
pub(super) enum Frame {
    Argument(ExprId),
    Negate(Span),
    /// After `.~` or `.!`.
    Prefix(Token, Span),
    Code(Span),
    Right(ExprId, Token, Span),
    /// In brackets, up to this closing token.
    Items(Token, Span, Vec<ExprId>),
    Body(Span, Vec<PatternId>),
    /// The value of the last of the bindings of a `let`.
    Value(Box<Bindings>),
    In(Box<Bindings>),
    Condition(Span),
    Then(Span, ExprId),
    Else(Span, ExprId, ExprId),
    Subject(Span),
    Guard(Box<Arms>, PatternId, Span),
    /// With its guard.
    Arm(Box<Arms>, PatternId, Option<(ExprId, Span)>),
    /// The record before `with`.
    Base(Span),
    Field(Box<Fields>),
}

pub(super) struct Arms {
    span: Span,
    subject: ExprId,
    done: Vec<(PatternId, ExprId)>,
}

pub(super) fn precedence(token: Token) -> Option<u8> {
    match token {
        Token::Operator(_, level) => Some(level),
        Token::Cons | Token::Append => Some(level::CONS),
        Token::Pipe => Some(level::PIPE),
        Token::AndAlso => Some(level::AND),
        Token::OrElse => Some(level::OR),
        _ => None,
    }
}

impl Parser<'_> {
    /// Reads an expression without parts, or opens a frame.
    pub(super) fn start(&mut self) -> Parsed<Option<ExprId>> {
        let span = self.span;
        let frame = match self.token {
            Token::Name => {
                let (name, span) = self.take_name();
                return Ok(Some(self.free(name, span)));
            }
            Token::Int(_) | Token::Float(_) | Token::String | Token::Boolean(_) | Token::Church(_) => {
                return Ok(Some(self.leaf(None)));
            }
            Token::Operator(Binary::Sub, _) => {
                self.advance();
                if matches!(self.token, Token::Int(_) | Token::Float(_)) {
                    return Ok(Some(self.leaf(Some(span))));
                }
                Frame::Negate(span)
            }
            Token::Open | Token::OpenList | Token::OpenArray => {
                let close = self.open();
                if close == Token::Close && precedence(self.token).is_some() && self.peek() == close {
                    return Ok(Some(self.operator_function()));
                }
                if self.eat(close) {
                    return Ok(Some(self.items(close, span, vec![])));
                }
                Frame::Items(close, span, vec![])
            }
            Token::Lambda => {
                self.advance();
                let mut params = vec![];
                self.params(&mut params)?;
                if params.is_empty() {
                    return Err(self.unexpected("a parameter").into());
                }
                if !self.eat(Token::Arrow) {
                    self.expect(Token::Dot, "a parameter, `.` or `->`")?;
                }
                Frame::Body(span, params)
            }
            Token::Let => return self.start_let(),
            Token::OpenBrace => return self.brace(),
            Token::OpenCode => Frame::Code(self.advance()),
            Token::Escape | Token::Run => Frame::Prefix(self.token, self.advance()),
            Token::If => Frame::Condition(self.advance()),
            Token::Match => Frame::Subject(self.advance()),
            _ => return Err(self.unexpected("an expression").into()),
        };
        self.wait(frame)
    }

    pub(super) fn wait(&mut self, frame: Frame) -> Parsed<Option<ExprId>> {
        self.frames.push(frame);
        Ok(None)
    }

    fn leaf(&mut self, minus: Option<Span>) -> ExprId {
        let span = minus.map_or(self.span, |minus| minus.to(self.span));
        let expr = match self.token {
            Token::Int(n) => Expr::Int(self.integer(n, minus.is_some(), span)),
            Token::Float(x) => Expr::Float(self.float(x, minus)),
            Token::Boolean(value) => Expr::Construct(ConstructorId::boolean(value), [].into()),
            Token::Church(n) => {
                let before = *self.church;
                *self.church = before.saturating_add(n);
                if before <= MAX_CHURCH && *self.church > MAX_CHURCH {
                    let message =
                        format!("the Church numerals of a program can add up to at most {MAX_CHURCH}");
                    let help = "build a larger number from smaller ones: `#9 #10` is a billion";
                    self.errors.push(Diagnostic::error(message).at(span).help(help));
                }
                Expr::Church(n as u32)
            }
            _ => {
                self.tree.has_sequences = true;
                Expr::String(self.lexer.string(span).into())
            }
        };
        self.advance();
        self.tree.add(expr, span)
    }

    /// Goes on from a finished operand: extends it, or gives it to the innermost frame.
    pub(super) fn after(&mut self, operand: ExprId) -> Parsed<Option<ExprId>> {
        if self.token == Token::Dot && self.previous.end == self.span.start && self.lexer.is_at_label() {
            self.advance();
            let (label, span) = self.label()?;
            return Ok(Some(self.tree.add(Expr::Field(operand, label), span)));
        }
        let top = self.frames.last();
        if !matches!(top, Some(Frame::Argument(_) | Frame::Prefix(..))) && !self.ends_definition() {
            if self.token.starts_operand() {
                return self.wait(Frame::Argument(operand));
            }
            let holds = match top {
                Some(Frame::Negate(_)) => Some(level::NEGATE),
                Some(Frame::Right(_, Token::Cons | Token::Append, _)) => Some(level::CONS - 1),
                // These two are associative, and grouping right keeps the last operand a tail call.
                Some(Frame::Right(_, token @ (Token::AndAlso | Token::OrElse), _))
                    if *token == self.token =>
                {
                    None
                }
                Some(Frame::Right(_, token, _)) => precedence(*token),
                _ => None,
            };
            if precedence(self.token) > holds {
                let (token, span) = (self.token, self.advance());
                return self.wait(Frame::Right(operand, token, span));
            }
        }
        match (self.frames.len() > self.top).then(|| self.frames.pop()).flatten() {
            Some(frame) => self.resume(frame, operand),
            None => Err(self.unexpected("an operator or the end of the program").into()),
        }
    }

    /// `(+)`, from its operator on.
    fn operator_function(&mut self) -> ExprId {
        let (token, span, _) = (self.token, self.advance(), self.advance());
        if token == Token::Append {
            return self.free("++", span);
        }
        let [x, y] = ["x", "y"].map(|name| self.free(name, span));
        let (body, params) = (self.infix(x, token, y, span), ["x", "y"].map(|name| self.tree.add_var(name)));
        params.into_iter().rfold(body, |body, param| self.tree.add(Expr::Lambda(param, body), span))
    }

    fn infix(&mut self, left: ExprId, token: Token, right: ExprId, span: Span) -> ExprId {
        let expr = match token {
            Token::Operator(op, _) => Expr::Primitive(Primitive::Binary(op), [left, right].into()),
            Token::AndAlso => Expr::And(left, right),
            Token::OrElse => Expr::Or(left, right),
            Token::Pipe => return self.tree.add(Expr::Apply(right, left), self.tree.span(right)),
            Token::Append => {
                let append = self.free("++", span);
                Expr::Apply(self.tree.add(Expr::Apply(append, left), span), right)
            }
            _ => Expr::Construct(ConstructorId::CONS, [left, right].into()),
        };
        self.tree.add(expr, span)
    }

    fn resume(&mut self, frame: Frame, last: ExprId) -> Parsed<Option<ExprId>> {
        let (expr, span) = match frame {
            Frame::Argument(function) => (Expr::Apply(function, last), self.tree.span(function)),
            Frame::Negate(span) => (Expr::Primitive(Primitive::Unary(Unary::Negate), [last].into()), span),
            Frame::Prefix(Token::Run, span) => (Expr::Run(last), span),
            Frame::Prefix(_, span) => (Expr::Escape(last), span),
            Frame::Code(span) => {
                self.keyword(Token::CloseCode, "`>.`", span)?;
                (Expr::Bracket(last), span)
            }
            Frame::Right(left, token, span) => return Ok(Some(self.infix(left, token, last, span))),
            Frame::Base(span) => {
                self.keyword(Token::With, "`with`", span)?;
                return self.first_field(span, Some(last));
            }
            Frame::Field(fields) => return self.end_field(fields, last),
            Frame::Items(close, span, mut items) => {
                items.push(last);
                if self.eat(Token::Comma) {
                    return self.wait(Frame::Items(close, span, items));
                }
                self.close(close, span)?;
                return Ok(Some(self.items(close, span, items)));
            }
            Frame::Body(span, params) => return Ok(Some(self.function(&params, last, span))),
            Frame::Value(bindings) => return self.end_binding(bindings, last),
            Frame::In(bindings) => return Ok(Some(self.bind(&bindings, last))),
            Frame::Condition(span) => {
                self.keyword(Token::Then, "`then`", span)?;
                return self.wait(Frame::Then(span, last));
            }
            Frame::Then(span, condition) => {
                self.keyword(Token::Else, "`else`", span)?;
                return self.wait(Frame::Else(span, condition, last));
            }
            Frame::Else(span, condition, then) => (Expr::If(condition, then, last), span),
            Frame::Subject(span) => {
                self.keyword(Token::With, "`with`", span)?;
                self.eat(Token::Bar);
                return self.arm(Box::new(Arms { span, subject: last, done: vec![] }));
            }
            Frame::Guard(arms, pattern, span) => {
                self.keyword(Token::Arrow, "`->`", span).inspect_err(|_| self.abandon(&arms))?;
                return self.wait(Frame::Arm(arms, pattern, Some((last, span))));
            }
            Frame::Arm(mut arms, pattern, guard) => {
                let body = guard.map_or(last, |(guard, span)| self.tree.add(Expr::Guard(guard, last), span));
                arms.done.push((pattern, body));
                if self.eat(Token::Bar) {
                    return self.arm(arms);
                }
                (Expr::Match(arms.subject, arms.done.into()), arms.span)
            }
        };
        Ok(Some(self.tree.add(expr, span)))
    }

    fn keyword(&mut self, token: Token, wanted: &str, opening: Span) -> Parsed<()> {
        if self.eat(token) {
            return Ok(());
        }
        let error = self.unclosed(wanted, opening);
        Err(if self.token == Token::Equals { error.help("`==` compares").into() } else { error })
    }

    fn arm(&mut self, arms: Box<Arms>) -> Parsed<Option<ExprId>> {
        let pattern = self.pattern(false).inspect_err(|_| self.abandon(&arms))?;
        if self.eat(Token::If) {
            return self.wait(Frame::Guard(arms, pattern, self.previous));
        }
        if self.at_word("when") {
            return Err(self.unexpected("`->`").help("a guard starts with `if`").into());
        }
        self.expect(Token::Arrow, "`->`").inspect_err(|_| self.abandon(&arms))?;
        self.wait(Frame::Arm(arms, pattern, None))
    }

    /// Keeps the arms before an error, so that `salvage` finds their variables bound.
    fn abandon(&mut self, arms: &Arms) {
        if !arms.done.is_empty() {
            self.tree.add(Expr::Match(arms.subject, arms.done[..].into()), arms.span);
        }
    }

    fn items(&mut self, close: Token, span: Span, items: Vec<ExprId>) -> ExprId {
        if close == Token::CloseList {
            let nil = self.tree.add(Expr::Construct(ConstructorId::NIL, [].into()), span);
            let cons =
                |tail, head| self.tree.add(Expr::Construct(ConstructorId::CONS, [head, tail].into()), span);
            return items.into_iter().rfold(nil, cons);
        }
        if close == Token::CloseArray {
            self.tree.has_sequences = true;
            return self.tree.add(Expr::Array(items.into()), span);
        }
        if let [only] = items[..] {
            return only;
        }
        let tuple = self.tuple(items.len());
        self.tree.add(Expr::Construct(tuple, items.into()), span)
    }
}
