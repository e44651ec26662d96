//! Types as text, in the notation of declarations.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::store::{Class, Head, Type};
use crate::term::quote_label;

/// A type can be exponentially large, so its text stops after this many bytes.
const LONGEST: usize = 2000;

/// Where a type stands, from the place that needs the fewest parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Anywhere,
    Parameter,
    Argument,
}

enum Item<'a> {
    Text(Cow<'a, str>),
    Type(Type, Place),
    /// The end of a type that may be a part of itself.
    Leave(Type),
}

/// Names for variables. As in Elm, a name says what a variable must allow.
#[derive(Default)]
struct Names {
    given: FxHashMap<Type, String>,
    counts: FxHashMap<&'static str, usize>,
}

impl Names {
    fn of(&mut self, t: Type, class: Class) -> &str {
        let classes =
            [(Class::NUMBER, "number"), (Class::JOINABLE, "joinable"), (Class::COMPARABLE, "comparable")];
        let word = classes.iter().find(|known| class.has(known.0)).map_or("", |known| known.1);
        self.given.entry(t).or_insert_with(|| {
            let count = self.counts.entry(word).or_default();
            *count += 1;
            match (word, *count) {
                ("", ..=26) => char::from(b'a' + *count as u8 - 1).into(),
                ("", _) => format!("t{count}"),
                (_, 1) => word.into(),
                _ => format!("{word}{count}"),
            }
        })
    }
}

fn text(text: &str) -> Item<'_> {
    Item::Text(text.into())
}

/// The name of a type that has no parts.
fn word(head: Head) -> Option<&'static str> {
    Some(match head {
        Head::Int => "int",
        Head::Float => "float",
        Head::Boolean => "bool",
        Head::String => "string",
        Head::Vector => "vector",
        Head::Name(_) => "_",
        _ => return None,
    })
}

impl<'a> Checker<'a> {
    pub(super) fn show(&mut self, t: Type) -> String {
        let (mut shown, mut names, mut open) = (String::new(), Names::default(), FxHashSet::default());
        let mut stack = vec![Item::Type(t, Place::Anywhere)];
        while let Some(item) = stack.pop() {
            match item {
                _ if shown.len() > LONGEST => return shown + " ...",
                Item::Text(text) => shown += &text,
                Item::Leave(t) => {
                    open.remove(&t);
                    shown.extend(names.given.get(&t).map(|name| format!(" as {name}")));
                }
                Item::Type(t, place) => {
                    let t = self.store.find(t);
                    if self.store.head(t) == Head::Unknown {
                        shown += names.of(t, self.store.class(t));
                    } else if let Some(word) = word(self.store.head(t)) {
                        shown += word;
                    } else if open.insert(t) {
                        stack.push(Item::Leave(t));
                        stack.extend(self.layout(t, place).into_iter().rev());
                    } else {
                        shown += names.of(t, Class::ANY);
                    }
                }
            }
        }
        shown
    }

    fn layout(&mut self, t: Type, place: Place) -> Vec<Item<'a>> {
        let (tree, parts) = (self.tree, self.store.parts(t));
        let arguments = |parts: Vec<Type>| {
            parts.into_iter().flat_map(|part| [text(" "), Item::Type(part, Place::Argument)])
        };
        let call = |name: &'a str, parts: Vec<Type>| {
            let own = if parts.is_empty() { Place::Argument } else { Place::Parameter };
            (own, [text(name)].into_iter().chain(arguments(parts)).collect())
        };
        let listed = |open, members: Vec<Vec<Item<'a>>>, separator, close| {
            let members = members.into_iter().flat_map(|member| [text(separator)].into_iter().chain(member));
            (Place::Argument, [text(open)].into_iter().chain(members.skip(1)).chain([text(close)]).collect())
        };
        let (own, items): (_, Vec<_>) = match self.store.head(t) {
            Head::Unknown
            | Head::Name(_)
            | Head::Int
            | Head::Float
            | Head::Boolean
            | Head::String
            | Head::Vector => {
                unreachable!("it has no parts")
            }
            Head::Absent(_) => call("_", parts),
            Head::List => call("list", parts),
            Head::Array => call("array", parts),
            Head::Code => call("code", parts),
            Head::Declared(index) => call(tree.name(tree.declarations[index].name), parts),
            Head::Function => (
                Place::Anywhere,
                vec![
                    Item::Type(parts[0], Place::Parameter),
                    text(" -> "),
                    Item::Type(parts[1], Place::Anywhere),
                ],
            ),
            Head::Tuple(_) => listed(
                "(",
                parts.into_iter().map(|part| vec![Item::Type(part, Place::Anywhere)]).collect(),
                ", ",
                ")",
            ),
            head @ (Head::Record | Head::Fields) => {
                let mut fields = self.store.members(t);
                fields.sort_by_key(|&(key, _)| &self.labels[key as usize]);
                let field = |(key, part): (u32, _)| {
                    vec![
                        Item::Text((quote_label(&self.labels[key as usize]) + ": ").into()),
                        Item::Type(part, Place::Anywhere),
                    ]
                };
                let more = (head == Head::Fields).then(|| vec![text("..")]);
                listed("{", fields.into_iter().map(field).chain(more).collect(), ", ", "}")
            }
            Head::Data => {
                let mut variants = self.store.members(t);
                variants.sort_by_key(|&(key, _)| self.constructor_name(key));
                let variant = |(key, fields)| {
                    let name = Item::Text(self.constructor_name(key).to_owned().into());
                    [name].into_iter().chain(arguments(self.store.parts(fields))).collect()
                };
                listed("[", variants.into_iter().map(variant).collect(), " | ", "]")
            }
        };
        if own < place { [text("(")].into_iter().chain(items).chain([text(")")]).collect() } else { items }
    }
}
