//! The data that goes into a net and comes out of it.

mod flat;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

pub use self::flat::Flat;
use self::flat::Packed;

/// The name of the empty list.
pub const NIL: &str = "[]";
/// The name of a list cell.
pub const CONS: &str = ":";
/// The name of a tuple of any size.
pub const TUPLE: &str = "()";
/// The agent that stands for `true` in data.
pub const TRUE: &str = "True";
/// The agent that stands for `false` in data.
pub const FALSE: &str = "False";

/// The labels of a record, sorted and distinct.
pub type Labels = Arc<[Arc<str>]>;

/// A finished term: a number, a string, or a tree of lists, arrays, tuples, records and agents.
///
/// Cloning takes constant time. A value may be of any depth: comparing, printing and dropping one
/// never recurse. It prints as the net language writes it.
///
/// ```
/// # use netknit_translate::{data::Value, diagnostic::Error};
/// let tree = Value::agent("Node", [Value::agent("Leaf", []), vec![1, 2].into()]);
/// assert_eq!(tree.to_string(), "Node(Leaf,[1,2])");
/// let Some(("Node", [_, numbers])) = tree.as_agent() else { panic!() };
/// assert_eq!(numbers.to::<Vec<i64>>()?, [1, 2]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// An integer. A net takes only those that fit in 63 bits.
    Int(i64),
    /// A float.
    Float(f64),
    /// The agent `True` or `False`.
    Bool(bool),
    /// A list.
    List(Values),
    /// A tuple. A net takes one of any size but one.
    Tuple(Values),
    /// Any other agent: its name and its ports.
    Agent(Arc<str>, Values),
    /// A string.
    Str(Arc<str>),
    /// A flat array.
    Array(Values),
    /// Named fields.
    Record(Record),
}

/// The fields of a [`Value::Record`], in the order of their labels.
#[derive(Clone, PartialEq)]
pub struct Record {
    pub(crate) labels: Labels,
    pub(crate) values: Values,
}

impl Record {
    /// The label of each field.
    pub fn labels(&self) -> &[Arc<str>] {
        &self.labels
    }

    /// The value of each field.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The value of one field.
    pub fn get(&self, label: &str) -> Option<&Value> {
        self.labels.binary_search_by(|own| (**own).cmp(label)).ok().map(|at| &self.values[at])
    }
}

/// The parts of a [`Value`]. It derefs to a slice, and is collected from an iterator.
#[derive(Clone)]
pub struct Values(Storage);

#[derive(Clone)]
enum Storage {
    Each(Arc<[Value]>),
    Flat(Arc<Packed>),
}

impl Value {
    /// An agent with these values in its ports.
    pub fn agent(name: &str, ports: impl IntoIterator<Item = Value>) -> Self {
        Self::Agent(name.into(), ports.into_iter().collect())
    }

    /// A record with these fields. Of two with one label, the later counts.
    pub fn record<L: Into<Arc<str>>>(fields: impl IntoIterator<Item = (L, Value)>) -> Self {
        let fields: BTreeMap<_, _> = fields.into_iter().map(|(label, value)| (label.into(), value)).collect();
        Self::Record(Record {
            labels: fields.keys().cloned().collect(),
            values: fields.into_values().collect(),
        })
    }

    /// The name and ports, if this is an [`Agent`](Self::Agent).
    pub fn as_agent(&self) -> Option<(&str, &[Value])> {
        if let Self::Agent(name, ports) = self { Some((name, ports)) } else { None }
    }

    /// This value, and then each of its parts in the same way.
    pub(crate) fn pre_order(&self) -> impl Iterator<Item = &Self> {
        let mut open = vec![std::slice::from_ref(self).iter()];
        std::iter::from_fn(move || {
            while open.pop_if(|rest| rest.len() == 0).is_some() {}
            open.last_mut()?.next().inspect(|value| open.push(value.parts().iter()))
        })
    }

    /// The elements of an array that keeps them as plain numbers.
    pub(crate) fn flat(&self) -> Option<&Flat> {
        if let Self::Array(elements) = self { elements.flat() } else { None }
    }

    pub(crate) fn parts(&self) -> &[Value] {
        match self {
            Self::List(parts) | Self::Tuple(parts) | Self::Agent(_, parts) | Self::Array(parts) => parts,
            Self::Record(record) => &record.values,
            Self::Int(_) | Self::Float(_) | Self::Bool(_) | Self::Str(_) => &[],
        }
    }
}

impl Deref for Values {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        match &self.0 {
            Storage::Each(values) => values,
            Storage::Flat(packed) => packed.values(),
        }
    }
}

impl Default for Values {
    fn default() -> Self {
        Self(Storage::Each(Arc::default()))
    }
}

#[doc(hidden)]
impl From<Flat> for Values {
    fn from(flat: Flat) -> Self {
        Self(Storage::Flat(Arc::new(Packed::new(flat))))
    }
}

impl<'a> IntoIterator for &'a Values {
    type Item = &'a Value;
    type IntoIter = std::slice::Iter<'a, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Self(Storage::Each(values.into_iter().collect()))
    }
}

impl Values {
    /// The parts as plain numbers, if they are kept so. Every array of one kind of number from a net is.
    #[doc(hidden)]
    pub fn flat(&self) -> Option<&Flat> {
        if let Storage::Flat(packed) = &self.0 { Some(&packed.flat) } else { None }
    }

    /// Moves the plain numbers out, if they are kept so. They are copied only if a clone holds them.
    #[doc(hidden)]
    pub fn take_flat(&mut self) -> Option<Flat> {
        let Storage::Flat(packed) = &mut self.0 else { return None };
        let packed = std::mem::replace(packed, Arc::new(Packed::new(Flat::Ints(vec![]))));
        Some(Arc::try_unwrap(packed).map_or_else(|shared| shared.flat.clone(), |packed| packed.flat))
    }

    /// Moves out the parts of these parts, unless a clone still holds them.
    fn detach(&mut self, into: &mut Vec<Self>) {
        let Storage::Each(values) = &mut self.0 else { return };
        let has_parts = |part: &&mut Value| part.flat().is_none() && !part.parts().is_empty();
        for part in Arc::get_mut(values).into_iter().flatten().filter(has_parts) {
            if let Value::List(parts)
            | Value::Tuple(parts)
            | Value::Agent(_, parts)
            | Value::Array(parts)
            | Value::Record(Record { values: parts, .. }) = std::mem::replace(part, Value::Int(0))
            {
                into.push(parts);
            }
        }
    }
}

impl Drop for Values {
    fn drop(&mut self) {
        let mut pending = vec![];
        self.detach(&mut pending);
        while let Some(mut values) = pending.pop() {
            values.detach(&mut pending);
        }
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        let mut pending = vec![(&**self, &**other)];
        while let Some((left, right)) = pending.pop() {
            let is_alike = |(a, b): (_, _)| {
                pending
                    .extend(Some((Value::parts(a), Value::parts(b))).filter(|(a, b)| a.len() + b.len() > 0));
                match (a, b) {
                    (Value::List(_), Value::List(_))
                    | (Value::Tuple(_), Value::Tuple(_))
                    | (Value::Array(_), Value::Array(_)) => true,
                    (Value::Record(a), Value::Record(b)) => a.labels == b.labels,
                    (Value::Agent(a, _), Value::Agent(b, _)) => a == b,
                    _ => a == b,
                }
            };
            if left.len() != right.len() || !left.iter().zip(right).all(is_alike) {
                return false;
            }
        }
        true
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each open bracket: the parts, their labels, how many have been written, and what closes it.
        let mut open = vec![(std::slice::from_ref(self), &[][..], 0, "")];
        while let Some((parts, labels, written, closer)) = open.pop() {
            let Some(part) = parts.get(written) else {
                f.write_str(closer)?;
                continue;
            };
            f.write_str(if written == 0 { "" } else { "," })?;
            labels.get(written).into_iter().try_for_each(|label: &Arc<str>| write!(f, "{label}="))?;
            open.push((parts, labels, written + 1, closer));
            let (name, opener, closer) = match part {
                Self::Int(n) => write!(f, "{n}").map(|()| ("", "", ""))?,
                Self::Float(x) => write!(f, "{x:?}").map(|()| ("", "", ""))?,
                Self::Str(text) => write!(f, "{text:?}").map(|()| ("", "", ""))?,
                Self::Bool(truth) => (if *truth { "True" } else { "False" }, "", ""),
                Self::List(_) => ("", "[", "]"),
                Self::Tuple(_) => ("", "(", ")"),
                Self::Array(_) => ("", "[|", "|]"),
                Self::Record(_) => ("", "{", "}"),
                Self::Agent(name, ports) if ports.is_empty() && !name.starts_with(char::is_lowercase) => {
                    (&**name, "", "")
                }
                Self::Agent(name, _) => (&**name, "(", ")"),
            };
            write!(f, "{name}{opener}")?;
            let labels = if let Self::Record(record) = part { record.labels() } else { &[] };
            open.push((part.parts(), labels, 0, closer));
        }
        Ok(())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}
