//! Frees the indirections, and the nodes that nothing reaches.

use super::store::{Id, Label, Port, Store};

impl Store<'_> {
    /// Keeps what the root and `held` reach, and makes those lead past any indirections.
    pub fn collect<'p>(&mut self, held: impl Iterator<Item = &'p mut Port>) {
        let mut is_live = vec![false; self.nodes.len()];
        let mut reach = |store: &mut Self, port, stack: &mut Vec<Id>| {
            let source = store.resolve(port);
            if let Some(id) = source.node()
                && !std::mem::replace(&mut is_live[id as usize], true)
            {
                stack.push(id);
            }
            source
        };
        let mut stack = vec![];
        self.root = reach(self, self.root, &mut stack);
        held.for_each(|port| *port = reach(self, *port, &mut stack));
        while let Some(id) = stack.pop() {
            for index in 0..self[id].inputs.len() {
                self[id].inputs[index] = reach(self, self[id].inputs[index], &mut stack);
            }
        }

        let order = self.nested(&self.top);
        self.top.clear();
        self.vacant.clear();
        self.bytes = 0;
        for (id, node) in self.nodes.iter_mut().enumerate().rev() {
            node.children = vec![];
            if is_live[id] {
                self.bytes += node.bytes();
            } else {
                (node.label, node.inputs) = (Label::Opened, vec![]);
                self.vacant.push(id as Id);
            }
        }
        // By position in `order`, the node or the nearest box around it that stays.
        let mut kept: Vec<Option<Id>> = vec![];
        for (id, parent) in order {
            let parent = parent.and_then(|position| kept[position as usize]);
            if is_live[id as usize] {
                parent.map_or(&mut self.top, |parent| &mut self.nodes[parent as usize].children).push(id);
            }
            kept.push(if is_live[id as usize] { Some(id) } else { parent });
        }
        self.work += self.nodes.len();
    }
}
