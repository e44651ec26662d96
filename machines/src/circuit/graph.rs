//! Acyclic term graphs, in which every node knows the edges that lead to it.
//!
//! A node is *settled* when no settling rule applies at it or below it. Rules test only settled
//! nodes for free and bound connectors, and those sets are kept until a rewrite below unsettles them.

use netknit_rules::machine::Stop;
use netknit_translate::circuit::{Circuit, Connector, ConnectorInfo, Node, NodeId};
use rustc_hash::FxHashMap;

use super::sets::{Set, Sets};
use crate::meter::Meter;

/// A parent and one of its sides. It outlives a rewrite of the child.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge(u32);

impl Edge {
    /// Node 0 is no part of the circuit: it holds the root.
    pub const ROOT: Self = Self(0);
    const NONE: Self = Self(u32::MAX);

    pub fn new(parent: NodeId, side: usize) -> Self {
        Self(parent.0 * 2 + side as u32)
    }

    fn parent(self) -> NodeId {
        NodeId(self.0 / 2)
    }

    fn side(self) -> usize {
        self.0 as usize % 2
    }
}

/// An edge's neighbours in the list of edges to its child.
#[derive(Debug, Clone, Copy)]
struct Siblings {
    previous: Edge,
    next: Edge,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Unsettled,
    Pure,
    /// Settled, but for active cuts that are blocked.
    Blocked,
}

/// Which connectors of a subgraph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Occurs {
    Free,
    Bound,
}

#[derive(Debug)]
struct Cell {
    node: Node,
    incoming: Edge,
    siblings: [Siblings; 2],
    state: State,
    /// If this is false, no parent is settled.
    has_settled_parent: bool,
    visited: bool,
    /// By [`Occurs`], worked out on demand.
    connectors: [Option<Set>; 2],
}

/// Sets are not compacted before there are this many trees.
const LEAST_COMPACTION: usize = 1 << 14;

/// A circuit whose subcircuits may have several parents, and whose binders may share a connector.
#[derive(Debug)]
pub struct Graph {
    cells: Vec<Cell>,
    vacant: Vec<NodeId>,
    free: FxHashMap<Connector, ConnectorInfo>,
    next_connector: u32,
    sets: Sets,
    compact_at: usize,
    /// Scratch space for walks.
    pending: Vec<NodeId>,
}

impl Graph {
    /// The graph of a circuit, which shares nothing yet.
    pub fn new(circuit: &Circuit) -> Self {
        let free = (0..).map(Connector).zip(circuit.connectors()).filter(|(_, info)| info.free);
        Self::from_nodes(circuit.nodes(), free.map(|(connector, info)| (connector, info.clone())).collect())
    }

    /// A graph of these nodes, children first, with the last as its root and the only one without a
    /// parent. Connectors are scoped as in text, and `free` describes those that no binder holds.
    pub fn from_nodes(nodes: &[Node], free: FxHashMap<Connector, ConnectorInfo>) -> Self {
        let named = nodes.iter().flat_map(|node| [node.uses(), node.binders(0), node.binders(1)]).flatten();
        let mut graph = Self {
            cells: Vec::with_capacity(nodes.len() + 1),
            vacant: vec![],
            free,
            next_connector: named.flatten().max().map_or(0, |last| last.0 + 1),
            sets: Sets::default(),
            compact_at: LEAST_COMPACTION,
            pending: vec![],
        };
        let unused = Connector(u32::MAX);
        let holder = graph.add(Node::Capsule { socket: unused, plug: unused });
        let mut root = holder;
        for mut node in nodes.iter().copied() {
            for (side, child) in node.children().into_iter().flatten().enumerate() {
                node.set_child(side, NodeId(child.0 + 1));
            }
            root = graph.add(node);
        }
        graph.cell_mut(holder).node =
            Node::Export { socket: unused, body: root, plug: unused, output: unused };
        graph.link(Edge::ROOT, root);
        graph
    }

    /// The outermost node.
    pub fn root(&self) -> NodeId {
        self.target(Edge::ROOT)
    }

    /// A node that the root leads to.
    pub fn node(&self, id: NodeId) -> Node {
        self.cell(id).node
    }

    /// The name of a connector that is free in the whole circuit.
    pub fn free_name(&self, connector: Connector) -> Option<&str> {
        self.free.get(&connector)?.name.as_deref()
    }

    /// The number of nodes, each shared one counted once.
    pub fn size(&self) -> usize {
        self.cells.len() - self.vacant.len() - 1
    }

    /// Copies the graph into a tree. One that would pass the memory limit is refused before it is built.
    pub fn unravel(&self, meter: &mut Meter) -> Result<Circuit, Stop> {
        meter.afford(self.tree_size().saturating_mul(Circuit::BYTES_PER_NODE as u64))?;
        Circuit::unravel(
            self.root(),
            |id| self.node(id),
            |connector| self.free[&connector].clone(),
            |nodes| meter.spend(1, self.bytes() + nodes * Circuit::BYTES_PER_NODE),
        )
    }

    fn tree_size(&self) -> u64 {
        let mut sizes = vec![0_u64; self.cells.len()];
        let mut path = vec![self.root()];
        while let Some(&id) = path.last() {
            let children = self.node(id).children().into_iter().flatten();
            if let Some(child) = children.clone().find(|child| sizes[child.index()] == 0) {
                path.push(child);
            } else {
                sizes[id.index()] = children.fold(1, |sum, child| sum.saturating_add(sizes[child.index()]));
                path.pop();
            }
        }
        sizes[self.root().index()]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + self.sets.bytes()
    }

    /// Whether another rule can have its fresh connectors.
    pub(super) fn has_connectors_left(&self) -> bool {
        self.next_connector < u32::MAX - 64
    }

    pub(super) fn fresh(&mut self) -> Connector {
        self.next_connector += 1;
        Connector(self.next_connector - 1)
    }

    pub(super) fn target(&self, edge: Edge) -> NodeId {
        self.node(edge.parent()).children()[edge.side()].expect("an edge leads to a child")
    }

    /// Adds a node over existing children. It lasts until it loses its last parent.
    pub(super) fn add(&mut self, node: Node) -> NodeId {
        let cell = Cell {
            node,
            incoming: Edge::NONE,
            siblings: [Siblings { previous: Edge::NONE, next: Edge::NONE }; 2],
            state: State::Unsettled,
            has_settled_parent: false,
            visited: false,
            connectors: [None; 2],
        };
        let id = self.vacant.pop().unwrap_or(NodeId(self.cells.len() as u32));
        match self.cells.get_mut(id.index()) {
            Some(vacant) => *vacant = cell,
            None => self.cells.push(cell),
        }
        for (side, child) in node.children().into_iter().flatten().enumerate() {
            self.link(Edge::new(id, side), child);
        }
        id
    }

    /// Redirects every parent of `redex` to `reduct`, and drops what nothing leads to any more.
    pub(super) fn replace(&mut self, redex: NodeId, reduct: NodeId) {
        self.unsettle(redex);
        self.detach(redex);
        let vacated = if self.cell(reduct).incoming == Edge::NONE {
            // A redex can have very many parents, so an unshared reduct moves into its place instead.
            self.pending.retain(|&orphan| orphan != reduct);
            for (side, child) in self.node(reduct).children().into_iter().flatten().enumerate() {
                self.unlink(Edge::new(reduct, side), child);
                self.link(Edge::new(redex, side), child);
            }
            let Cell { node, state, connectors, .. } = *self.cell(reduct);
            let cell = self.cell_mut(redex);
            (cell.node, cell.state, cell.connectors) = (node, state, connectors);
            reduct
        } else {
            while self.cell(redex).incoming != Edge::NONE {
                let edge = self.cell(redex).incoming;
                self.unlink(edge, redex);
                self.cell_mut(edge.parent()).node.set_child(edge.side(), reduct);
                self.link(edge, reduct);
            }
            redex
        };
        self.vacate(vacated);
        while let Some(orphan) = self.pending.pop() {
            self.detach(orphan);
            self.vacate(orphan);
        }
        if self.sets.trees() > self.compact_at {
            self.sets.retain(self.cells.iter_mut().flat_map(|cell| &mut cell.connectors).flatten());
            self.compact_at = LEAST_COMPACTION + 2 * self.sets.trees() + self.cells.len();
        }
    }

    /// Removes the edges from a node, and leaves the children that have no other parent in `pending`.
    fn detach(&mut self, id: NodeId) {
        for (side, child) in self.node(id).children().into_iter().flatten().enumerate() {
            self.unlink(Edge::new(id, side), child);
            if self.cell(child).incoming == Edge::NONE {
                self.pending.push(child);
            }
        }
    }

    fn vacate(&mut self, id: NodeId) {
        self.cell_mut(id).connectors = [None; 2];
        self.vacant.push(id);
    }

    /// Unsettles a node and all above it. Each climb undoes earlier settling, which pays for it.
    fn unsettle(&mut self, id: NodeId) {
        self.pending.push(id);
        while let Some(id) = self.pending.pop() {
            let cell = self.cell_mut(id);
            (cell.state, cell.connectors) = (State::Unsettled, [None; 2]);
            let mut edge =
                if std::mem::take(&mut cell.has_settled_parent) { cell.incoming } else { Edge::NONE };
            while edge != Edge::NONE {
                self.pending.push(edge.parent());
                edge = self.siblings(edge).next;
            }
        }
    }

    /// Records that no settling rule applies at a node whose children are settled.
    pub(super) fn settle(&mut self, id: NodeId) {
        let node = self.node(id);
        let pure = !matches!(node, Node::Cut { active: Some(_), .. })
            && node.children().into_iter().flatten().all(|child| self.is_pure(child));
        self.cell_mut(id).state = if pure { State::Pure } else { State::Blocked };
        for child in node.children().into_iter().flatten() {
            self.cell_mut(child).has_settled_parent = true;
        }
    }

    pub(super) fn is_settled(&self, id: NodeId) -> bool {
        self.cell(id).state != State::Unsettled
    }

    /// Whether a settled node has no active cut in it.
    pub(super) fn is_pure(&self, id: NodeId) -> bool {
        self.cell(id).state == State::Pure
    }

    /// Marks a node, and tells whether this is the first time.
    pub(super) fn visit(&mut self, id: NodeId) -> bool {
        !std::mem::replace(&mut self.cell_mut(id).visited, true)
    }

    /// Whether a connector occurs free, or bound, in a settled node.
    pub(super) fn has(&mut self, id: NodeId, occurs: Occurs, connector: Connector) -> bool {
        debug_assert!(self.is_settled(id));
        if let Node::Capsule { socket, plug } = self.node(id) {
            return occurs == Occurs::Free && (connector == socket || connector == plug);
        }
        let set = self.connectors(id, occurs);
        self.sets.contains(set, connector)
    }

    fn connectors(&mut self, start: NodeId, occurs: Occurs) -> Set {
        let known = |graph: &Self, id| graph.cell(id).connectors[occurs as usize];
        let mut id = start;
        loop {
            if let Some(set) = known(self, id) {
                let Some(parent) = self.pending.pop() else { return set };
                id = parent;
            } else if let Some(child) =
                self.node(id).children().into_iter().flatten().find(|&child| known(self, child).is_none())
            {
                self.pending.push(std::mem::replace(&mut id, child));
            } else {
                self.cell_mut(id).connectors[occurs as usize] = Some(self.combine(self.node(id), occurs));
            }
        }
    }

    /// A node's set, from those of its children.
    fn combine(&mut self, node: Node, occurs: Occurs) -> Set {
        let mut all = Set::EMPTY;
        for (side, child) in node.children().into_iter().flatten().enumerate() {
            let mut set = self.cell(child).connectors[occurs as usize].expect("children come first");
            for binder in node.binders(side).into_iter().flatten() {
                set = match occurs {
                    Occurs::Free => self.sets.remove(set, binder),
                    Occurs::Bound => self.sets.insert(set, binder),
                };
            }
            all = self.sets.union(all, set);
        }
        match occurs {
            Occurs::Free => {
                node.uses().into_iter().flatten().fold(all, |set, used| self.sets.insert(set, used))
            }
            Occurs::Bound => all,
        }
    }

    fn link(&mut self, edge: Edge, child: NodeId) {
        let next = std::mem::replace(&mut self.cell_mut(child).incoming, edge);
        *self.siblings(edge) = Siblings { previous: Edge::NONE, next };
        if next != Edge::NONE {
            self.siblings(next).previous = edge;
        }
    }

    fn unlink(&mut self, edge: Edge, child: NodeId) {
        let Siblings { previous, next } = *self.siblings(edge);
        match previous {
            Edge::NONE => self.cell_mut(child).incoming = next,
            _ => self.siblings(previous).next = next,
        }
        if next != Edge::NONE {
            self.siblings(next).previous = previous;
        }
    }

    fn siblings(&mut self, edge: Edge) -> &mut Siblings {
        &mut self.cell_mut(edge.parent()).siblings[edge.side()]
    }

    fn cell(&self, id: NodeId) -> &Cell {
        &self.cells[id.index()]
    }

    fn cell_mut(&mut self, id: NodeId) -> &mut Cell {
        &mut self.cells[id.index()]
    }
}
