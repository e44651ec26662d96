//! A direct evaluator for abduction: the oracle for its translation to nets.
//!
//! Every binding holds a value and a *support*, the provisional constants behind it. A constant is
//! treated as a variable that is bound at the top, so closures capture it and a model can replace
//! it. The evaluator works on the tree as parsed, and frees nothing until it ends.

mod scope;
mod values;

use netknit_rules::{Binary, Number, Unary};
use netknit_translate::term::{
    ConstructorId, Expr, ExprId, Misuse, Pattern, PatternId, Primitive, Tree, VectorOp,
};

use self::scope::{Env, Key, Scopes};
use self::values::{Heap, Node, Slot, Support, Value};
pub use crate::term::Error;

enum Task {
    Eval(ExprId, Env),
    /// The values of the parts that this expression always needs are on the stack.
    Finish(ExprId, Env),
    Apply(Value, Slot, ExprId),
    /// The calls of a fold are on the stack, one for each coordinate of this vector.
    Combine(VectorOp, Value),
}

struct Evaluator<'a> {
    tree: &'a Tree,
    heap: Heap,
    scopes: Scopes<'a>,
    tasks: Vec<Task>,
    values: Vec<Value>,
}

/// The value of a well-typed program without staging or Church numerals, as it prints. A function
/// prints as `<function>`.
pub fn evaluate(tree: &Tree, steps: u64) -> Result<String, Error> {
    let (mut heap, mut scopes, mut env) = (Heap::default(), Scopes::new(tree), Env::EMPTY);
    for id in tree.pre_order(tree.root()) {
        if let Expr::Provisional(literal) = tree[id] {
            let constant = (tree.span(id), id);
            let value = heap.add(Node::Provisional(constant, literal));
            env =
                scopes.bind(env, Key::Constant(id), Slot { value, support: Support::new([constant].into()) });
        }
    }
    let mut evaluator =
        Evaluator { tree, heap, scopes, tasks: vec![Task::Eval(tree.root(), env)], values: vec![] };
    for _ in 0..steps {
        match evaluator.tasks.pop() {
            Some(Task::Eval(id, env)) => evaluator.eval(id, env)?,
            Some(Task::Finish(id, env)) => evaluator.finish(id, env)?,
            Some(Task::Apply(function, argument, at)) => evaluator.apply(function, argument, at)?,
            Some(Task::Combine(op, start)) => evaluator.combine(op, start),
            None => return Ok(tree.print(&evaluator.heap, evaluator.values[0])),
        }
    }
    Err(Error::Steps)
}

impl Evaluator<'_> {
    fn pop(&mut self) -> Value {
        self.values.pop().expect("every expression leaves a value")
    }

    /// The value on top, which is that of `id`, with the support of `id`.
    fn slot(&mut self, id: ExprId, env: Env) -> Slot {
        Slot { value: self.pop(), support: self.scopes.support(id, env) }
    }

    fn give(&mut self, node: Node) {
        self.values.push(self.heap.add(node));
    }

    fn misuse(&self, misuse: Misuse, at: ExprId) -> Error {
        Error::Misuse(misuse, self.tree.span(at))
    }

    fn eval(&mut self, id: ExprId, env: Env) -> Result<(), Error> {
        let tree = self.tree;
        let parts = match tree[id] {
            Expr::Let(_, first, _) | Expr::If(first, ..) | Expr::Match(first, _) => &[first][..],
            Expr::And(first, _) | Expr::Or(first, _) | Expr::Decouple { value: first, .. } => &[first],
            Expr::Apply(function, argument) => &[function, argument],
            Expr::Construct(_, ref parts) | Expr::Primitive(_, ref parts) | Expr::Vector(_, ref parts) => {
                parts
            }
            _ => return self.eval_directly(id, env),
        };
        self.tasks.push(Task::Finish(id, env));
        self.tasks.extend(parts.iter().rev().map(|&part| Task::Eval(part, env)));
        Ok(())
    }

    fn eval_directly(&mut self, id: ExprId, env: Env) -> Result<(), Error> {
        let tree = self.tree;
        match tree[id] {
            Expr::Var(var) => self.values.push(self.scopes.lookup(env, Key::Var(var)).value),
            Expr::Provisional(_) => self.values.push(self.scopes.lookup(env, Key::Constant(id)).value),
            Expr::Int(n) => self.give(Node::Number(Number::Int(n))),
            Expr::Float(x) => self.give(Node::Number(Number::Float(x))),
            Expr::Lambda(..) => {
                let captured = self.scopes.capture(id, env);
                self.give(Node::Closure { lambda: id, group: None, captured });
            }
            Expr::LetRec(ref group, body)
                if group.iter().all(|bound| matches!(tree[bound.1], Expr::Lambda(..))) =>
            {
                let env = self.define(id, None, env);
                self.tasks.push(Task::Eval(body, env));
            }
            _ => return Err(Error::Unsupported(tree.span(id))),
        }
        Ok(())
    }

    /// Binds the functions of a `let rec`: all of them, or those that the function `only` can reach.
    fn define(&mut self, group: ExprId, only: Option<ExprId>, outer: Env) -> Env {
        let mut env = outer;
        for (var, lambda) in self.scopes.members(group, only) {
            let captured = self.scopes.capture_recursive(group, lambda, outer);
            let support = scope::union(captured.iter().map(|(_, slot)| slot));
            let value = self.heap.add(Node::Closure { lambda, group: Some(group), captured });
            env = self.scopes.bind(env, Key::Var(var), Slot { value, support });
        }
        env
    }

    fn condition(&mut self, at: ExprId) -> Result<bool, Error> {
        let value = self.pop();
        match self.heap[value] {
            Node::Data(ConstructorId::TRUE, _) => Ok(true),
            Node::Data(ConstructorId::FALSE, _) => Ok(false),
            _ => Err(self.misuse(Misuse::NotBoolean, at)),
        }
    }

    fn finish(&mut self, id: ExprId, env: Env) -> Result<(), Error> {
        let tree = self.tree;
        let next = match tree[id] {
            Expr::Let(var, value, body) => {
                let slot = self.slot(value, env);
                Task::Eval(body, self.scopes.bind(env, Key::Var(var), slot))
            }
            Expr::Decouple { model, parameters, value, body } => {
                let Slot { value, support } = self.slot(value, env);
                let literal = |&(_, constant): &_| match tree[constant] {
                    Expr::Provisional(literal) => self.heap.float(literal),
                    _ => unreachable!("a support holds only constants"),
                };
                let vector = Node::Vector(support.iter().map(literal).collect());
                let bound = [(model, Node::Model(support, value)), (parameters, vector)];
                let bind =
                    |env, (var, node)| self.scopes.bind(env, Key::Var(var), Slot::plain(self.heap.add(node)));
                Task::Eval(body, bound.into_iter().fold(env, bind))
            }
            Expr::If(_, then, otherwise) => {
                Task::Eval(if self.condition(id)? { then } else { otherwise }, env)
            }
            Expr::And(_, right) if self.condition(id)? => Task::Eval(right, env),
            Expr::Or(_, right) if !self.condition(id)? => Task::Eval(right, env),
            Expr::Match(subject, ref arms) => {
                let slot = self.slot(subject, env);
                let fits = |&(pattern, body)| Some(Task::Eval(body, self.matches(pattern, &slot, env)?));
                arms.iter().find_map(fits).ok_or(Error::Misuse(Misuse::NoMatch, tree.span(id)))?
            }
            Expr::Apply(_, argument) => {
                let argument = self.slot(argument, env);
                Task::Apply(self.pop(), argument, id)
            }
            _ => return self.finish_directly(id, env),
        };
        self.tasks.push(next);
        Ok(())
    }

    fn finish_directly(&mut self, id: ExprId, env: Env) -> Result<(), Error> {
        let tree = self.tree;
        match tree[id] {
            Expr::And(..) | Expr::Or(..) => self.give(Node::boolean(matches!(tree[id], Expr::Or(..)))),
            Expr::Construct(constructor, ref fields) => {
                let mut slots: Vec<_> = fields.iter().rev().map(|&field| self.slot(field, env)).collect();
                slots.reverse();
                self.give(Node::Data(constructor, slots));
            }
            Expr::Primitive(Primitive::Unary(Unary::Not), _) => {
                let holds = self.condition(id)?;
                self.give(Node::boolean(!holds));
            }
            Expr::Primitive(primitive, ref operands) => {
                let operands = self.values.split_off(self.values.len() - operands.len());
                let value =
                    self.heap.operate(primitive, operands).map_err(|misuse| self.misuse(misuse, id))?;
                self.values.push(value);
            }
            Expr::Vector(VectorOp::ToList, ref operands) => {
                let Slot { value, support } = self.slot(operands[0], env);
                let (items, nil) =
                    (self.heap.coordinates(value), self.heap.add(Node::Data(ConstructorId::NIL, vec![])));
                let list = items.into_iter().rfold(nil, |tail, head| {
                    let fields = [head, tail].map(|value| Slot { value, support: support.clone() });
                    self.heap.add(Node::Data(ConstructorId::CONS, fields.into()))
                });
                self.values.push(list);
            }
            Expr::Vector(VectorOp::OfList, _) => {
                let (vector, mut list, mut items) = (self.pop(), self.pop(), vec![]);
                while let Node::Data(ConstructorId::CONS, fields) = &self.heap[list] {
                    items.push(fields[0].value);
                    list = fields[1].value;
                }
                if items.len() != self.heap.coordinates(vector).len() {
                    return Err(self.misuse(Misuse::Coordinates, id));
                }
                self.give(Node::Vector(items));
            }
            Expr::Vector(op, _) => self.vector(op, id),
            _ => unreachable!("nothing else waits for its parts"),
        }
        Ok(())
    }

    /// `env` with the variables of the pattern, if the value fits it.
    fn matches(&mut self, pattern: PatternId, subject: &Slot, mut env: Env) -> Option<Env> {
        let mut pairs = vec![(pattern, subject)];
        while let Some((pattern, slot)) = pairs.pop() {
            match (&self.tree[pattern], &self.heap[slot.value]) {
                (&Pattern::Var(var), _) => env = self.scopes.bind(env, Key::Var(var), slot.clone()),
                (&Pattern::Int(wanted), node) if node.number() == Some(Number::Int(wanted)) => {}
                (Pattern::Construct(wanted, parts), Node::Data(found, fields)) if wanted == found => {
                    pairs.extend(parts.iter().copied().zip(fields));
                }
                _ => return None,
            }
        }
        Some(env)
    }

    fn apply(&mut self, function: Value, argument: Slot, at: ExprId) -> Result<(), Error> {
        match self.heap[function].clone() {
            Node::Closure { lambda, group, captured } => {
                let Expr::Lambda(var, body) = self.tree[lambda] else {
                    unreachable!("a closure is of a lambda")
                };
                let env = captured
                    .into_iter()
                    .fold(Env::EMPTY, |env, (key, slot)| self.scopes.bind(env, key, slot));
                let env = group.map_or(env, |group| self.define(group, Some(lambda), env));
                self.tasks.push(Task::Eval(body, self.scopes.bind(env, Key::Var(var), argument)));
            }
            Node::Model(constants, value) => {
                let rebuilt = self.heap.rebuild(value, &constants, &argument);
                self.values.push(rebuilt.map_err(|misuse| self.misuse(misuse, at))?);
            }
            _ => return Err(self.misuse(Misuse::NotFunction, at)),
        }
        Ok(())
    }

    fn vector(&mut self, op: VectorOp, at: ExprId) {
        let (vector, first) = (self.pop(), self.pop());
        let value = match op {
            VectorOp::ToList | VectorOp::OfList => unreachable!("these are done with their lists"),
            VectorOp::Add => self.heap.sum(first, vector),
            VectorOp::Scale => self.heap.scale(first, vector),
            VectorOp::Dot => {
                let (products, zero) = (self.heap.pairwise(Binary::Mul, first, vector), self.heap.float(0.0));
                products
                    .into_iter()
                    .rfold(zero, |sum, product| self.heap.of_floats(Binary::Add, product, sum))
            }
            VectorOp::FoldAdd | VectorOp::FoldScale => {
                self.tasks.push(Task::Combine(op, vector));
                let size = self.heap.coordinates(vector).len();
                let [zero, one] = [0.0, 1.0].map(|x| self.heap.float(x));
                for axis in (0..size).rev() {
                    let basis = (0..size).map(|index| if index == axis { one } else { zero }).collect();
                    self.tasks.push(Task::Apply(first, Slot::plain(self.heap.add(Node::Vector(basis))), at));
                }
                return;
            }
        };
        self.values.push(value);
    }

    fn combine(&mut self, op: VectorOp, mut vector: Value) {
        for _ in 0..self.heap.coordinates(vector).len() {
            let call = self.pop();
            vector = if op == VectorOp::FoldAdd {
                self.heap.sum(call, vector)
            } else {
                self.heap.scale(call, vector)
            };
        }
        self.values.push(vector);
    }
}
