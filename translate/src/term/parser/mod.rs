//! Tokens to a tree. Every name comes out as [`Expr::Free`], for `resolve` to bind.

mod expr;
mod pattern;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token};
use super::{Constructor, ConstructorId, MAX_ERRORS, NameId, Notation, Tree};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

/// The named constructors, each with the pattern that first fixed its arity.
pub(super) type Constructors = FxHashMap<NameId, (ConstructorId, Span)>;

type Parsed<T> = Result<T, Box<Diagnostic>>;

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token,
    span: Span,
    tree: Tree,
    /// The expressions that are open around the current token.
    frames: Vec<expr::Frame>,
    named: Constructors,
    tuples: FxHashMap<usize, ConstructorId>,
    /// The sum of the Church numerals so far.
    church: u64,
    errors: Vec<Diagnostic>,
}

pub(super) fn parse(source: &Source) -> Result<(Tree, Constructors), Vec<Diagnostic>> {
    let mut lexer = Lexer::new(source);
    let (token, span) = lexer.next();
    let mut parser = Parser {
        lexer,
        token,
        span,
        tree: Tree::new(),
        frames: vec![],
        named: FxHashMap::default(),
        tuples: FxHashMap::default(),
        church: 0,
        errors: vec![],
    };
    let mut resumed = None;
    while let Err(error) = parser.program(resumed) {
        parser.errors.push(*error);
        resumed = parser.recover();
        if resumed.is_none() || parser.errors.len() >= MAX_ERRORS {
            break;
        }
    }
    parser.errors.truncate(MAX_ERRORS);
    if parser.errors.is_empty() { Ok((parser.tree, parser.named)) } else { Err(parser.errors) }
}

impl<'a> Parser<'a> {
    /// Moves past the current token, and returns its span.
    fn advance(&mut self) -> Span {
        let span = self.span;
        (self.token, self.span) = self.lexer.next();
        span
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

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.token {
            Token::Invalid => return self.lexer.complain(self.span),
            Token::End => "the end of the program".into(),
            _ => format!("`{}`", shorten(self.lexer.text(self.span))),
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(self.span)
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

    fn tuple(&mut self, size: usize) -> ConstructorId {
        let constructor = Constructor { notation: Notation::Tuple, arity: size as u32, open: false };
        *self.tuples.entry(size).or_insert_with(|| self.tree.add_constructor(constructor))
    }
}
