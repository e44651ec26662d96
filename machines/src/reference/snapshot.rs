//! The whole net as agents and wires, with the names of Γ and φ substituted away.

use netknit_rules::{Number, Program, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::{Equation, State};
use super::store::{Binding, Phase, Value};

/// A net that stands still.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// Every agent and number.
    pub agents: Vec<Cell>,
    /// The name of each root, which may be empty.
    pub roots: Vec<String>,
    /// The wires. The principal port of a shared agent may have several, and any other port one at most.
    pub wires: Vec<Wire>,
}

/// An agent or a number.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    /// What it is.
    pub head: Head,
    /// The number of auxiliary ports. A thunk under evaluation has one for each claim that waits.
    pub arity: u32,
    /// The port at which it waits: the principal one, unless it needs a number at another.
    pub awaited: u32,
    /// The same in two snapshots one step apart exactly if the agent is. One without ports has none.
    pub address: Option<u64>,
}

/// What a [`Cell`] is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Head {
    /// An agent.
    Symbol(Symbol),
    /// A number.
    Number(Number),
}

/// One end of a wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum End {
    /// An agent, and its port: 0 is the principal one.
    Port(u32, u32),
    /// A root.
    Root(u32),
}

/// A wire.
#[derive(Debug, Clone, Copy)]
pub struct Wire {
    /// Its ends.
    pub ends: [End; 2],
    /// What the pair on it can do, if it joins one.
    pub pair: Option<Pair>,
}

/// The state of two agents whose principal ports are joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pair {
    /// They fire next.
    Next,
    /// They can fire.
    Active,
    /// They wait for a number, or for the host.
    Waiting,
    /// They cannot fire.
    Stuck,
}

/// Where a term leads.
enum Target {
    Port(End),
    /// A wire that is named by this number at both of its ends.
    Loose(u32),
}

pub(super) struct Builder<'a> {
    program: &'a Program,
    state: &'a State,
    net: Snapshot,
    /// Agents whose ports are still to be followed.
    unvisited: Vec<(u32, Value)>,
    shared: FxHashMap<u32, u32>,
    /// The end that was found first.
    loose: FxHashMap<u32, End>,
    substituted: FxHashSet<u32>,
}

impl<'a> Builder<'a> {
    pub fn new(program: &'a Program, state: &'a State) -> Self {
        let (net, unvisited, shared, loose, substituted) = Default::default();
        Self { program, state, net, unvisited, shared, loose, substituted }
    }

    pub fn root(&mut self, name: &str, term: Value) {
        self.net.roots.push(name.into());
        self.attach(End::Root(self.net.roots.len() as u32 - 1), term);
    }

    pub fn pair(&mut self, (left, right): Equation, pair: Pair) {
        // A term that has come to a waiting pair only makes a wire.
        let pair =
            Some(pair).filter(|_| left.symbol() != Symbol::WAITING && right.symbol() != Symbol::WAITING);
        let ends = [left, right].map(|term| self.principal(term));
        self.net.wires.push(Wire { ends, pair });
    }

    pub fn finish(mut self) -> Snapshot {
        self.follow();
        // What is left in Γ is only reached from inside itself: a vicious circle.
        for (name, entry) in &self.state.store.names {
            if let Binding::Bound(term) = entry.binding
                && !self.substituted.contains(&(name as u32))
            {
                self.substituted.insert(name as u32);
                let end = self.principal(term);
                self.loose.insert(name as u32, end);
                self.follow();
            }
        }
        self.net
    }

    fn follow(&mut self) {
        let (program, state) = (self.program, self.state);
        while let Some((agent, term)) = self.unvisited.pop() {
            for (port, &held) in (1..).zip(ports(program, state, term)) {
                self.attach(End::Port(agent, port), held);
            }
        }
    }

    fn attach(&mut self, end: End, term: Value) {
        let other = match self.target(term) {
            None => return,
            Some(Target::Port(other)) => other,
            Some(Target::Loose(name)) => match self.loose.remove(&name) {
                Some(other) => other,
                None => {
                    self.loose.insert(name, end);
                    return;
                }
            },
        };
        self.net.wires.push(Wire { ends: [end, other], pair: None });
    }

    /// A hole has none, as its wire is made from the other end.
    fn target(&mut self, term: Value) -> Option<Target> {
        Some(match term {
            Value::Hole(_) => return None,
            Value::Name(name) => match self.state.store.binding(name) {
                Binding::Connected(other) => Target::Loose(name.min(other)),
                Binding::Bound(term) if self.substituted.insert(name) => Target::Port(self.principal(term)),
                Binding::Free | Binding::Bound(_) => Target::Loose(name),
            },
            term => Target::Port(self.principal(term)),
        })
    }

    /// The principal port of a term. For a waiting pair, the port that it waits on.
    fn principal(&mut self, term: Value) -> End {
        if term.symbol() != Symbol::WAITING {
            return End::Port(self.agent(term), 0);
        }
        let &[left, right] = self.state.store.ports(self.program, term) else {
            unreachable!("a pair is two")
        };
        let sides = [left, right].map(|side| (self.agent(side), side));
        self.net
            .wires
            .push(Wire { ends: sides.map(|(agent, _)| End::Port(agent, 0)), pair: Some(Pair::Waiting) });
        let hole = |(agent, side)| {
            let port =
                ports(self.program, self.state, side).position(|held| matches!(held, Value::Hole(_)))?;
            Some(End::Port(agent, port as u32 + 1))
        };
        let end = sides.into_iter().find_map(hole).unwrap_or(End::Port(sides[0].0, 0));
        if let End::Port(agent, port) = end {
            self.net.agents[agent as usize].awaited = port;
        }
        end
    }

    fn agent(&mut self, term: Value) -> u32 {
        let index = self.net.agents.len() as u32;
        let (head, address) = match term {
            Value::Int(n) => (Head::Number(Number::Int(n)), None),
            Value::Float(x) => (Head::Number(Number::Float(x)), None),
            Value::Agent(symbol, start) => (Head::Symbol(symbol), Some(start.into())),
            Value::Shared(symbol, id) => match *self.shared.entry(id).or_insert(index) {
                known if known != index => return known,
                _ => (Head::Symbol(symbol), Some(1 << 32 | u64::from(id))),
            },
            _ => (Head::Symbol(term.symbol()), None),
        };
        let arity = ports(self.program, self.state, term).count() as u32;
        self.net.agents.push(Cell { head, arity, awaited: 0, address });
        self.unvisited.extend((arity > 0).then_some((index, term)));
        index
    }
}

/// What an agent holds. A thunk under evaluation has given up its payload, and holds the claims that wait.
fn ports<'a>(program: &Program, state: &'a State, term: Value) -> std::slice::Iter<'a, Value> {
    match term {
        Value::Shared(_, id) if let Phase::Claimed(waiting) = &state.store.shared[id as usize].phase => {
            waiting.iter()
        }
        _ => state.store.contents(program, term).iter(),
    }
}
