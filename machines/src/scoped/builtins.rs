//! The built-in functions on strings and arrays. An array is a constructor, so each write copies it.

use netknit_rules::Number::Int;
use netknit_translate::scoped::{Constructor, Kind};
use netknit_translate::term::{Builtin, Misuse, quote_label};

use super::evaluate::{Evaluator, Halt, Head};
use super::store::{Id, Label, Node, Port, State};
use crate::strings::{self, Scalar};

impl<'a> Evaluator<'a> {
    /// Makes `node` what a built-in function gives. `trace` prints nothing here.
    pub(super) fn builtin(&mut self, node: Id, builtin: Builtin) -> Result<(), Halt> {
        let inputs = self.store[node].inputs.clone();
        let wrong = self.misuse(node, Misuse::Builtin(builtin));
        let mut heads = vec![];
        for (index, &input) in inputs.iter().enumerate() {
            let is_stored =
                index == 1 && matches!(builtin, Builtin::ArrayMake | Builtin::ArraySet | Builtin::Trace);
            if !is_stored {
                heads.push(self.value(input, node)?);
            }
        }
        let (last, head) = heads[heads.len() - 1];
        let index =
            |at: usize| if let Head::Number(Int(n)) = heads[at].1 { usize::try_from(n).ok() } else { None };
        let elements =
            matches!(head, Head::Data(Constructor::Array(_))).then(|| self.store[last].inputs.clone());
        match (builtin, head, elements) {
            (Builtin::Fail, Head::String(why), _) => return Err(self.fail(node, why)),
            (Builtin::Trace, Head::String(_), _) => self.store.forward(node, inputs[1]),
            (Builtin::View, ..) => self.view(node, last, head),
            (Builtin::ArrayMake, ..) => {
                let length = index(0).filter(|&length| length <= u32::MAX as usize).ok_or(wrong)?;
                self.meter.spend(length, self.store.bytes + length * size_of::<Port>())?;
                self.array(node, vec![inputs[1]; length]);
            }
            (Builtin::ArrayLength, _, Some(all)) => {
                self.store.replace(node, Label::Number(Int(all.len() as i64)))
            }
            (Builtin::ArrayGet, _, Some(all)) => {
                self.store.forward(node, *index(0).and_then(|at| all.get(at)).ok_or(wrong)?)
            }
            (Builtin::ArraySet, _, Some(mut all)) => {
                *index(0).and_then(|at| all.get_mut(at)).ok_or(wrong)? = inputs[1];
                self.array(node, all);
            }
            (Builtin::ArraySlice, _, Some(all)) => {
                self.array(
                    node,
                    index(0).zip(index(1)).and_then(|(low, high)| all.get(low..high)).ok_or(wrong)?.to_vec(),
                );
            }
            (Builtin::ArrayConcat | Builtin::StringConcat, _, Some(all)) => {
                let (mut ports, mut text) = (vec![], String::new());
                for part in all {
                    match (builtin, self.value(part, node)?) {
                        (Builtin::ArrayConcat, (id, Head::Data(Constructor::Array(_)))) => {
                            ports.extend(&self.store[id].inputs)
                        }
                        (Builtin::StringConcat, (_, Head::String(part))) => text += part,
                        _ => return Err(wrong),
                    }
                    self.meter.spend(1, self.store.bytes + size_of_val(&ports[..]) + text.len())?;
                }
                match builtin {
                    Builtin::ArrayConcat => self.array(node, ports),
                    _ => self.fill(node, Kind::String(text.into()), vec![]),
                }
            }
            _ => {
                let scalar = |&(_, head): &(_, Head<'a>)| match head {
                    Head::Number(number) => Some(Scalar::Number(number)),
                    Head::String(text) => Some(Scalar::String(text)),
                    _ => None,
                };
                let operands = heads.iter().map(scalar).collect::<Option<Vec<_>>>();
                match operands.and_then(|operands| strings::compute(builtin, &operands)).ok_or(wrong)? {
                    Scalar::Number(number) => self.store.replace(node, Label::Number(number)),
                    Scalar::String(text) => self.fill(node, Kind::String(text.into()), vec![]),
                }
            }
        }
        Ok(self.meter.step()?)
    }

    fn array(&mut self, node: Id, elements: Vec<Port>) {
        self.fill(node, Kind::Constructor(Constructor::Array(elements.len() as u32)), elements);
    }

    fn fill(&mut self, node: Id, kind: Kind, inputs: Vec<Port>) {
        self.kinds_bytes += size_of::<Kind>() + if let Kind::String(text) = &kind { text.len() } else { 0 };
        self.store.bytes += size_of_val(&inputs[..]);
        self.store.work += inputs.len();
        self.store.replace(node, Label::Kind(self.kinds.alloc(kind)));
        self.store[node].inputs = inputs.into_iter().map(|port| self.store.share(port)).collect();
    }

    /// A new node beside `node`.
    pub(super) fn beside(&mut self, node: Id, kind: Kind, inputs: Vec<Port>) -> Port {
        let new = Node {
            inputs: vec![],
            children: vec![],
            is_shared: false,
            state: State::Idle,
            ..self.store[node]
        };
        let new = self.store.add(new);
        self.store.top.push(new);
        self.fill(new, kind, inputs);
        Port::Out(new)
    }

    fn list(&mut self, node: Id, items: Vec<Port>) -> Port {
        let nil = self.beside(node, Kind::Constructor(Constructor::Nil), vec![]);
        items.into_iter().rfold(nil, |tail, head| {
            self.beside(node, Kind::Constructor(Constructor::Cons), vec![head, tail])
        })
    }

    fn view(&mut self, node: Id, value: Id, head: Head<'a>) {
        let (whole, fields) = (vec![Port::Out(value)], self.store[value].inputs.clone());
        let mut string = |text: &str| self.beside(node, Kind::String(text.into()), vec![]);
        let (kind, parts) = match head {
            Head::Number(_) => ("Show.Number", whole),
            Head::String(_) => ("Show.String", whole),
            Head::Data(Constructor::Array(_)) => ("Show.Array", whole),
            Head::Function | Head::Code => ("Show.Other", vec![]),
            Head::Applied => ("Show.Applied", fields),
            Head::Data(Constructor::Nil) => ("Show.Nil", fields),
            Head::Data(Constructor::Cons) => ("Show.Cons", fields),
            Head::Data(Constructor::Tuple(_)) => ("Show.Tuple", vec![self.list(node, fields)]),
            Head::Data(Constructor::Boolean(truth)) => {
                ("Show.Named", vec![string(&truth.to_string()), self.list(node, fields)])
            }
            Head::Data(Constructor::Named(name, _)) => {
                ("Show.Named", vec![string(name), self.list(node, fields)])
            }
            Head::Data(Constructor::Record(labels)) => {
                let labels = labels.iter().map(|label| string(&quote_label(label))).collect();
                ("Show.Record", vec![self.list(node, labels), self.list(node, fields)])
            }
        };
        self.fill(node, Kind::Constructor(Constructor::Named(kind.into(), parts.len() as u32)), parts);
    }
}
