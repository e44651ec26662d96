//! Evaluation by need from the root. Only nodes at level 0 are computed.

use std::cmp::Ordering;

use netknit_rules::machine::Stop;
use netknit_rules::{Binary, Number, Unary};
use netknit_translate::diagnostic::{Diagnostic, Failure, shorten};
use netknit_translate::scoped::{Constructor, Graph, Kind, Pattern, Source};
use netknit_translate::term::{Builtin, Misuse, Primitive};
use rustc_hash::FxHashSet;
use typed_arena::Arena;

use super::store::{Id, Label, Port, State, Store, boolean};
use super::tables::Tables;
use crate::arithmetic::{Computed, compute};
use crate::meter::Meter;

/// The least growth between two collections, in bytes.
const NURSERY: usize = 1 << 20;

/// A node that is needed, and how far it has come.
struct Frame {
    node: Id,
    /// The next is last: the escapes of a bracket, pairs to compare, or what a pattern is to match.
    parts: Vec<Port>,
    /// Of a match: the input that is being tried, the next piece of its pattern, and what that has bound.
    arm: usize,
    piece: usize,
    bound: Vec<Port>,
}

/// Why a node cannot be finished now.
pub(super) enum Halt {
    Needs(Id),
    Failed(Box<Failure>),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Failed(Failure::from_stop(stop, Vec::new).into())
    }
}

/// The head of a value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Head<'a> {
    Number(Number),
    String(&'a str),
    Data(&'a Constructor),
    /// Data with one more argument.
    Applied,
    Function,
    Code,
}

pub(super) struct Evaluator<'a> {
    pub store: Store<'a>,
    pub meter: &'a mut Meter,
    /// The labels of the strings and data that built-in functions have made, and what those take.
    pub kinds: &'a Arena<Kind>,
    pub kinds_bytes: usize,
    /// The constructors that some pattern has. Any other with a name takes further arguments.
    matched: FxHashSet<&'a Constructor>,
    tables: Tables<'a>,
    frames: Vec<Frame>,
    /// The parts of the result that are still to evaluate. The next is last.
    wanted: Vec<Port>,
}

/// The graph of the value of a well-formed graph that is valid at level 0. Data is evaluated
/// throughout, and a function or code is left as it is.
pub fn evaluate(graph: &Graph, meter: &mut Meter) -> Result<Graph, Failure> {
    let arms = graph.nodes.iter().filter(|node| matches!(node.kind, Kind::Arm(_)));
    let (matched, mut store) = (arms.flat_map(|arm| arm.kind.constructors()).collect(), Store::new(graph));
    let (kinds, wanted, tables) = (&Arena::new(), vec![store.root], Tables::take_from(&mut store));
    let mut evaluator =
        Evaluator { wanted, kinds, kinds_bytes: 0, store, meter, matched, tables, frames: vec![] };
    let mut full = 0;
    while !evaluator.wanted.is_empty() {
        if evaluator.store.bytes >= full {
            evaluator.collect();
            full = 2 * evaluator.store.bytes + NURSERY;
        }
        match evaluator.advance() {
            Ok(()) => {}
            Err(Halt::Needs(node)) => evaluator.begin(node),
            Err(Halt::Failed(failure)) => return Err(*failure),
        }
    }
    evaluator.restore_arms()?;
    Ok(evaluator.store.snapshot())
}

impl<'a> Evaluator<'a> {
    /// The node of a frame is reached through the one that needs it.
    fn collect(&mut self) {
        let parts = self.frames.iter_mut().flat_map(|frame| frame.parts.iter_mut().chain(&mut frame.bound));
        self.store.collect(parts.chain(&mut self.wanted).chain(self.tables.globals.values_mut()));
    }

    /// Leaves only the value, with all the arms of its functions and code.
    fn restore_arms(&mut self) -> Result<(), Failure> {
        self.collect();
        for (id, _) in self.store.nested(&self.store.top) {
            self.tables.restore(&mut self.store, id);
            self.spend().map_err(|stop| Failure::from_stop(stop, Vec::new))?;
        }
        self.tables = Tables::default();
        self.collect();
        Ok(())
    }

    fn spend(&mut self) -> Result<(), Stop> {
        let bytes = self.store.bytes + self.kinds_bytes + self.frames.len() * size_of::<Frame>();
        self.meter.spend(1 + std::mem::take(&mut self.store.work), bytes)
    }

    pub(super) fn fail(&self, at: Id, message: impl Into<String>) -> Halt {
        let span = self.store.program[self.store[at].origin].span;
        Halt::Failed(Failure::runtime(Diagnostic::error(message).at(span)).into())
    }

    pub(super) fn misuse(&self, at: Id, misuse: Misuse) -> Halt {
        self.fail(at, misuse.to_string())
    }

    /// The value that `user` needs, if it is one yet.
    pub(super) fn value(&mut self, port: Port, user: Id) -> Result<(Id, Head<'a>), Halt> {
        let id = match self.store.resolve(port) {
            Port::Out(id) => id,
            Port::Free(name) => {
                let name = shorten(self.store.free_names[name as usize]);
                return Err(self.fail(user, format!("this needs the value of the free variable `{name}`")));
            }
            Port::Bind(binder, index) => {
                let names = self.store[binder].kind().map(Kind::binders).unwrap_or_default();
                let name = shorten(names[index as usize]);
                return Err(self
                    .fail(user, format!("this runs open code: `{name}` has no value until a later stage")));
            }
        };
        let node = &self.store[id];
        let head = match (node.label, node.state) {
            _ if node.level > 0 => return Err(self.fail(id, "open code needs this before its stage is run")),
            (_, State::Needed) => return Err(self.fail(id, "the value of this depends on itself")),
            (Label::Kind(Kind::BlackHole), _) => {
                return Err(self.fail(id, "this is a black hole: it is defined as itself"));
            }
            (Label::Number(number) | Label::Kind(&Kind::Number(number)), _) => Head::Number(number),
            (Label::Kind(Kind::Constructor(constructor)), _) => Head::Data(constructor),
            (Label::Kind(Kind::String(text)), _) => Head::String(text),
            (Label::Kind(Kind::Lambda(_)), _) => Head::Function,
            (_, State::Idle) => return Err(Halt::Needs(id)),
            (Label::Kind(Kind::Bracket), _) => Head::Code,
            _ => Head::Applied,
        };
        Ok((id, head))
    }

    fn input(&mut self, node: Id, index: usize) -> Result<(Id, Head<'a>), Halt> {
        self.value(self.store[node].inputs[index], node)
    }

    fn begin(&mut self, node: Id) {
        self.store[node].state = State::Needed;
        let inputs = &self.store[node].inputs;
        let parts = match self.store[node].kind() {
            Some(Kind::Match) => vec![inputs[0]],
            Some(Kind::Operator(primitive)) if primitive.is_equality() || primitive.is_ordering() => {
                vec![inputs[1], inputs[0]]
            }
            Some(Kind::Builtin(Builtin::Compare)) => vec![inputs[1], inputs[0]],
            Some(Kind::Bracket) => self.escapes(node),
            _ => vec![],
        };
        self.frames.push(Frame { node, parts, arm: 1, piece: 0, bound: vec![] });
    }

    /// The escapes at level 1 in a bracket, from the last.
    fn escapes(&mut self, bracket: Id) -> Vec<Port> {
        let (mut found, mut stack) = (vec![], vec![bracket]);
        while let Some(id) = stack.pop() {
            let node = &self.store[id];
            if node.level == 1 && node.kind() == Some(&Kind::Escape) {
                found.push(Port::Out(id));
            } else {
                stack.extend(&node.children);
            }
            self.store.work += 1;
        }
        found
    }

    fn advance(&mut self) -> Result<(), Halt> {
        self.spend()?;
        let Some(mut frame) = self.frames.pop() else { return self.show() };
        let outcome = self.rewrite(&mut frame);
        if outcome.is_err() {
            self.frames.push(frame);
        }
        outcome
    }

    /// Takes the next part of the result.
    fn show(&mut self) -> Result<(), Halt> {
        if let Port::Out(id) = self.store.resolve(self.wanted[self.wanted.len() - 1]) {
            let (_, head) = self.value(Port::Out(id), id)?;
            self.wanted.pop();
            if matches!(head, Head::Data(_) | Head::Applied) && self.store[id].state != State::Shown {
                self.store[id].state = State::Shown;
                self.wanted.extend(self.store[id].inputs.iter().rev());
            }
        } else {
            self.wanted.pop();
        }
        Ok(())
    }

    /// Makes the node of a frame a value, or an indirection to what it gives.
    fn rewrite(&mut self, frame: &mut Frame) -> Result<(), Halt> {
        let node = frame.node;
        match self.store[node].kind() {
            Some(Kind::Apply) => match self.input(node, 0)? {
                (lambda, Head::Function) => return self.open(node, lambda, vec![self.store[node].inputs[1]]),
                (_, Head::Applied) => {}
                (_, Head::Data(data @ Constructor::Named(..))) if !self.matched.contains(data) => {}
                _ => return Err(self.misuse(node, Misuse::NotFunction)),
            },
            Some(Kind::Bracket) => {
                while let Some(&Port::Out(escape)) = frame.parts.last() {
                    self.unquote(escape, Misuse::Splice)?;
                    frame.parts.pop();
                }
            }
            Some(Kind::Run) => return self.unquote(node, Misuse::Run),
            Some(Kind::Match) => return self.choose(frame),
            Some(Kind::Builtin(Builtin::Compare)) => {
                let order = self.compare(frame, Misuse::Builtin(Builtin::Compare))?;
                self.meter.step()?;
                self.store.replace(node, Label::Number(Number::Int(order.map_or(0, |order| order as i64))));
                return Ok(());
            }
            Some(&Kind::Builtin(builtin)) => return self.builtin(node, builtin),
            Some(&Kind::Operator(primitive)) => {
                let label = self.operate(frame, primitive)?;
                self.meter.step()?;
                self.store.replace(node, label);
                return Ok(());
            }
            _ => unreachable!("nothing else at level 0 is needed"),
        }
        self.store[node].state = State::Value;
        Ok(())
    }

    fn open(&mut self, redex: Id, inner: Id, arguments: Vec<Port>) -> Result<(), Halt> {
        self.meter.step()?;
        self.store.open(redex, inner, arguments);
        Ok(())
    }

    /// The step esc or run.
    fn unquote(&mut self, node: Id, misuse: Misuse) -> Result<(), Halt> {
        let (bracket, Head::Code) = self.input(node, 0)? else { return Err(self.misuse(node, misuse)) };
        self.open(node, bracket, vec![])
    }

    fn operate(&mut self, frame: &mut Frame, primitive: Primitive) -> Result<Label<'a>, Halt> {
        let node = frame.node;
        if primitive.is_equality() {
            let same = self.compare(frame, Misuse::Incomparable)? == Some(Ordering::Equal);
            return Ok(boolean(same == (primitive == Primitive::Binary(Binary::Eq))));
        }
        if primitive.is_ordering() {
            // An order is a sign, so it compares with 0 as the operands do with each other.
            let order = self.compare(frame, Misuse::Unordered(primitive))?;
            let holds = |order: Ordering| compute(primitive, &[order as i64, 0].map(Number::Int));
            return Ok(boolean(matches!(order.map(holds), Some(Ok(Computed::Boolean(true))))));
        }
        let last = primitive.arity() - 1;
        let computed = match (self.input(node, 0)?.1, self.input(node, last)?.1) {
            (Head::Data(&Constructor::Boolean(value)), _) if primitive == Primitive::Unary(Unary::Not) => {
                Ok(Computed::Boolean(!value))
            }
            _ if primitive == Primitive::Unary(Unary::Not) => Err(Misuse::NotBoolean),
            (Head::Number(a), Head::Number(b)) => compute(primitive, &[a, b][..=last]),
            _ => Err(Misuse::Operand(primitive)),
        };
        Ok(match computed.map_err(|misuse| self.misuse(node, misuse))? {
            Computed::Number(number) => Label::Number(number),
            Computed::Boolean(value) => boolean(value),
        })
    }

    /// The order of the first pair of the frame's parts that differ, if they have one.
    fn compare(
        &mut self,
        Frame { node, parts, .. }: &mut Frame,
        misuse: Misuse,
    ) -> Result<Option<Ordering>, Halt> {
        use Constructor::{Array, Boolean, Cons, Named, Nil};
        while let [.., second, first] = parts[..] {
            let ((a, left), (b, right)) = (self.value(first, *node)?, self.value(second, *node)?);
            let is_data = |head| matches!(head, Head::Data(_) | Head::Applied | Head::String(_));
            let order = match (left, right) {
                (Head::Number(Number::Int(a)), Head::Number(Number::Int(b))) => a.partial_cmp(&b),
                (Head::Number(Number::Float(a)), Head::Number(Number::Float(b))) => a.partial_cmp(&b),
                (Head::String(a), Head::String(b)) => a.partial_cmp(b),
                (Head::Data(Boolean(a)), Head::Data(Boolean(b))) => a.partial_cmp(b),
                (Head::Data(Named(a, _)), Head::Data(Named(b, _))) => a.partial_cmp(b),
                (Head::Data(Nil), Head::Data(Cons)) | (Head::Data(Named(..)), Head::Applied) => {
                    Some(Ordering::Less)
                }
                (Head::Data(Cons), Head::Data(Nil)) | (Head::Applied, Head::Data(Named(..))) => {
                    Some(Ordering::Greater)
                }
                (Head::Data(Array(_)), Head::Data(Array(_))) => Some(Ordering::Equal),
                _ if is_data(left) && left == right => Some(Ordering::Equal),
                _ if is_data(left) && is_data(right) && misuse == Misuse::Incomparable => None,
                _ => return Err(self.misuse(*node, misuse)),
            };
            if order != Some(Ordering::Equal) {
                return Ok(order);
            }
            let is_map = is_map_node(left) && is_map_node(right);
            if is_map && let Some((depth, turned)) = self.turn_either(*node, [a, b])? {
                let top = parts.len() - 1;
                parts[top - depth] = turned;
                self.meter.step()?;
                self.meter.spend(1, self.store.bytes)?;
                continue;
            }
            parts.truncate(parts.len() - 2);
            if let (Head::Data(&Array(m)), Head::Data(&Array(n))) = (left, right) {
                parts.extend(
                    [n, m].map(|length| self.beside(*node, Kind::Number(Number::Int(length.into())), vec![])),
                );
            }
            let fields = self.store[a].inputs.iter().zip(&self.store[b].inputs);
            parts.extend(fields.skip(if is_map { 2 } else { 0 }).rev().flat_map(|(&a, &b)| [b, a]));
            if !parts.is_empty() {
                // Data may be cyclic.
                self.meter.step()?;
                self.meter.spend(1, self.store.bytes + size_of_val(&parts[..]))?;
            }
        }
        Ok(Some(Ordering::Equal))
    }

    /// Maps compare by their entries. Of two nodes, this turns the first whose least entry is not its own.
    fn turn_either(&mut self, user: Id, maps: [Id; 2]) -> Result<Option<(usize, Port)>, Halt> {
        for (side, map) in maps.into_iter().enumerate() {
            let (left, head) = self.value(self.store[map].inputs[1], user)?;
            if let Some(kind) = self.store[left].kind().filter(|_| is_map_node(head)) {
                let [mut lower, mut upper] = [map, left].map(|node| self.store[node].inputs.clone());
                lower[1] = upper[4];
                upper[4] = self.beside(user, kind.clone(), lower);
                return Ok(Some((side, self.beside(user, kind.clone(), upper))));
            }
        }
        Ok(None)
    }

    /// Opens the first arm that fits.
    fn choose(&mut self, frame: &mut Frame) -> Result<(), Halt> {
        let node = frame.node;
        while let Some(Kind::Arm(pattern)) = self.next_arm(frame)? {
            if self.fits(frame, pattern)? {
                let arm = match self.tables.of(&self.store[node]) {
                    Some(_) => self.tables.make_arm(&mut self.store, node, frame.arm),
                    None => self.store[node].inputs[frame.arm].node().expect("an arm is a node"),
                };
                return self.open(node, arm, std::mem::take(&mut frame.bound));
            }
            let parts = vec![self.store[node].inputs[0]];
            *frame = Frame { node, parts, arm: frame.arm + 1, piece: 0, bound: vec![] };
        }
        let is_branch = |index, value| self.arm(node, index).is_some_and(|kind| kind.is_branch(value));
        Err(self.misuse(
            node,
            if is_branch(1, true) && is_branch(2, false) { Misuse::NotBoolean } else { Misuse::NoMatch },
        ))
    }

    /// The arm to try, past those that a table rules out.
    fn next_arm(&mut self, frame: &mut Frame) -> Result<Option<&'a Kind>, Halt> {
        let node = frame.node;
        // A first arm that takes any value does not need the subject.
        if self.tables.of(&self.store[node]).is_some_and(|table| frame.arm < table.catch_all) {
            let (_, head) = self.input(node, 0)?;
            frame.arm =
                self.tables.of(&self.store[node]).map_or(frame.arm, |table| table.candidate(head, frame.arm));
        }
        Ok(self.arm(node, frame.arm))
    }

    fn arm(&self, node: Id, index: usize) -> Option<&'a Kind> {
        let program = self.store.program;
        let &Source::Out(arm) = program[self.store[node].origin].inputs.get(index)? else { return None };
        Some(&program[arm].kind)
    }

    fn fits(&mut self, frame: &mut Frame, pattern: &[Pattern]) -> Result<bool, Halt> {
        while let Some(&part) = frame.parts.last() {
            let wanted = match &pattern[frame.piece] {
                Pattern::Variable(_) => None,
                Pattern::Int(n) => Some(Head::Number(Number::Int(*n))),
                Pattern::String(text) => Some(Head::String(text)),
                Pattern::Constructor(constructor) => Some(Head::Data(constructor)),
            };
            let found = wanted.map(|_| self.value(part, frame.node)).transpose()?;
            frame.parts.pop();
            frame.piece += 1;
            match found {
                None => frame.bound.push(part),
                Some((id, head)) if Some(head) == wanted => {
                    frame.parts.extend(self.store[id].inputs.iter().rev())
                }
                Some(_) => return Ok(false),
            }
        }
        Ok(true)
    }
}

/// Whether it is a node of the library's maps: `size left key value right`.
fn is_map_node(head: Head) -> bool {
    matches!(head, Head::Data(Constructor::Named(name, 5)) if &**name == "Map.Node")
}
