//! Terms, and the names that join them.

use netknit_rules::machine::{Usage, View, WireId};
use netknit_rules::{Number, Program, Symbol};
use slab::Slab;

/// A term. A float is held by value, so it has no node.
#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Name(u32),
    Int(i64),
    Float(f64),
    /// An agent without ports.
    Atom(Symbol),
    /// An agent, and where its ports start.
    Agent(Symbol, u32),
    /// A handle on a [`Shared`] node.
    Shared(Symbol, u32),
    /// The port that a waiting pair waits on, with the port's place to tell it from others.
    Hole(u32),
}

impl Value {
    /// Its value, or 0 if it is no number.
    pub fn number(self) -> Number {
        match self {
            Self::Int(n) => Number::Int(n),
            Self::Float(x) => Number::Float(x),
            _ => Number::Int(0),
        }
    }

    /// What a pattern matches it by. A loose end has no symbol, and gives [`Symbol::ANY`].
    pub fn symbol(self) -> Symbol {
        match self {
            Self::Int(_) => Symbol::INT,
            Self::Float(_) => Symbol::FLOAT,
            Self::Atom(symbol) | Self::Agent(symbol, _) | Self::Shared(symbol, _) => symbol,
            Self::Name(_) | Self::Hole(_) => Symbol::ANY,
        }
    }
}

/// A name's entry in φ or Γ.
#[derive(Debug, Clone, Copy)]
pub(super) enum Binding {
    Free,
    Connected(u32),
    Bound(Value),
}

pub(super) struct Name {
    pub binding: Binding,
    /// How many roots are this very name.
    pub roots: u8,
    /// One of its occurrences was discarded.
    abandoned: bool,
}

/// An agent that is counted by reference, or a junction.
pub(super) struct Shared {
    pub handles: usize,
    pub start: u32,
    pub phase: Phase,
    pub contents: Contents,
}

/// What a shared node holds.
pub(super) enum Contents {
    /// Cells, from its start.
    Ports,
    Text(Box<str>),
    Elements(Box<[Value]>),
}

impl Contents {
    fn bytes(&self) -> usize {
        match self {
            Self::Ports => 0,
            Self::Text(text) => text.len(),
            Self::Elements(elements) => size_of_val(&**elements),
        }
    }
}

/// How far a thunk or a junction has come.
pub(super) enum Phase {
    New,
    /// A thunk under evaluation, with the outputs of the claims that wait.
    Claimed(Vec<Value>),
    /// A thunk was updated, or one inlet of a junction was closed.
    Done,
}

#[derive(Default)]
pub(super) struct Store {
    pub names: Slab<Name>,
    pub shared: Slab<Shared>,
    pub cells: Vec<Value>,
    /// Unused runs of cells, by length.
    vacant: Vec<Vec<u32>>,
    live_cells: usize,
    nodes: usize,
    /// The bytes in strings and arrays.
    sequence_bytes: usize,
    /// The memory limit, which a new string or array must not pass.
    pub room: usize,
    /// The work list of [`discard`](Self::discard).
    doomed: Vec<Value>,
    /// What released agents held that is no handle. It may still be under construction.
    pub orphans: Vec<Value>,
}

impl Store {
    pub fn fresh_name(&mut self) -> Value {
        Value::Name(self.names.insert(Name { binding: Binding::Free, roots: 0, abandoned: false }) as u32)
    }

    pub fn binding(&self, name: u32) -> Binding {
        self.names[name as usize].binding
    }

    pub fn bind(&mut self, name: u32, binding: Binding) {
        self.names[name as usize].binding = binding;
    }

    pub fn remove_name(&mut self, name: u32) {
        self.names.remove(name as usize);
    }

    /// Stores the ports of a node, and returns where they start.
    pub fn allocate(&mut self, ports: &[Value]) -> u32 {
        self.nodes += 1;
        self.live_cells += ports.len();
        if let Some(start) = self.vacant.get_mut(ports.len()).and_then(Vec::pop) {
            self.cells[start as usize..][..ports.len()].copy_from_slice(ports);
            return start;
        }
        self.cells.extend_from_slice(ports);
        (self.cells.len() - ports.len()) as u32
    }

    /// Frees a node, whose ports have gone elsewhere.
    pub fn free(&mut self, start: u32, len: usize) {
        self.nodes -= 1;
        self.live_cells -= len;
        if self.vacant.len() <= len {
            self.vacant.resize_with(len + 1, Vec::new);
        }
        self.vacant[len].push(start);
    }

    pub fn agent(&mut self, symbol: Symbol, ports: &[Value]) -> Value {
        if ports.is_empty() { Value::Atom(symbol) } else { Value::Agent(symbol, self.allocate(ports)) }
    }

    /// Makes a shared node, and returns its first handle.
    pub fn share(&mut self, symbol: Symbol, ports: &[Value]) -> Value {
        let start = self.allocate(ports);
        let node = Shared { handles: 1, start, phase: Phase::New, contents: Contents::Ports };
        Value::Shared(symbol, self.shared.insert(node) as u32)
    }

    /// Makes a string or an array, and returns its first handle.
    pub fn sequence(&mut self, contents: Contents) -> Value {
        self.nodes += 1;
        self.sequence_bytes += contents.bytes();
        let (symbol, node) =
            (contents.symbol(), Shared { handles: 1, start: 0, phase: Phase::New, contents });
        Value::Shared(symbol, self.shared.insert(node) as u32)
    }

    pub fn text(&self, term: Value) -> Option<&str> {
        let Value::Shared(_, id) = term else { return None };
        if let Contents::Text(text) = &self.shared[id as usize].contents { Some(text) } else { None }
    }

    pub fn elements(&self, term: Value) -> Option<&[Value]> {
        let Value::Shared(_, id) = term else { return None };
        if let Contents::Elements(all) = &self.shared[id as usize].contents { Some(all) } else { None }
    }

    /// What a term's node holds. That of an inlet is the loose end in its junction.
    pub fn contents(&self, program: &Program, term: Value) -> &[Value] {
        match term {
            Value::Shared(Symbol::INLET, id) => &self.cells[self.shared[id as usize].start as usize..][..1],
            _ => self.ports(program, term),
        }
    }

    pub fn ports(&self, program: &Program, term: Value) -> &[Value] {
        let (symbol, start) = match term {
            Value::Shared(symbol, _) if symbol.is_sequence() => {
                return self.elements(term).unwrap_or_default();
            }
            Value::Agent(symbol, start) => (symbol, start),
            Value::Shared(symbol, id) => (symbol, self.shared[id as usize].start),
            _ => return &[],
        };
        &self.cells[start as usize..][..program.symbol(symbol).arity as usize]
    }

    /// Counts one more handle, if the term is one.
    pub fn retain(&mut self, term: Value) -> Value {
        if let Value::Shared(_, id) = term {
            self.shared[id as usize].handles += 1;
        }
        term
    }

    /// Undoes [`retain`](Self::retain).
    pub fn release(&mut self, program: &Program, term: Value) {
        if let Value::Shared(..) = term {
            self.free_term(program, term, true);
        }
    }

    /// Frees a term, and all that only it holds.
    pub fn discard(&mut self, program: &Program, term: Value) {
        self.free_term(program, term, false);
    }

    fn free_term(&mut self, program: &Program, term: Value, leaves_orphans: bool) {
        let mut doomed = std::mem::take(&mut self.doomed);
        doomed.push(term);
        while let Some(term) = doomed.pop() {
            let start = match term {
                Value::Name(_) | Value::Agent(..) if leaves_orphans => {
                    self.orphans.push(term);
                    continue;
                }
                Value::Name(name) => {
                    doomed.extend(self.abandon(name));
                    continue;
                }
                Value::Agent(_, start) => start,
                Value::Shared(_, id) => {
                    let node = &mut self.shared[id as usize];
                    node.handles -= 1;
                    if node.handles > 0 {
                        continue;
                    }
                    node.start
                }
                _ => continue,
            };
            let contents = self.contents(program, term);
            doomed.extend_from_slice(contents);
            if term.symbol().is_sequence() {
                self.nodes -= 1;
            } else {
                self.free(start, contents.len());
            }
            if let Value::Shared(_, id) = term {
                let node = self.shared.remove(id as usize);
                self.sequence_bytes -= node.contents.bytes();
                if let Phase::Claimed(waiting) = node.phase {
                    doomed.extend(waiting);
                }
            }
        }
        self.doomed = doomed;
    }

    /// Drops one occurrence of a name, and returns the term that it stood for.
    fn abandon(&mut self, name: u32) -> Option<Value> {
        let other_end = match self.binding(name) {
            Binding::Bound(term) => {
                self.remove_name(name);
                return Some(term);
            }
            Binding::Connected(other) => {
                self.remove_name(name);
                self.bind(other, Binding::Free);
                other
            }
            Binding::Free => name,
        };
        if std::mem::replace(&mut self.names[other_end as usize].abandoned, true) {
            self.remove_name(other_end);
        }
        None
    }

    pub fn view<A>(&self, term: Value, agent: impl FnOnce(Value) -> A) -> View<A> {
        let head = match term {
            Value::Name(name) => match self.binding(name) {
                Binding::Free => return View::Wire(WireId(name.into())),
                Binding::Connected(other) => return View::Wire(WireId(name.min(other).into())),
                Binding::Bound(term) => term,
            },
            _ => term,
        };
        match head {
            Value::Int(n) => View::Number(Number::Int(n)),
            Value::Float(x) => View::Number(Number::Float(x)),
            Value::Hole(place) => View::Wire(WireId(1 << 32 | u64::from(place))),
            Value::Atom(symbol) if symbol.is_relay() => View::Wire(WireId(2 << 32)),
            Value::Agent(symbol, start) if symbol.is_relay() => {
                View::Wire(WireId(3 << 32 | u64::from(start)))
            }
            _ => View::Agent(agent(head)),
        }
    }

    pub fn bytes(&self) -> usize {
        self.live_cells * size_of::<Value>()
            + self.sequence_bytes
            + self.names.len() * size_of::<Name>()
            + self.shared.len() * size_of::<Shared>()
    }

    /// Two connected names are one wire.
    pub fn usage(&self) -> Usage {
        let connected = self.names.iter().filter(|(_, name)| matches!(name.binding, Binding::Connected(_)));
        Usage { agents: self.nodes, wires: self.names.len() - connected.count() / 2 }
    }
}
