//! A direct call-by-value evaluator for the term language.
//!
//! It is the oracle for the translations, so it works on the tree as parsed: it matches patterns
//! and compares data by itself. It frees nothing until it ends.

mod builtins;
mod store;

use std::cmp::Ordering;

use netknit_machines::arithmetic::{Computed, compute};
use netknit_rules::{Binary, Number, Unary};
use netknit_translate::source::Span;
use netknit_translate::term::{ConstructorId, Expr, ExprId, Misuse, Primitive, Tree};

use builtins::Verdict;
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
    /// The guard of this arm of a match is on the stack, over the subject. The arm has the second scope.
    Guarded(ExprId, usize, Env, Env),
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
            Task::Guarded(id, arm, env, inner) => evaluator.guarded(id, arm, env, inner)?,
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
            Expr::String(ref text) => self.values.push(self.store.string(text.to_string())),
            Expr::Builtin(_, ref parts) | Expr::Array(ref parts) => self.parts(id, parts, env),
            Expr::Field(record, _) => self.parts(id, &[record], env),
            Expr::Update(record, ref fields) => self.parts(
                id,
                &Vec::from_iter([record].into_iter().chain(fields.iter().map(|field| field.1))),
                env,
            ),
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
            Expr::Match(..) => return self.choose(id, 0, env),
            Expr::Apply(..) => Task::Apply(self.values.swap_remove(self.values.len() - 2), 1, id),
            _ => {
                let value = self.compute(id)?;
                self.values.push(value);
                return Ok(());
            }
        };
        self.tasks.push(next);
        Ok(())
    }

    /// The value of an expression that needs only the values of its parts.
    fn compute(&mut self, id: ExprId) -> Result<Value, Error> {
        let (tree, top, no_field) = (self.tree, self.values.len(), self.misuse(Misuse::Field, id));
        Ok(match tree[id] {
            Expr::Construct(constructor, ref fields) => {
                self.store.data(constructor, self.values.drain(top - fields.len()..))
            }
            Expr::Array(ref elements) => self.store.array(self.values.split_off(top - elements.len())),
            Expr::Primitive(primitive, _) => self.primitive(primitive, id)?,
            Expr::Builtin(builtin, _) => self.builtin(builtin, id)?,
            Expr::Field(_, ref label) => {
                let record = self.pop();
                self.store.fields(record)[self.store.position(record, label).ok_or(no_field)?]
            }
            Expr::Update(_, ref changes) => {
                let (values, record) = (self.values.split_off(top - changes.len()), self.pop());
                let Value::Data(constructor, _) = record else { return Err(no_field) };
                let mut fields = self.store.fields(record).to_vec();
                for ((label, _), value) in changes.iter().zip(values) {
                    fields[self.store.position(record, label).ok_or(no_field)?] = value;
                }
                self.store.data(constructor, fields)
            }
            _ => unreachable!("nothing else waits for its parts"),
        })
    }

    /// Tries the arms from `first` on the top value.
    fn choose(&mut self, id: ExprId, first: usize, env: Env) -> Result<(), Error> {
        let Expr::Match(_, arms) = &self.tree[id] else { unreachable!("only a match has arms") };
        let value = self.pop();
        let fits = |arm: usize| Some((arm, self.store.matches(arms[arm].0, value, env)?));
        let (arm, inner) = (first..arms.len()).find_map(fits).ok_or(self.misuse(Misuse::NoMatch, id))?;
        if let Expr::Guard(guard, _) = self.tree[arms[arm].1] {
            self.values.push(value);
            self.tasks.extend([Task::Guarded(id, arm, env, inner), Task::Eval(guard, inner)]);
        } else {
            self.tasks.push(Task::Eval(arms[arm].1, inner));
        }
        Ok(())
    }

    fn guarded(&mut self, id: ExprId, arm: usize, env: Env, inner: Env) -> Result<(), Error> {
        let Expr::Match(_, arms) = &self.tree[id] else { unreachable!("only a match has arms") };
        let Expr::Guard(_, body) = self.tree[arms[arm].1] else { unreachable!("the arm has a guard") };
        if !self.condition(arms[arm].1)? {
            return self.choose(id, arm + 1, env);
        }
        self.pop();
        self.tasks.push(Task::Eval(body, inner));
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
            _ => return Err(self.misuse(Misuse::NotFunction, at)),
        }
        Ok(())
    }

    fn primitive(&mut self, primitive: Primitive, at: ExprId) -> Result<Value, Error> {
        let outcome = match primitive {
            Primitive::Unary(Unary::Not) => Ok(Value::boolean(!self.condition(at)?)),
            Primitive::Unary(op) => on_numbers(Primitive::Unary(op), [self.pop()]),
            Primitive::Binary(op) => {
                let (b, a) = (self.pop(), self.pop());
                if primitive.is_equality() || primitive.is_ordering() {
                    return self.comparison(op, [a, b], at).map(Value::boolean);
                }
                on_numbers(Primitive::Binary(op), [a, b])
            }
        };
        outcome.map_err(|misuse| self.misuse(misuse, at))
    }

    fn comparison(&mut self, op: Binary, [a, b]: [Value; 2], at: ExprId) -> Result<bool, Error> {
        let primitive = Primitive::Binary(op);
        Ok(match (self.compare(a, b)?, op) {
            (Verdict::Incomparable, Binary::Eq | Binary::Ne) => {
                return Err(self.misuse(Misuse::Incomparable, at));
            }
            (verdict, Binary::Eq | Binary::Ne) => {
                (verdict == Verdict::Ordered(Ordering::Equal)) == (op == Binary::Eq)
            }
            (Verdict::Incomparable | Verdict::Unlike, _) => {
                return Err(self.misuse(Misuse::Operand(primitive), at));
            }
            (Verdict::Unordered, _) => false,
            (Verdict::Ordered(order), Binary::Lt) => order.is_lt(),
            (Verdict::Ordered(order), Binary::Le) => order.is_le(),
            (Verdict::Ordered(order), Binary::Gt) => order.is_gt(),
            (Verdict::Ordered(order), _) => order.is_ge(),
        })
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
