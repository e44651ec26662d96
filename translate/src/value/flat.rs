//! Arrays of one kind of number, which need no [`Value`] for each element.

use std::sync::{Arc, OnceLock};

use netknit_rules::Number;
use netknit_rules::machine::{AgentView, Numbers, View};

use super::Value;

/// Numbers of one kind, end to end.
#[derive(Debug, Clone)]
pub enum Flat {
    /// A net takes only those that fit in 63 bits.
    Ints(Vec<i64>),
    /// Floats.
    Floats(Vec<f64>),
    /// Those that the host keeps. They are read when a net takes them.
    Lent(Arc<dyn Numbers>),
}

impl Flat {
    /// Reads each element of an array once. Unless all are numbers of one kind, the error has them.
    pub(crate) fn of_array<A: AgentView>(array: A, length: usize) -> Result<Self, Vec<View<A>>> {
        Self::gather((0..length).map(|index| array.port(index)))
    }

    /// As [`of_array`](Self::of_array), for elements from anywhere.
    pub(crate) fn gather<A>(mut rest: impl ExactSizeIterator<Item = View<A>>) -> Result<Self, Vec<View<A>>> {
        let (mut flat, length) = (None, rest.len());
        while let Some(element) = rest.next() {
            match (element, &mut flat) {
                (View::Number(Number::Int(n)), Some(Self::Ints(all))) => all.push(n),
                (View::Number(Number::Float(x)), Some(Self::Floats(all))) => all.push(x),
                (View::Number(Number::Int(n)), None) => flat = Some(Self::Ints(starting_with(n, length))),
                (View::Number(Number::Float(x)), None) => flat = Some(Self::Floats(starting_with(x, length))),
                (other, _) => {
                    let mut views = vec![];
                    flat.iter().for_each(|flat| flat.each(&mut |number| views.push(View::Number(number))));
                    views.extend([other].into_iter().chain(rest));
                    return Err(views);
                }
            }
        }
        flat.ok_or_else(Vec::new)
    }
}

fn starting_with<T>(first: T, capacity: usize) -> Vec<T> {
    let mut all = Vec::with_capacity(capacity);
    all.push(first);
    all
}

impl Numbers for Flat {
    fn length(&self) -> usize {
        match self {
            Self::Ints(all) => all.len(),
            Self::Floats(all) => all.len(),
            Self::Lent(numbers) => numbers.length(),
        }
    }

    fn are_floats(&self) -> bool {
        match self {
            Self::Ints(_) => false,
            Self::Floats(_) => true,
            Self::Lent(numbers) => numbers.are_floats(),
        }
    }

    fn each(&self, visit: &mut dyn FnMut(Number)) {
        match self {
            Self::Ints(all) => all.iter().for_each(|&n| visit(Number::Int(n))),
            Self::Floats(all) => all.iter().for_each(|&x| visit(Number::Float(x))),
            Self::Lent(numbers) => numbers.each(visit),
        }
    }
}

/// Flat numbers, and their values once somebody has asked for those.
pub(crate) struct Packed {
    pub flat: Flat,
    values: OnceLock<Box<[Value]>>,
}

impl Packed {
    pub fn new(flat: Flat) -> Self {
        Self { flat, values: OnceLock::new() }
    }

    pub fn values(&self) -> &[Value] {
        self.values.get_or_init(|| {
            let mut values = Vec::with_capacity(self.flat.length());
            self.flat.each(&mut |number| values.push(Value::of_number(number)));
            values.into()
        })
    }
}
