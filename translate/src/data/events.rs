//! A value as a flat stream, from the leaves up. So a file's data never needs a tree of its own.

use netknit_rules::Number;
use netknit_rules::machine::Numbers;
use rustc_hash::FxHashMap;

use super::{Labels, Value};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A kind of data that a front end must have a constructor for.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Form {
    /// `true` or `false`.
    Bool(bool),
    /// The empty list.
    Nil,
    /// A cell of a list.
    Cons,
    /// A tuple of any size but one.
    Tuple(usize),
    /// A name and an arity. From JSON, the name is a word that starts with a letter.
    Agent(std::sync::Arc<str>, usize),
    /// A record.
    Record(Labels),
}

impl Form {
    /// How many values it holds.
    pub fn arity(&self) -> usize {
        match self {
            Self::Bool(_) | Self::Nil => 0,
            Self::Cons => 2,
            Self::Tuple(arity) | Self::Agent(_, arity) => *arity,
            Self::Record(labels) => labels.len(),
        }
    }
}

/// A step on a stack of values, as a [`Part`](netknit_rules::machine::Part) is.
#[derive(Debug, Clone, Copy)]
pub(super) enum Event<'a> {
    Number(Number),
    Str(&'a str),
    /// Its length, and the positions of [`Form::Nil`] and [`Form::Cons`].
    List(usize, [usize; 2]),
    Array(usize),
    /// A whole array.
    Numbers(&'a dyn Numbers),
    /// By its position in [`Forms`].
    Form(usize),
    Swap(usize, usize),
}

/// Why a stream ends early.
pub(super) enum Halt {
    Bad(Box<Diagnostic>),
    /// Its reader wants no more.
    Stopped,
}

impl<D: Into<Box<Diagnostic>>> From<D> for Halt {
    fn from(error: D) -> Self {
        Self::Bad(error.into())
    }
}

pub(super) type Read<T> = Result<T, Halt>;
pub(super) type Emit<'a> = &'a mut dyn FnMut(Event) -> Read<()>;

/// The forms of one stream, each with the place where it first is.
#[derive(Default)]
pub(super) struct Forms {
    pub list: Vec<(Form, Span)>,
    positions: FxHashMap<Form, usize>,
}

impl Forms {
    fn position(&mut self, form: Form, span: Span) -> usize {
        *self.positions.entry(form).or_insert_with_key(|form| {
            self.list.push((form.clone(), span));
            self.list.len() - 1
        })
    }

    pub fn event(&mut self, form: Form, span: Span) -> Event<'static> {
        Event::Form(self.position(form, span))
    }

    pub fn list(&mut self, length: usize) -> Event<'static> {
        Event::List(length, [Form::Nil, Form::Cons].map(|form| self.position(form, Span::default())))
    }
}

pub(super) fn checked(number: Number) -> Read<Event<'static>> {
    match number {
        Number::Int(n) if !(Number::MIN_INT..=Number::MAX_INT).contains(&n) => {
            Err(Diagnostic::error(format!("the integer {n} does not fit in 63 bits")).into())
        }
        _ => Ok(Event::Number(number)),
    }
}

pub(super) fn read_value(value: &Value, forms: &mut Forms, emit: Emit) -> Read<()> {
    // Each value that is begun, and how many of its parts are.
    let mut open = vec![(value, 0)];
    while let Some((value, begun)) = open.pop() {
        if let Some(flat) = value.flat() {
            emit(Event::Numbers(flat))?;
            continue;
        }
        if let Some(part) = value.parts().get(begun) {
            open.extend([(value, begun + 1), (part, 0)]);
            continue;
        }
        emit(match value {
            &Value::Int(n) => checked(Number::Int(n))?,
            &Value::Float(x) => Event::Number(Number::Float(x)),
            &Value::Bool(truth) => forms.event(Form::Bool(truth), Span::default()),
            Value::Str(text) => Event::Str(text),
            Value::List(_) => forms.list(begun),
            Value::Array(_) => Event::Array(begun),
            Value::Tuple(_) if begun == 1 => {
                return Err(Diagnostic::error("a tuple cannot have just one member").into());
            }
            Value::Tuple(_) => forms.event(Form::Tuple(begun), Span::default()),
            Value::Agent(name, _) => forms.event(Form::Agent(name.clone(), begun), Span::default()),
            Value::Record(record) => forms.event(Form::Record(record.labels.clone()), Span::default()),
        })?;
    }
    Ok(())
}
