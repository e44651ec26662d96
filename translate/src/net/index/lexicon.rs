//! The words of the net language, and what the manual says of the built-in agents.

use std::sync::LazyLock;

use crate::index::{Kind, Lexicon, Name, Reach};
use crate::net::builtin;
use crate::net::lexer::{WORDS, is_in_word};
use crate::net::operators::FUNCTIONS;
use crate::net::syntax::Property;

pub(super) static LEXICON: LazyLock<Lexicon> = LazyLock::new(|| {
    let agents = builtin::NAMES
        .map(|name| Name { manual: manual(name), ..Name::new(name, Kind::Agent, Reach::Given) });
    let functions = FUNCTIONS.map(|(name, _)| Name::new(name, Kind::Function, Reach::Given));
    let keywords =
        WORDS.into_iter().chain(["float", "num", "@fail"]).chain(Property::ALL.map(Property::word));
    let keywords = keywords.map(|word| Name::new(word, Kind::Keyword, Reach::Given));
    Lexicon {
        comment: "//",
        given: agents.into_iter().chain(functions).chain(keywords).collect(),
        last_word: |text| (text.len() - text.trim_end_matches(|c| is_in_word(c) || c == '@').len(), false),
    }
});

pub(super) fn manual(agent: &str) -> Option<String> {
    let arithmetic =
        |sign| format!("`r << {agent}(a, b)` gives `r` the number `a {sign} b`, once both are there.");
    Some(match agent {
        "Add" => arithmetic('+'),
        "Sub" => arithmetic('-'),
        "Mul" => arithmetic('*'),
        "Div" => arithmetic('/'),
        "Mod" => arithmetic('%'),
        "Eraser" => "`Eraser ~ t` erases `t`.".into(),
        "Dup" => "`Dup(a, b) ~ t` gives `a` and `b` each a copy of `t`.".into(),
        "Append" => "`r << Append(xs, ys)` gives `r` one list after the other.".into(),
        "Zip" => "`r << Zip(xs, ys)` gives `r` a list of pairs, as long as the shorter list.".into(),
        "Map" => "`r << Map(f, xs)` links a copy of `f` to `(y, x)` for each element `x`, and lists the `y`."
            .into(),
        "Merger" => "`r << Merger(xs, ys)` gives `r` the elements of both lists as they arrive.".into(),
        "Int" => "`Int(x)` is an agent with one port and no rules.".into(),
        _ => return None,
    })
}
