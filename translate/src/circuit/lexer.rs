//! The tokens of `.x` files.

use crate::source::{Source, Span};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A run of letters, digits and `_`, which need not be a valid name.
    Word,
    /// One of [`SYMBOLS`].
    Symbol,
    Stray(char),
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// Longer ones come first.
const SYMBOLS: [&str; 11] = ["<+", "+>", "<", ">", "(", ")", "[", "]", "^", ".", "+"];

/// Whether a connector can be called this.
pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_lowercase())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

pub(super) struct Lexer<'a> {
    source: &'a Source,
    offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, offset: 0 }
    }

    pub fn next(&mut self) -> Token<'a> {
        let text = self.source.text();
        let mut rest = text[self.offset..].trim_start();
        while rest.starts_with("--") || rest.starts_with("//") {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let Some(first) = rest.chars().next() else {
            // The end of the last token is a more helpful place than the end of the file.
            return Token { kind: Kind::End, text: "", span: self.source.span(self.offset, self.offset) };
        };
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let (kind, length) = if in_word(first) {
            (Kind::Word, rest.find(|c| !in_word(c)).unwrap_or(rest.len()))
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Kind::Symbol, symbol.len())
        } else {
            (Kind::Stray(first), first.len_utf8())
        };
        let start = text.len() - rest.len();
        self.offset = start + length;
        Token { kind, text: &rest[..length], span: self.source.span(start, self.offset) }
    }
}
