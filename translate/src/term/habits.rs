//! Help for what people write who know OCaml, Haskell or Python.

use crate::diagnostic::Diagnostic;
use crate::source::Source;

/// The text just before a syntax error, the text at it, and what to write.
const SYNTAX: [(&str, &str, &str); 17] = [
    ("+", ".", FLOATS),
    ("-", ".", FLOATS),
    ("*", ".", FLOATS),
    ("/", ".", FLOATS),
    ("<", ">", "write `!=`"),
    ("/", "=", "write `!=`"),
    ("*", "*", "`pow` raises a float to a power"),
    ("", "//", COMMENTS),
    ("", "# ", COMMENTS),
    ("", "..", "`range low high` is the list of the integers from `low`, without `high`"),
    ("", ".(", "`Array.get i a` reads an element"),
    ("", ".[", "`String.byte i s` reads a byte"),
    ("", "@", "`++` joins lists"),
    ("", "<-", "nothing is changed: `Array.set` and `{p with x = 1}` give new values"),
    ("(", "+ ", SECTIONS),
    ("(", "== ", SECTIONS),
    ("(", "> ", SECTIONS),
];

/// A word on the line of a syntax error, up to that error, and what to write.
const KEYWORDS: [(&str, &str); 8] = [
    ("when", "a guard starts with `if`, as in `Some n if n > 0 -> n`"),
    ("as", "a pattern cannot also have a name: name the value before the `match`"),
    ("function", "write `\\x. match x with ..`"),
    ("case", "write `match e with A -> 1 | B -> 2`"),
    ("data", "a declaration starts with `type`"),
    ("def", DEFINITIONS),
    ("lambda", "a function is written `\\x. e`"),
    ("where", "write `let x = .. in` before the expression"),
];

const FLOATS: &str = "the same operators serve integers and floats: leave out the dot";
const COMMENTS: &str = "a comment starts with `--`, or is `(* .. *)`";
const SECTIONS: &str = "an operator takes both its operands or none: write `\\x. x + 1`";
const DEFINITIONS: &str = "a definition is written `let f x = e`";

/// What to use for a name from elsewhere, with or without a qualifier.
const NAMES: [(&[&str], &str); 12] = [
    (&["mod", "rem"], "write `a % b`"),
    (&["fold_left", "foldl", "foldl'"], "did you mean `fold`?"),
    (&["foldr"], "did you mean `fold_right`?"),
    (&["rev"], "did you mean `reverse`?"),
    (&["len"], "did you mean `length`?"),
    (&["mem", "elem"], "did you mean `member`?"),
    (&["string_of_int", "string_of_float", "to_string", "str"], "did you mean `show`?"),
    (&["float_of_int", "fromIntegral"], "did you mean `float`?"),
    (&["failwith", "error", "raise"], "did you mean `fail`?"),
    (&["head", "hd", "tail", "tl"], "match the list with `x :: rest`, or use `nth 0` and `drop 1`"),
    (&["ref"], "nothing is changed: pass the new value on, as `fold` does"),
    (
        &["print", "printf", "print_string", "print_endline", "print_int", "putStrLn"],
        "a program prints its final expression, and `trace \"label\" x` prints on the way",
    ),
];

pub(super) fn help_for_name(name: &str) -> Option<&'static str> {
    let word = name.rsplit('.').next()?;
    NAMES.iter().find(|(words, _)| words.contains(&word)).map(|&(_, help)| help)
}

/// Gives help to a syntax error that has none.
pub(super) fn help_with_syntax(source: &Source, error: &mut Diagnostic) {
    let Some(label) = error.labels.first().filter(|_| error.help.is_none()) else { return };
    let (text, bytes) = (source.text(), source.range(label.span));
    let (before, at) = text.split_at(bytes.start);
    let line = text[text.floor_char_boundary(bytes.end.saturating_sub(200))..bytes.end].rsplit('\n').next();
    let words = Vec::from_iter(line.into_iter().flat_map(|line| line.split([' ', '(', ')'])));
    let sign = SYNTAX.iter().find(|(end, start, _)| before.ends_with(end) && at.starts_with(start));
    let keyword =
        KEYWORDS.iter().find(|(keyword, _)| words.contains(keyword) && !is_variable(&words, keyword));
    let help = sign.map(|row| row.2).or(keyword.map(|row| row.1)).or(match &text[bytes] {
        ";" if error.message.starts_with("expected `,`") => {
            Some("commas part the items of a list, an array or a record")
        }
        "=" if !words.contains(&"let") && error.message.contains("end of the program") => Some(DEFINITIONS),
        _ => None,
    });
    error.help = help.map(String::from);
}

/// These words are not reserved, and `data` is a common name.
fn is_variable(words: &[&str], keyword: &str) -> bool {
    matches!(keyword, "data" | "def") && words.first() != Some(&keyword)
}
