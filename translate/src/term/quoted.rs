//! Strings and characters between quotes.

use std::fmt::Write;
use std::ops::Range;

/// What is wrong with a literal, and at which of its bytes.
pub(super) type Flaw = (&'static str, Range<usize>);

/// Reads the literal that `text` starts with, up to the quote that opened it. Also gives its length.
pub(super) fn read(text: &str) -> (Result<String, Flaw>, usize) {
    let (quote, mut value, mut flaw) = (char::from(text.as_bytes()[0]), String::new(), None);
    let mut at = 1;
    while let Some(c) = text[at..].chars().next().filter(|&c| c != '\n' || quote == '"') {
        let (meant, length) = match c {
            _ if c == quote => return (flaw.map_or(Ok(value), Err), at + 1),
            '\\' => escape(&text[at..]),
            _ => (Some(c), c.len_utf8()),
        };
        match meant {
            Some(meant) => value.push(meant),
            None => _ = flaw.get_or_insert(("this is not an escape", at..at + length)),
        }
        at += length;
    }
    (Err(("this quote is never closed", 0..1)), 1)
}

fn escape(text: &str) -> (Option<char>, usize) {
    let Some(letter) = text[1..].chars().next() else { return (None, 1) };
    let meant = match letter {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        '0' => '\0',
        '\\' | '"' | '\'' => letter,
        'u' if let Some(rest) = text.strip_prefix("\\u{") => {
            let digits = rest.bytes().take_while(u8::is_ascii_hexdigit).count();
            let code = u32::from_str_radix(&rest[..digits], 16).ok();
            return match rest[digits..].starts_with('}') {
                true => (code.and_then(char::from_u32), digits + 4),
                false => (None, digits + 3),
            };
        }
        _ => return (None, 1 + letter.len_utf8()),
    };
    (Some(meant), 2)
}

/// A string as a literal on one line.
pub fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '\n' => quoted += "\\n",
            '\t' => quoted += "\\t",
            '\r' => quoted += "\\r",
            '"' | '\\' => quoted.extend(['\\', c]),
            // A no-break space in a source is read as a space.
            '\0'..' ' | '\u{7F}'..='\u{A0}' | '\u{2007}' | '\u{202F}' => {
                _ = write!(quoted, "\\u{{{:x}}}", u32::from(c));
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// The name of a field, in quotes unless it is a plain name.
pub fn quote_label(label: &str) -> String {
    if super::is_name(label) { label.into() } else { quote(label) }
}

/// The string that `text` starts with, and the rest of it.
pub(crate) fn unquote(text: &str) -> Option<(String, &str)> {
    let (value, length) = text.starts_with('"').then(|| read(text))?;
    Some((value.ok()?, &text[length..]))
}
