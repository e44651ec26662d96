//! Text to tokens.

use crate::source::{Source, Span};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    Lower,
    Upper,
    Nat,
    Float,
    /// With its quotes.
    Text,
    /// `@` and a name.
    Function,
    /// A reserved word or punctuation. `and`, `or` and `not` become `&&`, `||` and `!`, `->`
    /// becomes `=>`, and `interface` becomes `ifce`.
    Sign(&'static str),
    Stray,
    UnclosedComment,
    UnclosedText,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    source: &'a Source,
    pub offset: usize,
}

/// Whether `text` is a name, an agent or a reserved word.
pub(super) fn is_word(text: &str) -> bool {
    text.starts_with(is_letter) && text.chars().all(is_in_word)
}

/// Full-width letters and the modifier apostrophe are left out, so that an error names their ASCII.
fn is_letter(letter: char) -> bool {
    letter.is_alphabetic() && !matches!(letter, 'ʼ' | '\u{FF01}'..='\u{FF5E}')
}

pub(super) fn is_in_word(letter: char) -> bool {
    is_letter(letter) || matches!(letter, '0'..='9' | '₀'..='₉' | '_' | '\'' | '.')
}

/// Whether a word alone is a name. Letters that have no case count as small.
pub(super) fn is_lower(word: &str) -> bool {
    word.starts_with(|first: char| is_letter(first) && !first.is_uppercase())
}

pub(super) const WORDS: [&str; 16] = [
    "const", "else", "end", "exit", "free", "if", "ifce", "in", "int", "let", "memstat", "prnat", "rand",
    "then", "use", "where",
];

pub(super) fn reserved(word: &str) -> Option<&'static str> {
    match word {
        "and" => Some("&&"),
        "or" => Some("||"),
        "not" => Some("!"),
        "interface" => Some("ifce"),
        _ if word.len() < 2 => None,
        _ => WORDS.into_iter().find(|&known| known == word),
    }
}

fn sign(rest: &[u8]) -> Option<&'static str> {
    // The longest first.
    let choices: &[&str] = match rest[0] {
        b',' => return Some(","),
        b'(' => return Some("("),
        b')' => return Some(")"),
        b'-' if rest.starts_with(b"->") => return Some("=>"),
        b'<' => &["<<<", "<<", "<=", "<"],
        b'>' => &[">>>", "><", ">=", ">"],
        b'|' => &["|||", "||", "|"],
        b'&' => &["&&&", "&&"],
        b'~' => &["~~~", "~"],
        b'=' => &["==", "=>", "="],
        b'!' => &["!=", "!"],
        _ => &[";", ":", "[", "]", "+", "-", "*", "/", "%", "{", "}", "_", "^^^"],
    };
    choices.iter().copied().find(|sign| rest.starts_with(sign.as_bytes()))
}

fn run(bytes: &[u8], from: usize, belongs: impl Fn(u8) -> bool) -> usize {
    from + bytes[from..].iter().take_while(|&&byte| belongs(byte)).count()
}

fn word(rest: &str) -> usize {
    rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len())
}

/// A float needs a point with a digit after it, since `a=1e5=2` is two definitions.
fn number(rest: &[u8]) -> (Token, usize) {
    let digits = |from| run(rest, from, |byte| byte.is_ascii_digit());
    let whole = digits(0);
    let [b'.', b'0'..=b'9', ..] = rest[whole..] else { return (Token::Nat, whole) };
    let fraction = digits(whole + 1);
    match rest[fraction..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            (Token::Float, digits(fraction + 2))
        }
        _ => (Token::Float, fraction),
    }
}

fn text(rest: &[u8]) -> (Token, usize) {
    let mut at = 1;
    loop {
        match rest[at..] {
            [b'"', ..] => return (Token::Text, at + 1),
            [b'\\', b'"' | b'\\', ..] => at += 2,
            [] | [b'\n', ..] => return (Token::UnclosedText, 1),
            _ => at += 1,
        }
    }
}

/// What a [`Token::Text`] stands for. A backslash that starts no escape is itself.
pub(super) fn unquote(quoted: &str) -> String {
    let mut chars = quoted[1..quoted.len() - 1].chars().peekable();
    let next = || match chars.next()? {
        '\\' => Some(match chars.next_if(|c| matches!(c, 'n' | 't' | '"' | '\\')) {
            Some('n') => '\n',
            Some('t') => '\t',
            other => other.unwrap_or('\\'),
        }),
        other => Some(other),
    };
    std::iter::from_fn(next).collect()
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source, offset: usize) -> Self {
        Self { source, offset }
    }

    pub fn next(&mut self) -> (Token, Span) {
        loop {
            let start = run(self.source.text().as_bytes(), self.offset, |byte| byte.is_ascii_whitespace());
            let rest = &self.source.text()[start..];
            let bytes = rest.as_bytes();
            let (token, length) = match bytes {
                [] => (Token::End, 0),
                [b'/', b'/', ..] => {
                    self.offset = start + rest.find('\n').unwrap_or(rest.len());
                    continue;
                }
                [b'/', b'*', ..] => {
                    let Some(length) = rest[2..].find("*/") else {
                        self.offset = start + rest.len();
                        return (Token::UnclosedComment, self.source.span(start, start + 2));
                    };
                    self.offset = start + length + 4;
                    continue;
                }
                _ if is_lower(rest) => {
                    let length = word(rest);
                    (reserved(&rest[..length]).map_or(Token::Lower, Token::Sign), length)
                }
                _ if rest.starts_with(is_letter) => (Token::Upper, word(rest)),
                [b'@', b'a'..=b'z', ..] => (Token::Function, 1 + word(&rest[1..])),
                [b'0'..=b'9', ..] => number(bytes),
                [b'"', ..] => text(bytes),
                _ => match sign(bytes) {
                    Some(sign) => (Token::Sign(sign), sign.len()),
                    None => (Token::Stray, rest.ceil_char_boundary(1)),
                },
            };
            self.offset = start + length;
            return (token, self.source.span(start, self.offset));
        }
    }
}
