//! Tokens to a tree. Every name comes out as [`Expr::Free`], for `names` to bind.

mod binding;
mod expr;
mod file;
mod pattern;
mod record;
mod salvage;
mod types;

use std::ops::Range;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use super::constructor::Constructors;
use super::lexer::{Lexer, Token};
use super::{Constructor, ConstructorId, Expr, ExprId, MAX_ERRORS, NameId, Notation, Tree};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// A program, as far as its files have been read.
pub(super) struct Program {
    pub tree: Tree,
    pub named: Constructors,
    /// Whether errors are passed over, as editors need.
    pub salvages: bool,
    /// Whether a pure term may name `I`, `K`, `S` and `Y`.
    pub has_combinators: bool,
    /// The sum of the Church numerals so far.
    church: u64,
}

/// What a file is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// To run, so it needs a final expression.
    Program,
    /// To check, with a final expression or without.
    Checked,
    /// For its definitions alone.
    Used,
}

pub(super) struct File {
    pub root: ExprId,
    /// What the definitions are around: the final expression, or a stand-in for it.
    pub end: ExprId,
    pub has_result: bool,
    /// Whether it has a `let` without `in`.
    pub has_definitions: bool,
    pub uses: Vec<(String, Span)>,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    span: Span,
    /// The token before the current one.
    previous: Span,
    role: Role,
    has_definitions: bool,
    tree: &'a mut Tree,
    /// The expressions that are open around the current token.
    frames: Vec<expr::Frame>,
    /// How many of the outermost frames are definitions that are whole.
    top: usize,
    /// The first expression after those.
    final_start: usize,
    uses: Vec<(String, Span)>,
    named: &'a mut Constructors,
    tuples: FxHashMap<usize, ConstructorId>,
    church: &'a mut u64,
    errors: Vec<Diagnostic>,
    salvage: Option<salvage::Salvage>,
}

impl Program {
    pub fn new() -> Self {
        Self {
            tree: Tree::new(),
            named: Constructors::default(),
            salvages: false,
            has_combinators: true,
            church: 0,
        }
    }

    /// Reads these bytes of a source.
    pub fn parse(
        &mut self,
        source: &Source,
        bytes: Range<usize>,
        role: Role,
    ) -> Result<File, Vec<Diagnostic>> {
        let mut lexer = Lexer::new(source, bytes);
        let has_definitions = file::has_definitions(lexer.clone());
        let (token, span) = lexer.next();
        let mut parser = Parser {
            lexer,
            token,
            span,
            previous: span,
            role,
            has_definitions,
            tree: &mut self.tree,
            frames: vec![],
            top: 0,
            final_start: 0,
            uses: vec![],
            named: &mut self.named,
            tuples: FxHashMap::default(),
            church: &mut self.church,
            errors: vec![],
            salvage: self.salvages.then(Default::default),
        };
        if self.salvages {
            return Ok(parser.salvage_file());
        }
        let mut resumed = None;
        while parser.errors.len() < MAX_ERRORS {
            match parser.file(resumed) {
                Ok(file) if parser.errors.is_empty() => return Ok(file),
                Ok(_) => break,
                Err(error) => parser.errors.push(*error),
            }
            resumed = parser.recover();
            if resumed.is_none() {
                break;
            }
        }
        parser.errors.truncate(MAX_ERRORS);
        parser.errors.iter_mut().for_each(|error| super::habits::help_with_syntax(source, error));
        Err(parser.errors)
    }
}

impl<'a> Parser<'a> {
    /// Moves past the current token, and returns its span.
    fn advance(&mut self) -> Span {
        self.previous = self.span;
        (self.token, self.span) = self.lexer.next();
        self.previous
    }

    /// The token after the current one.
    fn peek(&self) -> Token {
        self.lexer.clone().next().0
    }

    fn at_word(&self, word: &str) -> bool {
        self.token == Token::Name && self.lexer.text(self.span) == word
    }

    fn at_margin(&self) -> bool {
        self.lexer.is_at_margin(self.span)
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(wanted).into()) }
    }

    /// Moves past the current token, and returns its text.
    fn take_text(&mut self) -> &'a str {
        let span = self.advance();
        self.lexer.text(span)
    }

    /// Moves past a name, which may be qualified.
    fn take_name(&mut self) -> (&'a str, Span) {
        self.span = self.lexer.qualify(self.span);
        (self.take_text(), self.previous)
    }

    fn free(&mut self, name: &str, span: Span) -> ExprId {
        let name = self.tree.intern(name);
        self.tree.add(Expr::Free(name), span)
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.token {
            Token::Invalid => return self.lexer.complain(self.span),
            Token::End => "the end of the program".into(),
            _ => format!("`{}`", shorten(self.lexer.text(self.span))),
        };
        let error = Diagnostic::error(format!("expected {wanted}, found {found}")).at(self.span);
        if self.token == Token::Colon {
            error.help("did you mean `::`? Types are inferred, and never written on a value")
        } else {
            error
        }
    }

    /// As `unexpected`, for something that should close what `opening` began.
    fn unclosed(&self, wanted: &str, opening: Span) -> Box<Diagnostic> {
        let error = self.unexpected(wanted);
        if self.token == Token::Invalid {
            return error.into();
        }
        error.label(opening, format!("for this `{}`", self.lexer.text(opening))).into()
    }

    fn integer(&mut self, magnitude: u64, negative: bool, span: Span) -> i64 {
        let value = if negative { -i128::from(magnitude) } else { magnitude.into() };
        let range = Number::MIN_INT..=Number::MAX_INT;
        i64::try_from(value).ok().filter(|value| range.contains(value)).unwrap_or_else(|| {
            let help = format!("integers run from {} to {}", range.start(), range.end());
            self.errors.push(Diagnostic::error("this integer does not fit in 63 bits").at(span).help(help));
            0
        })
    }

    /// The value of the current token, a float.
    fn float(&mut self, magnitude: f64, minus: Option<Span>) -> f64 {
        if magnitude.is_infinite() {
            let span = minus.map_or(self.span, |minus| minus.to(self.span));
            self.errors.push(Diagnostic::error("this float does not fit in 64 bits").at(span));
        }
        if minus.is_some() { -magnitude } else { magnitude }
    }

    fn tuple(&mut self, size: usize) -> ConstructorId {
        *self.tuples.entry(size).or_insert_with(|| self.tree.tuple(size as u32))
    }

    /// A constructor whose arity this place fixes.
    fn constructor(&mut self, name: NameId, arity: usize, span: Span) -> ConstructorId {
        let new = Constructor { notation: Notation::Named(name), arity: arity as u32, open: false };
        let (id, first) = *self.named.entry(name).or_insert_with(|| (self.tree.add_constructor(new), span));
        if self.tree[id].arity as usize != arity {
            self.errors.push(self.tree.arity_clash(id, arity, span, first));
        }
        id
    }

    /// Moves past an opening bracket, and returns the closing one.
    fn open(&mut self) -> Token {
        let close = match self.token {
            Token::Open => Token::Close,
            Token::OpenList => Token::CloseList,
            _ => Token::CloseArray,
        };
        self.advance();
        close
    }

    fn close(&mut self, close: Token, opening: Span) -> Parsed<()> {
        let wanted = match close {
            Token::Close => "`,` or `)`",
            Token::CloseList => "`,` or `]`",
            Token::CloseArray => "`,` or `|]`",
            _ => "`,` or `}`",
        };
        if self.eat(close) { Ok(()) } else { Err(self.unclosed(wanted, opening)) }
    }
}
