//! A net as a stream, and its verifier. The memory safety of a runtime that reads a net rests on this.
//!
//! A net is a list of [items](Item). Each term is written from its top down: a [node](Node), then
//! each of its parts. Wires, futures and labels are each numbered from 0 as they first appear.

use super::{Decoded, Reader, Unreadable, Writer, require};
use crate::{Number, Program, Symbol};

/// What comes next in a net.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Item {
    /// Nothing more.
    End,
    /// A term that the host holds.
    Root,
    /// Two terms that are joined.
    Link,
}

/// The top of a term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Node<'a> {
    /// An integer of 63 bits.
    Int(i64),
    /// A float.
    Float(f64),
    /// An agent, whose parts are its ports. Those of a shared agent are handles or futures.
    Agent(Symbol),
    /// A string.
    String(&'a str),
    /// An array of so many parts, which are handles.
    Array(usize),
    /// A thunk. Its first part is its payload.
    Thunk(Thunk),
    /// An inlet of a junction, and whether the other inlet is still open. Its part is what the junction holds.
    Inlet(bool),
    /// A labelled node once more.
    Again(usize),
    /// One end of a wire. With no other end, the wire is loose for good.
    Wire(usize),
    /// A copy of the value that this future will get.
    Future(usize),
    /// The agent that gives what it meets to this future, and a copy to each of so many parts.
    Fulfil(usize, usize),
    /// A node of a shared value that the reader already has: the value's key, and the node's label in it.
    Known(u64, usize),
}

/// How far a thunk has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Thunk {
    /// Nobody has claimed it.
    New,
    /// It is under evaluation. So many further parts wait for its value.
    Claimed(usize),
    /// Its payload is its value.
    Updated,
}

/// The number that starts each node.
mod code {
    pub const INT: u64 = 0;
    pub const FLOAT: u64 = 1;
    pub const STRING: u64 = 2;
    pub const ARRAY: u64 = 3;
    pub const NEW_THUNK: u64 = 4;
    pub const CLAIMED_THUNK: u64 = 5;
    pub const UPDATED_THUNK: u64 = 6;
    pub const INLET: u64 = 7;
    pub const AGAIN: u64 = 8;
    pub const WIRE: u64 = 9;
    pub const FUTURE: u64 = 10;
    pub const FULFIL: u64 = 11;
    pub const KNOWN: u64 = 12;
    /// Comes before a node that may appear again.
    pub const LABEL: u64 = 13;
    /// Plus the symbol.
    pub const AGENT: u64 = 16;
}

impl Writer<'_> {
    /// Starts an item.
    pub fn item(&mut self, item: Item) {
        self.number(item as u64);
    }

    /// Gives the next node the next label.
    pub fn label(&mut self) {
        self.number(code::LABEL);
    }

    /// Starts a term.
    #[inline(always)]
    pub fn node(&mut self, node: Node) {
        let mut put = |numbers: &[u64]| numbers.iter().for_each(|&number| self.number(number));
        match node {
            Node::Agent(symbol) => put(&[code::AGENT + u64::from(symbol.0)]),
            Node::Array(length) => put(&[code::ARRAY, length as u64]),
            Node::Thunk(Thunk::New) => put(&[code::NEW_THUNK]),
            Node::Thunk(Thunk::Claimed(waiters)) => put(&[code::CLAIMED_THUNK, waiters as u64]),
            Node::Thunk(Thunk::Updated) => put(&[code::UPDATED_THUNK]),
            Node::Inlet(has_other) => put(&[code::INLET, has_other.into()]),
            Node::Again(label) => put(&[code::AGAIN, label as u64]),
            Node::Wire(wire) => put(&[code::WIRE, wire as u64]),
            Node::Future(future) => put(&[code::FUTURE, future as u64]),
            Node::Fulfil(future, waiters) => put(&[code::FULFIL, future as u64, waiters as u64]),
            Node::Known(key, label) => put(&[code::KNOWN, key, label as u64]),
            Node::Int(n) => {
                put(&[code::INT]);
                self.signed(n);
            }
            Node::Float(x) => {
                put(&[code::FLOAT]);
                self.float(x);
            }
            Node::String(text) => {
                put(&[code::STRING]);
                self.text(text);
            }
        }
    }
}

/// What a term is. A place that takes one class takes the earlier ones too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Handle,
    Future,
    Linear,
}

/// What a label stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Labelled {
    Counted,
    /// A junction whose second inlet has yet to appear.
    Inlet,
    Spent,
}

/// Reads a net, and lets through only what is well-formed:
///
/// - Each agent is declared, is one that a rule may build, and has its ports.
/// - A wire has at most two ends, a future at most one `Fulfil`, and a junction at most its open inlets.
/// - Only a counted node appears again.
/// - Shared agents and thunks hold only handles and futures, and arrays only handles.
pub struct NetReader<'a, 'r> {
    input: &'a mut Reader<'r>,
    program: &'a Program,
    symbols: &'a [Symbol],
    /// The parts that are due, innermost last: how many, and the widest class that they may have.
    due: Vec<(usize, Class)>,
    /// Their sum.
    owed: u64,
    labels: Vec<Labelled>,
    /// Whether each wire has had both ends.
    wires: Vec<bool>,
    /// Whether each future has had its `Fulfil`.
    futures: Vec<bool>,
    text: String,
}

/// The flag of a wire or a future, which is added if this is its first appearance.
#[inline]
fn flag_of(flags: &mut Vec<bool>, number: usize) -> Decoded<&mut bool> {
    if number == flags.len() {
        flags.push(false);
    }
    flags.get_mut(number).ok_or(Unreadable::Invalid("a wire or a future is numbered out of turn"))
}

impl<'a, 'r> NetReader<'a, 'r> {
    /// `symbols` has the program's symbol for each of the writer's.
    pub fn new(input: &'a mut Reader<'r>, program: &'a Program, symbols: &'a [Symbol]) -> Self {
        let (due, labels, wires, futures, text) = Default::default();
        Self { input, program, symbols, due, owed: 0, labels, wires, futures, text }
    }

    /// The next item. The caller has read the terms of the last.
    pub fn item(&mut self) -> Decoded<Item> {
        require(self.due.is_empty(), "a term is unfinished")?;
        let item = self.input.choice(&[Item::End, Item::Root, Item::Link])?;
        self.expect(item as usize, Class::Linear).map(|()| item)
    }

    #[inline]
    fn expect(&mut self, parts: usize, class: Class) -> Decoded<()> {
        if parts > 0 {
            self.due.push((parts, class));
            self.owed = self.owed.saturating_add(parts as u64);
        }
        // This bounds the memory that a reader takes for nodes that are never filled.
        require(self.owed <= self.input.left(), "it ends early")
    }

    /// The next node, and whether it gets the next label. The caller checks a [`Node::Known`].
    #[inline(always)]
    pub fn node(&mut self) -> Decoded<(Node<'_>, bool)> {
        let (parts, widest) = self.due.last_mut().ok_or(Unreadable::Invalid("a term has no place"))?;
        let widest = *widest;
        (*parts, self.owed) = (*parts - 1, self.owed - 1);
        if *parts == 0 {
            self.due.pop();
        }
        let mut code = self.input.number()?;
        let is_labelled = code == code::LABEL;
        if is_labelled {
            code = self.input.number()?;
        }
        let (node, class, labelled) = self.decode(code)?;
        require(class <= widest, "a shared node holds something that is no handle")?;
        if is_labelled {
            self.labels.push(labelled.ok_or(Unreadable::Invalid("a node that is not counted has a label"))?);
        }
        Ok((if let Node::String(_) = node { Node::String(&self.text) } else { node }, is_labelled))
    }

    /// A node, its class, and what a label on it would stand for. A string's text goes to `self.text`.
    #[inline(always)]
    fn decode(&mut self, code: u64) -> Decoded<(Node<'static>, Class, Option<Labelled>)> {
        let counted = |node| (node, Class::Handle, Some(Labelled::Counted));
        Ok(match code {
            code::AGENT.. => {
                let symbol = usize::try_from(code - code::AGENT).ok().and_then(|at| self.symbols.get(at));
                let symbol = symbol.filter(|symbol| symbol.index() < self.program.symbols().len());
                let &symbol = symbol.ok_or(Unreadable::Invalid("a symbol is not declared"))?;
                require(symbol.is_buildable() && symbol != Symbol::THUNK, "an agent is of a reserved kind")?;
                let info = self.program.symbol(symbol);
                self.expect(info.arity as usize, if info.shared { Class::Future } else { Class::Linear })?;
                match (info.arity, info.shared) {
                    (0, _) => (Node::Agent(symbol), Class::Handle, None),
                    (_, true) => counted(Node::Agent(symbol)),
                    (_, false) => (Node::Agent(symbol), Class::Linear, None),
                }
            }
            code::INT => {
                let n = self.input.signed()?;
                require((Number::MIN_INT..=Number::MAX_INT).contains(&n), "an integer needs over 63 bits")?;
                (Node::Int(n), Class::Handle, None)
            }
            code::FLOAT => (Node::Float(self.input.float()?), Class::Handle, None),
            code::STRING => {
                self.text = self.input.text()?;
                counted(Node::String(""))
            }
            code::ARRAY => {
                let length = self.input.length()?;
                self.expect(length, Class::Handle)?;
                counted(Node::Array(length))
            }
            code::NEW_THUNK | code::CLAIMED_THUNK | code::UPDATED_THUNK => {
                let (thunk, waiters) = match code {
                    code::NEW_THUNK => (Thunk::New, 0),
                    code::UPDATED_THUNK => (Thunk::Updated, 0),
                    _ => self.input.length().map(|waiters| (Thunk::Claimed(waiters), waiters))?,
                };
                self.expect(waiters, Class::Linear)?;
                self.expect(1, Class::Future)?;
                counted(Node::Thunk(thunk))
            }
            code::INLET => {
                let has_other = self.input.flag()?;
                self.expect(1, Class::Linear)?;
                (Node::Inlet(has_other), Class::Linear, has_other.then_some(Labelled::Inlet))
            }
            code::AGAIN => {
                let label: usize = self.input.narrow()?;
                let class = match self.labels.get_mut(label) {
                    Some(Labelled::Counted) => Class::Handle,
                    Some(inlet @ Labelled::Inlet) => {
                        *inlet = Labelled::Spent;
                        Class::Linear
                    }
                    Some(Labelled::Spent) => return Err(Unreadable::Invalid("a junction has three inlets")),
                    None => return Err(Unreadable::Invalid("a label is used before its node")),
                };
                (Node::Again(label), class, None)
            }
            code::WIRE => {
                let wire = self.input.narrow()?;
                let is_second = wire < self.wires.len();
                let was_whole = std::mem::replace(flag_of(&mut self.wires, wire)?, is_second);
                require(!was_whole, "a wire has three ends")?;
                (Node::Wire(wire), Class::Linear, None)
            }
            code::FUTURE => {
                let future = self.input.narrow()?;
                flag_of(&mut self.futures, future)?;
                (Node::Future(future), Class::Future, None)
            }
            code::FULFIL => {
                let (future, waiters) = (self.input.narrow()?, self.input.length()?);
                let had_one = std::mem::replace(flag_of(&mut self.futures, future)?, true);
                require(!had_one, "a future is fulfilled twice")?;
                self.expect(waiters, Class::Linear)?;
                (Node::Fulfil(future, waiters), Class::Linear, None)
            }
            code::KNOWN => (Node::Known(self.input.number()?, self.input.narrow()?), Class::Handle, None),
            _ => return Err(Unreadable::Invalid("a code is unknown")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Node::*;
    use super::*;
    use crate::SymbolInfo;

    /// Reads one root. `None` is a label.
    fn verdict(nodes: impl FnOnce(Symbol, Symbol) -> Vec<Option<Node<'static>>>) -> Decoded<()> {
        let mut program = Program::default();
        let linear = program.declare(SymbolInfo::new("Linear", 3)).unwrap();
        let shared = program.declare(SymbolInfo::new("Shared", 1).shared()).unwrap();
        let bytes = Writer::collect(|out| {
            out.item(Item::Root);
            for node in nodes(linear, shared) {
                match node {
                    Some(node) => out.node(node),
                    None => out.label(),
                }
            }
            out.item(Item::End);
        });
        let (input, symbols) =
            (&mut Reader::of(&bytes), Vec::from_iter(program.symbols().map(|entry| entry.0)));
        let mut net = NetReader::new(input, &program, &symbols);
        net.item()?;
        while !net.due.is_empty() {
            net.node()?;
        }
        net.item().map(drop)
    }

    #[test]
    fn each_condition_of_safety_is_checked() {
        type Nodes = fn(Symbol, Symbol) -> Vec<Option<Node<'static>>>;
        let cases: [(Nodes, &str); 13] = [
            (|linear, _| [Agent(linear), Wire(0), Wire(0), Wire(0)].map(Some).into(), "three ends"),
            (|_, _| vec![Some(Wire(1))], "out of turn"),
            (|_, shared| [Agent(shared), Wire(0)].map(Some).into(), "no handle"),
            (|_, _| [Array(1), Future(0)].map(Some).into(), "no handle"),
            (|_, _| [Thunk(super::Thunk::New), Inlet(false), Int(0)].map(Some).into(), "no handle"),
            (|_, _| [Fulfil(0, 1), Fulfil(0, 0)].map(Some).into(), "twice"),
            (|_, _| vec![Some(Again(0))], "before its node"),
            (|_, _| vec![None, Some(Inlet(false)), Some(Again(0))], "not counted"),
            (
                |l, _| vec![None, Some(Inlet(true)), Some(Agent(l)), Some(Again(0)), Some(Again(0))],
                "three inlets",
            ),
            (|_, _| vec![Some(Agent(Symbol::WAITING))], "reserved"),
            (|_, shared| vec![Some(Agent(Symbol(shared.0 + 1)))], "not declared"),
            (|_, _| vec![Some(Int(i64::MAX))], "63 bits"),
            (|_, _| vec![Some(Array(1 << 30))], "ends early"),
        ];
        for (nodes, cause) in cases {
            let error = verdict(nodes).expect_err(cause).to_string();
            assert!(error.contains(cause), "{error}, not {cause}");
        }
        let sound =
            |l, s| vec![Some(Agent(l)), None, Some(Agent(s)), Some(Future(0)), Some(Again(0)), Some(Wire(0))];
        assert_eq!(verdict(sound), Ok(()));
    }
}
