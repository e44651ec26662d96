//! Guesses at what was meant.

use std::borrow::Cow;

/// Longer names are cut short in messages, and get no suggestions.
const LONG_NAME: usize = 80;

/// Only this many candidates are tried, so that thousands of errors stay quick.
const CANDIDATES: usize = 2000;

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONG_NAME {
        return None;
    }
    let reach = (name.len() / 3).min(3);
    let distance = |candidate: &str| {
        if candidate.eq_ignore_ascii_case(name) { 0 } else { strsim::osa_distance(name, candidate) }
    };
    candidates
        .into_iter()
        .take(CANDIDATES)
        .filter(|&candidate| candidate != name && candidate.len().abs_diff(name.len()) <= reach)
        .map(|candidate| (distance(candidate), candidate))
        .filter(|&(distance, _)| distance <= reach)
        .min()
        .map(|(_, candidate)| candidate)
}

/// A name or literal from the source, cut to a length that suits a message.
pub fn shorten(text: &str) -> Cow<'_, str> {
    match text.len() {
        ..=LONG_NAME => text.into(),
        _ => format!("{}...", &text[..text.floor_char_boundary(LONG_NAME)]).into(),
    }
}

/// The ASCII text that a pasted character stands for.
pub(super) fn look_alike(found: char) -> Option<Cow<'static, str>> {
    let meant = match found {
        '\u{FF01}'..='\u{FF5E}' => return Some(char::from_u32(found as u32 - 0xFEE0)?.to_string().into()),
        '\u{2010}'..='\u{2015}' | '−' | '\u{FE63}' => "-",
        '‘' | '’' | '‚' | '′' | '´' | 'ʼ' => "'",
        '“' | '”' | '„' | '″' | '«' | '»' => "\"",
        '∼' | '˜' | '〜' | '⁓' => "~",
        '×' | '∗' | '⋅' | '·' => "*",
        '÷' | '∕' | '⁄' => "/",
        '∣' | '│' | '¦' => "|",
        '∶' | '꞉' => ":",
        '\u{37E}' => ";",
        '、' => ",",
        '∖' => "\\",
        '…' => "...",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '¬' => "!",
        '∧' => "&&",
        '∨' => "||",
        '→' | '⟶' => "->",
        '⇒' | '⟹' => "=>",
        '⋈' => "><",
        '≪' => "<<",
        '‹' | '⟨' => "<",
        '›' | '⟩' => ">",
        _ if found.is_whitespace() => " ",
        _ => {
            const GREEK_AND_CYRILLIC: &str = "аеорсхуіАВЕКМНОРСТХοΑΒΕΖΗΙΚΜΝΟΡΤΧ";
            const LATIN: &str = "aeopcxyiABEKMHOPCTXoABEZHIKMNOPTX";
            let at = GREEK_AND_CYRILLIC.chars().position(|letter| letter == found)?;
            &LATIN[at..=at]
        }
    };
    Some(meant.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_name_is_offered() {
        assert_eq!(nearest("rset", ["r", "n", "rest", "rset"]), Some("rest"));
        assert_eq!(nearest("x", ["X", "y"]), Some("X"));
        assert_eq!(nearest("x", ["y"]), None);
        assert_eq!(nearest("length", ["width"]), None);
    }

    #[test]
    fn look_alikes_name_their_ascii() {
        for (found, meant) in [('−', "-"), ('；', ";"), ('”', "\""), ('Χ', "X"), ('а', "a")] {
            assert_eq!(look_alike(found).as_deref(), Some(meant));
        }
        assert_eq!(look_alike('$'), None);
    }
}
