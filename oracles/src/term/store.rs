//! Values and environments, in arenas.

use netknit_rules::Number;
use netknit_translate::term::{
    ConstructorId, ExprId, Notation, Pattern, PatternId, Shape, Tree, Values, VarId,
};

#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Number(Number),
    /// With the position of its first field.
    Data(ConstructorId, usize),
    /// With its position among the strings.
    String(usize),
    Array(usize),
    /// Of a lambda or a Church numeral.
    Closure(ExprId, Env),
    /// A Church numeral, and the position of the function that it was applied to.
    Iterate(ExprId, usize),
}

impl Value {
    pub fn boolean(value: bool) -> Self {
        Self::Data(ConstructorId::boolean(value), 0)
    }
}

/// One more than the position of its innermost binding.
#[derive(Debug, Clone, Copy)]
pub(super) struct Env(usize);

impl Env {
    pub const EMPTY: Self = Self(0);
}

pub(super) struct Store<'a> {
    tree: &'a Tree,
    fields: Vec<Value>,
    strings: Vec<String>,
    arrays: Vec<Vec<Value>>,
    /// The elements and bytes that were made since this was last reset.
    pub copied: u64,
    bindings: Vec<(VarId, Value, Env)>,
}

impl<'a> Store<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        Self { tree, fields: vec![], strings: vec![], arrays: vec![], copied: 0, bindings: vec![] }
    }

    pub fn add(&mut self, fields: impl IntoIterator<Item = Value>) -> usize {
        let first = self.fields.len();
        self.fields.extend(fields);
        first
    }

    pub fn data(&mut self, constructor: ConstructorId, fields: impl IntoIterator<Item = Value>) -> Value {
        Value::Data(constructor, self.add(fields))
    }

    pub fn string(&mut self, text: String) -> Value {
        self.copied += text.len() as u64;
        self.strings.push(text);
        Value::String(self.strings.len() - 1)
    }

    pub fn array(&mut self, elements: Vec<Value>) -> Value {
        self.copied += elements.len() as u64;
        self.arrays.push(elements);
        Value::Array(self.arrays.len() - 1)
    }

    pub fn text(&self, value: Value) -> Option<&str> {
        if let Value::String(position) = value { Some(&self.strings[position]) } else { None }
    }

    pub fn elements(&self, value: Value) -> Option<&[Value]> {
        if let Value::Array(position) = value { Some(&self.arrays[position]) } else { None }
    }

    /// Where a record has this field.
    pub fn position(&self, value: Value, label: &str) -> Option<usize> {
        let Value::Data(constructor, _) = value else { return None };
        self.tree.labels(constructor).iter().position(|own| **own == *label)
    }

    pub fn field(&self, position: usize) -> Value {
        self.fields[position]
    }

    pub fn fields(&self, value: Value) -> &[Value] {
        let Value::Data(constructor, first) = value else { return &[] };
        &self.fields[first..][..self.tree[constructor].arity as usize]
    }

    pub fn bind(&mut self, env: Env, var: VarId, value: Value) -> Env {
        self.bindings.push((var, value, env));
        Env(self.bindings.len())
    }

    /// The environment that this many more calls of `bind` will end with.
    pub fn after(&self, bindings: usize) -> Env {
        Env(self.bindings.len() + bindings)
    }

    pub fn lookup(&self, mut env: Env, wanted: VarId) -> Option<Value> {
        loop {
            let (var, value, outer) = self.bindings[env.0.checked_sub(1)?];
            if var == wanted {
                return Some(value);
            }
            env = outer;
        }
    }

    /// `env` with the variables of the pattern, if the value fits it. It recurses on alternatives alone.
    pub fn matches(&mut self, pattern: PatternId, value: Value, mut env: Env) -> Option<Env> {
        let (tree, mut pairs) = (self.tree, vec![(pattern, value)]);
        while let Some((pattern, value)) = pairs.pop() {
            match (&tree[pattern], value) {
                (&Pattern::Var(var), _) => env = self.bind(env, var, value),
                (&Pattern::Int(wanted), Value::Number(Number::Int(found))) if wanted == found => {}
                (Pattern::String(wanted), _) if self.text(value) == Some(wanted) => {}
                (Pattern::Construct(wanted, parts), Value::Data(found, _)) if *wanted == found => {
                    pairs.extend(parts.iter().copied().zip(self.fields(value).iter().copied()));
                }
                (Pattern::Record(fields), Value::Data(found, _))
                    if tree[found].notation == Notation::Record =>
                {
                    for (label, part) in fields {
                        pairs.push((*part, self.fields(value)[self.position(value, label)?]));
                    }
                }
                (Pattern::Or(bound, alternatives), _) => {
                    let fits = |(part, own): &'a (_, Box<[_]>)| Some((self.matches(*part, value, env)?, own));
                    let (inner, own) = alternatives.iter().find_map(fits)?;
                    for (&var, &own) in bound.iter().zip(own) {
                        env = self.bind(env, var, self.lookup(inner, own)?);
                    }
                }
                _ => return None,
            }
        }
        Some(env)
    }
}

impl Values for Store<'_> {
    type Value = Value;

    fn shape(&self, &value: &Value) -> Shape<Value> {
        match value {
            Value::Number(number) => Shape::Number(number),
            Value::Data(constructor, _) => Shape::Data(constructor, self.fields(value).to_vec()),
            Value::String(position) => Shape::String(self.strings[position].clone()),
            Value::Array(position) => Shape::Array(self.arrays[position].clone()),
            Value::Closure(id, _) => Shape::Function(id),
            // It prints as the numeral applied to its function.
            Value::Iterate(numeral, function) => Shape::Data(
                ConstructorId::APPLIED,
                vec![Value::Closure(numeral, Env::EMPTY), self.field(function)],
            ),
        }
    }

    fn captured(&self, function: &Value, var: VarId) -> Option<Value> {
        if let Value::Closure(_, env) = *function { self.lookup(env, var) } else { None }
    }
}
