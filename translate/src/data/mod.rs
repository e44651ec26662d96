//! Plain data, as it goes into a program and comes out of it. Nothing here recurses on its depth.

mod convert;
mod deserialize;
mod read;
mod serialize;
mod value;
mod write;

use std::sync::Arc;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

pub use convert::FromValue;
pub use value::{Value, Values};

use crate::diagnostic::{Diagnostic, Failure};
use crate::source::Span;

/// A value that is bound to a name from outside the program. A net can hold it.
#[derive(Debug, Clone)]
pub struct Input {
    /// An open name of a net, or a variable of a term.
    pub name: String,
    /// The start of its text, for errors that have no better place.
    pub span: Span,
    value: Value,
    /// Where each kind of agent is first written, if the value was read from text.
    places: FxHashMap<(Arc<str>, usize), Span>,
}

/// A kind of agent. One name with two arities makes two of these.
#[derive(Debug, Clone, Copy)]
pub struct Constructor<'a> {
    /// From JSON, a word that starts with a letter.
    pub name: &'a str,
    /// How many values it holds.
    pub arity: usize,
    /// A place where it was written, if it was read from text.
    pub span: Span,
}

/// One level of a value, whose parts are already built.
#[derive(Debug)]
pub enum Piece<'a, T> {
    /// An integer of 63 bits, or a float.
    Number(Number),
    /// `true` or `false`.
    Bool(bool),
    /// The elements of a list.
    List(Vec<T>),
    /// The members of a tuple. There is never just one.
    Tuple(Vec<T>),
    /// An agent and its ports.
    Agent(Constructor<'a>, Vec<T>),
}

/// One level of a value, whose parts are still to be read.
#[derive(Debug)]
pub enum Shape<'a, V> {
    /// An integer or a float.
    Number(Number),
    /// `true` or `false`.
    Bool(bool),
    /// The empty list.
    Nil,
    /// An element, and the rest of the list.
    Cons(V, V),
    /// The members of a tuple.
    Tuple(Vec<V>),
    /// An agent and its ports.
    Agent(&'a str, Vec<V>),
}

impl Input {
    /// Refuses what no net can hold.
    pub fn new(name: &str, value: Value) -> Result<Self, Failure> {
        let fault = value.pre_order().find_map(|part| match part {
            Value::Int(n) if !(Number::MIN_INT..=Number::MAX_INT).contains(n) => {
                Some(format!("the integer {n} does not fit in 63 bits"))
            }
            Value::Tuple(members) if members.len() == 1 => Some("a tuple cannot have just one member".into()),
            _ => None,
        });
        match fault {
            Some(message) => Err(Failure::refused(Diagnostic::error(message))),
            None => {
                Ok(Self { name: name.into(), span: Span::default(), value, places: FxHashMap::default() })
            }
        }
    }

    /// What is bound.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Builds something from the leaves up. The last part of a value is built first.
    pub fn fold<T, E>(&self, mut build: impl FnMut(Piece<T>) -> Result<T, E>) -> Result<T, E> {
        // Each value that is begun, and how many of its parts are not.
        let (mut open, mut built) = (vec![(&self.value, self.value.parts().len())], vec![]);
        while let Some((value, left)) = open.pop() {
            if let Some(next) = left.checked_sub(1) {
                let part = &value.parts()[next];
                open.extend([(value, next), (part, part.parts().len())]);
                continue;
            }
            let parts = built.drain(built.len() - value.parts().len()..).rev().collect();
            let piece = match value {
                &Value::Int(n) => Piece::Number(Number::Int(n)),
                &Value::Float(x) => Piece::Number(Number::Float(x)),
                &Value::Bool(truth) => Piece::Bool(truth),
                Value::Str(text) => {
                    let codes = text.chars().map(|c| build(Piece::Number(Number::Int(u32::from(c).into()))));
                    Piece::List(codes.collect::<Result<_, E>>()?)
                }
                Value::List(_) => Piece::List(parts),
                Value::Tuple(_) => Piece::Tuple(parts),
                Value::Agent(name, ports) => {
                    let span = self.places.get(&(Arc::clone(name), ports.len())).copied().unwrap_or_default();
                    Piece::Agent(Constructor { name, arity: ports.len(), span }, parts)
                }
            };
            built.push(build(piece)?);
        }
        Ok(built.pop().expect("the root is built last"))
    }
}

impl Value {
    /// Reads a value from the top down. It is a run-time error if a list does not end in `Nil`.
    #[doc(hidden)]
    pub fn unfold<'a, V>(
        root: V,
        mut shape: impl FnMut(V) -> Result<Shape<'a, V>, Failure>,
    ) -> Result<Self, Failure> {
        /// A number is where the parts of the value start among those that are built.
        enum Task<V> {
            Read(V),
            /// The rest of a list.
            Tail(V, usize),
            /// Ends an agent, or a tuple.
            Close(Option<Arc<str>>, usize),
        }
        let (mut tasks, mut built) = (vec![Task::Read(root)], vec![]);
        let mut names = FxHashMap::<&str, Arc<str>>::default();
        while let Some(task) = tasks.pop() {
            let (value, list) = match task {
                Task::Read(value) => (value, None),
                Task::Tail(value, start) => (value, Some(start)),
                Task::Close(name, start) => {
                    let parts = built.drain(start..).collect();
                    built.push(if let Some(name) = name {
                        Self::Agent(name, parts)
                    } else {
                        Self::Tuple(parts)
                    });
                    continue;
                }
            };
            let start = list.unwrap_or(built.len());
            match shape(value)? {
                Shape::Cons(head, tail) => tasks.extend([Task::Tail(tail, start), Task::Read(head)]),
                Shape::Nil => {
                    let elements = built.drain(start..).collect();
                    built.push(Self::List(elements));
                }
                _ if list.is_some() => {
                    let error = Diagnostic::error("the value has a list that does not end in `[]`");
                    return Err(Failure::runtime(error));
                }
                Shape::Number(number) => built.push(Self::of_number(number)),
                Shape::Bool(truth) => built.push(Self::Bool(truth)),
                Shape::Tuple(parts) => {
                    tasks.push(Task::Close(None, start));
                    tasks.extend(parts.into_iter().rev().map(Task::Read));
                }
                Shape::Agent(name, parts) => {
                    let name = Arc::clone(names.entry(name).or_insert_with(|| name.into()));
                    tasks.push(Task::Close(Some(name), start));
                    tasks.extend(parts.into_iter().rev().map(Task::Read));
                }
            }
        }
        Ok(built.pop().expect("the root is closed last"))
    }

    #[doc(hidden)]
    pub fn of_number(number: Number) -> Self {
        match number {
            Number::Int(n) => Self::Int(n),
            Number::Float(x) => Self::Float(x),
        }
    }
}
