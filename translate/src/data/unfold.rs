//! Results that leave a net.

use std::sync::Arc;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use super::{Flat, Labels, Record, Value};
use crate::diagnostic::{Diagnostic, Failure};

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
    /// A string.
    Str(Arc<str>),
    /// An array of one kind of number.
    Numbers(Flat),
    /// The elements of any other array.
    Array(Vec<V>),
    /// Labels in order, and a field for each.
    Record(&'a [Arc<str>], Vec<V>),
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
            Close(Whole, usize),
        }
        enum Whole {
            Tuple,
            Array,
            Agent(Arc<str>),
            Record(Labels),
        }
        let (mut tasks, mut built) = (vec![Task::Read(root)], vec![]);
        let mut names = FxHashMap::<&str, Arc<str>>::default();
        let mut records = FxHashMap::<&[Arc<str>], Labels>::default();
        while let Some(task) = tasks.pop() {
            let (top, list) = match task {
                Task::Read(value) => (shape(value)?, None),
                Task::Tail(value, start) => (shape(value)?, Some(start)),
                Task::Close(whole, start) => {
                    let parts = built.drain(start..).collect();
                    built.push(match whole {
                        Whole::Tuple => Self::Tuple(parts),
                        Whole::Array => Self::Array(parts),
                        Whole::Agent(name) => Self::Agent(name, parts),
                        Whole::Record(labels) => Self::Record(Record { labels, values: parts }),
                    });
                    continue;
                }
            };
            let start = list.unwrap_or(built.len());
            let mut open = |whole, parts: Vec<V>| {
                tasks.push(Task::Close(whole, start));
                tasks.extend(parts.into_iter().rev().map(Task::Read));
            };
            match top {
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
                Shape::Str(text) => built.push(Self::Str(text)),
                Shape::Tuple(parts) => open(Whole::Tuple, parts),
                Shape::Numbers(flat) => built.push(Self::Array(flat.into())),
                Shape::Array(parts) => open(Whole::Array, parts),
                Shape::Agent(name, parts) => {
                    open(Whole::Agent(Arc::clone(names.entry(name).or_insert_with(|| name.into()))), parts);
                }
                Shape::Record(labels, parts) => {
                    open(
                        Whole::Record(Arc::clone(records.entry(labels).or_insert_with(|| labels.into()))),
                        parts,
                    );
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
