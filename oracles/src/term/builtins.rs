//! The built-in functions on strings, arrays and any data.

use std::cmp::Ordering;

use netknit_machines::strings::{self, Scalar};
use netknit_rules::Number::{Float, Int};
use netknit_translate::term::{Builtin, Constructor, ConstructorId, ExprId, Misuse, Notation, quote_label};

use super::store::Value;
use super::{Error, Evaluator};

/// How two values compare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Ordered(Ordering),
    /// The first difference is at a `nan`.
    Unordered,
    /// It is between two kinds of data, which are unequal but have no order.
    Unlike,
    Incomparable,
}

impl Evaluator<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, at: ExprId) -> Result<Value, Error> {
        let operands = self.values.split_off(self.values.len() - builtin.arity());
        let value = match (builtin, &operands[..]) {
            (Builtin::Compare, &[a, b]) => match self.compare(a, b)? {
                Verdict::Ordered(order) => Some(Value::Number(Int(order as i64))),
                Verdict::Unordered => Some(Value::Number(Int(0))),
                Verdict::Unlike | Verdict::Incomparable => None,
            },
            (Builtin::View, &[value]) => self.view(value),
            (Builtin::Trace, &[Value::String(_), value]) => Some(value),
            _ => self.on_arrays(builtin, &operands).or_else(|| self.on_strings(builtin, &operands)),
        };
        self.steps =
            self.steps.checked_sub(std::mem::take(&mut self.store.copied) / 16).ok_or(Error::Steps)?;
        value.ok_or_else(|| self.misuse(Misuse::Builtin(builtin), at))
    }

    fn on_strings(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        let scalar = |&value: &Value| match value {
            Value::Number(number) => Some(Scalar::Number(number)),
            _ => self.store.text(value).map(Scalar::String),
        };
        Some(match strings::compute(builtin, &operands.iter().map(scalar).collect::<Option<Vec<_>>>()?)? {
            Scalar::Number(number) => Value::Number(number),
            Scalar::String(text) => self.store.string(text),
        })
    }

    fn on_arrays(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        let index = |value| if let Value::Number(Int(n)) = value { usize::try_from(n).ok() } else { None };
        let store = &mut self.store;
        let elements = match (builtin, operands) {
            (Builtin::ArrayLength, &[array]) => {
                return Some(Value::Number(Int(store.elements(array)?.len() as i64)));
            }
            (Builtin::ArrayGet, &[at, array]) => return store.elements(array)?.get(index(at)?).copied(),
            (Builtin::StringConcat, &[array]) => {
                let text =
                    store.elements(array)?.iter().map(|&part| store.text(part)).collect::<Option<_>>()?;
                return Some(store.string(text));
            }
            (Builtin::ArrayMake, &[length, value]) => {
                let length = index(length)?;
                store.copied += length as u64;
                vec![value; if length as u64 / 16 <= self.steps { length } else { 0 }]
            }
            (Builtin::ArraySet, &[at, value, array]) => {
                let mut elements = store.elements(array)?.to_vec();
                *elements.get_mut(index(at)?)? = value;
                elements
            }
            (Builtin::ArraySlice, &[low, high, array]) => {
                store.elements(array)?.get(index(low)?..index(high)?)?.to_vec()
            }
            (Builtin::ArrayConcat, &[array]) => store
                .elements(array)?
                .iter()
                .map(|&part| store.elements(part))
                .collect::<Option<Vec<_>>>()?
                .concat(),
            _ => return None,
        };
        Some(store.array(elements))
    }

    /// Each key of a map and then its value, in order.
    fn entries(&self, mut map: Value) -> Vec<Value> {
        let (mut entries, mut above) = (vec![], vec![]);
        loop {
            while matches!(map, Value::Data(constructor, _) if self.tree.is_map_node(constructor)) {
                above.push(map);
                map = self.store.fields(map)[1];
            }
            let Some(node) = above.pop() else { return entries };
            entries.extend(&self.store.fields(node)[2..4]);
            map = self.store.fields(node)[4];
        }
    }

    pub(super) fn compare(&mut self, a: Value, b: Value) -> Result<Verdict, Error> {
        let (tree, mut pairs) = (self.tree, vec![(a, b)]);
        let length = |elements: &[Value]| Value::Number(Int(elements.len() as i64));
        while let Some((a, b)) = pairs.pop() {
            self.steps = self.steps.checked_sub(1).ok_or(Error::Steps)?;
            let order = match (a, b) {
                (Value::Number(Int(a)), Value::Number(Int(b))) => a.cmp(&b),
                (Value::Number(Float(a)), Value::Number(Float(b))) => match a.partial_cmp(&b) {
                    Some(order) => order,
                    None => return Ok(Verdict::Unordered),
                },
                (Value::String(_), Value::String(_)) => self.store.text(a).cmp(&self.store.text(b)),
                _ if let (Some(a), Some(b)) = (self.store.elements(a), self.store.elements(b)) => {
                    pairs.push((length(a), length(b)));
                    pairs.extend(a.iter().copied().zip(b.iter().copied()).rev());
                    Ordering::Equal
                }
                (Value::Data(left, _), Value::Data(right, _)) if left == right && tree.is_map_node(left) => {
                    let (a, b) = (self.entries(a), self.entries(b));
                    pairs.push((length(&a), length(&b)));
                    pairs.extend(a.into_iter().zip(b).rev());
                    Ordering::Equal
                }
                (Value::Data(left, _), Value::Data(right, _)) => {
                    pairs.extend(
                        self.store.fields(a).iter().copied().zip(self.store.fields(b).iter().copied()).rev(),
                    );
                    match (tree[left].notation, tree[right].notation) {
                        _ if left == right => Ordering::Equal,
                        (Notation::Boolean(a), Notation::Boolean(b)) => a.cmp(&b),
                        (Notation::Nil, Notation::Cons) => Ordering::Less,
                        (Notation::Cons, Notation::Nil) => Ordering::Greater,
                        (Notation::Named(_) | Notation::Applied, Notation::Named(_) | Notation::Applied) => {
                            tree.rank(left).cmp(&tree.rank(right))
                        }
                        _ => return Ok(Verdict::Unlike),
                    }
                }
                (
                    Value::Data(..) | Value::String(_) | Value::Array(_),
                    Value::Data(..) | Value::String(_) | Value::Array(_),
                ) => return Ok(Verdict::Unlike),
                _ => return Ok(Verdict::Incomparable),
            };
            if order.is_ne() {
                return Ok(Verdict::Ordered(order));
            }
        }
        Ok(Verdict::Ordered(Ordering::Equal))
    }

    fn list(&mut self, items: Vec<Value>) -> Value {
        let nil = self.store.data(ConstructorId::NIL, []);
        items.into_iter().rfold(nil, |tail, head| self.store.data(ConstructorId::CONS, [head, tail]))
    }

    fn view(&mut self, value: Value) -> Option<Value> {
        let (tree, fields) = (self.tree, self.store.fields(value).to_vec());
        let (kind, parts) = match value {
            Value::Number(_) => ("Show.Number", vec![value]),
            Value::String(_) => ("Show.String", vec![value]),
            Value::Array(_) => ("Show.Array", vec![value]),
            Value::Closure(..) | Value::Iterate(..) => ("Show.Other", vec![]),
            Value::Data(id, _) => match tree[id].notation {
                Notation::Nil => ("Show.Nil", fields),
                Notation::Cons => ("Show.Cons", fields),
                Notation::Applied => ("Show.Applied", fields),
                Notation::Tuple => ("Show.Tuple", vec![self.list(fields)]),
                Notation::Record => {
                    let labels =
                        tree.labels(id).iter().map(|label| self.store.string(quote_label(label))).collect();
                    ("Show.Record", vec![self.list(labels), self.list(fields)])
                }
                Notation::Boolean(truth) => {
                    ("Show.Named", vec![self.store.string(truth.to_string()), self.list(fields)])
                }
                Notation::Named(name) => {
                    ("Show.Named", vec![self.store.string(tree.name(name).into()), self.list(fields)])
                }
                Notation::Hidden(_) => return None,
            },
        };
        let is_it = |(_, found): &(_, &Constructor)| matches!(found.notation, Notation::Named(name) if tree.name(name) == kind);
        Some(self.store.data(tree.constructors().find(is_it)?.0, parts))
    }
}
