//! A graph that can be rewritten in place.
//!
//! A step leaves indirections where its nodes were. One keeps the nodes that the step put in its box
//! as its own children, so a step needs no links to parents, and moves a box's contents at once.

use std::ops::{Index, IndexMut};

use netknit_rules::Number;
use netknit_translate::scoped::{self, Constructor, Graph, Kind, NodeId, Source};
use rustc_hash::FxHashMap;

/// A position in the store. The nodes of the program start with their own numbers.
pub(super) type Id = u32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Port {
    /// A position in [`Store::free_names`].
    Free(u32),
    Out(Id),
    Bind(Id, u32),
}

impl Port {
    pub fn node(self) -> Option<Id> {
        if let Self::Out(id) | Self::Bind(id, _) = self { Some(id) } else { None }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Label<'a> {
    Kind(&'a Kind),
    /// A number that was computed.
    Number(Number),
    /// Its `out` stands for its one input.
    Forward,
    /// A box that was opened. Each `bind` stands for one of its inputs.
    Opened,
}

pub(super) const BLACK_HOLE: Label = Label::Kind(&Kind::BlackHole);

pub(super) fn boolean(value: bool) -> Label<'static> {
    const KINDS: &[Kind; 2] =
        &[Kind::Constructor(Constructor::Boolean(false)), Kind::Constructor(Constructor::Boolean(true))];
    Label::Kind(&KINDS[usize::from(value)])
}

/// How far evaluation has come with a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Idle,
    Needed,
    /// A bracket with no escape left at level 1, or open data with one more argument.
    Value,
    /// A value whose fields have been asked for, as a part of the result.
    Shown,
}

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub label: Label<'a>,
    pub inputs: Vec<Port>,
    pub children: Vec<Id>,
    /// The node of the program that it is a copy of.
    pub origin: NodeId,
    pub level: i32,
    /// Its `out` may have more than one use.
    pub is_shared: bool,
    pub state: State,
}

impl<'a> Node<'a> {
    pub fn kind(&self) -> Option<&'a Kind> {
        if let Label::Kind(kind) = self.label { Some(kind) } else { None }
    }

    pub fn is_indirection(&self) -> bool {
        matches!(self.label, Label::Forward | Label::Opened)
    }

    /// The node, its wires, and its place in its box.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + 32 + size_of::<Port>() * self.inputs.len()
    }
}

pub(super) struct Store<'a> {
    pub program: &'a Graph,
    pub nodes: Vec<Node<'a>>,
    /// The nodes that are in no box.
    pub top: Vec<Id>,
    pub root: Port,
    pub free_names: Vec<&'a str>,
    pub vacant: Vec<Id>,
    /// What the nodes take that are not vacant.
    pub bytes: usize,
    /// The nodes copied, moved and collected since this was last reset.
    pub work: usize,
    /// By node, its copy while a box is being copied.
    pub copies: Vec<Option<Id>>,
}

impl<'a> Index<Id> for Store<'a> {
    type Output = Node<'a>;

    fn index(&self, id: Id) -> &Node<'a> {
        &self.nodes[id as usize]
    }
}

impl IndexMut<Id> for Store<'_> {
    fn index_mut(&mut self, id: Id) -> &mut Self::Output {
        &mut self.nodes[id as usize]
    }
}

impl<'a> Store<'a> {
    pub fn new(program: &'a Graph) -> Self {
        let (mut free_names, mut numbers, mut uses) =
            (vec![], FxHashMap::default(), vec![0_u8; program.nodes.len()]);
        let mut port = |source: &'a Source| match *source {
            Source::Free(ref name) => Port::Free(*numbers.entry(name).or_insert_with(|| {
                free_names.push(&**name);
                free_names.len() as u32 - 1
            })),
            Source::Out(node) => {
                uses[node as usize] = uses[node as usize].saturating_add(1);
                Port::Out(node)
            }
            Source::Bind(node, index) => Port::Bind(node, index),
        };
        let root = port(&program.root);
        let node = |((origin, node), level): ((_, &'a scoped::Node), i64)| Node {
            label: Label::Kind(&node.kind),
            inputs: node.inputs.iter().map(&mut port).collect(),
            children: vec![],
            origin,
            level: level as i32,
            is_shared: false,
            state: State::Idle,
        };
        let (mut nodes, mut top): (Vec<_>, _) =
            (program.iter().zip(program.levels()).map(node).collect(), vec![]);
        for (id, node) in program.iter() {
            nodes[id as usize].is_shared = uses[id as usize] > 1;
            node.parent.map_or(&mut top, |parent| &mut nodes[parent as usize].children).push(id);
        }
        let bytes = nodes.iter().map(Node::bytes).sum();
        Self { program, nodes, top, root, free_names, vacant: vec![], bytes, work: 0, copies: vec![] }
    }

    pub fn add(&mut self, node: Node<'a>) -> Id {
        self.bytes += node.bytes();
        let Some(id) = self.vacant.pop() else {
            self.nodes.push(node);
            return self.nodes.len() as Id - 1;
        };
        self[id] = node;
        id
    }

    /// Where an indirection at `port` says what that stands for.
    fn indirection(&mut self, port: Port) -> Option<&mut Port> {
        match port {
            Port::Out(id) if matches!(self[id].label, Label::Forward) => Some(&mut self[id].inputs[0]),
            Port::Bind(id, index) if matches!(self[id].label, Label::Opened) => {
                Some(&mut self[id].inputs[index as usize])
            }
            _ => None,
        }
    }

    /// The source of a wire, past any indirections, which then lead straight there.
    pub fn resolve(&mut self, mut port: Port) -> Port {
        let mut end = port;
        while let Some(&mut next) = self.indirection(end) {
            end = next;
        }
        while let Some(next) = self.indirection(port) {
            port = std::mem::replace(next, end);
        }
        end
    }

    /// `outermost` and all in them, but for indirections, parents first. Each comes with the
    /// position in the list of its box.
    pub fn nested(&self, outermost: &[Id]) -> Vec<(Id, Option<u32>)> {
        let (mut found, mut stack): (_, Vec<_>) =
            (vec![], outermost.iter().rev().map(|&id| (id, None)).collect());
        while let Some((id, mut parent)) = stack.pop() {
            if !self[id].is_indirection() {
                found.push((id, parent));
                parent = if self[id].kind().is_some_and(Kind::is_box) {
                    Some(found.len() as u32 - 1)
                } else {
                    parent
                };
            }
            stack.extend(self[id].children.iter().rev().map(|&child| (child, parent)));
        }
        found
    }

    pub fn snapshot(&mut self) -> Graph {
        let (order, mut numbers) = (self.nested(&self.top), vec![0; self.nodes.len()]);
        (0..).zip(&order).for_each(|(number, &(id, _))| numbers[id as usize] = number);
        let source = |store: &mut Self, port| match store.resolve(port) {
            Port::Free(name) => Source::Free(store.free_names[name as usize].into()),
            Port::Out(id) => Source::Out(numbers[id as usize]),
            Port::Bind(id, index) => Source::Bind(numbers[id as usize], index),
        };
        let root = source(self, self.root);
        let node = |(id, parent): (Id, _)| {
            let kind = match self[id].label {
                Label::Number(number) => Kind::Number(number),
                Label::Kind(kind) => kind.clone(),
                Label::Forward | Label::Opened => unreachable!("`nested` leaves them out"),
            };
            let origin = &self.program[self[id].origin];
            let inputs = self[id].inputs.clone().into_iter().map(|port| source(self, port)).collect();
            scoped::Node { kind, parent, inputs, name: origin.name.clone(), span: origin.span }
        };
        Graph { nodes: order.into_iter().map(node).collect(), root }
    }
}
