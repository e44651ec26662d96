//! What a turn of a loop waits for.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Calls;
use crate::strict::blocks::{Action, BlockId, Blocks, Local};

/// The most blocks and operands that are looked at for one loop. This also bounds recursion.
pub(super) const FUEL: usize = 1500;

/// A call, and the way to it from the start of a turn.
struct Visit {
    result: Local,
    operands: Vec<Local>,
    blocks: Vec<BlockId>,
}

/// The flow of values in one turn of `function`, with the helpers that it calls.
pub(super) struct Flow<'a> {
    blocks: &'a Blocks,
    calls: &'a Calls,
    function: BlockId,
    users: FxHashMap<Local, Vec<Local>>,
    /// The calls that may run for long.
    work: Vec<Visit>,
    /// The calls of the function itself.
    turns: Vec<Visit>,
    /// The work leads back to the function, which then is parallel as any tree is.
    pub is_tree: bool,
    fuel: usize,
}

impl<'a> Flow<'a> {
    pub fn of(blocks: &'a Blocks, calls: &'a Calls, function: BlockId) -> Option<Self> {
        let (users, work, turns) = Default::default();
        let mut flow = Self { blocks, calls, function, users, work, turns, is_tree: false, fuel: FUEL };
        flow.walk(function, &mut vec![]).map(|()| flow)
    }

    fn walk(&mut self, block: BlockId, way: &mut Vec<BlockId>) -> Option<()> {
        let blocks = self.blocks;
        self.fuel = self.fuel.checked_sub(4)?;
        way.push(block);
        for statement in blocks[block].code.statements() {
            self.fuel = self.fuel.checked_sub(1 + statement.operands.len())?;
            statement.locals().for_each(|local| self.users.entry(local).or_default().push(statement.local));
            if !self.calls.is_heavy(statement) {
                continue;
            }
            let visit = Visit {
                result: statement.local,
                operands: statement.locals().collect(),
                blocks: way.clone(),
            };
            let callee = match (&statement.action, self.calls.helper(statement)) {
                (&Action::Call(callee), _) if callee == self.function => {
                    self.turns.push(visit);
                    callee
                }
                (_, Some(helper)) => {
                    let done = self.work.len();
                    self.walk(helper, way)?;
                    for inner in &self.work[done..] {
                        self.users.entry(inner.result).or_default().push(statement.local);
                    }
                    helper
                }
                _ => {
                    self.is_tree |= matches!(statement.action, Action::Call(callee) if self.calls.reach_each_other(callee, self.function));
                    self.work.push(visit);
                    continue;
                }
            };
            for (operand, &input) in statement.operands.iter().zip(&blocks[callee].inputs) {
                operand
                    .local()
                    .into_iter()
                    .for_each(|local| self.users.entry(local).or_default().push(input));
            }
        }
        blocks[block].code.successors().into_iter().try_for_each(|next| self.walk(next, way))?;
        way.pop();
        Some(())
    }

    /// These variables, and all that are computed from them.
    pub fn dependents(&self, sources: impl IntoIterator<Item = Local>) -> FxHashSet<Local> {
        let (mut found, mut stack) = (FxHashSet::default(), Vec::from_iter(sources));
        while let Some(local) = stack.pop() {
            if found.insert(local) {
                stack.extend(self.users.get(&local).into_iter().flatten());
            }
        }
        found
    }

    /// Whether no test on the way to a call reads one of `locals`.
    fn is_reached_without(&self, visit: &Visit, locals: &FxHashSet<Local>) -> bool {
        visit
            .blocks
            .iter()
            .flat_map(|&block| self.blocks[block].code.tested())
            .all(|local| !locals.contains(&local))
    }

    /// The ways to the calls that can start before any of `locals` is there.
    pub fn work_without(&self, locals: &FxHashSet<Local>) -> Vec<&[BlockId]> {
        let is_free = |visit: &&Visit| {
            self.is_reached_without(visit, locals)
                && visit.operands.iter().all(|local| !locals.contains(local))
        };
        self.work.iter().filter(is_free).map(|visit| &visit.blocks[..]).collect()
    }
}

/// If only accumulators take the results of a loop's work, neither the work nor the next turn waits for them.
pub(super) fn relax(blocks: &mut Blocks, calls: &Calls, function: BlockId) {
    let Some(flow) = Flow::of(blocks, calls, function) else { return };
    let slow = flow.dependents(flow.work.iter().map(|visit| visit.result));
    let carried =
        flow.dependents(blocks[function].inputs.iter().copied().filter(|input| slow.contains(input)));
    let work = flow.work_without(&carried);
    if carried.is_empty()
        || work.is_empty()
        || !flow.turns.iter().all(|turn| flow.is_reached_without(turn, &slow))
    {
        return;
    }
    let ahead = work.into_iter().chain(flow.turns.iter().map(|turn| &turn.blocks[..]));
    let (ahead, carried): (Vec<_>, _) = (ahead.flatten().copied().collect(), Arc::new(carried));
    ahead.into_iter().for_each(|block| blocks.blocks[block as usize].late = Some(Arc::clone(&carried)));
}
