//! Links, local numbers, guards and `if`.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::net::lexer::Token::{self, Sign};
use crate::net::syntax::{Clause, Kind, Link, roots};
use crate::source::Span;

/// A test whose true case is being read.
#[derive(Clone, Copy)]
enum Open {
    If,
    /// The `|` of the guard.
    Guard(Span),
}

impl Parser<'_> {
    /// A body at top level, whose first link may have been read.
    pub(super) fn net(&mut self, links: Vec<Link>) -> Parsed<Vec<Clause>> {
        let mut clauses = vec![];
        if links.is_empty() && self.eat("{") {
            self.definitions("}", &mut clauses)?;
        }
        self.body(links, &mut clauses)?;
        Ok(clauses)
    }

    /// The right-hand side of a rule.
    pub(super) fn decision(&mut self) -> Parsed<Vec<Clause>> {
        let mut clauses = vec![];
        let mut open = vec![];
        // The chains of guards that still need a default, and the defaults still to come once those are counted.
        let (mut chains, mut defaults) = (0, None);
        loop {
            if self.eat("{") {
                self.definitions("}", &mut clauses)?;
                continue;
            }
            if self.eat("if") {
                clauses.push(Clause::Test(self.expression()?));
                self.expect("then")?;
                open.push(Open::If);
                continue;
            }
            // After `=>`, a `|` starts an inner chain if there is a default to spare for it.
            // Otherwise the arm is empty.
            if self.token == Sign("|")
                && self.ahead()[0] != Sign("_")
                && (chains == 0 || *defaults.get_or_insert_with(|| self.defaults_ahead()) > chains)
            {
                chains += 1;
                open.push(self.guard(&mut clauses)?);
                continue;
            }
            self.leaf(&mut clauses)?;
            match open.pop() {
                None => return Ok(clauses),
                Some(Open::If) => self.expect("else")?,
                Some(Open::Guard(last)) if self.token != Sign("|") => return Err(self.no_default(last)),
                Some(Open::Guard(_)) if self.ahead()[0] != Sign("_") => open.push(self.guard(&mut clauses)?),
                Some(Open::Guard(_)) => {
                    self.advance();
                    self.advance();
                    self.expect("=>")?;
                    (chains, defaults) = (chains - 1, defaults.map(|count: usize| count.saturating_sub(1)));
                }
            }
        }
    }

    /// Counts the `_` in the rest of the statement.
    fn defaults_ahead(&self) -> usize {
        let (mut lexer, mut token) = (self.lexer, self.token);
        let (mut count, mut in_definitions) = (0, false);
        loop {
            match token {
                Sign("_") => count += 1,
                Sign("let" | "{") => in_definitions = true,
                // A token that no definition holds ends them too, so that an error costs no long search.
                Sign("in" | "}" | "~" | "><" | "=>") => in_definitions = false,
                Sign(";") if in_definitions => {}
                Sign(";") | Token::End => return count,
                _ => {}
            }
            token = lexer.next().0;
        }
    }

    fn guard(&mut self, clauses: &mut Vec<Clause>) -> Parsed<Open> {
        let bar = self.advance();
        clauses.push(Clause::Test(self.expression()?));
        let guard = bar.to(self.previous);
        self.expect("=>")?;
        Ok(Open::Guard(guard))
    }

    fn no_default(&self, last: Span) -> Box<Diagnostic> {
        if self.token != Sign(";") {
            return self.expected("`,` or `|`");
        }
        Diagnostic::error("the guards do not end with the default branch `| _`")
            .label(self.span, "expected `| _ => ..` before this")
            .label(last, "the last guard")
            .into()
    }

    fn leaf(&mut self, clauses: &mut Vec<Clause>) -> Parsed<()> {
        match self.token {
            Sign("|") if self.ahead()[0] == Sign("_") && clauses.is_empty() => {
                let error = Diagnostic::error("the default branch `| _` needs a guard before it");
                return Err(error.at(self.span).into());
            }
            Sign(";" | "|" | "else") | Token::End => clauses.push(Clause::Build(vec![], self.previous)),
            Token::Function if self.text() == "@fail" => {
                self.advance();
                let mut code = 0;
                if self.eat("(") {
                    let parsed = self.text().parse();
                    code = parsed.map_err(|_| self.expected("a code from 0 to 4294967295"))?;
                    self.advance();
                    self.expect(")")?;
                }
                clauses.push(Clause::Fail(code));
            }
            _ => self.body(vec![], clauses)?,
        }
        Ok(())
    }

    fn body(&mut self, mut links: Vec<Link>, clauses: &mut Vec<Clause>) -> Parsed<()> {
        let start = self.span;
        let is_let = links.is_empty() && self.eat("let");
        if is_let {
            self.definitions("in", clauses)?;
        }
        while links.is_empty() || self.eat(",") {
            let (first, start) = (self.nodes.len(), self.span);
            if self.token != Sign("<<") {
                self.term()?;
            }
            links.push(self.link_from(first, start)?);
        }
        let span = start.to(self.previous);
        if is_let {
            self.expect("end")?;
        } else if self.eat("where") {
            while self.token == Token::Lower {
                clauses.push(self.definition()?);
            }
        }
        clauses.push(Clause::Build(links, span));
        Ok(())
    }

    fn definitions(&mut self, closer: &'static str, clauses: &mut Vec<Clause>) -> Parsed<()> {
        self.in_definitions = true;
        while self.token == Token::Lower {
            clauses.push(self.definition()?);
            if !self.eat(";") {
                break;
            }
        }
        self.expect(closer)?;
        self.in_definitions = false;
        Ok(())
    }

    fn definition(&mut self) -> Parsed<Clause> {
        let name = self.advance();
        self.expect("=")?;
        Ok(Clause::Define(name, self.expression()?))
    }

    /// The rest of a link whose first term, if it has one, starts at node `first`.
    pub(super) fn link_from(&mut self, first: usize, start: Span) -> Parsed<Link> {
        if self.eat("~") || self.eat("=") {
            return Ok(Link { terms: first..self.term()?.end, call: None, span: start.to(self.previous) });
        }
        let is_alone = self.token != Sign(",");
        while self.eat(",") {
            self.term()?;
        }
        if !self.eat("<<") {
            return Err(self.expected(if is_alone {
                "`~`, `><` or `<<`"
            } else {
                "`<<` after several terms"
            }));
        }
        let outputs = roots(&self.nodes, first..self.nodes.len()).len();
        let end = self.term()?.end - 1;
        let agent = self.nodes[end];
        if !matches!(agent.kind, Kind::Agent(1..)) {
            let error = Diagnostic::error("`<<` needs an agent with at least one argument on its right");
            return Err(error
                .at(agent.span)
                .help("`r << f(a, z)` stands for `f(r, a) ~ z`. A function of nothing takes `()`")
                .into());
        }
        self.nodes.pop();
        Ok(Link { terms: first..end, call: Some((agent.span, outputs)), span: start.to(self.previous) })
    }
}
