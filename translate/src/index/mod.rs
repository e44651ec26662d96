//! What an editor needs to know of a program: its errors, and each name with its places.
//!
//! A front end builds an index with its own parser, and runs nothing. Errors do not stop it.

mod rename;
mod settings;

use std::path::PathBuf;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
pub(crate) use settings::Settings;

/// Most names have so few that they need no block of their own.
pub type Places = SmallVec<[Span; 2]>;

/// As [`Index::signatures`].
type Describe = Box<dyn Fn(&[&Name]) -> Vec<Option<String>> + Send>;

/// The index of a program's own file, and of those that it uses.
pub struct Index {
    /// What `netknit check` would say.
    pub diagnostics: Vec<Diagnostic>,
    /// Everything that the files name.
    pub names: Vec<Name>,
    /// Each `use`, in the order in which they were read.
    pub links: Vec<Link>,
    /// The parts of the program's own file, in order.
    pub outline: Vec<Section>,
    /// The places of `x` in `{x}`, where it is both a field and a variable. They are sorted.
    pub(crate) puns: Vec<Span>,
    pub(crate) lexicon: &'static Lexicon,
    /// Most keystrokes need no types, and a request needs those of a few names.
    describe: Describe,
}

/// What all the programs of a language share.
pub(crate) struct Lexicon {
    /// What starts a comment of one line.
    pub comment: &'static str,
    /// The keywords, and the names that need no definition.
    pub given: Vec<Name>,
    /// The length of the word that a text ends in, and whether that names a field.
    pub last_word: fn(&str) -> (usize, bool),
}

/// One thing that a program names.
#[derive(Debug, Clone)]
pub struct Name {
    /// How it is spelt.
    pub spelling: String,
    /// What it is.
    pub kind: Kind,
    /// Who can see it.
    pub reach: Reach,
    /// Where it is bound or declared. An agent is defined by the head of each of its rules.
    pub definitions: Places,
    /// Its other places.
    pub uses: Places,
    /// Where the program's own file can write it.
    pub scope: Option<Span>,
    /// The rules of an agent, or the declaration of a constant or a type.
    pub statements: Places,
    /// What the manual says of it, in Markdown.
    pub manual: Option<String>,
}

/// What a [`Name`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An agent of a net.
    Agent,
    /// A constant of a net.
    Constant,
    /// A name in the head of a rule.
    Port,
    /// A name for both ends of a wire in one body.
    Wire,
    /// A local number of a body.
    Number,
    /// A loose end of a net.
    OpenName,
    /// A variable that is defined with parameters.
    Function,
    /// Any other variable.
    Variable,
    /// A constructor of a term.
    Constructor,
    /// A declared type.
    Type,
    /// A field of records. It has no places.
    Field,
    /// A reserved word. It has no places.
    Keyword,
}

/// Who can see a [`Name`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Only its own file.
    Local,
    /// Every file of a program that has its file.
    Program,
    /// The language, its library or the command line gives it.
    Given,
}

/// A `use`, whether or not its file can be read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Link {
    /// The name of the file.
    pub span: Span,
    /// Where the file is looked for.
    pub path: PathBuf,
}

/// A definition, a declaration or a run of rules.
#[derive(Debug, Clone)]
pub struct Section {
    /// What to call it.
    pub title: String,
    /// What it defines.
    pub kind: Kind,
    /// Its name.
    pub head: Span,
    /// All of it.
    pub extent: Span,
    /// The rules of an agent, or the constructors of a type. They have no parts.
    pub parts: Vec<Section>,
}

impl Section {
    pub(crate) fn new(title: &str, kind: Kind, head: Span, extent: Span) -> Self {
        Self { title: title.into(), kind, head, extent, parts: vec![] }
    }
}

impl Name {
    pub(crate) fn new(spelling: impl Into<String>, kind: Kind, reach: Reach) -> Self {
        let (definitions, uses, scope, statements, manual) = Default::default();
        Self { spelling: spelling.into(), kind, reach, definitions, uses, scope, statements, manual }
    }

    /// Its definitions and its uses.
    pub fn places(&self) -> impl Iterator<Item = Span> {
        self.definitions.iter().chain(&self.uses).copied()
    }
}

impl Index {
    pub(crate) fn new(lexicon: &'static Lexicon) -> Self {
        let (diagnostics, names, links, outline, puns) = Default::default();
        Self {
            diagnostics,
            names,
            links,
            outline,
            puns,
            lexicon,
            describe: Box::new(|names| vec![None; names.len()]),
        }
    }

    pub(crate) fn with_signatures(
        self,
        describe: impl Fn(&[&Name]) -> Vec<Option<String>> + Send + 'static,
    ) -> Self {
        Self { describe: Box::new(describe), ..self }
    }

    /// Each name with its type, as `check --types` prints them, if it has one.
    pub fn signatures(&self, names: &[&Name]) -> Vec<Option<String>> {
        (self.describe)(names)
    }

    /// The name under a cursor, or else just before it: its position in `names`, and its place there.
    pub fn name_at(&self, source: &Source, offset: usize) -> Option<(usize, Span)> {
        let cursor = source.span(offset, offset);
        let places = self.occurrences().filter(|&(span, _)| span.contains(cursor));
        places.max().map(|(span, name)| (name, span))
    }

    /// The part of a word before a cursor, and every name that can stand there, the nearest first.
    pub fn complete(&self, source: &Source, offset: usize) -> (Span, Vec<&Name>) {
        let before = &source.text()[..offset];
        let (length, is_field) = (self.lexicon.last_word)(before);
        let word = source.span(offset - length, offset);
        // A scope ends with its last name or literal, but the text may still go on with it.
        let last =
            before[..offset - length].trim_end_matches(|c: char| c.is_whitespace() || ")]}".contains(c));
        let last = source.span(last.len(), last.len());
        let is_being_typed = |name: &Name| name.places().eq(name.places().find(|span| span.contains(word)));
        let mut own: Vec<_> = (self.names.iter())
            .filter(|name| name.scope.is_some_and(|scope| scope.start <= word.start && last.end <= scope.end))
            .filter(|name| name.kind == Kind::Field || name.reach == Reach::Given || !is_being_typed(name))
            .collect();
        own.sort_by_key(|name| (name.reach, std::cmp::Reverse(name.scope)));
        let mut seen = FxHashSet::default();
        let all = own.into_iter().chain(&self.lexicon.given);
        (
            word,
            all.filter(|name| (name.kind == Kind::Field) == is_field && seen.insert(&name.spelling))
                .collect(),
        )
    }

    /// The lines of comment just above the line where a place starts.
    pub fn comment_above<'a>(&self, source: &'a Source, place: Span) -> &'a str {
        let above = &source.text()[..source.range(source.lines(place)).start];
        let comments = above.split_inclusive('\n').rev().take_while(|line| {
            line.trim_start().starts_with(self.lexicon.comment)
                && Settings::words(line, self.lexicon).is_none()
        });
        &above[above.len() - comments.map(str::len).sum::<usize>()..]
    }

    /// Every place, with the position of its name.
    fn occurrences(&self) -> impl Iterator<Item = (Span, usize)> {
        self.names.iter().enumerate().flat_map(|(at, name)| name.places().map(move |span| (span, at)))
    }
}
