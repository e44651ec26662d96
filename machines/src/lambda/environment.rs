//! Evaluation with closures and environments, then read-back under binders.

use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Id, Node, Sink, Term};

use super::heap::{Cell, Heap, Ref};
use crate::meter::Meter;

#[derive(Clone, Copy)]
enum Object {
    /// The value of index 0, and the rest of the environment.
    Binding(Ref, Ref),
    Closure(Id, Ref),
    /// An application whose head is a variable.
    Stuck(Ref, Ref),
    Thunk(Id, Ref),
    /// A thunk that has been evaluated.
    Forced(Ref),
}

impl Cell for Object {
    #[inline]
    fn parts(self) -> [Ref; 2] {
        match self {
            Self::Binding(first, second) | Self::Stuck(first, second) => [first, second],
            Self::Closure(_, only) | Self::Thunk(_, only) | Self::Forced(only) => [Ref::NONE, only],
        }
    }
}

/// What to do with a value.
#[derive(Clone, Copy)]
enum Frame {
    ApplyTo(Ref),
    Update(Ref),
    PassTo(Id, Ref),
}

/// With `BY_NEED`, an argument is evaluated when first needed. Otherwise it is evaluated before the call.
struct Evaluator<'a, const BY_NEED: bool> {
    nodes: &'a [Node],
    heap: Heap<Object>,
    stack: Vec<Frame>,
    meter: &'a mut Meter,
    /// The bytes of normal form so far.
    written: usize,
}

pub(super) fn normalize<const BY_NEED: bool>(
    term: &Term,
    meter: &mut Meter,
    writer: &mut impl Sink,
) -> Result<(), Stop> {
    let mut machine =
        Evaluator::<BY_NEED> { nodes: term.nodes(), heap: Heap::new(), stack: vec![], meter, written: 0 };
    let mut later = vec![];
    let (mut value, mut depth) = (machine.heap.add(Object::Thunk(Term::ROOT, Ref::NONE)), 0);
    loop {
        match machine.heap.get(value) {
            Some(Object::Stuck(function, argument)) => {
                machine.heap.open(value, [function, argument]);
                writer.app();
                later.push((argument, depth));
                value = function;
            }
            Some(Object::Closure(at, _)) if let Node::Lam(hint) = term.node(at) => {
                writer.lam(hint);
                machine.stack.push(Frame::ApplyTo(Ref::level(depth)));
                (value, depth) = (machine.run(value)?, depth + 1);
            }
            Some(_) => value = machine.run(value)?,
            None => {
                value.write(depth, writer);
                machine.written = writer.bytes() + size_of_val(&later[..]);
                machine.spend()?;
                let Some(next) = later.pop() else { return Ok(()) };
                (value, depth) = next;
            }
        }
    }
}

impl<const BY_NEED: bool> Evaluator<'_, BY_NEED> {
    #[inline]
    fn spend(&mut self) -> Result<(), Stop> {
        self.meter.spend(1, self.heap.bytes() + size_of_val(&self.stack[..]) + self.written)
    }

    /// Hands `value` to the frames until none is left.
    fn run(&mut self, mut value: Ref) -> Result<Ref, Stop> {
        loop {
            let (at, env) = match self.heap.get(value) {
                Some(Object::Forced(result)) if BY_NEED => {
                    self.heap.open(value, [result]);
                    value = result;
                    continue;
                }
                Some(Object::Thunk(at, env)) => {
                    self.heap.set(value, Object::Forced(Ref::NONE));
                    if self.heap.is_shared(value) {
                        self.stack.push(Frame::Update(value));
                    } else {
                        self.heap.open(value, []);
                    }
                    (at, env)
                }
                object => match (self.stack.last().copied(), object) {
                    (None, _) => return Ok(value),
                    (Some(Frame::ApplyTo(_)), Some(Object::Closure(at, env))) => {
                        self.heap.open(value, [env]);
                        (at, env)
                    }
                    (Some(Frame::ApplyTo(argument)), _) => {
                        self.stack.pop();
                        value = self.heap.add(Object::Stuck(value, argument));
                        continue;
                    }
                    (Some(Frame::Update(thunk)), _) => {
                        self.stack.pop();
                        let result = self.heap.retain(value);
                        self.heap.set(thunk, Object::Forced(result));
                        self.heap.release(thunk);
                        continue;
                    }
                    (Some(Frame::PassTo(at, env)), _) => {
                        self.stack.pop();
                        self.stack.push(Frame::ApplyTo(value));
                        (at, env)
                    }
                },
            };
            value = self.descend(at, env)?;
        }
    }

    /// Runs code until it reaches a variable, or a function with no argument.
    #[inline]
    fn descend(&mut self, mut at: Id, mut env: Ref) -> Result<Ref, Stop> {
        loop {
            match self.nodes[at as usize] {
                Node::App(argument) if !BY_NEED && matches!(self.nodes[argument as usize], Node::App(_)) => {
                    self.stack.push(Frame::PassTo(at + 1, self.heap.retain(env)));
                    at = argument;
                    continue;
                }
                Node::App(argument) => {
                    let argument = self.capture(argument, env);
                    self.stack.push(Frame::ApplyTo(argument));
                }
                Node::Lam(_) if let Some(&Frame::ApplyTo(argument)) = self.stack.last() => {
                    self.meter.step()?;
                    self.spend()?;
                    self.stack.pop();
                    env = self.heap.add(Object::Binding(argument, env));
                }
                Node::Lam(_) => return Ok(self.heap.add(Object::Closure(at, env))),
                Node::Var(_) | Node::Free(_) => {
                    let value = self.capture(at, env);
                    self.heap.release(env);
                    return Ok(value);
                }
            }
            at += 1;
        }
    }

    #[inline(always)]
    fn capture(&mut self, at: Id, mut env: Ref) -> Ref {
        let object = match self.nodes[at as usize] {
            Node::Free(name) => return Ref::free(name),
            Node::Lam(_) => Object::Closure(at, self.heap.retain(env)),
            Node::App(_) => Object::Thunk(at, self.heap.retain(env)),
            Node::Var(mut index) => loop {
                let Some(Object::Binding(value, rest)) = self.heap.get(env) else {
                    unreachable!("every index has a binder")
                };
                if index == 0 {
                    return self.heap.retain(value);
                }
                (env, index) = (rest, index - 1);
            },
        };
        self.heap.add(object)
    }
}
