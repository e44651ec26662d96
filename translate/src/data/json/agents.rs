//! JSON that spells out agents and tuples.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::tokens::{Tokens, is_integer, is_number, number, string};
use crate::data::Form;
use crate::data::events::{Emit, Event, Forms, Read};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

/// The key of the object that stands for a tuple.
const TUPLE: &str = "()";

const OBJECT_HELP: &str =
    r#"an object stands for one agent and its ports, as in `{"Node": [1, 2]}`: `--data` reads records"#;

type Name = (Arc<str>, Span);

struct Reader<'a> {
    tokens: Tokens<'a>,
    names: FxHashSet<Arc<str>>,
    /// For each open array: how many elements have begun, and the key of the object around it.
    open: Vec<(usize, Option<Name>)>,
    forms: &'a mut Forms,
    emit: Emit<'a>,
}

pub fn read<'a>(source: &'a Source, forms: &'a mut Forms, emit: Emit<'a>) -> Read<()> {
    let mut reader =
        Reader { tokens: Tokens::new(source), names: FxHashSet::default(), open: vec![], forms, emit };
    while !(reader.value()? && reader.after_value()?) {}
    reader.tokens.finish()
}

impl Reader<'_> {
    fn expect_in_object(&mut self, token: &str) -> Read<Span> {
        match self.tokens.next() {
            (found, span) if found == token => Ok(span),
            (_, span) => Err(self.tokens.expected(&format!("`{token}`"), span).help(OBJECT_HELP).into()),
        }
    }

    /// Reads a whole value and returns true, or reads the opening of an array that has elements.
    fn value(&mut self) -> Read<bool> {
        let (token, span) = self.tokens.next();
        let event = match token {
            "[" => return self.array(span, None),
            "{" => {
                let (key, span) = self.tokens.next();
                if !key.starts_with('"') {
                    return Err(self
                        .tokens
                        .expected("a name in double quotes", span)
                        .help(OBJECT_HELP)
                        .into());
                }
                let name = self.name(key, span)?;
                self.expect_in_object(":")?;
                let bracket = self.expect_in_object("[")?;
                return self.array(bracket, Some(name));
            }
            "true" | "false" => self.forms.event(Form::Bool(token == "true"), span),
            "null" => self.forms.event(Form::Tuple(0), span),
            _ if token.starts_with('"') => {
                let name = self.name(token, span)?;
                self.agent(name, 0)?
            }
            _ if is_number(token) => Event::Number(number(token, span)?),
            _ => return Err(self.tokens.no_value(span).into()),
        };
        (self.emit)(event).map(|()| true)
    }

    fn array(&mut self, bracket: Span, key: Option<Name>) -> Read<bool> {
        if self.tokens.skip(']') {
            return self.close(0, key).map(|()| true);
        }
        self.tokens.open.push(bracket);
        self.open.push((1, key));
        Ok(false)
    }

    /// Reads up to the next value, or returns true if the outermost one has ended.
    fn after_value(&mut self) -> Read<bool> {
        while let Some((length, key)) = self.open.pop() {
            match self.tokens.next() {
                (",", _) => {
                    self.open.push((length + 1, key));
                    return Ok(false);
                }
                ("]", _) => {
                    self.tokens.open.pop();
                    self.close(length, key)?;
                }
                (_, span) => return Err(self.tokens.expected("`,` or `]`", span).into()),
            }
        }
        Ok(true)
    }

    fn close(&mut self, length: usize, key: Option<Name>) -> Read<()> {
        let Some(name) = key else { return (self.emit)(self.forms.list(length)) };
        self.expect_in_object("}")?;
        let event = self.agent(name, length)?;
        (self.emit)(event)
    }

    fn agent(&mut self, (name, span): Name, arity: usize) -> Read<Event<'static>> {
        let form = match (&*name, arity) {
            (TUPLE, 1) => {
                return Err(Diagnostic::error("a tuple cannot have just one member").at(span).into());
            }
            (TUPLE, _) => Form::Tuple(arity),
            _ => Form::Agent(name, arity),
        };
        Ok(self.forms.event(form, span))
    }

    fn name(&mut self, token: &str, span: Span) -> Read<Name> {
        let name = string(token, span)?;
        if let Some(known) = self.names.get(&*name) {
            return Ok((Arc::clone(known), span));
        }
        let is_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '\'' | '.'));
        if is_word || name == TUPLE {
            let name = Arc::<str>::from(name);
            self.names.insert(Arc::clone(&name));
            return Ok((name, span));
        }
        let help = match is_integer(&name) {
            Some(_) => "write a number without quotes",
            None => {
                r#"here a string names an agent or constructor, such as "Leaf": `--data` reads it as text"#
            }
        };
        Err(Diagnostic::error(format!("the string {} is not a name", shorten(token)))
            .at(span)
            .help(help)
            .into())
    }
}
