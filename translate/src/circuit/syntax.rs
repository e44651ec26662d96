//! The abstract syntax of circuits.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::source::Span;

/// The two name spaces.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    /// An input.
    Socket,
    /// An output.
    Plug,
}

impl Sort {
    /// What messages call it.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Socket => "socket",
            Self::Plug => "plug",
        }
    }
}

/// A socket or a plug. The two sorts never share a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Connector(pub u32);

impl Connector {
    /// Its place in a table of connectors.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What is known of a connector besides its number.
#[derive(Debug, Clone)]
pub struct ConnectorInfo {
    /// Socket or plug.
    pub sort: Sort,
    /// Whether no binder holds it.
    pub free: bool,
    /// Its name in the source. A free connector always has one.
    pub name: Option<Arc<str>>,
    /// Its binder, or its first use if it is free.
    pub span: Span,
}

impl ConnectorInfo {
    /// A bound connector that no source names.
    pub fn anonymous(sort: Sort) -> Self {
        Self { sort, free: false, name: None, span: Span::default() }
    }

    /// A free connector.
    pub fn free(sort: Sort, name: Arc<str>, span: Span) -> Self {
        Self { sort, free: true, name: Some(name), span }
    }
}

/// A node of a circuit or of a term graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

impl NodeId {
    /// Its place in a table of nodes.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The side of a cut that an active cut travels into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The side that binds the plug.
    Left,
    /// The side that binds the socket.
    Right,
}

impl Side {
    /// The other one.
    #[must_use]
    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    /// The sort of connector that a cut binds in it.
    pub fn sort(self) -> Sort {
        match self {
            Self::Left => Sort::Plug,
            Self::Right => Sort::Socket,
        }
    }
}

/// Which side wins when a cut could travel into either.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Strategy {
    /// Call-by-name: the right.
    #[default]
    ByName,
    /// Call-by-value: the left.
    ByValue,
}

/// One construct. The fields `socket` and `plug` are binders, except in a capsule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant shows its fields in the concrete syntax")]
pub enum Node {
    /// `<socket.plug>`
    Capsule { socket: Connector, plug: Connector },
    /// `(^socket body ^plug . output)`
    Export { socket: Connector, body: NodeId, plug: Connector, output: Connector },
    /// `(left ^plug [input] ^socket right)`
    Mediator { left: NodeId, plug: Connector, input: Connector, socket: Connector, right: NodeId },
    /// `(left ^plug + ^socket right)`, with `<+` or `+>` if it is active.
    Cut { left: NodeId, plug: Connector, active: Option<Side>, socket: Connector, right: NodeId },
}

impl Node {
    /// The subcircuits, from the left.
    pub fn children(self) -> [Option<NodeId>; 2] {
        match self {
            Self::Capsule { .. } => [None, None],
            Self::Export { body, .. } => [Some(body), None],
            Self::Mediator { left, right, .. } | Self::Cut { left, right, .. } => [Some(left), Some(right)],
        }
    }

    /// Replaces a subcircuit, counted from the left.
    pub fn set_child(&mut self, index: usize, child: NodeId) {
        match self {
            Self::Capsule { .. } => {}
            Self::Export { body, .. } => *body = child,
            Self::Mediator { left, right, .. } | Self::Cut { left, right, .. } => {
                *(if index == 0 { left } else { right }) = child;
            }
        }
    }

    /// The socket and the plug that it binds in one subcircuit.
    pub fn binders(self, index: usize) -> [Option<Connector>; 2] {
        match self {
            Self::Capsule { .. } => [None, None],
            Self::Export { socket, plug, .. } => [Some(socket), Some(plug)],
            Self::Mediator { socket, plug, .. } | Self::Cut { socket, plug, .. } => {
                if index == 0 {
                    [None, Some(plug)]
                } else {
                    [Some(socket), None]
                }
            }
        }
    }

    /// The socket and the plug that occur free at the node itself.
    pub fn uses(mut self) -> [Option<Connector>; 2] {
        self.uses_mut().map(|used| used.copied())
    }

    pub(super) fn uses_mut(&mut self) -> [Option<&mut Connector>; 2] {
        match self {
            Self::Capsule { socket, plug } => [Some(socket), Some(plug)],
            Self::Export { output, .. } => [None, Some(output)],
            Self::Mediator { input, .. } => [Some(input), None],
            Self::Cut { .. } => [None, None],
        }
    }

    /// Replaces its binder of one sort.
    pub fn set_binder(&mut self, sort: Sort, binder: Connector) {
        match self {
            Self::Capsule { .. } => {}
            Self::Export { socket, plug, .. }
            | Self::Mediator { socket, plug, .. }
            | Self::Cut { socket, plug, .. } => *(if sort == Sort::Socket { socket } else { plug }) = binder,
        }
    }
}

/// A circuit as a tree in which every binder has a connector of its own.
///
/// Children come before their parent, so the root is last. It displays in canonical form.
#[derive(Debug, Clone)]
pub struct Circuit {
    nodes: Vec<Node>,
    connectors: Vec<ConnectorInfo>,
}

impl Circuit {
    /// The memory that one node takes, with its binders and its printed text.
    pub const BYTES_PER_NODE: usize = size_of::<Node>() + 2 * size_of::<ConnectorInfo>() + 32;

    /// Every node, children first.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The outermost node.
    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// One node.
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    /// Every connector, by [`Connector::index`].
    pub fn connectors(&self) -> &[ConnectorInfo] {
        &self.connectors
    }

    /// Copies an acyclic graph into a tree, and gives each copy of a binder a new connector.
    ///
    /// The tree can be exponentially larger, so `check` is told its nodes so far and may give up.
    pub fn unravel<E>(
        root: NodeId,
        node: impl Fn(NodeId) -> Node,
        free: impl Fn(Connector) -> ConnectorInfo,
        mut check: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        enum Task {
            Visit(NodeId),
            Bind(Connector, Connector),
            Restore(Connector, Option<Connector>),
            Build(Node),
        }
        let mut tree = Builder::default();
        let (mut scope, mut unbound) = (FxHashMap::default(), FxHashMap::default());
        let mut built = vec![];
        let mut tasks = vec![Task::Visit(root)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(id) => {
                    check(tree.len())?;
                    let (original, mut copy) = (node(id), node(id));
                    for used in copy.uses_mut().into_iter().flatten() {
                        *used = match scope.get(used) {
                            Some(&bound) => bound,
                            None => *unbound.entry(*used).or_insert_with(|| tree.connector(free(*used))),
                        };
                    }
                    if !matches!(copy, Node::Capsule { .. }) {
                        copy.set_binder(Sort::Socket, tree.anonymous(Sort::Socket));
                        copy.set_binder(Sort::Plug, tree.anonymous(Sort::Plug));
                    }
                    tasks.push(Task::Build(copy));
                    for index in [1, 0] {
                        let Some(child) = original.children()[index] else { continue };
                        let olds = original.binders(index).into_iter().flatten();
                        let news = copy.binders(index).into_iter().flatten();
                        tasks.extend(olds.clone().map(|old| Task::Restore(old, scope.get(&old).copied())));
                        tasks.push(Task::Visit(child));
                        tasks.extend(olds.zip(news).map(|(old, new)| Task::Bind(old, new)));
                    }
                }
                Task::Bind(old, new) | Task::Restore(old, Some(new)) => _ = scope.insert(old, new),
                Task::Restore(old, None) => _ = scope.remove(&old),
                Task::Build(mut copy) => {
                    for index in (0..copy.children().iter().flatten().count()).rev() {
                        copy.set_child(index, built.pop().expect("children are built first"));
                    }
                    built.push(tree.push(copy));
                }
            }
        }
        Ok(tree.finish())
    }
}

/// Builds a [`Circuit`], children first.
#[derive(Debug, Default)]
pub(super) struct Builder {
    pub nodes: Vec<Node>,
    connectors: Vec<ConnectorInfo>,
}

impl Builder {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn push(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn connector(&mut self, info: ConnectorInfo) -> Connector {
        self.connectors.push(info);
        Connector(self.connectors.len() as u32 - 1)
    }

    pub fn anonymous(&mut self, sort: Sort) -> Connector {
        self.connector(ConnectorInfo::anonymous(sort))
    }

    pub fn finish(self) -> Circuit {
        Circuit { nodes: self.nodes, connectors: self.connectors }
    }
}
