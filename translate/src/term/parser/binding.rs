//! `let`, and the parameters of functions.

use super::expr::Frame;
use super::{Parsed, Parser};
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::{Expr, ExprId, Pattern, PatternId, VarId};

pub(super) struct Bindings {
    span: Span,
    recursive: bool,
    /// With the name after `@`, if there is one.
    done: Vec<(PatternId, Option<VarId>, ExprId)>,
    parameters: Option<VarId>,
    /// What the open binding binds, then its parameters. Empty after an error there.
    pub head: Vec<PatternId>,
}

impl Bindings {
    pub fn separator(&self) -> Token {
        if self.recursive { Token::And } else { Token::Semicolon }
    }
}

impl Parser<'_> {
    pub(super) fn start_let(&mut self) -> Parsed<Option<ExprId>> {
        let (span, recursive) = (self.advance(), self.eat(Token::Rec));
        self.binding(Box::new(Bindings { span, recursive, done: vec![], parameters: None, head: vec![] }))
    }

    /// An open `let _ =`, for a value whose own binding could not be read.
    pub(super) fn nameless_binding(&mut self) -> Box<Bindings> {
        let head = vec![self.binder("_", self.span)];
        Box::new(Bindings { span: self.span, recursive: false, done: vec![], parameters: None, head })
    }

    fn binder(&mut self, text: &str, span: Span) -> PatternId {
        let var = self.tree.add_binder(text, span);
        self.tree.add_pattern(Pattern::Var(var), span)
    }

    fn name_pattern(&mut self) -> PatternId {
        let (span, text) = (self.span, self.take_text());
        self.binder(text, span)
    }

    pub(super) fn params(&mut self, params: &mut Vec<PatternId>) -> Parsed<()> {
        loop {
            params.push(match self.token {
                Token::Name => self.name_pattern(),
                Token::Open | Token::OpenBrace => self.pattern(true)?,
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
        if self.token == Token::Open && self.peek() == Token::Append {
            let (opening, span) = (self.advance(), self.advance());
            self.close(Token::Close, opening)?;
            head.push(self.binder("++", span));
            self.params(&mut head)?;
        } else if self.token == Token::Name && (recursive || self.peek() != Token::Cons) {
            let (text, span) = self.take_name();
            head.push(self.binder(text, span));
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

    pub(super) fn end_binding(
        &mut self,
        mut bindings: Box<Bindings>,
        value: ExprId,
    ) -> Parsed<Option<ExprId>> {
        if let [bound, params @ ..] = &std::mem::take(&mut bindings.head)[..] {
            let span = self.tree.patterns[bound.index()].1;
            bindings.done.push((*bound, bindings.parameters.take(), self.function(params, value, span)));
        }
        if self.eat(bindings.separator()) && (bindings.recursive || self.token != Token::In) {
            return self.binding(bindings);
        }
        let is_top = self.frames.len() == self.top;
        if self.eat(Token::In) || (is_top && self.at_next_item()) {
            self.top += usize::from(is_top);
            return self.wait(Frame::In(bindings));
        }
        let wanted = if bindings.recursive { "`and` or `in`" } else { "`;` or `in`" };
        let mut error = self.unclosed(wanted, bindings.span);
        if is_top && self.token == Token::End {
            error.help = Some("or end the program with an expression that starts in column 1".into());
        }
        self.frames.push(Frame::Value(bindings));
        Err(error)
    }

    fn simple(&self, pattern: PatternId) -> Option<VarId> {
        if let Pattern::Var(var) = self.tree[pattern] { Some(var) } else { None }
    }

    fn destructure(&mut self, pattern: PatternId, value: ExprId, body: ExprId) -> ExprId {
        self.tree.add(Expr::Match(value, [(pattern, body)].into()), self.tree.patterns[pattern.index()].1)
    }

    pub(super) fn bind(&mut self, bindings: &Bindings, body: ExprId) -> ExprId {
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
    pub(super) fn function(&mut self, params: &[PatternId], mut body: ExprId, span: Span) -> ExprId {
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
}
