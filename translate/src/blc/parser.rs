//! Tokens to a tree with resolved names, on a stack of its own.

use rustc_hash::FxHashMap;

use super::lexer::{Token, tokens};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};
use crate::term::{Expr, ExprId, Tree, VarId};

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// What waits for the term that is being read.
enum Frame {
    /// An application, of which it is the argument.
    Argument(ExprId),
    /// A parenthesis.
    Group(Span),
    /// A function, of which it is the body.
    Function(VarId, Span),
    /// A definition, with the variable that stands for a recursive call.
    Definition(VarId, Span),
    /// A `let`, of which it is the body.
    Body(VarId, ExprId, Span),
}

struct Parser<'a> {
    source: &'a Source,
    tokens: &'a [(Token, Span)],
    tree: Tree,
    frames: Vec<Frame>,
    /// By spelling: the variables in scope, innermost last, and whether each has been used.
    scope: FxHashMap<&'a str, Vec<(VarId, bool)>>,
}

pub(super) fn parse(source: &Source) -> Parsed<Tree> {
    let tokens = &tokens(source)?;
    let mut parser =
        Parser { source, tokens, tree: Tree::new(), frames: vec![], scope: FxHashMap::default() };
    loop {
        let variable = parser.start()?;
        if let Some(root) = parser.finish(variable)? {
            parser.tree.root = root;
            return Ok(parser.tree);
        }
    }
}

impl Parser<'_> {
    /// Reads up to and with the next variable, and leaves a frame for each thing that opens before it.
    fn start(&mut self) -> Parsed<ExprId> {
        loop {
            if let Some(name) = self.take(Token::Name) {
                return Ok(self.variable(name));
            } else if let Some(open) = self.take(Token::Open) {
                self.frames.push(Frame::Group(open));
            } else if self.take(Token::Lambda).is_some() {
                self.binders()?;
            } else {
                self.expect(Token::Let, "a term")?;
                self.definition()?;
            }
        }
    }

    /// Closes what ends after `term`. Gives the whole, or `None` if another term starts.
    fn finish(&mut self, mut term: ExprId) -> Parsed<Option<ExprId>> {
        loop {
            if let Some(&Frame::Argument(function)) = self.frames.last() {
                self.frames.pop();
                term = self.apply(function, term);
            }
            if matches!(self.tokens[0].0, Token::Name | Token::Open | Token::Lambda | Token::Let) {
                self.frames.push(Frame::Argument(term));
                return Ok(None);
            }
            term = match self.frames.pop() {
                None => return self.expect(Token::End, "the end of the term").map(|_| Some(term)),
                Some(Frame::Argument(function)) => self.apply(function, term),
                Some(Frame::Group(open)) => {
                    self.expect(Token::Close, "`)`")
                        .map_err(|error| error.label(open, "this is not closed"))?;
                    term
                }
                Some(Frame::Function(var, name)) => {
                    self.unbind(name);
                    self.tree.add(Expr::Lambda(var, term), name)
                }
                Some(Frame::Body(var, value, name)) => {
                    self.unbind(name);
                    self.tree.add(Expr::Let(var, value, term), name)
                }
                Some(Frame::Definition(itself, name)) => {
                    let value = if self.unbind(name) { self.fixed_point(itself, term, name) } else { term };
                    let var = self.bind(name);
                    self.frames.push(Frame::Body(var, value, name));
                    match self.take(Token::Semicolon) {
                        Some(_) => self.definition()?,
                        None => _ = self.expect(Token::In, "`;` or `in`")?,
                    }
                    return Ok(None);
                }
            };
        }
    }

    /// After `\`: one name, or several if a dot follows them.
    fn binders(&mut self) -> Parsed<()> {
        let names = self.tokens.iter().take_while(|token| token.0 == Token::Name).count();
        let count = if self.tokens[names].0 == Token::Dot { names.max(1) } else { 1 };
        for _ in 0..count {
            let name = self.expect(Token::Name, "a name")?;
            let var = self.bind(name);
            self.frames.push(Frame::Function(var, name));
        }
        self.take(Token::Dot);
        Ok(())
    }

    /// After `let` or `;`: `in`, or a name and `=`.
    fn definition(&mut self) -> Parsed<()> {
        if self.take(Token::In).is_none() {
            let name = self.expect(Token::Name, "a name or `in`")?;
            self.expect(Token::Equals, "`=`")?;
            let itself = self.bind(name);
            self.frames.push(Frame::Definition(itself, name));
        }
        Ok(())
    }

    /// `(\f. (\x. x x) (\x. f (x x))) (\itself. value)`
    fn fixed_point(&mut self, itself: VarId, value: ExprId, span: Span) -> ExprId {
        let [f, x, y] = ["f", "x", "x"].map(|name| self.tree.add_var(name));
        let mut add = |expr| self.tree.add(expr, span);
        let [first, second] = [x, y].map(|var| {
            let both = Expr::Apply(add(Expr::Var(var)), add(Expr::Var(var)));
            add(both)
        });
        let step = Expr::Apply(add(Expr::Var(f)), second);
        let step = Expr::Lambda(y, add(step));
        let knot = Expr::Apply(add(Expr::Lambda(x, first)), add(step));
        let fix = Expr::Lambda(f, add(knot));
        let whole = Expr::Apply(add(fix), add(Expr::Lambda(itself, value)));
        add(whole)
    }

    fn apply(&mut self, function: ExprId, argument: ExprId) -> ExprId {
        self.tree.add(Expr::Apply(function, argument), self.tree.span(function))
    }

    fn variable(&mut self, name: Span) -> ExprId {
        let spelling = self.source.slice(name);
        let expr = match self.scope.get_mut(spelling).and_then(|vars| vars.last_mut()) {
            Some((var, is_used)) => {
                *is_used = true;
                Expr::Var(*var)
            }
            None => Expr::Free(self.tree.intern(spelling)),
        };
        self.tree.add(expr, name)
    }

    fn bind(&mut self, name: Span) -> VarId {
        let spelling = self.source.slice(name);
        let var = self.tree.add_var(spelling);
        self.scope.entry(spelling).or_default().push((var, false));
        var
    }

    /// Ends the innermost scope of a name, and tells whether it was used there.
    fn unbind(&mut self, name: Span) -> bool {
        self.scope.get_mut(self.source.slice(name)).and_then(Vec::pop).is_some_and(|(_, is_used)| is_used)
    }

    fn take(&mut self, wanted: Token) -> Option<Span> {
        let (token, span) = self.tokens[0];
        (token == wanted).then(|| {
            self.tokens = &self.tokens[1..];
            span
        })
    }

    fn expect(&mut self, wanted: Token, what: &str) -> Parsed<Span> {
        self.take(wanted).ok_or_else(|| {
            let (token, span) = self.tokens[0];
            let found = match token {
                Token::End => "the end of the text".into(),
                _ => format!("`{}`", shorten(self.source.slice(span))),
            };
            Diagnostic::error(format!("expected {what}, found {found}")).at(span).into()
        })
    }
}
