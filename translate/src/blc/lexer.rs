//! Text to tokens.

use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    Name,
    Lambda,
    Dot,
    Open,
    Close,
    Let,
    Equals,
    Semicolon,
    In,
    End,
}

fn is_in_name(c: char) -> bool {
    c != 'λ' && (c.is_alphanumeric() || c == '_' || c == '\'')
}

/// Every token, up to and with `End`.
pub(super) fn tokens(source: &Source) -> Result<Vec<(Token, Span)>, Box<Diagnostic>> {
    let (text, mut tokens) = (source.text(), vec![]);
    let (mut rest, mut end) = (text.trim_start(), 0);
    while let Some(first) = rest.chars().next() {
        if rest.starts_with("--") {
            rest = rest.trim_start_matches(|c| c != '\n').trim_start();
            continue;
        }
        let word = &rest[..rest.find(|c| !is_in_name(c)).unwrap_or(rest.len())];
        let (start, length) = (text.len() - rest.len(), word.len().max(first.len_utf8()));
        end = start + length;
        let token = match &rest[..length] {
            "\\" | "λ" => Token::Lambda,
            "." => Token::Dot,
            "(" => Token::Open,
            ")" => Token::Close,
            "=" => Token::Equals,
            ";" => Token::Semicolon,
            "let" => Token::Let,
            "in" => Token::In,
            _ if !word.is_empty() => Token::Name,
            _ => return Err(Diagnostic::stray_character(first, source.span(start, end)).into()),
        };
        tokens.push((token, source.span(start, end)));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, source.span(end, end)));
    Ok(tokens)
}
