//! Swaps the two sides of every rule and link in a net program's text.

/// What ends a side, outside brackets.
const DELIMITERS: [&str; 14] =
    [";", ",", "=>", "|", "{", "}", "if", "then", "else", "let", "in", "end", "where", "<<"];

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || "_'.".contains(c)
}

/// The length of the first token. A comment is one.
fn token(text: &str) -> usize {
    let until = |end: &str| text[2..].find(end).map_or(text.len(), |place| 2 + place + end.len());
    match text.get(..2) {
        Some("//") => until("\n"),
        Some("/*") => until("*/"),
        Some("><" | "=>" | "||" | "<<") => 2,
        _ if text.starts_with(is_word) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
        _ => text.ceil_char_boundary(1),
    }
}

pub fn swap_sides(mut text: &str) -> String {
    let (mut swapped, mut side, mut depth) = (String::new(), String::new(), 0);
    // The sign and the left side, while the right is being read.
    let mut held = String::new();
    while !text.is_empty() {
        let (next, rest) = text.split_at(token(text));
        text = rest;
        depth += i32::from(matches!(next, "(" | "[")) - i32::from(matches!(next, ")" | "]"));
        if depth == 0 && matches!(next, "~" | "><") {
            held = format!(" {next} {} ", std::mem::take(&mut side));
        } else if depth == 0 && DELIMITERS.contains(&next) {
            swapped.extend([std::mem::take(&mut side), std::mem::take(&mut held), format!("{next} ")]);
        } else {
            side += next;
        }
    }
    swapped + &side + &held
}
