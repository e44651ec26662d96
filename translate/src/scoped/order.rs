//! How the boxes of a graph nest, and in what order the nodes of a box can be defined.

use super::{Graph, Kind, NodeId, Source};
use crate::components::components;

const UNSEEN: u32 = u32::MAX;

/// The forest of boxes.
pub(super) struct Nesting {
    /// Each node comes just before its contents. Those in a cycle of parents are missing.
    pub order: Vec<NodeId>,
    /// By node, where its scope starts and ends in `order`.
    scopes: Vec<(u32, u32)>,
}

impl Nesting {
    /// Every parent must exist.
    pub fn of(graph: &Graph) -> Self {
        let (mut children, mut stack) = (vec![vec![]; graph.nodes.len()], vec![]);
        for (id, node) in graph.iter().rev() {
            node.parent.map_or(&mut stack, |parent| &mut children[parent as usize]).push(id);
        }
        let (mut order, mut scopes) = (vec![], vec![(UNSEEN, 0); graph.nodes.len()]);
        while let Some(node) = stack.pop() {
            scopes[node as usize] = (order.len() as u32, order.len() as u32 + 1);
            order.push(node);
            stack.append(&mut children[node as usize]);
        }
        for &node in order.iter().rev() {
            if let Some(parent) = graph[node].parent {
                scopes[parent as usize].1 = scopes[parent as usize].1.max(scopes[node as usize].1);
            }
        }
        Self { order, scopes }
    }

    pub fn is_rooted(&self, node: NodeId) -> bool {
        self.scopes[node as usize].0 != UNSEEN
    }

    /// Whether `node` is `owner` or is inside it.
    pub fn holds(&self, owner: NodeId, node: NodeId) -> bool {
        let (start, end) = self.scopes[owner as usize];
        (start..end).contains(&self.scopes[node as usize].0)
    }
}

/// The strongly connected components of the nodes in each box. A node depends on each sibling that
/// it or its contents use.
pub(super) struct Groups {
    /// Each comes after those that it depends on.
    pub groups: Vec<Vec<NodeId>>,
    is_cyclic: Vec<bool>,
}

/// Each node with a sibling that it needs.
fn dependencies(graph: &Graph) -> Vec<(NodeId, NodeId)> {
    let (mut needs, mut depths) = (vec![], vec![0; graph.nodes.len()]);
    let order = Nesting::of(graph).order;
    for &node in &order {
        depths[node as usize] = graph[node].parent.map_or(0, |parent| depths[parent as usize] + 1);
    }
    // The boxes around a node, from the outermost, and then the node.
    let mut path = vec![];
    for node in order {
        path.truncate(depths[node as usize]);
        path.push(node);
        for source in &graph[node].inputs {
            if let Source::Out(used) = *source
                && let Some(&sibling) = path.get(depths[used as usize])
            {
                needs.push((sibling, used));
            }
        }
    }
    needs
}

impl Groups {
    /// The graph must be well-formed.
    pub fn of(graph: &Graph) -> Self {
        let needs = dependencies(graph);
        let component = components(graph.nodes.len(), &needs);
        let mut groups = vec![vec![]; component.iter().max().map_or(0, |&last| last as usize + 1)];
        (0..).zip(&component).for_each(|(node, &group)| groups[group as usize].push(node));
        let mut is_cyclic: Vec<_> = graph.nodes.iter().map(|node| node.kind == Kind::BlackHole).collect();
        for (user, used) in needs {
            is_cyclic[user as usize] |= component[user as usize] == component[used as usize];
        }
        Self { groups, is_cyclic }
    }

    /// Whether a node depends on itself.
    pub fn is_cyclic(&self, node: NodeId) -> bool {
        self.is_cyclic[node as usize]
    }
}
