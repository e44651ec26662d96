//! Plain data, as it goes into a program and comes out of it.
//!
//! A value is one array in prefix order, so nothing recurses on its depth.

mod read;
mod write;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Failure};
use crate::source::Span;

/// A value that is bound to a name from outside the program.
#[derive(Debug, Clone)]
pub struct Input {
    /// An open name of a net, or a variable of a term.
    pub name: String,
    /// Its value.
    pub data: Data,
    /// The start of its text, for errors that have no better place.
    pub span: Span,
}

/// A number, a boolean, or a list, tuple or agent of further values.
#[derive(Debug, Clone)]
pub struct Data {
    items: Vec<Item>,
    constructors: Vec<Constructor>,
}

/// A value, followed by those that it holds.
#[derive(Debug, Clone, Copy)]
enum Item {
    Number(Number),
    Bool(bool),
    List(usize),
    Tuple(usize),
    /// An index into the constructors.
    Agent(usize),
}

/// A kind of agent. One name with two arities makes two of these.
#[derive(Debug, Clone)]
pub struct Constructor {
    /// From JSON, a word that starts with a letter.
    pub name: String,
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
    Agent(&'a Constructor, Vec<T>),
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

/// Gives each name and arity one place among the constructors.
#[derive(Default)]
struct Interner(FxHashMap<String, Vec<usize>>);

impl Interner {
    fn item(&mut self, constructors: &mut Vec<Constructor>, name: &str, arity: usize, span: Span) -> Item {
        // Only the newest arities are tried, so that a name with very many costs no long search.
        let mut known = self.0.get(name).into_iter().flat_map(|known| known.iter().rev().take(8));
        Item::Agent(known.find(|&&at| constructors[at].arity == arity).copied().unwrap_or_else(|| {
            self.0.entry(name.into()).or_default().push(constructors.len());
            constructors.push(Constructor { name: name.into(), arity, span });
            constructors.len() - 1
        }))
    }
}

impl Data {
    /// Reads a value from the top down. It is a run-time error if a list does not end in `Nil`.
    pub fn unfold<'a, V>(
        root: V,
        mut shape: impl FnMut(V) -> Result<Shape<'a, V>, Failure>,
    ) -> Result<Self, Failure> {
        let (mut items, mut constructors, mut interner) = (vec![], vec![], Interner::default());
        // Each value to read, and the list that it is the rest of.
        let mut pending = vec![(root, None)];
        while let Some((value, list)) = pending.pop() {
            let (item, parts) = match (shape(value)?, list) {
                (Shape::Cons(head, tail), _) => {
                    let at = list.unwrap_or_else(|| {
                        items.push(Item::List(0));
                        items.len() - 1
                    });
                    if let Item::List(length) = &mut items[at] {
                        *length += 1;
                    }
                    pending.extend([(tail, Some(at)), (head, None)]);
                    continue;
                }
                (Shape::Nil, Some(_)) => continue,
                (_, Some(_)) => {
                    return Err(Failure::runtime(Diagnostic::error(
                        "the value has a list that does not end in `[]`",
                    )));
                }
                (Shape::Nil, None) => (Item::List(0), vec![]),
                (Shape::Number(number), None) => (Item::Number(number), vec![]),
                (Shape::Bool(truth), None) => (Item::Bool(truth), vec![]),
                (Shape::Tuple(parts), None) => (Item::Tuple(parts.len()), parts),
                (Shape::Agent(name, parts), None) => {
                    (interner.item(&mut constructors, name, parts.len(), Span::default()), parts)
                }
            };
            items.push(item);
            pending.extend(parts.into_iter().rev().map(|part| (part, None)));
        }
        Ok(Self { items, constructors })
    }

    /// Builds something from the leaves up. The last part of a value is built first.
    pub fn fold<T, E>(&self, mut build: impl FnMut(Piece<T>) -> Result<T, E>) -> Result<T, E> {
        let mut built = vec![];
        for &item in self.items.iter().rev() {
            let mut parts = || built.drain(built.len() - self.parts(item)..).rev().collect();
            let piece = match item {
                Item::Number(number) => Piece::Number(number),
                Item::Bool(truth) => Piece::Bool(truth),
                Item::List(_) => Piece::List(parts()),
                Item::Tuple(_) => Piece::Tuple(parts()),
                Item::Agent(at) => Piece::Agent(&self.constructors[at], parts()),
            };
            built.push(build(piece)?);
        }
        Ok(built.pop().expect("data holds one value"))
    }

    /// Every kind of agent in the value.
    pub fn constructors(&self) -> &[Constructor] {
        &self.constructors
    }

    fn parts(&self, item: Item) -> usize {
        match item {
            Item::Number(_) | Item::Bool(_) => 0,
            Item::List(count) | Item::Tuple(count) => count,
            Item::Agent(at) => self.constructors[at].arity,
        }
    }
}
