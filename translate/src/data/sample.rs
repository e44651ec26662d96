//! A small value that has the types of a large one.

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use super::events::Event;
use super::{Form, Input, Record, Value};

/// The most parts of a sample, counted each time that they occur.
const MOST_PARTS: usize = 1 << 14;

/// A value but for its numbers and strings. Parts are positions in a table of these.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Outline {
    Int,
    Float,
    Str,
    List(Vec<usize>),
    Array(Vec<usize>),
    /// An array of floats, or else of integers.
    Numbers(bool),
    Form(usize, Vec<usize>),
}

impl Input {
    /// This input with just one element of each outline in each list and array, unless that is large too.
    pub fn sample(&self) -> Option<Self> {
        // Each outline's position, and by position its value and its number of parts.
        let (mut positions, mut samples) = (FxHashMap::default(), Vec::<(Value, usize)>::new());
        let mut stack = vec![];
        let walked = self.walk(|event| {
            let height = stack.len();
            let mut distinct = |length| {
                let mut elements: Vec<usize> = stack.split_off(height - length);
                elements.sort_unstable();
                elements.dedup();
                elements.shrink_to_fit();
                elements
            };
            let outline = match event {
                Event::Number(Number::Int(_)) => Outline::Int,
                Event::Number(Number::Float(_)) => Outline::Float,
                Event::Str(_) => Outline::Str,
                Event::List(length, _) => Outline::List(distinct(length)),
                Event::Numbers(numbers) if numbers.length() == 0 => Outline::Array(vec![]),
                Event::Numbers(numbers) => Outline::Numbers(numbers.are_floats()),
                Event::Array(length) => Outline::Array(distinct(length)),
                Event::Form(form) => {
                    Outline::Form(form, stack.split_off(height - self.forms()[form].0.arity()))
                }
                Event::Swap(a, b) => {
                    stack.swap(height - 1 - a, height - 1 - b);
                    return Ok(());
                }
            };
            let position = *positions.entry(outline).or_insert_with_key(|outline| {
                samples.push(self.example(outline, &samples));
                samples.len() - 1
            });
            stack.push(position);
            if samples.len().max(samples[position].1) > MOST_PARTS { Err(()) } else { Ok(()) }
        });
        let sample =
            walked.ok().and_then(|()| Self::new(&self.name, samples.swap_remove(stack[0]).0).ok())?;
        Some(sample.placed_as(self))
    }

    fn example(&self, outline: &Outline, samples: &[(Value, usize)]) -> (Value, usize) {
        let (Outline::List(parts) | Outline::Array(parts) | Outline::Form(_, parts)) = outline else {
            let leaf = match outline {
                Outline::Int => Value::Int(0),
                Outline::Float => Value::Float(0.0),
                Outline::Numbers(true) => Value::Array([Value::Float(0.0)].into_iter().collect()),
                Outline::Numbers(false) => Value::Array([Value::Int(0)].into_iter().collect()),
                _ => "".into(),
            };
            return (leaf, 1);
        };
        let values = parts.iter().map(|&part| samples[part].0.clone()).collect();
        let value = match *outline {
            Outline::Form(form, _) => match self.forms()[form].0.clone() {
                Form::Bool(truth) => Value::Bool(truth),
                Form::Agent(name, _) => Value::Agent(name, values),
                Form::Record(labels) => Value::Record(Record { labels, values }),
                Form::Tuple(_) => Value::Tuple(values),
                Form::Nil | Form::Cons => unreachable!("a list is one event"),
            },
            Outline::Array(_) => Value::Array(values),
            _ => Value::List(values),
        };
        (value, 1 + parts.iter().map(|&part| samples[part].1).sum::<usize>())
    }
}
