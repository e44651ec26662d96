//! Which blocks recurse, and which may run for long.

use crate::strict::blocks::{Action, BlockId, Blocks, Statement};

pub(super) struct Calls {
    /// Blocks that reach each other have the same number.
    components: Vec<u32>,
    is_recursive: Vec<bool>,
    /// It reaches a recursion, or calls a closure.
    is_heavy: Vec<bool>,
    is_function: Vec<bool>,
}

impl Calls {
    /// Kosaraju's algorithm, which gives callees before their callers.
    pub fn new(blocks: &Blocks, functions: &[BlockId]) -> Self {
        let count = blocks.blocks.len();
        let (mut callees, mut callers) = (vec![vec![]; count], vec![vec![]; count]);
        for (id, block) in blocks.blocks.iter().enumerate() {
            let called = block.code.statements().iter().filter_map(|statement| match statement.action {
                Action::Call(callee) => Some(callee),
                _ => None,
            });
            callees[id].extend(called.chain(block.code.successors()).map(|callee| callee as usize));
            callees[id].iter().for_each(|&callee| callers[callee].push(id));
        }
        let [mut is_seen, mut is_recursive, mut is_heavy, mut is_function] =
            [(); 4].map(|()| vec![false; count]);
        let (mut order, mut stack) = (vec![], Vec::from_iter((0..count).map(|block| (block, true))));
        while let Some((block, is_entering)) = stack.pop() {
            if !is_entering {
                order.push(block);
            } else if !std::mem::replace(&mut is_seen[block], true) {
                stack.push((block, false));
                stack.extend(callers[block].iter().map(|&caller| (caller, true)));
            }
        }
        let mut components = vec![u32::MAX; count];
        for &root in order.iter().rev() {
            let (mut members, mut stack) = (vec![], vec![root]);
            while let Some(block) = stack.pop() {
                if components[block] == u32::MAX {
                    components[block] = root as u32;
                    members.push(block);
                    stack.extend(&callees[block]);
                }
            }
            let is_cycle = members.len() > 1 || callees[root].contains(&root);
            for block in members {
                let mut statements = blocks.blocks[block].code.statements().iter();
                is_recursive[block] = is_cycle;
                is_heavy[block] = is_cycle
                    || callees[block].iter().any(|&callee| is_heavy[callee])
                    || statements.any(|statement| matches!(statement.action, Action::Apply(_)));
            }
        }
        functions.iter().for_each(|&function| is_function[function as usize] = true);
        Self { components, is_recursive, is_heavy, is_function }
    }

    pub fn is_recursive(&self, block: BlockId) -> bool {
        self.is_recursive[block as usize]
    }

    pub fn reach_each_other(&self, a: BlockId, b: BlockId) -> bool {
        self.components.get(a as usize) == self.components.get(b as usize)
    }

    /// Whether it may run for long.
    pub fn is_heavy(&self, statement: &Statement) -> bool {
        match statement.action {
            Action::Call(block) => self.is_heavy[block as usize],
            ref action => matches!(action, Action::Apply(_)),
        }
    }

    /// The block that it calls, if that is a branch or a function that does not recurse.
    pub fn helper(&self, statement: &Statement) -> Option<BlockId> {
        let Action::Call(block) = statement.action else { return None };
        (!self.is_function[block as usize] || !self.is_recursive(block)).then_some(block)
    }
}
