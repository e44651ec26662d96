//! The graph of a term. Links point away from the root.
//!
//! A link is named by the port that it leaves, so joining two keeps the one nearer the root and a `C`
//! need not list its inputs. A box is what lies under a `!`, down to the `C` nodes bound outside it.

use std::fmt;

use netknit_translate::diagnostic::{Diagnostic, shorten};
use netknit_translate::lambda::{self, Name, Names, Term};

/// The order of evaluation, which picks the application node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The argument waits until it is used: `@`.
    Lazy,
    /// By value, the function first: `@>`.
    LeftToRight,
    /// By value, the argument first: `<@`.
    RightToLeft,
}

/// What a node is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Holds the first link, and is no part of the graph.
    Root,
    /// Its outputs are the function and the argument.
    Application(Order),
    /// Its output is the body.
    Lambda,
    /// `D`, above every function.
    Dereliction,
    /// `!`, the main door of a box.
    Bang,
    /// `?`, a side door. These are counted on links, not stored: see [`Graph::doors`].
    Door,
    /// A `C` whose output enters the `var` port of its λ.
    Variable,
    /// A `C` whose λ is gone, and whose output leads to the argument.
    Substitution,
}

impl Kind {
    /// How many links lead on from it, away from the root.
    pub fn outputs(self) -> usize {
        match self {
            Self::Variable => 0,
            Self::Application(_) => 2,
            _ => 1,
        }
    }

    fn is_contraction(self) -> bool {
        matches!(self, Self::Variable | Self::Substitution)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Root => "root",
            Self::Application(Order::Lazy) => "@",
            Self::Application(Order::LeftToRight) => "@>",
            Self::Application(Order::RightToLeft) => "<@",
            Self::Lambda => "λ",
            Self::Dereliction => "D",
            Self::Bang => "!",
            Self::Door => "?",
            Self::Variable | Self::Substitution => "C",
        })
    }
}

/// A node. The number of a deleted one is used again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The link from its only output, or from `fun` (0) or `arg` (1).
    pub fn output(self, port: usize) -> Link {
        Link(self.0 * 2 + port as u32)
    }
}

/// A link, named by the node and output that it leaves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link(pub u32);

impl Link {
    /// Where the token starts.
    pub const ROOT: Self = Self(0);

    /// The end nearer the root.
    pub fn source(self) -> NodeId {
        NodeId(self.0 / 2)
    }

    /// Which output of its source it is.
    pub fn port(self) -> usize {
        self.0 as usize % 2
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.source().0, self.port())
    }
}

/// A term that no token machine can run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OpenTerm {
    /// Its first free variable.
    pub variable: String,
}

impl OpenTerm {
    /// Fails if the term has a free variable.
    pub fn check(term: &Term) -> Result<(), Self> {
        term.nodes().iter().try_for_each(|node| match *node {
            lambda::Node::Free(name) => Err(Self { variable: term.names().spelling(name).into() }),
            _ => Ok(()),
        })
    }
}

impl From<OpenTerm> for Diagnostic {
    fn from(open: OpenTerm) -> Self {
        let name = shorten(&open.variable);
        Self::error(format!("a token machine needs a closed term, but the variable `{name}` is free")).help(
            format!("bind it with `let {name} = ... in`, or normalise the open term with `netknit run`"),
        )
    }
}

#[derive(Debug, Clone, Copy)]
struct Node {
    kind: Kind,
    /// A `C` has none. While its box is copied, it keeps the `var` link of its copy here.
    input: Link,
    /// The second of a λ is its `C`, and the second of a `C` is its variable's name.
    outputs: [u32; 2],
}

/// The nodes of a term, with the copies made since.
#[derive(Debug, Clone)]
pub struct Graph {
    nodes: Vec<Node>,
    vacant: Vec<NodeId>,
    /// By link, for the term as it was translated.
    doors: Vec<u32>,
    names: Names,
    /// Scratch space for copying: an original link, and its copy.
    pending: Vec<(Link, Link)>,
}

impl Graph {
    /// Translates a closed term.
    pub(super) fn new(term: &Term, order: Order) -> Result<Self, OpenTerm> {
        OpenTerm::check(term)?;
        let names = term.names().clone();
        let mut graph = Self { nodes: vec![], vacant: vec![], doors: vec![], names, pending: vec![] };
        let mut link = graph.add(Kind::Root).output(0);
        let mut scope = vec![];
        let mut arguments = vec![];
        for node in term.nodes() {
            match *node {
                lambda::Node::Lam(name) => {
                    let door = graph.grow(link, Kind::Bang);
                    let lambda = graph.grow(door.output(0), Kind::Lambda);
                    scope.push(graph.bind(lambda, name));
                    link = lambda.output(0);
                }
                lambda::Node::App(_) => {
                    let application = graph.grow(link, Kind::Application(order));
                    arguments.push((application.output(1), scope.len()));
                    link = graph.grow(application.output(0), Kind::Dereliction).output(0);
                }
                lambda::Node::Var(index) => {
                    graph.join(link, scope[scope.len() - 1 - index as usize]);
                    graph.doors.resize(2 * graph.nodes.len(), 0);
                    graph.doors[link.0 as usize] = index;
                    let Some((argument, depth)) = arguments.pop() else { break };
                    scope.truncate(depth);
                    link = argument;
                }
                lambda::Node::Free(_) => unreachable!("the term is closed"),
            }
        }
        Ok(graph)
    }

    /// Drops the side doors, which a machine that rewrites never meets.
    pub(super) fn without_doors(self) -> Self {
        Self { doors: vec![], ..self }
    }

    /// What a node is.
    #[inline]
    pub fn kind(&self, node: NodeId) -> Kind {
        self.node(node).kind
    }

    /// The end of a link further from the root.
    #[inline]
    pub fn target(&self, link: Link) -> NodeId {
        NodeId(self.node(link.source()).outputs[link.port()])
    }

    /// The link into a node other than a `C`.
    #[inline]
    pub fn input(&self, node: NodeId) -> Link {
        self.node(node).input
    }

    /// The `C` of a λ.
    pub fn variable(&self, lambda: NodeId) -> NodeId {
        self.target(lambda.output(1))
    }

    /// The λ of a [`Kind::Variable`].
    pub fn binder(&self, variable: NodeId) -> NodeId {
        self.target(variable.output(0))
    }

    /// The name of a `C`'s variable, in [`names`](Self::names).
    pub fn name(&self, contraction: NodeId) -> Name {
        Name(self.node(contraction).outputs[1])
    }

    /// The spellings of the variables.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// How many side doors a link crosses before its `C`. Only a fixed graph has any.
    #[inline]
    pub fn doors(&self, link: Link) -> u32 {
        self.doors.get(link.0 as usize).copied().unwrap_or(0)
    }

    /// The number of nodes, side doors apart.
    #[inline]
    pub fn size(&self) -> usize {
        self.nodes.len() - self.vacant.len() - 1
    }

    /// The number of side doors.
    pub fn door_count(&self) -> u64 {
        self.doors.iter().copied().map(u64::from).sum()
    }

    /// One more than the highest number of a node.
    pub(super) fn extent(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.doors[..])
    }

    /// εR: deletes a box's main door and the `D` before it. Returns the link that now leads to its λ.
    pub(super) fn open(&mut self, door: NodeId) -> Link {
        let dereliction = self.input(door).source();
        let link = self.input(dereliction);
        self.join(link, self.target(door.output(0)));
        self.vacant.extend([door, dereliction]);
        link
    }

    /// β: deletes a λ and its application. Returns the link that now leads to the body.
    pub(super) fn beta(&mut self, lambda: NodeId) -> Link {
        let application = self.input(lambda).source();
        let (link, variable) = (self.input(application), self.variable(lambda));
        self.node_mut(variable).kind = Kind::Substitution;
        self.join(variable.output(0), self.target(application.output(1)));
        self.join(link, self.target(lambda.output(0)));
        self.vacant.extend([lambda, application]);
        link
    }

    /// σ: makes `link` lead to a copy of a box.
    ///
    /// Every λ round the box has been reduced, so a `C` is inside it exactly if it still has its λ.
    pub(super) fn copy(&mut self, door: NodeId, link: Link) {
        self.pending.push((self.input(door), link));
        while let Some((original, link)) = self.pending.pop() {
            let node = self.target(original);
            match self.kind(node) {
                Kind::Substitution => self.join(link, node),
                Kind::Variable => self.join(link, self.input(node).source()),
                kind => {
                    let copy = self.grow(link, kind);
                    if kind == Kind::Lambda {
                        let variable = self.variable(node);
                        self.node_mut(variable).input = self.bind(copy, self.name(variable)).output(0);
                    }
                    for port in 0..kind.outputs() {
                        self.pending.push((node.output(port), copy.output(port)));
                    }
                }
            }
        }
    }

    /// Gives a λ its `C`.
    fn bind(&mut self, lambda: NodeId, name: Name) -> NodeId {
        let variable = self.add(Kind::Variable);
        self.node_mut(variable).outputs = [lambda.0, name.0];
        self.node_mut(lambda).outputs[1] = variable.0;
        variable
    }

    /// Puts a new node at the end of a link.
    #[inline]
    fn grow(&mut self, link: Link, kind: Kind) -> NodeId {
        let node = self.add(kind);
        self.join(link, node);
        node
    }

    #[inline]
    fn join(&mut self, link: Link, target: NodeId) {
        self.node_mut(link.source()).outputs[link.port()] = target.0;
        if !self.kind(target).is_contraction() {
            self.node_mut(target).input = link;
        }
    }

    #[inline]
    fn add(&mut self, kind: Kind) -> NodeId {
        let node = Node { kind, input: Link::ROOT, outputs: [0; 2] };
        if let Some(id) = self.vacant.pop() {
            *self.node_mut(id) = node;
            return id;
        }
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    #[inline]
    fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }
}
