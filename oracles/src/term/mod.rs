//! A direct call-by-value evaluator for the term language.
//!
//! It is the oracle for the translations, so it works on the tree as parsed: it matches patterns
//! and compares data by itself. It frees nothing until it ends.

mod store;

use netknit_machines::arithmetic::{Computed, compute};
use netknit_rules::{Binary, Number, Unary};
use netknit_translate::source::Span;
use netknit_translate::term::{ConstructorId, Expr, ExprId, Misuse, Primitive, Tree};

use store::{Env, Store, Value};

/// Why a program has no value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Error {
    /// The first run-time error, going left to right.
    Misuse(Misuse, Span),
    /// It needs more steps than were allowed.
    Steps,
    /// It is open, defines data recursively, or has been simplified.
    Unsupported(Span),
}

enum Task {
    Eval(ExprId, Env),
    /// The values of the parts that this expression always needs are on the stack.
    Finish(ExprId, Env),
    /// Applies a function to the top value, this many times.
    Apply(Value, u32, ExprId),
}

struct Evaluator<'a> {
    tree: &'a Tree,
    store: Store<'a>,
    tasks: Vec<Task>,
    values: Vec<Value>,
    steps: u64,
}

/// The value of a closed program, as it prints.
pub fn evaluate(tree: &Tree, steps: u64) -> Result<String, Error> {
    let tasks = vec![Task::Eval(tree.root(), Env::EMPTY)];
    let mut evaluator = Evaluator { tree, store: Store::new(tree), tasks, values: vec![], steps };
    while let Some(task) = evaluator.tasks.pop() {
        evaluator.steps = evaluator.steps.checked_sub(1).ok_or(Error::Steps)?;
        match task {
            Task::Eval(id, env) => evaluator.eval(id, env)?,
            Task::Finish(id, env) => evaluator.finish(id, env)?,
            Task::Apply(function, times, at) => evaluator.apply(function, times, at)?,
        }
    }
    let value = evaluator.pop();
    Ok(tree.print(&evaluator.store, value))
}

impl Evaluator<'_> {
    fn pop(&mut self) -> Value {
        self.values.pop().expect("every expression leaves a value")
    }

    fn misuse(&self, misuse: Misuse, at: ExprId) -> Error {
        Error::Misuse(misuse, self.tree.span(at))
    }

    fn eval(&mut self, id: ExprId, mut env: Env) -> Result<(), Error> {
        let tree = self.tree;
        let unsupported = |id| Error::Unsupported(tree.span(id));
        match tree[id] {
            Expr::Var(var) => self.values.push(self.store.lookup(env, var).ok_or(unsupported(id))?),
            Expr::Int(n) => self.values.push(Value::Number(Number::Int(n))),
            Expr::Float(x) | Expr::Provisional(x) => self.values.push(Value::Number(Number::Float(x))),
            Expr::Lambda(..) | Expr::Church(_) => self.values.push(Value::Closure(id, env)),
            Expr::LetRec(ref group, body) => {
                if let Some(&(_, data)) =
                    group.iter().find(|(_, value)| !matches!(tree[*value], Expr::Lambda(..)))
                {
                    return Err(unsupported(data));
                }
                let whole = self.store.after(group.len());
                for &(var, lambda) in group {
                    env = self.store.bind(env, var, Value::Closure(lambda, whole));
                }
                self.tasks.push(Task::Eval(body, env));
            }
            Expr::Let(_, first, _) | Expr::If(first, ..) | Expr::Match(first, _) => {
                self.parts(id, &[first], env)
            }
            Expr::And(first, _) | Expr::Or(first, _) => self.parts(id, &[first], env),
            Expr::Apply(function, argument) => self.parts(id, &[function, argument], env),
            Expr::Construct(_, ref parts) | Expr::Primitive(_, ref parts) => self.parts(id, parts, env),
            _ => return Err(unsupported(id)),
        }
        Ok(())
    }

    fn parts(&mut self, id: ExprId, parts: &[ExprId], env: Env) {
        self.tasks.push(Task::Finish(id, env));
        self.tasks.extend(parts.iter().rev().map(|&part| Task::Eval(part, env)));
    }

    fn condition(&mut self, at: ExprId) -> Result<bool, Error> {
        match self.pop() {
            Value::Data(ConstructorId::TRUE, _) => Ok(true),
            Value::Data(ConstructorId::FALSE, _) => Ok(false),
            _ => Err(self.misuse(Misuse::NotBoolean, at)),
        }
    }

    fn finish(&mut self, id: ExprId, env: Env) -> Result<(), Error> {
        let tree = self.tree;
        let next = match tree[id] {
            Expr::Let(var, _, body) => {
                let value = self.pop();
                Task::Eval(body, self.store.bind(env, var, value))
            }
            Expr::If(_, then, otherwise) => {
                Task::Eval(if self.condition(id)? { then } else { otherwise }, env)
            }
            Expr::And(_, right) | Expr::Or(_, right) => {
                let decisive = matches!(tree[id], Expr::Or(..));
                if self.condition(id)? == decisive {
                    self.values.push(Value::boolean(decisive));
                    return Ok(());
                }
                Task::Eval(right, env)
            }
            Expr::Match(_, ref arms) => {
                let value = self.pop();
                let fits =
                    |&(pattern, body)| Some(Task::Eval(body, self.store.matches(pattern, value, env)?));
                arms.iter().find_map(fits).ok_or(Error::Misuse(Misuse::NoMatch, tree.span(id)))?
            }
            Expr::Apply(..) => Task::Apply(self.values.swap_remove(self.values.len() - 2), 1, id),
            Expr::Construct(constructor, ref fields) => {
                let data =
                    self.store.data(constructor, self.values.drain(self.values.len() - fields.len()..));
                self.values.push(data);
                return Ok(());
            }
            Expr::Primitive(primitive, _) => {
                let value = self.primitive(primitive, id)?;
                self.values.push(value);
                return Ok(());
            }
            _ => unreachable!("nothing else waits for its parts"),
        };
        self.tasks.push(next);
        Ok(())
    }

    fn apply(&mut self, function: Value, times: u32, at: ExprId) -> Result<(), Error> {
        match times {
            0 => return Ok(()),
            1 => {}
            _ => self.tasks.push(Task::Apply(function, times - 1, at)),
        }
        let argument = self.pop();
        match function {
            Value::Closure(id, env) => match self.tree[id] {
                Expr::Lambda(var, body) => {
                    self.tasks.push(Task::Eval(body, self.store.bind(env, var, argument)))
                }
                _ => self.values.push(Value::Iterate(id, self.store.add([argument]))),
            },
            Value::Iterate(numeral, function) => {
                let Expr::Church(times) = self.tree[numeral] else { unreachable!("only a numeral iterates") };
                self.values.push(argument);
                self.tasks.push(Task::Apply(self.store.field(function), times, numeral));
            }
            Value::Data(constructor, _) if self.tree[constructor].open => {
                self.values.push(self.store.data(ConstructorId::APPLIED, [function, argument]));
            }
            Value::Data(..) | Value::Number(_) => return Err(self.misuse(Misuse::NotFunction, at)),
        }
        Ok(())
    }

    fn primitive(&mut self, primitive: Primitive, at: ExprId) -> Result<Value, Error> {
        let outcome = match primitive {
            Primitive::Unary(Unary::Not) => Ok(Value::boolean(!self.condition(at)?)),
            Primitive::Unary(op) => on_numbers(Primitive::Unary(op), [self.pop()]),
            Primitive::Binary(op) => {
                let (b, a) = (self.pop(), self.pop());
                if primitive.is_equality() {
                    let same = self.equal(a, b, at)?;
                    return Ok(Value::boolean(same == (op == Binary::Eq)));
                }
                on_numbers(Primitive::Binary(op), [a, b])
            }
        };
        outcome.map_err(|misuse| self.misuse(misuse, at))
    }

    fn equal(&mut self, a: Value, b: Value, at: ExprId) -> Result<bool, Error> {
        let mut pairs = vec![(a, b)];
        while let Some(pair) = pairs.pop() {
            self.steps = self.steps.checked_sub(1).ok_or(Error::Steps)?;
            let same = match pair {
                (Value::Number(Number::Int(a)), Value::Number(Number::Int(b))) => a == b,
                (Value::Number(Number::Float(a)), Value::Number(Number::Float(b))) => a == b,
                (a @ Value::Data(left, _), b @ Value::Data(right, _)) => {
                    let fields = self.store.fields(a).iter().zip(self.store.fields(b));
                    pairs.extend(fields.rev().map(|(&a, &b)| (a, b)));
                    left == right
                }
                _ => return Err(self.misuse(Misuse::Incomparable, at)),
            };
            if !same {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Applies a primitive that takes only numbers.
fn on_numbers<const N: usize>(primitive: Primitive, operands: [Value; N]) -> Result<Value, Misuse> {
    let mut numbers = [Number::Int(0); N];
    for (number, operand) in numbers.iter_mut().zip(operands) {
        let Value::Number(given) = operand else { return Err(Misuse::Operand(primitive)) };
        *number = given;
    }
    Ok(match compute(primitive, &numbers)? {
        Computed::Number(number) => Value::Number(number),
        Computed::Boolean(holds) => Value::boolean(holds),
    })
}
