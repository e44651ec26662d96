//! Expressions, by operator precedence over a stack of frames.

use netknit_rules::{Binary, Unary};

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::primitive::level;
use crate::term::{ConstructorId, Expr, ExprId, Pattern, PatternId, Primitive, VarId};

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
    Arm(Box<Arms>, PatternId),
}

pub(super) struct Bindings {
    span: Span,
    recursive: bool,
    /// With the name after `@`, if there is one.
    done: Vec<(PatternId, Option<VarId>, ExprId)>,
    parameters: Option<VarId>,
    /// What the open binding binds, then its parameters. Empty after an error there.
    head: Vec<PatternId>,
}

pub(super) struct Arms {
    span: Span,
    subject: ExprId,
    done: Vec<(PatternId, ExprId)>,
}

fn precedence(token: Token) -> Option<u8> {
    match token {
        Token::Operator(_, level) => Some(level),
        Token::Cons => Some(level::CONS),
        Token::AndAlso => Some(level::AND),
        Token::OrElse => Some(level::OR),
        _ => None,
    }
}

impl Parser<'_> {
    /// Parses to the end. `done` is an operand that was just finished.
    pub(super) fn program(&mut self, mut done: Option<ExprId>) -> Parsed<()> {
        loop {
            done = match done {
                None => self.start()?,
                Some(operand) if self.frames.is_empty() && self.token == Token::End => {
                    self.tree.root = operand;
                    return Ok(());
                }
                Some(operand) => self.after(operand)?,
            };
        }
    }

    /// Skips to the end of the innermost open binding, and gives a stand-in for its value.
    pub(super) fn recover(&mut self) -> Option<ExprId> {
        let open = self.frames.iter().rposition(|frame| matches!(frame, Frame::Value(_)))?;
        self.frames.truncate(open + 1);
        let Some(Frame::Value(bindings)) = self.frames.last() else { return None };
        let separator = if bindings.recursive { Token::And } else { Token::Semicolon };
        let mut depth = 0_usize;
        while depth > 0 || (self.token != Token::In && self.token != separator) {
            match self.token {
                Token::End => return None,
                Token::Let => depth += 1,
                Token::In => depth -= 1,
                _ => {}
            }
            self.advance();
        }
        Some(self.tree.add(Expr::Int(0), self.span))
    }

    /// Moves past an opening bracket, and returns the closing one.
    pub(super) fn open(&mut self) -> Token {
        let close = if self.token == Token::Open { Token::Close } else { Token::CloseList };
        self.advance();
        close
    }

    pub(super) fn close(&mut self, close: Token, opening: Span) -> Parsed<()> {
        let wanted = if close == Token::Close { "`,` or `)`" } else { "`,` or `]`" };
        if self.eat(close) { Ok(()) } else { Err(self.unclosed(wanted, opening)) }
    }

    /// Reads an expression without parts, or opens a frame.
    fn start(&mut self) -> Parsed<Option<ExprId>> {
        let span = self.span;
        let frame = match self.token {
            Token::Name | Token::Int(_) | Token::Float(_) | Token::Boolean(_) | Token::Church(_) => {
                return Ok(Some(self.leaf(None)));
            }
            Token::Operator(Binary::Sub, _) => {
                self.advance();
                if matches!(self.token, Token::Int(_) | Token::Float(_)) {
                    return Ok(Some(self.leaf(Some(span))));
                }
                Frame::Negate(span)
            }
            Token::Open | Token::OpenList => {
                let close = self.open();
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
            Token::Let => {
                self.advance();
                let recursive = self.eat(Token::Rec);
                return self.binding(Box::new(Bindings {
                    span,
                    recursive,
                    done: vec![],
                    parameters: None,
                    head: vec![],
                }));
            }
            Token::OpenBrace => return self.provisional().map(Some),
            Token::OpenCode => Frame::Code(self.advance()),
            Token::Escape | Token::Run => Frame::Prefix(self.token, self.advance()),
            Token::If => Frame::Condition(self.advance()),
            Token::Match => Frame::Subject(self.advance()),
            _ => return Err(self.unexpected("an expression").into()),
        };
        self.wait(frame)
    }

    fn wait(&mut self, frame: Frame) -> Parsed<Option<ExprId>> {
        self.frames.push(frame);
        Ok(None)
    }

    fn leaf(&mut self, minus: Option<Span>) -> ExprId {
        let span = minus.map_or(self.span, |minus| minus.to(self.span));
        let expr = match self.token {
            Token::Int(n) => Expr::Int(self.integer(n, minus.is_some(), span)),
            Token::Float(x) => {
                if x.is_infinite() {
                    self.errors.push(Diagnostic::error("this float does not fit in 64 bits").at(span));
                }
                Expr::Float(if minus.is_some() { -x } else { x })
            }
            Token::Boolean(value) => Expr::Construct(ConstructorId::boolean(value), [].into()),
            Token::Church(n) => {
                let before = self.church;
                self.church = before.saturating_add(n);
                if before <= MAX_CHURCH && self.church > MAX_CHURCH {
                    let message =
                        format!("the Church numerals of a program can add up to at most {MAX_CHURCH}");
                    let help = "build a larger number from smaller ones: `#9 #10` is a billion";
                    self.errors.push(Diagnostic::error(message).at(span).help(help));
                }
                Expr::Church(n as u32)
            }
            _ => Expr::Free(self.tree.intern(self.lexer.text(span))),
        };
        self.advance();
        self.tree.add(expr, span)
    }

    fn provisional(&mut self) -> Parsed<ExprId> {
        let opening = self.advance();
        let minus = matches!(self.token, Token::Operator(Binary::Sub, _)).then(|| self.advance());
        let help = "a provisional constant is one number in braces, as in `{1.0}`";
        if !matches!(self.token, Token::Int(_) | Token::Float(_)) {
            return Err(self.unexpected("a number").help(help).into());
        }
        self.token = Token::Float(self.lexer.text(self.span).parse().unwrap_or(f64::INFINITY));
        let literal = self.leaf(minus);
        let Expr::Float(value) = self.tree[literal] else { unreachable!("the token is a float") };
        if self.token != Token::CloseBrace {
            return Err(self.unclosed("`}`", opening).help(help).into());
        }
        let span = opening.to(self.advance());
        Ok(self.tree.add(Expr::Provisional(value), span))
    }

    fn name_pattern(&mut self) -> PatternId {
        let (span, text) = (self.span, self.take_text());
        let var = self.tree.add_var(text);
        self.tree.add_pattern(Pattern::Var(var), span)
    }

    fn params(&mut self, params: &mut Vec<PatternId>) -> Parsed<()> {
        loop {
            params.push(match self.token {
                Token::Name => self.name_pattern(),
                Token::Open => self.pattern(true)?,
                _ => return Ok(()),
            });
        }
    }

    /// Reads a binding up to its `=`. The frame is opened even on an error, for `recover`.
    fn binding(&mut self, mut bindings: Box<Bindings>) -> Parsed<Option<ExprId>> {
        let head = self.binding_head(bindings.recursive, &mut bindings.parameters);
        let outcome = head.map(|head| bindings.head = head);
        self.frames.push(Frame::Value(bindings));
        outcome.map(|()| None)
    }

    fn binding_head(&mut self, recursive: bool, parameters: &mut Option<VarId>) -> Parsed<Vec<PatternId>> {
        let mut head = vec![];
        if self.token == Token::Name && (recursive || self.lexer.clone().next().0 != Token::Cons) {
            head.push(self.name_pattern());
            if !recursive && self.eat(Token::At) {
                if self.token != Token::Name {
                    return Err(self.unexpected("a name for the parameters").into());
                }
                let second = self.name_pattern();
                self.check_distinct(&[head[0], second]);
                *parameters = self.simple(second);
            } else {
                self.params(&mut head)?;
            }
        } else if recursive {
            return Err(self.unexpected("the name of a recursive definition").into());
        } else {
            head.push(self.pattern(false)?);
        }
        self.expect(Token::Equals, "`=`")?;
        Ok(head)
    }

    /// Goes on from a finished operand: extends it, or gives it to the innermost frame.
    fn after(&mut self, operand: ExprId) -> Parsed<Option<ExprId>> {
        use Token::{Boolean, Church, Float, If, Int, Lambda, Let, Match, Name, Open, OpenList};
        use Token::{Escape, OpenBrace, OpenCode, Run};
        let top = self.frames.last();
        if !matches!(top, Some(Frame::Argument(_) | Frame::Prefix(..))) {
            if let Name | Int(_) | Float(_) | Church(_) | Boolean(_) | Open | OpenList | Lambda | Let | If
            | Match | OpenBrace | OpenCode | Escape | Run = self.token
            {
                return self.wait(Frame::Argument(operand));
            }
            let holds = match top {
                Some(Frame::Negate(_)) => Some(level::NEGATE),
                Some(Frame::Right(_, Token::Cons, _)) => Some(level::CONS - 1),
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
        match self.frames.pop() {
            Some(frame) => self.resume(frame, operand),
            None => Err(self.unexpected("an operator or the end of the program").into()),
        }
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
            Frame::Right(left, Token::Operator(op, _), span) => {
                (Expr::Primitive(Primitive::Binary(op), [left, last].into()), span)
            }
            Frame::Right(left, Token::AndAlso, span) => (Expr::And(left, last), span),
            Frame::Right(left, Token::OrElse, span) => (Expr::Or(left, last), span),
            Frame::Right(left, _, span) => (Expr::Construct(ConstructorId::CONS, [left, last].into()), span),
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
            Frame::Arm(mut arms, pattern) => {
                arms.done.push((pattern, last));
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
        let pattern = self.pattern(false)?;
        self.expect(Token::Arrow, "`->`")?;
        self.wait(Frame::Arm(arms, pattern))
    }

    fn end_binding(&mut self, mut bindings: Box<Bindings>, value: ExprId) -> Parsed<Option<ExprId>> {
        if let [bound, params @ ..] = &std::mem::take(&mut bindings.head)[..] {
            let span = self.tree.patterns[bound.index()].1;
            bindings.done.push((*bound, bindings.parameters.take(), self.function(params, value, span)));
        }
        let (separator, wanted) = if bindings.recursive {
            (Token::And, "`and` or `in`")
        } else {
            (Token::Semicolon, "`;` or `in`")
        };
        if self.eat(separator) && (bindings.recursive || self.token != Token::In) {
            return self.binding(bindings);
        }
        if self.eat(Token::In) {
            return self.wait(Frame::In(bindings));
        }
        let error = self.unclosed(wanted, bindings.span);
        self.frames.push(Frame::Value(bindings));
        Err(error)
    }

    fn simple(&self, pattern: PatternId) -> Option<VarId> {
        if let Pattern::Var(var) = self.tree[pattern] { Some(var) } else { None }
    }

    fn destructure(&mut self, pattern: PatternId, value: ExprId, body: ExprId) -> ExprId {
        self.tree.add(Expr::Match(value, [(pattern, body)].into()), self.tree.patterns[pattern.index()].1)
    }

    fn bind(&mut self, bindings: &Bindings, body: ExprId) -> ExprId {
        if bindings.recursive {
            let group =
                bindings.done.iter().filter_map(|&(bound, _, value)| Some((self.simple(bound)?, value)));
            return self.tree.add(Expr::LetRec(group.collect(), body), bindings.span);
        }
        bindings.done.iter().rfold(body, |body, &(bound, parameters, value)| {
            match (self.simple(bound), parameters) {
                (Some(var), None) => self.tree.add(Expr::Let(var, value, body), bindings.span),
                (Some(model), Some(parameters)) => {
                    let span = self.tree.patterns[bound.index()].1;
                    self.tree.add(Expr::Decouple { model, parameters, value, body }, span)
                }
                (None, _) => self.destructure(bound, value, body),
            }
        })
    }

    /// Tuples are taken apart after the last parameter, so that a call with all of them is one step.
    fn function(&mut self, params: &[PatternId], mut body: ExprId, span: Span) -> ExprId {
        if params.iter().any(|&param| self.simple(param).is_none()) {
            self.check_distinct(params);
        }
        let mut vars = vec![];
        for &param in params.iter().rev() {
            vars.push(self.simple(param).unwrap_or_else(|| {
                let var = self.tree.add_var("");
                let value = self.tree.add(Expr::Var(var), span);
                body = self.destructure(param, value, body);
                var
            }));
        }
        vars.into_iter().fold(body, |body, var| self.tree.add(Expr::Lambda(var, body), span))
    }

    /// A tuple's names would hide a later parameter, so among such parameters a name may not repeat.
    fn check_distinct(&mut self, params: &[PatternId]) {
        let vars = params.iter().flat_map(|&param| self.tree.pattern_vars(param));
        self.errors.extend(self.tree.repeated_name(vars));
    }

    fn items(&mut self, close: Token, span: Span, items: Vec<ExprId>) -> ExprId {
        if close == Token::CloseList {
            let nil = self.tree.add(Expr::Construct(ConstructorId::NIL, [].into()), span);
            let cons =
                |tail, head| self.tree.add(Expr::Construct(ConstructorId::CONS, [head, tail].into()), span);
            return items.into_iter().rfold(nil, cons);
        }
        if let [only] = items[..] {
            return only;
        }
        let tuple = self.tuple(items.len());
        self.tree.add(Expr::Construct(tuple, items.into()), span)
    }
}
