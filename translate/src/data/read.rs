//! JSON as data. `serde_json` would stop at depth 128, and turn a huge integer into a float.

use std::sync::Arc;

use netknit_rules::Number;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Input, Value, Values};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

/// The key of the object that stands for a tuple.
const TUPLE: &str = "()";

const OBJECT_HELP: &str = r#"an object stands for one agent and its ports, as in `{"Node": [1, 2]}`"#;

type Read<T> = Result<T, Box<Diagnostic>>;

/// An array whose elements are being read.
struct Open {
    /// Where they start among the values.
    start: usize,
    bracket: Span,
    /// The key of the object around it.
    key: Option<Span>,
}

struct Reader<'a> {
    source: &'a Source,
    offset: usize,
    /// Those that are finished, and that no finished value holds.
    values: Vec<Value>,
    names: FxHashSet<Arc<str>>,
    places: FxHashMap<(Arc<str>, usize), Span>,
    open: Vec<Open>,
}

impl Input {
    /// Reads one JSON value.
    ///
    /// An array is a list, `null` is the empty tuple, `"Leaf"` is an agent without ports,
    /// `{"Node": [1, 2]}` is one with ports, and `{"()": [1, 2]}` is a tuple.
    pub fn from_json(name: &str, source: &Source) -> Result<Self, Box<Diagnostic>> {
        let (values, names, places, open) = Default::default();
        let mut reader = Reader { source, offset: 0, values, names, places, open };
        while !(reader.value()? && reader.after_value()?) {}
        match reader.next() {
            ("", _) => Ok(Self {
                name: name.into(),
                span: source.span(0, 1),
                value: reader.values.swap_remove(0),
                places: reader.places,
            }),
            (_, span) => Err(reader
                .expected("the end of the JSON", span)
                .help("a file holds one value: put several in an array")
                .into()),
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.' | b'_')
}

/// Whether a JSON number is an integer, or `None` if this is no JSON number.
fn is_integer(word: &str) -> Option<bool> {
    fn digits(text: &str) -> Option<&str> {
        Some(text.trim_start_matches(|c: char| c.is_ascii_digit())).filter(|rest| rest.len() < text.len())
    }
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    let after_whole = unsigned.strip_prefix('0').or_else(|| digits(unsigned))?;
    let mut rest = after_whole.strip_prefix('.').map_or(Some(after_whole), digits)?;
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        rest = digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))?;
    }
    rest.is_empty().then_some(after_whole.is_empty())
}

fn number(word: &str, span: Span) -> Read<Number> {
    let error = |fault| Diagnostic::error(format!("`{}` {fault}", shorten(word))).at(span);
    let (least, most) = (Number::MIN_INT, Number::MAX_INT);
    let number = match is_integer(word) {
        Some(true) => {
            word.parse().ok().filter(|n| (least..=most).contains(n)).map(Number::Int).ok_or_else(|| {
                let range = format!("integers run from {least} to {most}");
                error("does not fit in 63 bits").note(range).help("add `.0` to make it a float")
            })
        }
        Some(false) => (word.parse().ok().filter(|x: &f64| x.is_finite()).map(Number::Float))
            .ok_or_else(|| error("does not fit in a 64-bit float")),
        None => Err(error("is not a JSON number").help("write it like `7`, `-0.5` or `1e9`")),
    };
    Ok(number?)
}

impl<'a> Reader<'a> {
    /// The next token, which is empty at the end.
    fn next(&mut self) -> (&'a str, Span) {
        let text = self.source.text();
        let rest = text[self.offset..].trim_ascii_start();
        let bytes = rest.as_bytes();
        let length = match bytes {
            [b'"', ..] => {
                let mut at = 1;
                loop {
                    match bytes[at..] {
                        [b'"', ..] => break at + 1,
                        [] | [b'\n', ..] => break at,
                        [b'\\', b'"' | b'\\', ..] => at += 2,
                        _ => at += 1,
                    }
                }
            }
            _ => rest.ceil_char_boundary(bytes.iter().take_while(|&&byte| is_word_byte(byte)).count().max(1)),
        };
        let start = text.len() - rest.len();
        if length == 0 {
            // The place to blame is just after the last token, not on some later blank line.
            return ("", self.source.span(self.offset, self.offset));
        }
        self.offset = start + length;
        (&rest[..length], self.source.span(start, self.offset))
    }

    fn expected(&self, what: &str, span: Span) -> Diagnostic {
        let found = self.source.slice(span);
        match found.chars().next() {
            None => {
                let error = Diagnostic::error(format!("the JSON ends too soon: {what} is missing")).at(span);
                self.open
                    .last()
                    .into_iter()
                    .fold(error, |error, open| error.label(open.bracket, "this is still open"))
            }
            Some(stray) if !stray.is_ascii_graphic() => {
                let error = Diagnostic::stray_character(stray, span);
                Diagnostic { message: error.message.replace("the language", "JSON"), ..error }
            }
            Some(_) => Diagnostic::error(format!("expected {what}, found `{}`", shorten(found))).at(span),
        }
    }

    fn expect_in_object(&mut self, token: &str) -> Read<Span> {
        match self.next() {
            (found, span) if found == token => Ok(span),
            (_, span) => Err(self.expected(&format!("`{token}`"), span).help(OBJECT_HELP).into()),
        }
    }

    /// Reads a whole value and returns true, or reads the opening of an array that has elements.
    fn value(&mut self) -> Read<bool> {
        let (token, span) = self.next();
        let value = match token {
            "[" => return self.array(span, None),
            "{" => {
                let (key, key_span) = self.next();
                if !key.starts_with('"') {
                    return Err(self.expected("a name in double quotes", key_span).help(OBJECT_HELP).into());
                }
                self.name(key_span)?;
                self.expect_in_object(":")?;
                let bracket = self.expect_in_object("[")?;
                return self.array(bracket, Some(key_span));
            }
            "true" | "false" => Value::Bool(token == "true"),
            "null" => ().into(),
            _ if token.starts_with('"') => self.agent(span, self.values.len())?,
            _ if token.starts_with(|c: char| c.is_ascii_digit() || "-+.".contains(c)) => {
                Value::of_number(number(token, span)?)
            }
            "]" if !self.open.is_empty() => {
                let help = "JSON allows no comma after the last element";
                return Err(self.expected("a JSON value", span).help(help).into());
            }
            _ => {
                return Err(self
                    .expected("a JSON value", span)
                    .suggest(token, ["true", "false", "null"])
                    .into());
            }
        };
        self.values.push(value);
        Ok(true)
    }

    fn array(&mut self, bracket: Span, key: Option<Span>) -> Read<bool> {
        let open = Open { start: self.values.len(), bracket, key };
        let is_empty = self.source.text()[self.offset..].trim_ascii_start().starts_with(']');
        if is_empty {
            self.next();
            self.close(&open)?;
        } else {
            self.open.push(open);
        }
        Ok(is_empty)
    }

    /// Reads up to the next value, or returns true if the outermost one has ended.
    fn after_value(&mut self) -> Read<bool> {
        while !self.open.is_empty() {
            match self.next() {
                (",", _) => return Ok(false),
                ("]", _) => self.open.pop().map_or(Ok(()), |open| self.close(&open))?,
                (_, span) => return Err(self.expected("`,` or `]`", span).into()),
            }
        }
        Ok(true)
    }

    fn close(&mut self, open: &Open) -> Read<()> {
        let value = match open.key {
            None => Value::List(self.values.drain(open.start..).collect()),
            Some(key) => {
                self.expect_in_object("}")?;
                self.agent(key, open.start)?
            }
        };
        self.values.push(value);
        Ok(())
    }

    /// The agent that is named at `span`, whose ports are the values from `start` on.
    fn agent(&mut self, span: Span, start: usize) -> Read<Value> {
        let ports: Values = self.values.drain(start..).collect();
        match self.name(span)?.as_str() {
            TUPLE if ports.len() == 1 => {
                Err(Diagnostic::error("a tuple cannot have just one member").at(span).into())
            }
            TUPLE => Ok(Value::Tuple(ports)),
            name => {
                let name = self.names.get(name).cloned().unwrap_or_else(|| name.into());
                self.names.insert(Arc::clone(&name));
                self.places.entry((Arc::clone(&name), ports.len())).or_insert(span);
                Ok(Value::Agent(name, ports))
            }
        }
    }

    fn name(&self, span: Span) -> Read<String> {
        let quoted = self.source.slice(span);
        let name: String = serde_json::from_str(quoted).map_err(|error| {
            let fault =
                if error.is_eof() { "is not closed on its line" } else { "has a bad escape or character" };
            Diagnostic::error(format!("the string {fault}")).at(span)
        })?;
        let is_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '\'' | '.'));
        if is_word || name == TUPLE {
            return Ok(name);
        }
        let help = match is_integer(&name) {
            Some(_) => "write a number without quotes",
            None => {
                r#"a string names an agent or constructor, such as "Leaf": give text as a list of numbers"#
            }
        };
        Err(Diagnostic::error(format!("the string {} is not a name", shorten(quoted)))
            .at(span)
            .help(help)
            .into())
    }
}
