//! How the boxes of a graph nest, and in what order the nodes of a box can be defined.

use super::{Graph, Kind, NodeId, Source};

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

fn dependencies(graph: &Graph) -> Vec<Vec<NodeId>> {
    let (mut needs, mut depths) = (vec![vec![]; graph.nodes.len()], vec![0; graph.nodes.len()]);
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
                needs[sibling as usize].push(used);
            }
        }
    }
    needs
}

impl Groups {
    /// Tarjan's algorithm, on a well-formed graph.
    pub fn of(graph: &Graph) -> Self {
        const DONE: u32 = UNSEEN - 1;
        let needs = dependencies(graph);
        let mut found = Self { groups: vec![], is_cyclic: vec![false; needs.len()] };
        // By node, the least position in `open` that it is known to reach.
        let (mut low, mut open) = (vec![UNSEEN; needs.len()], vec![]);
        // Each node on the way down, its position in `open`, and how many of its needs are done.
        let mut path: Vec<(usize, usize, usize)> = vec![];
        for start in 0..needs.len() {
            let mut next = Some(start).filter(|&start| low[start] == UNSEEN);
            loop {
                if let Some(node) = next.take() {
                    low[node] = open.len() as u32;
                    path.push((node, open.len(), 0));
                    open.push(node as NodeId);
                }
                let Some(&mut (node, position, ref mut done)) = path.last_mut() else { break };
                match needs[node].get(*done).map(|&need| need as usize) {
                    Some(need) if low[need] == UNSEEN => next = Some(need),
                    Some(need) => (low[node], *done) = (low[node].min(low[need]), *done + 1),
                    None if low[node] as usize == position => {
                        let mut group = open.split_off(position);
                        group.sort_unstable();
                        let is_loop =
                            needs[node].contains(&group[0]) || graph[group[0]].kind == Kind::BlackHole;
                        for &member in &group {
                            low[member as usize] = DONE;
                            found.is_cyclic[member as usize] = is_loop || group.len() > 1;
                        }
                        found.groups.push(group);
                        path.pop();
                    }
                    None => _ = path.pop(),
                }
            }
        }
        found
    }

    /// Whether a node depends on itself.
    pub fn is_cyclic(&self, node: NodeId) -> bool {
        self.is_cyclic[node as usize]
    }
}
