//! An index of the standard library, so that a program reads only the definitions that it needs.
//!
//! The sources are in `translate/library`. Each definition starts in column 1, after those that it
//! uses. It is public if lines that start with `---` come just before it, and those are its manual.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token};
use crate::source::{Source, Span};

const DOC: &str = "--- ";

/// One `let` or `type`.
pub(super) struct Item {
    pub source: &'static Source,
    pub bytes: Range<usize>,
    is_public: bool,
}

#[derive(Default)]
pub(super) struct Index {
    pub items: Vec<Item>,
    /// Functions, constants and constructors.
    values: FxHashMap<&'static str, usize>,
    types: FxHashMap<&'static str, usize>,
}

/// What the manual says of one name.
#[derive(Debug, Clone)]
pub struct Entry {
    /// The file that it is from, such as `<library>/lists.lam`.
    pub file: &'static str,
    /// How a program spells it.
    pub name: &'static str,
    /// A sentence or two of Markdown, which starts with a call.
    pub text: String,
    /// Programs, each with the value that it prints.
    pub examples: Vec<(&'static str, &'static str)>,
    /// Where this is written.
    pub span: Span,
}

pub(super) static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut index = Index::default();
    Source::library().iter().for_each(|source| index.add(source));
    index
});

/// Each line with its offset.
fn lines(source: &Source) -> impl Iterator<Item = (usize, &str)> {
    source
        .text()
        .split_inclusive('\n')
        .scan(0, |next, line| Some((std::mem::replace(next, *next + line.len()), line.trim_end())))
}

impl Index {
    fn add(&mut self, source: &'static Source) {
        let (first, mut is_public) = (self.items.len(), false);
        for (start, line) in lines(source) {
            let mut words = line.split(' ');
            let keyword = words.next().unwrap_or_default();
            if matches!(keyword, "let" | "type") {
                self.items[first..].last_mut().into_iter().for_each(|last| last.bytes.end = start);
                self.items.push(Item { source, bytes: start..source.text().len(), is_public });
            }
            let item = self.items.len().saturating_sub(1);
            match keyword {
                "let" | "and" => {
                    let name = words.find(|&word| word != "rec").unwrap_or_default();
                    self.values.insert(name.trim_matches(['(', ')']), item);
                }
                "type" => {
                    self.types.extend(words.next().map(|name| (name, item)));
                    self.values
                        .extend(words.filter(|word| super::is_capitalised(word)).map(|name| (name, item)));
                }
                _ => {}
            }
            is_public = line.starts_with(DOC);
        }
    }

    /// The definition that a program means by this name. A plain constructor is the program's own.
    pub fn value(&self, name: &str) -> Option<usize> {
        let is_visible = |&item: &usize| match super::is_capitalised(name) {
            true => name.contains('.'),
            false => self.items[item].is_public,
        };
        self.values.get(name).copied().filter(is_visible)
    }

    pub fn type_named(&self, name: &str) -> Option<usize> {
        self.types.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.values.iter().filter(|&(_, &item)| self.items[item].is_public).map(|(&name, _)| name)
    }

    /// These items and all that they mention, in order.
    pub fn closure(&self, mut wanted: Vec<usize>) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        while let Some(next) = wanted.pop() {
            if !found.insert(next) {
                continue;
            }
            let Item { source, bytes, .. } = &self.items[next];
            let names =
                if source.text()[bytes.clone()].starts_with("type") { &self.types } else { &self.values };
            let mut lexer = Lexer::new(source, bytes.clone());
            loop {
                match lexer.next() {
                    (Token::End, _) => break,
                    (Token::Name | Token::Append, span) => {
                        let name = source.slice(lexer.qualify(span));
                        wanted.extend(names.get(name).filter(|&&item| item < next));
                    }
                    _ => {}
                }
            }
        }
        found
    }
}

/// The manual of the library, in order. It also has the built-in functions on strings and arrays.
pub fn entries() -> Vec<Entry> {
    let mut entries: Vec<Entry> = vec![];
    for source in Source::library() {
        let mut is_open = false;
        for (start, line) in lines(source) {
            let text = line.strip_prefix(DOC);
            match (text, entries.last_mut().filter(|_| is_open)) {
                (None, _) => {}
                (Some(text), Some(entry)) => match text.split_once(" ==> ") {
                    Some(example) => entry.examples.push(example),
                    None => entry.text.extend([" ", text]),
                },
                (Some(text), None) => {
                    let name = text.split(['`', ' ']).nth(1).unwrap_or_default();
                    let span = source.span(start, start + line.len());
                    entries.push(Entry {
                        file: source.name(),
                        name,
                        text: text.into(),
                        examples: vec![],
                        span,
                    });
                }
            }
            is_open = text.is_some();
        }
    }
    entries
}
