//! Sharing graphs, and their rules.

use netknit_translate::lambda::{self, Name, Term};
use rustc_hash::FxHashMap;
use slab::Slab;

/// A node and one of its ports. Port 0 is the principal one.
pub type Port = (usize, usize);

/// What a node is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The top of the term. Its one port leads down.
    Root,
    /// `λ`, with the name of its variable. Its ports are its result, its body and its variable.
    Lambda(Name),
    /// `@`. Its ports are its function, its argument and its result.
    Apply,
    /// Shares what is at its principal port among its other ports.
    Fan(Fan),
    /// Stands for the uses of a variable that has none.
    Eraser,
    /// A free variable.
    Free(Name),
}

/// Two fans with one label cancel. Otherwise the lower copies the higher.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fan {
    /// Its label, or with bookkeeping its level.
    pub label: i64,
    /// One or two.
    pub branches: usize,
    /// What each branch adds to the label of a fan that is copied into it. Without bookkeeping it is 0.
    pub offsets: [i64; 2],
}

impl Kind {
    /// The number of its ports.
    pub fn ports(self) -> usize {
        match self {
            Self::Root | Self::Eraser | Self::Free(_) => 1,
            Self::Lambda(_) | Self::Apply => 3,
            Self::Fan(fan) => 1 + fan.branches,
        }
    }
}

/// What happens to a pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// An `@` meets a `λ`.
    Beta,
    /// Two copies of this fan cancel.
    Cancel(Fan),
    /// A fan copies a node.
    Copy(Fan, Kind),
}

/// Two ports that face each other, and their rule.
#[derive(Debug, Clone, Copy)]
pub struct Redex {
    /// The port of the `@` or of the fan that copies comes first.
    pub ends: [Port; 2],
    /// The rule.
    pub rule: Rule,
}

impl Rule {
    fn of(first: Kind, second: Kind) -> Option<Self> {
        match (first, second) {
            (Kind::Apply, Kind::Lambda(_)) => Some(Self::Beta),
            (Kind::Fan(a), Kind::Fan(b)) if a == b => Some(Self::Cancel(a)),
            (Kind::Fan(a), Kind::Fan(b)) if a.label >= b.label => None,
            (Kind::Fan(_), Kind::Root | Kind::Eraser) => None,
            (Kind::Fan(fan), _) => Some(Self::Copy(fan, second)),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Node {
    kind: Kind,
    far: [Port; 3],
    serial: u64,
}

/// Nodes, each of whose ports is joined to one other.
#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: Slab<Node>,
    made: u64,
}

impl Graph {
    /// The root of a term's graph.
    pub const ROOT: usize = 0;
    /// The port of a `λ` that leads to its body.
    pub const BODY: usize = 1;
    /// The port of a `λ` that the uses of its variable lead to.
    pub const VARIABLE: usize = 2;
    /// The port of an `@` that leads to its argument.
    pub const ARGUMENT: usize = 1;
    /// The port at the top of an `@`.
    pub const RESULT: usize = 2;

    /// With bookkeeping, fans have levels and offsets. Without, each has a label of its own.
    pub(super) fn new(term: &Term, has_bookkeeping: bool) -> Self {
        let (mut graph, binders, nodes) = (Self::default(), term.binders(), term.nodes());
        // Each subterm that is still to come: the port above it, and how many arguments it is inside.
        let mut pending = vec![((graph.add(Kind::Root), 0), 0)];
        // By binder: its node, its level, and the port and level of each use.
        let mut functions = vec![];
        let mut seats = FxHashMap::default();
        for (at, &node) in nodes.iter().enumerate() {
            let (above, level) = pending.pop().expect("a term is whole");
            match node {
                lambda::Node::Free(name) => {
                    let free = graph.add(Kind::Free(name));
                    graph.join(above, (free, 0));
                }
                lambda::Node::Lam(name) => {
                    let lambda = graph.add(Kind::Lambda(name));
                    graph.join(above, (lambda, 0));
                    seats.insert(at, functions.len());
                    functions.push((lambda, level + 1, vec![]));
                    pending.push(((lambda, Self::BODY), level));
                }
                lambda::Node::App(_) => {
                    let apply = graph.add(Kind::Apply);
                    graph.join(above, (apply, Self::RESULT));
                    pending.extend([((apply, Self::ARGUMENT), level + 1), ((apply, 0), level)]);
                }
                lambda::Node::Var(_) => functions[seats[&(binders[at] as usize)]].2.push((above, level)),
            }
        }
        let mut labels = 0;
        for (lambda, level, uses) in functions {
            let mut share = |graph: &mut Self, branches: &[(Port, i64)]| {
                labels += 1;
                let label = if has_bookkeeping { level } else { labels };
                let mut fan = Fan { label, branches: branches.len(), offsets: [0; 2] };
                for (offset, &(_, used_at)) in
                    fan.offsets.iter_mut().zip(branches).filter(|_| has_bookkeeping)
                {
                    *offset = used_at - level;
                }
                let node = graph.add(Kind::Fan(fan));
                (1..).zip(branches).for_each(|(port, &(far, _))| graph.join((node, port), far));
                ((node, 0), level)
            };
            let all = uses.into_iter().rev().reduce(|rest, one| share(&mut graph, &[one, rest]));
            let variable = match all {
                None => (graph.add(Kind::Eraser), 0),
                Some(only) if has_bookkeeping && only.1 != level => share(&mut graph, &[only]).0,
                Some((all, _)) => all,
            };
            graph.join((lambda, Self::VARIABLE), variable);
        }
        graph
    }

    /// Nodes 0 and 1, face to face. Each of their other ports has a free variable, numbered from 0.
    pub fn of_pair(kinds: [Kind; 2]) -> Self {
        let mut graph = Self::default();
        let [first, second] = kinds.map(|kind| graph.add(kind));
        graph.join((first, 0), (second, 0));
        let ports = (0..2).flat_map(|node| (1..kinds[node].ports()).map(move |port| (node, port)));
        for (number, port) in (0..).zip(ports) {
            let free = graph.add(Kind::Free(Name(number)));
            graph.join(port, (free, 0));
        }
        graph
    }

    /// The redex on a port's wire, if that joins two principal ports.
    pub fn redex(&self, port: Port) -> Option<Redex> {
        let far = Some(self.far(port)).filter(|far| port.1 == 0 && far.1 == 0)?;
        let redex =
            |a: Port, b: Port| Some(Redex { ends: [a, b], rule: Rule::of(self.kind(a.0), self.kind(b.0))? });
        redex(port, far).or_else(|| redex(far, port))
    }

    /// Rewrites the pair.
    pub fn fire(&mut self, Redex { ends: [a, b], rule }: Redex) {
        match rule {
            Rule::Beta => {
                self.cancel([a.0, b.0], &[(Self::RESULT, Self::BODY), (Self::ARGUMENT, Self::VARIABLE)]);
            }
            Rule::Cancel(fan) => self.cancel([a.0, b.0], &[(1, 1), (2, 2)][..fan.branches]),
            Rule::Copy(fan, _) => self.copy(a.0, fan, b),
        }
    }

    /// What a node is.
    pub fn kind(&self, node: usize) -> Kind {
        self.nodes[node].kind
    }

    /// The other end of a port's wire.
    pub fn far(&self, (node, port): Port) -> Port {
        self.nodes[node].far[port]
    }

    /// A number that no other node has had.
    pub fn serial(&self, node: usize) -> u64 {
        self.nodes[node].serial
    }

    /// The number of nodes, garbage included.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>()
    }

    fn add(&mut self, kind: Kind) -> usize {
        self.made += 1;
        self.nodes.insert(Node { kind, far: Default::default(), serial: self.made })
    }

    fn join(&mut self, a: Port, b: Port) {
        self.nodes[a.0].far[a.1] = b;
        self.nodes[b.0].far[b.1] = a;
    }

    /// Removes two nodes, and joins what lay beyond each two of their ports.
    fn cancel(&mut self, [a, b]: [usize; 2], ports: &[(usize, usize)]) {
        // Each far end is read after the joins before it, as a wire may lead back into the pair.
        ports.iter().for_each(|&(left, right)| self.join(self.far((a, left)), self.far((b, right))));
        self.nodes.remove(a);
        self.nodes.remove(b);
    }

    /// Puts a copy of `other` on each branch of the fan that faces it, and a fan on each of its other ports.
    fn copy(&mut self, node: usize, fan: Fan, (other, faced): Port) {
        let kind = self.kind(other);
        let shifted = |offset| match kind {
            Kind::Fan(high) => Kind::Fan(Fan { label: high.label + offset, ..high }),
            _ => kind,
        };
        let copies: Vec<_> = fan.offsets[..fan.branches].iter().map(|&by| self.add(shifted(by))).collect();
        for (branch, &copy) in (1..).zip(&copies) {
            self.join((copy, faced), self.far((node, branch)));
        }
        for port in (0..kind.ports()).filter(|&port| port != faced) {
            let new = self.add(Kind::Fan(fan));
            self.join((new, 0), self.far((other, port)));
            (1..).zip(&copies).for_each(|(branch, &copy)| self.join((new, branch), (copy, port)));
        }
        self.nodes.remove(node);
        self.nodes.remove(other);
    }
}
