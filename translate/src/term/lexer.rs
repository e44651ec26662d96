//! Text to tokens.

use std::ops::Range;

use netknit_rules::Binary;

use super::primitive::OPERATORS;
use super::quoted;
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token {
    Name,
    /// Without a sign. It saturates, and the parser checks the range.
    Int(u64),
    Float(f64),
    String,
    Church(u64),
    Boolean(bool),
    /// With its precedence.
    Operator(Binary, u8),
    Lambda,
    Let,
    Rec,
    And,
    In,
    If,
    Then,
    Else,
    Match,
    With,
    Dot,
    Arrow,
    Equals,
    Bar,
    Comma,
    Semicolon,
    Colon,
    Cons,
    Append,
    Pipe,
    AndAlso,
    OrElse,
    Open,
    Close,
    OpenList,
    CloseList,
    OpenArray,
    CloseArray,
    OpenCode,
    CloseCode,
    Escape,
    Run,
    OpenBrace,
    CloseBrace,
    At,
    /// Text that is no token. [`Lexer::complain`] says why.
    Invalid,
    End,
}

impl Token {
    /// Whether it can start an argument.
    pub fn starts_operand(self) -> bool {
        use Token::*;
        matches!(self, Name | Int(_) | Float(_) | String | Church(_) | Boolean(_))
            || matches!(self, Open | OpenList | OpenArray | OpenBrace | OpenCode | Escape | Run)
            || matches!(self, Lambda | Let | If | Match)
    }
}

pub(super) const KEYWORDS: [(&str, Token); 12] = [
    ("fun", Token::Lambda),
    ("let", Token::Let),
    ("rec", Token::Rec),
    ("and", Token::And),
    ("in", Token::In),
    ("if", Token::If),
    ("then", Token::Then),
    ("else", Token::Else),
    ("match", Token::Match),
    ("with", Token::With),
    ("true", Token::Boolean(true)),
    ("false", Token::Boolean(false)),
];

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    source: &'a Source,
    /// What is left to read.
    rest: Range<usize>,
    /// The last token was `let` or `;`.
    at_binding: bool,
    /// A bit for each of the [`KEYWORDS`] that the program has taken as a name.
    rebound: u16,
}

fn starts_name(c: char) -> bool {
    c == '_' || (c.is_alphabetic() && c != 'λ')
}

pub(super) fn continues_name(c: char) -> bool {
    // Combining marks are not alphabetic, but some scripts cannot spell a word without them.
    let mark = matches!(c, '\u{300}'..='\u{36F}' | '\u{900}'..='\u{DFF}' | '\u{E31}'..='\u{E4E}');
    c != 'λ' && (c.is_alphanumeric() || c == '_' || c == '\'' || mark)
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn name_length(text: &str) -> usize {
    text.find(|c| !continues_name(c)).unwrap_or(text.len())
}

fn number(text: &str) -> (Token, usize) {
    if let Some(hex) = text.strip_prefix("0x") {
        let hex = &hex[..name_length(hex)];
        let is_valid = !hex.is_empty() && hex.bytes().all(|byte| byte.is_ascii_hexdigit());
        let value = Token::Int(u64::from_str_radix(hex, 16).unwrap_or(u64::MAX));
        return (if is_valid { value } else { Token::Invalid }, 2 + hex.len());
    }
    let whole = digits(text);
    let mut end = whole;
    if let Some(fraction @ 1..) = text[end..].strip_prefix('.').map(digits) {
        end += 1 + fraction;
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits(unsigned) > 0 {
            end = text.len() - unsigned.len() + digits(unsigned);
        }
    }
    match name_length(&text[end..]) {
        0 if end == whole => (Token::Int(text[..end].parse().unwrap_or(u64::MAX)), end),
        0 => (text[..end].parse().map_or(Token::Invalid, Token::Float), end),
        letters => (Token::Invalid, end + letters),
    }
}

fn literal(text: &str) -> (Token, usize) {
    let (value, length) = quoted::read(text);
    let token = match value {
        Ok(_) if text.starts_with('"') => Token::String,
        Ok(value) => value.parse::<char>().map_or(Token::Invalid, |only| Token::Int(only.into())),
        Err(_) => Token::Invalid,
    };
    (token, length)
}

/// `(*)` is the operator, inside a comment too.
fn opens_comment(text: &[u8]) -> bool {
    text.starts_with(b"(*") && !text.starts_with(b"(*)")
}

/// The length of the comment that `text` starts with, if it is closed.
fn comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1_usize);
    while depth > 0 {
        (at, depth) = match &text.as_bytes()[at..] {
            [] => return None,
            [b'(', b'*', b')', ..] => (at + 3, depth),
            [b'(', b'*', ..] => (at + 2, depth + 1),
            [b'*', b')', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

/// Skips space and comments. It stops at a comment that is not closed.
fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if text.starts_with("--") {
            text = text.split_once('\n').map_or("", |(_, rest)| rest);
        } else if opens_comment(text.as_bytes())
            && let Some(length) = comment_length(text)
        {
            text = &text[length..];
        } else {
            return text;
        }
    }
}

fn symbol(text: &str, first: char) -> (Token, usize) {
    let token = match text.as_bytes() {
        [b'-', b'>', ..] => return (Token::Arrow, 2),
        [b':', b':', ..] => return (Token::Cons, 2),
        [b'&', b'&', ..] => return (Token::AndAlso, 2),
        [b'|', b'|', ..] => return (Token::OrElse, 2),
        [b'.', b'<', ..] => return (Token::OpenCode, 2),
        [b'>', b'.', ..] => return (Token::CloseCode, 2),
        [b'.', b'~', ..] => return (Token::Escape, 2),
        [b'.', b'!', ..] => return (Token::Run, 2),
        [b'+', b'+', ..] => return (Token::Append, 2),
        [b'|', b'>', ..] => return (Token::Pipe, 2),
        [b'[', b'|', ..] => return (Token::OpenArray, 2),
        [b'|', b']', ..] => return (Token::CloseArray, 2),
        bytes if opens_comment(bytes) => return (Token::Invalid, text.len()),
        [b'"' | b'\'', ..] => return literal(text),
        [b':', ..] => Token::Colon,
        [b'{', ..] => Token::OpenBrace,
        [b'}', ..] => Token::CloseBrace,
        [b'@', ..] => Token::At,
        [b'(', ..] => Token::Open,
        [b')', ..] => Token::Close,
        [b'[', ..] => Token::OpenList,
        [b']', ..] => Token::CloseList,
        [b',', ..] => Token::Comma,
        [b';', ..] => Token::Semicolon,
        [b'.', ..] => Token::Dot,
        [b'|', ..] => Token::Bar,
        _ if matches!(first, '\\' | 'λ') => Token::Lambda,
        _ => match OPERATORS.iter().find(|(spelling, ..)| text.starts_with(spelling)) {
            Some(&(spelling, op, level)) => return (Token::Operator(op, level), spelling.len()),
            None if first == '=' => Token::Equals,
            None => Token::Invalid,
        },
    };
    (token, first.len_utf8())
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source, rest: Range<usize>) -> Self {
        Self { source, rest, at_binding: false, rebound: 0 }
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.source.slice(span)
    }

    /// What a [`Token::String`] stands for.
    pub fn string(&self, span: Span) -> String {
        quoted::read(self.text(span)).0.unwrap_or_default()
    }

    pub fn is_at_margin(&self, span: Span) -> bool {
        let before = &self.source.text()[..self.source.range(span).start];
        before.is_empty() || before.ends_with('\n')
    }

    /// Whether the name of a field follows the last token directly.
    pub fn is_at_label(&self) -> bool {
        self.source.text()[self.rest.clone()].starts_with(|c| starts_name(c) || c == '"')
    }

    /// Extends the last token, a name, over `.name` if it has a capital letter: `Map.find`. Only the
    /// parser knows where that is meant, since `\X.y` is a function.
    pub fn qualify(&mut self, span: Span) -> Span {
        match self.source.text()[self.rest.clone()].strip_prefix('.') {
            Some(rest) if rest.starts_with(starts_name) && super::is_capitalised(self.text(span)) => {
                self.rest.start += 1 + name_length(rest);
                span.to(self.source.span(self.rest.start, self.rest.start))
            }
            _ => span,
        }
    }

    pub fn next(&mut self) -> (Token, Span) {
        let text = skip_blanks(&self.source.text()[self.rest.clone()]);
        let Some(first) = text.chars().next() else {
            // What is missing belongs after the last token, not after the comments that follow it.
            return (Token::End, self.source.span(self.rest.start, self.rest.start));
        };
        let (token, length) = match first {
            '0'..='9' => number(text),
            '#' => match &text[1..=name_length(&text[1..])] {
                count if count.is_empty() || digits(count) < count.len() => (Token::Invalid, 1 + count.len()),
                count => (Token::Church(count.parse().unwrap_or(u64::MAX)), 1 + count.len()),
            },
            _ if starts_name(first) => {
                let name = &text[..name_length(text)];
                (self.word(name), name.len())
            }
            _ => symbol(text, first),
        };
        let start = self.rest.end - text.len();
        self.rest.start = start + length;
        self.at_binding = matches!(token, Token::Let | Token::Semicolon);
        (token, self.source.span(start, self.rest.start))
    }

    /// Texts on the λ-calculus define `if`, `and`, `true` and `false`. From there on, each is a name.
    fn word(&mut self, text: &str) -> Token {
        let Some(index) = KEYWORDS.iter().position(|&(spelling, _)| spelling == text) else {
            return Token::Name;
        };
        let keyword = KEYWORDS[index].1;
        if self.at_binding && matches!(keyword, Token::If | Token::And | Token::Boolean(_)) {
            self.rebound |= 1 << index;
        }
        if self.rebound & 1 << index == 0 { keyword } else { Token::Name }
    }

    /// Whether a keyword has become a name.
    pub fn has_rebound(&self) -> bool {
        self.rebound != 0
    }

    /// What is wrong with a [`Token::Invalid`].
    pub fn complain(&self, span: Span) -> Diagnostic {
        let text = self.text(span);
        let first = text.chars().next().unwrap_or_default();
        let message = match first {
            '(' => {
                let opening = Span { end: span.start + 2, ..span };
                return Diagnostic::error("this comment is never closed").at(opening);
            }
            '"' | '\'' => match quoted::read(text).0 {
                Ok(_) => "single quotes hold one character, and a string takes double quotes",
                Err((message, at)) => {
                    let [start, end] = [at.start, at.end].map(|offset| span.start + offset as u32);
                    let error = Diagnostic::error(message).at(Span { start, end });
                    let escapes = r#"the escapes are \n \t \r \0 \\ \" \' and \u{e9}"#;
                    return if at.start == 0 { error } else { error.note(escapes) };
                }
            },
            '#' => "a Church numeral is `#` and digits, as in `#5`",
            '0'..='9' => "malformed number: write it like `42`, `0xff`, `2.5` or `1e-3`",
            _ => {
                let error = Diagnostic::stray_character(first, span);
                return match first {
                    '&' => error.help("did you mean `&&`?"),
                    '!' => error.help("did you mean `not`, `!=` or `.!`?"),
                    '~' => error.help("did you mean `.~`?"),
                    '^' => error.help("`++` joins strings, and `pow` raises a float to a power"),
                    _ => error,
                };
            }
        };
        Diagnostic::error(message).at(span)
    }
}

/// Whether this text is one name, and no keyword.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name)
        && text.chars().all(continues_name)
        && KEYWORDS.iter().all(|keyword| keyword.0 != text)
}
