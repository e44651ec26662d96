//! The tokens of JSON, and the errors that every reading of it has.

use std::borrow::Cow;

use netknit_rules::Number;

use crate::data::events::Read;
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{NO_BREAK_SPACES, Source, Span};

pub struct Tokens<'a> {
    source: &'a Source,
    offset: usize,
    /// The brackets that are not yet closed.
    pub open: Vec<Span>,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.' | b'_')
}

/// Whether a JSON number is an integer, or `None` if this is no JSON number.
pub fn is_integer(word: &str) -> Option<bool> {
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

pub fn number(word: &str, span: Span) -> Result<Number, Box<Diagnostic>> {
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

pub fn is_number(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '-' | '+' | '.'))
}

/// The text of a token that starts with a quote.
pub fn string(token: &str, span: Span) -> Read<Cow<'_, str>> {
    if let Some(text) = token[1..].strip_suffix('"')
        && text.bytes().all(|byte| byte >= b' ' && byte != b'\\')
    {
        return Ok(text.into());
    }
    serde_json::from_str(token).map(Cow::Owned).map_err(|error| {
        let fault =
            if error.is_eof() { "is not closed on its line" } else { "has a bad escape or character" };
        Diagnostic::error(format!("the string {fault}")).at(span).into()
    })
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, offset: 0, open: vec![] }
    }

    #[inline]
    fn rest(&self) -> &'a str {
        let mut rest = self.source.text()[self.offset..].trim_ascii_start();
        while let Some(after) = rest.strip_prefix(NO_BREAK_SPACES) {
            rest = after.trim_ascii_start();
        }
        rest
    }

    /// Takes this bracket, if it comes next.
    pub fn skip(&mut self, bracket: char) -> bool {
        self.rest().starts_with(bracket).then(|| self.next()).is_some()
    }

    /// The next token, which is empty at the end.
    #[inline]
    pub fn next(&mut self) -> (&'a str, Span) {
        let (text, rest) = (self.source.text(), self.rest());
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

    pub fn expected(&self, what: &str, span: Span) -> Diagnostic {
        let found = self.source.slice(span);
        match found.chars().next() {
            None => {
                let error = Diagnostic::error(format!("the JSON ends too soon: {what} is missing")).at(span);
                self.open
                    .last()
                    .into_iter()
                    .fold(error, |error, open| error.label(*open, "this is still open"))
            }
            Some(stray) if !stray.is_ascii_graphic() => {
                let error = Diagnostic::stray_character(stray, span);
                Diagnostic { message: error.message.replace("the language", "JSON"), ..error }
            }
            Some(_) => Diagnostic::error(format!("expected {what}, found `{}`", shorten(found))).at(span),
        }
    }

    /// The error for a token that starts no value.
    pub fn no_value(&self, span: Span) -> Diagnostic {
        let (error, token) = (self.expected("a JSON value", span), self.source.slice(span));
        match token {
            "]" if !self.open.is_empty() => error.help("JSON allows no comma after the last element"),
            "'" => error.help("JSON puts a string in double quotes"),
            "/" | "#" => error.help("JSON has no comments"),
            _ => error.suggest(token, ["true", "false", "null"]),
        }
    }

    /// Requires the end of the text.
    pub fn finish(mut self) -> Read<()> {
        match self.next() {
            ("", _) => Ok(()),
            (_, span) => {
                let help = "a file holds one value: put several in an array";
                Err(self.expected("the end of the JSON", span).help(help).into())
            }
        }
    }
}
