//! Values, the data flow behind provisional numbers, and how a model rebuilds a value.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;
use std::rc::Rc;

use netknit_rules::{Binary, Number};
use netknit_translate::source::Span;
use netknit_translate::term::{ConstructorId, ExprId, Misuse, Primitive, Shape, Values, VarId};

use super::scope::Key;
use netknit_machines::arithmetic::{Computed, compute};

/// A pair of braces. They sort by their place in the source.
pub(super) type Constant = (Span, ExprId);

pub(super) type Support = Rc<BTreeSet<Constant>>;

/// A position in the heap. A value comes after its parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value(usize);

/// What a variable or a field holds.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub value: Value,
    pub support: Support,
}

impl Slot {
    pub fn plain(value: Value) -> Self {
        Self { value, support: Support::default() }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Node {
    Number(Number),
    Provisional(Constant, f64),
    /// Arithmetic that depends on a constant, and its current value.
    Flow(Primitive, Vec<Value>, Number),
    Data(ConstructorId, Vec<Slot>),
    /// `group` is its `let rec`, whose functions are made again for each call.
    Closure {
        lambda: ExprId,
        group: Option<ExprId>,
        captured: Vec<(Key, Slot)>,
    },
    Vector(Vec<Value>),
    Model(Support, Value),
}

impl Node {
    pub fn boolean(value: bool) -> Self {
        Self::Data(ConstructorId::boolean(value), vec![])
    }

    pub fn number(&self) -> Option<Number> {
        match *self {
            Self::Number(number) | Self::Flow(_, _, number) => Some(number),
            Self::Provisional(_, literal) => Some(Number::Float(literal)),
            _ => None,
        }
    }

    /// Visits the parts that applying a model goes into, with their supports if they have any.
    fn for_each_part(&mut self, mut visit: impl FnMut(&mut Value, Option<&mut Support>)) {
        let mut slot = |slot: &mut Slot| visit(&mut slot.value, Some(&mut slot.support));
        match self {
            Self::Data(_, fields) => fields.iter_mut().for_each(slot),
            Self::Closure { captured, .. } => captured.iter_mut().for_each(|(_, held)| slot(held)),
            Self::Flow(_, parts, _) | Self::Vector(parts) => {
                parts.iter_mut().for_each(|part| visit(part, None))
            }
            Self::Number(_) | Self::Provisional(..) | Self::Model(..) => {}
        }
    }
}

#[derive(Default)]
pub(super) struct Heap(Vec<Node>);

impl Index<Value> for Heap {
    type Output = Node;

    fn index(&self, value: Value) -> &Node {
        &self.0[value.0]
    }
}

impl Heap {
    pub fn add(&mut self, node: Node) -> Value {
        self.0.push(node);
        Value(self.0.len() - 1)
    }

    pub fn float(&mut self, x: f64) -> Value {
        self.add(Node::Number(Number::Float(x)))
    }

    /// Arithmetic on plain numbers is folded, and any other is remembered. A test is always plain.
    pub fn operate(&mut self, primitive: Primitive, operands: Vec<Value>) -> Result<Value, Misuse> {
        if primitive.is_equality() {
            let same = self.equal(operands[0], operands[1])?;
            return Ok(self.add(Node::boolean(same == (primitive == Primitive::Binary(Binary::Eq)))));
        }
        let numbers: Option<Vec<_>> = operands.iter().map(|&operand| self[operand].number()).collect();
        let is_plain = operands.iter().all(|&operand| matches!(self[operand], Node::Number(_)));
        Ok(self.add(match compute(primitive, &numbers.ok_or(Misuse::Operand(primitive))?)? {
            Computed::Boolean(value) => Node::boolean(value),
            Computed::Number(number) if is_plain => Node::Number(number),
            Computed::Number(number) => Node::Flow(primitive, operands, number),
        }))
    }

    fn equal(&self, a: Value, b: Value) -> Result<bool, Misuse> {
        let mut pairs = vec![(a, b)];
        while let Some((a, b)) = pairs.pop() {
            let same = match (&self[a], &self[b]) {
                (Node::Data(a, left), Node::Data(b, right)) => {
                    pairs.extend(left.iter().zip(right).rev().map(|(a, b)| (a.value, b.value)));
                    a == b
                }
                (a, b) => a.number().zip(b.number()).map(|(a, b)| a == b).ok_or(Misuse::Incomparable)?,
            };
            if !same {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn of_floats(&mut self, op: Binary, a: Value, b: Value) -> Value {
        self.operate(Primitive::Binary(op), vec![a, b]).expect("the program is well-typed")
    }

    pub fn coordinates(&self, vector: Value) -> Vec<Value> {
        let Node::Vector(coordinates) = &self[vector] else { unreachable!("the program is well-typed") };
        coordinates.clone()
    }

    pub fn pairwise(&mut self, op: Binary, a: Value, b: Value) -> Vec<Value> {
        let (a, b) = (self.coordinates(a), self.coordinates(b));
        assert_eq!(a.len(), b.len(), "vectors of one type have one length");
        a.into_iter().zip(b).map(|(a, b)| self.of_floats(op, a, b)).collect()
    }

    pub fn sum(&mut self, a: Value, b: Value) -> Value {
        let coordinates = self.pairwise(Binary::Add, a, b);
        self.add(Node::Vector(coordinates))
    }

    pub fn scale(&mut self, factor: Value, vector: Value) -> Value {
        let scaled =
            self.coordinates(vector).into_iter().map(|x| self.of_floats(Binary::Mul, factor, x)).collect();
        self.add(Node::Vector(scaled))
    }

    /// `value` with the coordinates of `argument` for `constants`, and its support for each that is
    /// not empty.
    pub fn rebuild(&mut self, value: Value, constants: &Support, argument: &Slot) -> Result<Value, Misuse> {
        let coordinates = self.coordinates(argument.value);
        assert_eq!(constants.len(), coordinates.len(), "a model gets vectors of its own type");
        let replacements: BTreeMap<_, _> = constants.iter().zip(coordinates).collect();
        let (mut reached, mut stack) = (BTreeSet::new(), vec![value]);
        while let Some(value) = stack.pop() {
            if reached.insert(value) {
                self.0[value.0].for_each_part(|part, _| stack.push(*part));
            }
        }
        let mut rebuilt = BTreeMap::new();
        for old in reached {
            let mut node = self[old].clone();
            node.for_each_part(|part, support| {
                *part = rebuilt[part];
                if let Some(support) = support.filter(|support| !support.is_empty()) {
                    *support = Rc::clone(&argument.support);
                }
            });
            let new = match node {
                Node::Provisional(constant, _) => replacements[&constant],
                Node::Flow(primitive, operands, _) => self.operate(primitive, operands)?,
                _ => self.add(node),
            };
            rebuilt.insert(old, new);
        }
        Ok(rebuilt[&value])
    }
}

impl Values for Heap {
    type Value = Value;

    fn shape(&self, &value: &Value) -> Shape<Value> {
        match &self[value] {
            Node::Data(constructor, fields) => {
                Shape::Data(*constructor, fields.iter().map(|field| field.value).collect())
            }
            node => node.number().map_or_else(|| Shape::Text("<function>".into()), Shape::Number),
        }
    }

    fn captured(&self, _: &Value, _: VarId) -> Option<Value> {
        None
    }
}
