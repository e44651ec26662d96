//! Which nodes of each box become definitions of a term, in an order in which they can run.

use rustc_hash::FxHashMap;

use super::order::Groups;
use super::{Constructor, Graph, Kind, NodeId, Source};

/// Which nodes get a definition of their own. The rest are written where they are used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Every node: the normal form.
    Normal,
    /// Those that have a name, and those that the graph of the term could not do without.
    Folded,
    /// As few as can be, for a result. Numbers and data are written out at each use.
    Value,
}

pub(super) struct Folding {
    is_inline: Vec<bool>,
    /// By box, its groups of definitions, and whether each is recursive.
    pub definitions: FxHashMap<Option<NodeId>, Vec<(Vec<NodeId>, bool)>>,
}

impl Folding {
    /// The graph must be well-formed.
    pub fn of(graph: &Graph, style: Style) -> Self {
        let groups = Groups::of(graph);
        let is_inline = inlined(graph, &groups, style);
        let mut definitions = FxHashMap::<_, Vec<_>>::default();
        for group in &groups.groups {
            let named: Vec<_> = group.iter().copied().filter(|&node| !is_inline[node as usize]).collect();
            if let Some(&first) = named.first() {
                definitions.entry(graph[first].parent).or_default().push((named, groups.is_cyclic(first)));
            }
        }
        Self { is_inline, definitions }
    }

    /// The node that is to be written in the place of a source.
    pub fn inline(&self, source: &Source) -> Option<NodeId> {
        if let Source::Out(node) = *source { self.is_inline[node as usize].then_some(node) } else { None }
    }
}

fn inlined(graph: &Graph, groups: &Groups, style: Style) -> Vec<bool> {
    // By node: how many uses it has, and whether writing it at the last would keep the graph.
    let mut uses = vec![(0_usize, false); graph.nodes.len()];
    let inputs = graph.iter().flat_map(|(id, user)| {
        let place = if user.kind.is_box() { Some(id) } else { user.parent };
        let is_call = user.kind == Kind::Apply && style != Style::Value;
        user.inputs.iter().enumerate().map(move |(index, source)| (source, place, is_call && index == 0))
    });
    for (source, place, is_called) in inputs.chain([(&graph.root, None, false)]) {
        if let Source::Out(used) = *source {
            // An argument after a named constructor would read as one more field.
            let gains_field =
                is_called && matches!(graph[used].kind, Kind::Constructor(Constructor::Named(..)));
            uses[used as usize] = (uses[used as usize].0 + 1, place == graph[used].parent && !gains_field);
        }
    }
    let decide = |((id, node), uses): ((NodeId, &super::Node), _)| match (style, &node.kind) {
        (_, Kind::Arm(_)) => true,
        _ if groups.is_cyclic(id) => false,
        (Style::Normal, _) => false,
        (Style::Folded, _) => uses == (1, true) && node.name.is_none(),
        (Style::Value, Kind::Number(_) | Kind::String(_)) => true,
        (Style::Value, Kind::Constructor(data)) if node.parent.is_none() || data.arity() == 0 => true,
        (Style::Value, _) => uses == (1, true),
    };
    graph.iter().zip(uses).map(decide).collect()
}
