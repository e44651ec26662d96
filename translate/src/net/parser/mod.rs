//! Tokens to statements, one at a time.

mod body;
mod declaration;
mod term;

use super::lexer::Token::{self, Sign};
use super::lexer::{Lexer, reserved};
use super::syntax::{Command, Node, RuleSyntax, Statement};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Parser<'a> {
    source: &'a Source,
    /// Stands just after `token`.
    lexer: Lexer<'a>,
    token: Token,
    span: Span,
    /// The span of the token before.
    previous: Span,
    nodes: Vec<Node>,
    /// The first `(*L)` or `(*R)`.
    reuse: Option<Span>,
    /// Whether `;` now separates definitions.
    in_definitions: bool,
    warnings: Vec<Diagnostic>,
}

/// What came of reading one statement.
#[derive(Clone)]
pub(super) struct Parse {
    pub statement: Parsed<Statement>,
    pub nodes: Vec<Node>,
    pub warnings: Vec<Diagnostic>,
    /// Where the next statement starts.
    pub offset: usize,
    /// Whether it reached its `;`.
    pub is_ended: bool,
}

/// Reads the statement at `offset`, or `None` at the end of the file.
pub(super) fn parse(source: &Source, offset: usize) -> Option<Parse> {
    if let Some((statement, nodes, offset)) = super::build::statement_at(source, offset) {
        return Some(Parse { statement: Ok(statement), nodes, warnings: vec![], offset, is_ended: true });
    }
    let mut lexer = Lexer::new(source, offset);
    let (token, span) = lexer.next();
    if token == Token::End {
        return None;
    }
    let mut parser = Parser {
        source,
        lexer,
        token,
        span,
        previous: span,
        nodes: vec![],
        reuse: None,
        in_definitions: false,
        warnings: vec![],
    };
    let statement = parser.statement().and_then(|statement| match parser.token {
        Sign(";") => Ok(statement),
        _ => Err(parser.expected("`;`")),
    });
    if statement.is_err() {
        parser.recover();
    }
    let Parser { nodes, warnings, lexer, token, .. } = parser;
    Some(Parse { statement, nodes, warnings, offset: lexer.offset, is_ended: token != Token::End })
}

impl Parser<'_> {
    fn statement(&mut self) -> Parsed<Statement> {
        let (token, start) = (self.token, self.span);
        let command = match token {
            Sign(";") => return Ok(Statement::Empty),
            Sign("const") => return self.constant(),
            Token::Function if let Some(property) = self.property() => return self.declaration(property),
            _ if self.eat("exit") => return Ok(Statement::Exit),
            _ if self.eat("use") => {
                return Ok(Statement::Use(self.take(Token::Text, "a file name in quotes")?));
            }
            _ if self.eat("prnat") => Command::PrintNat(self.take(Token::Lower, "a name")?),
            _ if self.eat("ifce") => Command::Interface,
            _ if self.eat("memstat") => Command::MemoryUse,
            _ if self.eat("free") => match self.eat("ifce") {
                true => Command::FreeAll,
                false => Command::Free(self.names()),
            },
            Token::Lower if self.is_show() => Command::Show(self.names()),
            _ => return self.rule_or_net(),
        };
        Ok(Statement::Command(command, start.to(self.previous)))
    }

    /// `float x;` shows two names, and `float x >< ..` is a rule.
    fn is_show(&self) -> bool {
        match self.ahead() {
            [Sign(";") | Token::End, _] => true,
            [Token::Lower, after] => self.port_kind().is_none() || !matches!(after, Sign("><" | "=" | ":")),
            _ => false,
        }
    }

    fn names(&mut self) -> Vec<Span> {
        std::iter::from_fn(|| (self.token == Token::Lower).then(|| self.advance())).collect()
    }

    fn constant(&mut self) -> Parsed<Statement> {
        self.advance();
        let name = self.take(Token::Upper, "a name that starts with a capital")?;
        self.expect("=")?;
        Ok(Statement::Const(name, self.expression()?))
    }

    fn rule_or_net(&mut self) -> Parsed<Statement> {
        let start = self.span;
        let mut links = vec![];
        if !matches!(self.token, Sign("let" | "{" | "<<")) {
            let left = self.term()?;
            let is_lightweight = self.eat("=");
            if is_lightweight || self.eat("><") {
                let right = self.term()?;
                if !is_lightweight || matches!(self.token, Sign("=>" | "|")) {
                    return self.rule([left.end - 1, right.end - 1], start.to(self.previous));
                }
                links.push(super::syntax::Link {
                    terms: left.start..right.end,
                    call: None,
                    span: start.to(self.previous),
                });
            } else {
                links.push(self.link_from(left.start, start)?);
            }
        }
        let clauses = self.net(links)?;
        self.refuse_reuse()?;
        Ok(Statement::Net(clauses, start.to(self.previous)))
    }

    fn rule(&mut self, sides: [usize; 2], span: Span) -> Parsed<Statement> {
        self.refuse_reuse()?;
        let has_body = self.token == Sign("|") || self.eat("=>");
        if !has_body && self.token != Sign(";") {
            return Err(self.expected("`=>`, `|` or `;`"));
        }
        let clauses = has_body.then(|| self.decision()).transpose()?;
        Ok(Statement::Rule(RuleSyntax { sides, span, clauses }))
    }

    fn refuse_reuse(&self) -> Parsed<()> {
        let Some(span) = self.reuse else { return Ok(()) };
        let message = format!("`{}` can stand only in the body of a rule", shorten(self.source.slice(span)));
        Err(Diagnostic::error(message).at(span).into())
    }

    /// Skips to the `;` that ends the statement.
    fn recover(&mut self) {
        loop {
            match self.token {
                Token::End => return,
                Sign("let" | "{") => self.in_definitions = true,
                Sign("in" | "}") => self.in_definitions = false,
                Sign(";") => {
                    let goes_on = matches!(self.ahead(), [Token::Lower, Sign("=")] | [Sign("in" | "}"), _]);
                    if !(self.in_definitions && goes_on) {
                        return;
                    }
                }
                _ => {}
            }
            self.advance();
        }
    }

    /// Moves on, and returns the span of the token passed.
    fn advance(&mut self) -> Span {
        self.previous = self.span;
        (self.token, self.span) = self.lexer.next();
        self.previous
    }

    /// The two tokens after this one.
    fn ahead(&self) -> [Token; 2] {
        let mut lexer = self.lexer;
        [(); 2].map(|()| lexer.next().0)
    }

    fn text(&self) -> &str {
        self.source.slice(self.span)
    }

    fn eat(&mut self, sign: &'static str) -> bool {
        let is_here = self.token == Sign(sign);
        if is_here {
            self.advance();
        }
        is_here
    }

    fn expect(&mut self, sign: &'static str) -> Parsed<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn take(&mut self, token: Token, what: &str) -> Parsed<Span> {
        if self.token == token { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    /// The error for a token that is wrong wherever it stands.
    fn bad_token(&self) -> Option<Box<Diagnostic>> {
        let error = match self.token {
            Token::Stray => {
                let error = Diagnostic::stray_character(self.text().chars().next()?, self.span);
                match self.text() {
                    "&" => error.help("`&&` is logical and, and `&&&` is bitwise and"),
                    "^" => error.help("`^^^` is bitwise exclusive or, and `@pow(x, y)` is a power of floats"),
                    "#" => error.help("a comment starts with `//`"),
                    _ => error,
                }
            }
            Token::UnclosedComment => {
                Diagnostic::error("the block comment that opens here is never closed").at(self.span)
            }
            Token::UnclosedText => Diagnostic::error("the string is not closed on its line").at(self.span),
            _ => return None,
        };
        Some(error.into())
    }

    fn expected(&self, what: &str) -> Box<Diagnostic> {
        let found = shorten(self.text());
        let after_previous = Span { start: self.previous.end, end: self.previous.end };
        let line = |span| self.source.location(self.source.range(span).start).line;
        self.bad_token().unwrap_or_else(|| {
            Box::new(match self.token {
                Token::End => {
                    Diagnostic::error(format!("the file ends inside a statement: {what} is missing"))
                        .at(after_previous)
                }
                _ => {
                    let error = Diagnostic::error(format!("expected {what}, found `{found}`")).at(self.span);
                    if what == "`;`" && line(self.previous) < line(self.span) {
                        error.label(after_previous, "is a `;` or `,` missing here?")
                    } else if reserved(&found).is_some() {
                        error.note(format!("`{found}` is a reserved word"))
                    } else {
                        error
                    }
                }
            })
        })
    }
}
