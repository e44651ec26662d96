//! Rewrites the statements of one rule body, so that it builds and copies as little as it can.

mod constructors;
mod numbers;

use rustc_hash::{FxHashMap, FxHashSet};

use super::agents::Agent;
use super::blocks::{Action, Atom, BlockId, Blocks, Code, End, Local, Statement};
use crate::term::VarId;
use constructors::Rebuild;

/// Makes the blocks that the rewrites call.
pub(super) struct Reshaper {
    rebuilders: FxHashMap<Rebuild, BlockId>,
    /// The first block that is not from the source.
    first_new: BlockId,
    /// How many more operands may go into new blocks. Without them, bodies use `Dup` instead.
    fuel: usize,
}

/// The statements of a body that are not yet computed, and what it gives.
pub(super) struct Draft<'a> {
    pub statements: Vec<Statement>,
    pub result: Atom,
    pub owner: Option<VarId>,
    /// Whether the rule has this number at hand.
    pub is_ready: &'a dyn Fn(Local) -> bool,
}

impl Reshaper {
    pub fn new(blocks: &Blocks) -> Self {
        let fuel = 100_000 + 16 * (blocks.kinds.len() + blocks.blocks.len());
        Self { rebuilders: FxHashMap::default(), first_new: blocks.blocks.len() as BlockId, fuel }
    }

    /// Whether this made `block`.
    pub fn made(&self, block: BlockId) -> bool {
        block >= self.first_new
    }

    fn spend(&mut self, amount: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(amount);
        self.fuel > 0
    }
}

/// Makes a block of `statements`, and returns a call that puts its `result` in `local`.
pub(super) fn outline(
    blocks: &mut Blocks,
    owner: Option<VarId>,
    statements: Vec<Statement>,
    local: Local,
    result: Atom,
) -> Statement {
    let (mut seen, mut inputs) = (FxHashSet::default(), vec![]);
    for statement in &statements {
        inputs.extend(statement.locals().filter(|&input| seen.insert(input)));
        seen.insert(statement.local);
    }
    let block = blocks.add(owner, inputs, Code::Run(statements, End::Return(result)));
    blocks.call(local, block)
}

/// Drops the data and closures that nothing uses, such as a matched value that is not needed again.
pub(super) fn drop_unused(draft: &mut Draft) {
    let mut used: FxHashSet<_> = draft.result.local().into_iter().collect();
    draft.statements.reverse();
    draft.statements.retain(|statement| {
        let inert = matches!(
            statement.action,
            Action::Construct(_) | Action::Close(_) | Action::Pack | Action::Send(Agent::Fetch(_))
        );
        let kept = !inert || used.contains(&statement.local);
        used.extend(statement.locals().filter(|_| kept));
        kept
    });
    draft.statements.reverse();
}
