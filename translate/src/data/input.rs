//! Values that are bound from outside a program.

mod image;

use std::sync::Arc;

use netknit_rules::machine::{Machine, Part, PushError, Root};
use netknit_rules::{Malformed, Number, Symbol};

use super::events::{Emit, Event, Forms, Halt, Read, checked, read_value};
use super::json::{read_agents, read_plain};
use super::{Form, Value};
use crate::diagnostic::{Diagnostic, Failure, Limit};
use crate::source::{Source, Span};

/// The most words of data that a program is compiled with.
const LARGE: usize = 256;

/// A value that is bound to a name from outside the program. A net can hold it.
///
/// One from a file is checked at once, and read from its text again at each use.
#[derive(Debug, Clone)]
pub struct Input {
    /// An open name of a net, or a variable of a term.
    pub name: String,
    /// The start of its text, for errors that have no better place.
    pub span: Span,
    content: Content,
    summary: Arc<Summary>,
}

/// What the text of a file stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// JSON in which an array is a list, `null` is the empty tuple, `"Leaf"` is an agent without
    /// ports, `{"Node": [1, 2]}` is one with ports, and `{"()": [1, 2]}` is a tuple.
    Agents,
    /// JSON as strings, records, lists and `Null`. Numbers at one path are all floats if one is.
    Plain,
    /// One string.
    Text,
}

#[derive(Debug, Clone)]
enum Content {
    Value(Value),
    File(Arc<Source>, Reading),
}

/// What the first reading finds.
#[derive(Debug, Default)]
struct Summary {
    forms: Vec<(Form, Span)>,
    /// For [`Reading::Plain`]: whether each path has a float.
    floats: Vec<bool>,
    number: Option<Number>,
    /// About how many words it takes.
    words: usize,
    has_floats: bool,
    has_sequences: bool,
}

/// One level of a value, whose parts are already built.
#[derive(Debug)]
pub enum Piece<'a, T> {
    /// An integer of 63 bits, or a float.
    Number(Number),
    /// A string.
    Str(&'a str),
    /// The elements of an array.
    Array(Vec<T>),
    /// A position in [`Input::forms`], and the parts.
    Form(usize, Vec<T>),
}

impl Content {
    fn read(&self, forms: &mut Forms, floats: &mut Vec<bool>, emit: Emit) -> Read<()> {
        match self {
            Self::Value(value) => read_value(value, forms, emit),
            Self::File(source, Reading::Agents) => read_agents(source, forms, emit),
            Self::File(source, Reading::Plain) => read_plain(source, forms, floats, emit),
            Self::File(source, Reading::Text) => emit(Event::Str(source.text())),
        }
    }
}

impl Input {
    /// Refuses what no net can hold.
    pub fn new(name: &str, value: Value) -> Result<Self, Failure> {
        Self::checked(name, Span::default(), Content::Value(value))
    }

    /// Refuses a file that cannot be read in this way.
    pub fn from_file(name: &str, source: &Arc<Source>, reading: Reading) -> Result<Self, Failure> {
        Self::checked(name, source.span(0, 1), Content::File(Arc::clone(source), reading))
    }

    fn checked(name: &str, span: Span, content: Content) -> Result<Self, Failure> {
        let (mut forms, mut floats, mut summary) = (Forms::default(), vec![], Summary::default());
        let read = content.read(&mut forms, &mut floats, &mut |event| {
            summary.number = if let Event::Number(number) = event { Some(number) } else { None };
            summary.words += 1 + if let Event::Str(text) = event { text.len() / 8 } else { 0 };
            summary.has_floats |= matches!(event, Event::Number(Number::Float(_)));
            summary.has_sequences |= matches!(event, Event::Str(_) | Event::Array(_) | Event::Numbers(_));
            let Event::Numbers(numbers) = event else { return Ok(()) };
            summary.words += numbers.length();
            summary.has_floats |= numbers.are_floats() && numbers.length() > 0;
            let mut misfit = None;
            if !numbers.are_floats() {
                numbers.each(&mut |number| misfit = misfit.take().or_else(|| checked(number).err()));
            }
            misfit.map_or(Ok(()), Err)
        });
        if let Err(Halt::Bad(error)) = read {
            return Err(Failure::refused(*error));
        }
        Ok(Self {
            name: name.into(),
            span,
            content,
            summary: Summary { forms: forms.list, floats, ..summary }.into(),
        })
    }

    pub(super) fn placed_as(self, other: &Self) -> Self {
        Self { span: other.span, ..self }
    }

    /// Each kind of data in it, with a place where that is written.
    pub fn forms(&self) -> &[(Form, Span)] {
        &self.summary.forms
    }

    /// The name and arity of each kind of named agent in it.
    pub fn agents(&self) -> impl Iterator<Item = (&str, usize)> {
        self.forms().iter().filter_map(|(form, _)| match form {
            Form::Agent(name, arity) => Some((&**name, *arity)),
            _ => None,
        })
    }

    /// Whether it is too large to be compiled as a part of a program.
    pub fn is_large(&self) -> bool {
        self.summary.words > LARGE
    }

    /// Its value, if it is just a number.
    pub fn number(&self) -> Option<Number> {
        self.summary.number
    }

    /// Whether it is just a string.
    pub fn is_text(&self) -> bool {
        matches!(self.content, Content::Value(Value::Str(_)) | Content::File(_, Reading::Text))
    }

    /// Whether a float is anywhere in it.
    pub fn has_floats(&self) -> bool {
        self.summary.has_floats
    }

    /// Whether a string or an array is anywhere in it.
    pub fn has_sequences(&self) -> bool {
        self.summary.has_sequences
    }

    pub(super) fn walk<E>(&self, mut visit: impl FnMut(Event) -> Result<(), E>) -> Result<(), E> {
        let mut result = Ok(());
        // The content has been checked, so only `visit` can end this early.
        _ = self.content.read(&mut Forms::default(), &mut self.summary.floats.clone(), &mut |event| {
            visit(event).map_err(|error| {
                result = Err(error);
                Halt::Stopped
            })
        });
        result
    }

    /// Builds something from the leaves up.
    pub fn fold<T, E>(&self, mut build: impl FnMut(Piece<T>) -> Result<T, E>) -> Result<T, E> {
        let mut built = vec![];
        self.walk(|event| {
            let height = built.len();
            let piece = match event {
                Event::Number(number) => Piece::Number(number),
                Event::Str(text) => Piece::Str(text),
                Event::List(length, [nil, cons]) => {
                    let end = build(Piece::Form(nil, vec![]))?;
                    let cell = |tail, head| build(Piece::Form(cons, vec![head, tail]));
                    let list = built.drain(height - length..).try_rfold(end, cell)?;
                    built.push(list);
                    return Ok(());
                }
                Event::Numbers(numbers) => {
                    let mut elements = vec![];
                    numbers.each(&mut |number| elements.push(build(Piece::Number(number))));
                    Piece::Array(elements.into_iter().collect::<Result<_, _>>()?)
                }
                Event::Array(length) => Piece::Array(built.split_off(height - length)),
                Event::Form(form) => {
                    Piece::Form(form, built.split_off(height - self.forms()[form].0.arity()))
                }
                Event::Swap(a, b) => {
                    built.swap(height - 1 - a, height - 1 - b);
                    return Ok(());
                }
            };
            build(piece).map(|value| built.push(value))
        })?;
        Ok(built.pop().expect("the root is built last"))
    }

    /// Builds it in a machine's heap, within the memory limit. `symbols` has one for each form.
    pub fn put(&self, machine: &mut impl Machine, symbols: &[Symbol]) -> Result<Root, Failure> {
        let pushed = self.walk(|event| match event {
            Event::Number(number) => machine.push(Part::Number(number)),
            Event::Str(text) => machine.push(Part::String(text)),
            Event::Numbers(numbers) => machine.push(Part::Numbers(numbers)),
            Event::Array(length) => machine.push(Part::Array(length)),
            Event::Form(form) => machine.push(Part::Agent(symbols[form])),
            Event::Swap(a, b) => machine.push(Part::Swap(a, b)),
            Event::List(length, [nil, cons]) => {
                machine.push(Part::Agent(symbols[nil]))?;
                (0..length).try_for_each(|_| machine.push(Part::Agent(symbols[cons])))
            }
        });
        pushed.map_err(|error| match error {
            PushError::Malformed(malformed) => malformed.into(),
            PushError::Memory => Failure::Limit(Limit::Memory),
            PushError::Element => Failure::refused(
                Diagnostic::error(format!("an array in `{}` holds an agent that is not shared", self.name))
                    .help("name that agent in an `@shared` statement"),
            ),
        })?;
        Ok(machine.pop().ok_or(Malformed::Broken("an input has no value"))?)
    }
}
