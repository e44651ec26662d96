//! `@shared`, and the other statements that list agents.

use super::{Parsed, Parser};
use crate::net::lexer::Token::{self, Sign};
use crate::net::syntax::{Declared, Property, Statement, Subject};

impl Parser<'_> {
    pub(super) fn property(&self) -> Option<Property> {
        Property::ALL.into_iter().find(|property| property.word() == self.text())
    }

    pub(super) fn declaration(&mut self, property: Property) -> Parsed<Statement> {
        self.advance();
        let mut items = vec![];
        while items.is_empty() || self.eat(",") {
            items.push(match self.token {
                Sign("(") if property == Property::Shared => self.declared_tuple()?,
                Token::Lower | Token::Upper => {
                    let span = self.advance();
                    let has_ports = property == Property::Function && self.eat("(");
                    let subject = Subject::Agent(has_ports.then(|| self.outputs()).transpose()?);
                    Declared { span, text: span.to(self.previous), subject }
                }
                _ if property == Property::Shared => {
                    return Err(self.expected("the name of an agent, `Cons`, or a tuple such as `(_, _)`"));
                }
                _ => return Err(self.expected("the name of an agent")),
            });
        }
        Ok(Statement::Declare(property, items))
    }

    /// `(_, _)`
    fn declared_tuple(&mut self) -> Parsed<Declared> {
        let (start, mut size) = (self.advance(), 1);
        for sign in ["_", ","] {
            self.expect(sign)?;
        }
        while size == 1 || self.eat(",") {
            self.expect("_")?;
            size += 1;
        }
        self.expect(")")?;
        let span = start.to(self.previous);
        Ok(Declared { span, text: span, subject: Subject::Tuple(size) })
    }

    /// The rest of `f(out, _)`, as a bit for each `out` among the first 64 ports.
    fn outputs(&mut self) -> Parsed<u64> {
        let (mut bits, mut port) = (0, 0);
        while self.token != Sign(")") && (port == 0 || self.eat(",")) {
            match self.text() {
                "out" => bits |= 1_u64.checked_shl(port).unwrap_or(0),
                "_" => {}
                _ => return Err(self.expected("`out` or `_`")),
            }
            self.advance();
            port += 1;
        }
        self.expect(")").map(|()| bits)
    }
}
