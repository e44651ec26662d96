//! JSON as people write it: strings, records, lists and `Null`.

use std::sync::Arc;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use super::tokens::{Tokens, is_integer, is_number, number, string};
use crate::data::Form;
use crate::data::events::{Emit, Event, Forms, Read};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, Span};

/// The way from the root to a value, in which all elements of a list are alike. The root is 0.
type Path = u32;
/// A position in `Reader::labels`.
type Key = u32;
/// The step of a path to any element of a list.
const ELEMENT: Key = Key::MAX;

#[derive(Clone, Copy)]
enum Open {
    /// The path of its elements, and how many have begun.
    List(Path, usize),
    /// Its own path, and where its keys start.
    Record(Path, usize),
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    open: Vec<Open>,
    labels: Vec<Arc<str>>,
    keys_by_label: FxHashMap<Arc<str>, Key>,
    /// The keys so far of the records that are open, and their places.
    keys: Vec<Key>,
    places: Vec<Span>,
    /// For keys in the order written: what sorts their values, and then makes the record.
    endings: FxHashMap<Box<[Key]>, Vec<Event<'static>>>,
    paths: FxHashMap<(Path, Key), Path>,
    floats: &'a mut Vec<bool>,
    /// The error of the first integer at each path that only a float can hold.
    too_wide: FxHashMap<Path, (Span, Box<Diagnostic>)>,
    null: Arc<str>,
    forms: &'a mut Forms,
    emit: Emit<'a>,
}

/// `floats` tells which paths have a float. The first reading fills it, and only later ones give
/// every number its right kind.
pub fn read<'a>(
    source: &'a Source,
    forms: &'a mut Forms,
    floats: &'a mut Vec<bool>,
    emit: Emit<'a>,
) -> Read<()> {
    let (open, labels, keys_by_label, keys, places, endings, paths, too_wide) = Default::default();
    let (tokens, null) = (Tokens::new(source), "Null".into());
    let mut reader = Reader {
        tokens,
        open,
        labels,
        keys_by_label,
        keys,
        places,
        endings,
        paths,
        floats,
        too_wide,
        null,
        forms,
        emit,
    };
    let mut next = Some(0);
    while let Some(path) = next {
        next = reader.value(path)?;
    }
    let unfit = reader.too_wide.into_iter().filter(|&(path, _)| !reader.floats[path as usize]);
    match unfit.map(|(_, error)| error).min_by_key(|&(span, _)| span) {
        Some((_, error)) => Err(error.into()),
        None => reader.tokens.finish(),
    }
}

impl Reader<'_> {
    /// Reads a value, or just its opening. Returns the path of the value that comes next.
    fn value(&mut self, path: Path) -> Read<Option<Path>> {
        let (token, span) = self.tokens.next();
        let text;
        let event = match token {
            "[" if self.tokens.skip(']') => self.forms.list(0),
            "[" => {
                let elements = self.step(path, ELEMENT);
                self.begin(Open::List(elements, 1), span);
                return Ok(Some(elements));
            }
            "{" if self.tokens.skip('}') => self.forms.event(Form::Record([].into()), span),
            "{" => {
                self.begin(Open::Record(path, self.keys.len()), span);
                return self.key(path).map(Some);
            }
            "true" | "false" => self.forms.event(Form::Bool(token == "true"), span),
            "null" => self.forms.event(Form::Agent(Arc::clone(&self.null), 0), span),
            _ if token.starts_with('"') => {
                text = string(token, span)?;
                Event::Str(&text)
            }
            _ if is_number(token) => Event::Number(self.number(token, span, path)?),
            _ => return Err(self.tokens.no_value(span).into()),
        };
        (self.emit)(event)?;
        self.after_value()
    }

    fn begin(&mut self, open: Open, bracket: Span) {
        self.open.push(open);
        self.tokens.open.push(bracket);
    }

    fn step(&mut self, path: Path, key: Key) -> Path {
        let new = self.paths.len() as Path + 1;
        *self.paths.entry((path, key)).or_insert(new)
    }

    fn number(&mut self, token: &str, span: Span, path: Path) -> Read<Number> {
        self.floats.resize(self.floats.len().max(path as usize + 1), false);
        let is_float = &mut self.floats[path as usize];
        match number(token, span) {
            Ok(Number::Int(n)) => Ok(if *is_float { Number::Float(n as f64) } else { Number::Int(n) }),
            Ok(float) => {
                *is_float = true;
                Ok(float)
            }
            Err(error) => match token.parse::<f64>() {
                Ok(x) if x.is_finite() && is_integer(token).is_some() => {
                    self.too_wide.entry(path).or_insert((span, error));
                    Ok(Number::Float(x))
                }
                _ => Err(error.into()),
            },
        }
    }

    /// Reads a key and its colon, and returns the path of its value.
    fn key(&mut self, record: Path) -> Read<Path> {
        let (token, span) = self.tokens.next();
        if !token.starts_with('"') {
            let help = (token == "}").then(|| "JSON allows no comma after the last field".into());
            return Err(Diagnostic { help, ..self.tokens.expected("a key in double quotes", span) }.into());
        }
        let label = string(token, span)?;
        let key = self.keys_by_label.get(&*label).copied().unwrap_or_else(|| {
            let (label, key) = (Arc::<str>::from(label), self.labels.len() as Key);
            self.labels.push(Arc::clone(&label));
            self.keys_by_label.insert(label, key);
            key
        });
        self.keys.push(key);
        self.places.push(span);
        match self.tokens.next() {
            (":", _) => Ok(self.step(record, key)),
            (_, span) => Err(self.tokens.expected("`:`", span).into()),
        }
    }

    fn after_value(&mut self) -> Read<Option<Path>> {
        while let Some(open) = self.open.pop() {
            match (open, self.tokens.next()) {
                (Open::List(elements, length), (",", _)) => {
                    self.open.push(Open::List(elements, length + 1));
                    return Ok(Some(elements));
                }
                (Open::Record(path, _), (",", _)) => {
                    self.open.push(open);
                    return self.key(path).map(Some);
                }
                (Open::List(_, length), ("]", _)) => (self.emit)(self.forms.list(length))?,
                (Open::Record(_, start), ("}", _)) => self.record(start)?,
                (Open::List(..), (_, span)) => return Err(self.tokens.expected("`,` or `]`", span).into()),
                (Open::Record(..), (_, span)) => return Err(self.tokens.expected("`,` or `}`", span).into()),
            }
            self.tokens.open.pop();
        }
        Ok(None)
    }

    fn record(&mut self, start: usize) -> Read<()> {
        let ending = match self.endings.get(&self.keys[start..]) {
            Some(known) => known,
            None => {
                let ending = self.ending(start)?;
                self.endings.entry(self.keys[start..].into()).or_insert(ending)
            }
        };
        self.keys.truncate(start);
        self.places.truncate(start);
        ending.iter().try_for_each(|&event| (self.emit)(event))
    }

    fn ending(&mut self, start: usize) -> Read<Vec<Event<'static>>> {
        let (keys, places) = (&self.keys[start..], &self.places[start..]);
        let label = |field: usize| &self.labels[keys[field] as usize];
        let mut sorted: Vec<_> = (0..keys.len()).collect();
        sorted.sort_by_key(|&field| label(field));
        if let Some(twins) = sorted.windows(2).find(|pair| keys[pair[0]] == keys[pair[1]]) {
            let message = format!("the object has the key {:?} twice", shorten(label(twins[0])));
            return Err(Diagnostic::error(message)
                .at(places[twins[1]])
                .label(places[twins[0]], "first here")
                .into());
        }
        let form = Form::Record(sorted.iter().map(|&field| Arc::clone(label(field))).collect());
        // Each exchange along a cycle of the permutation puts one value in its place.
        let (mut events, top) = (vec![], keys.len() - 1);
        for first in 0..keys.len() {
            let mut place = first;
            while sorted[place] != first {
                let from = std::mem::replace(&mut sorted[place], place);
                events.push(Event::Swap(top - place, top - from));
                place = from;
            }
            sorted[place] = place;
        }
        events.push(self.forms.event(form, places[0]));
        Ok(events)
    }
}
