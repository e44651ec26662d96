//! Has a write to an array wait for the reads that come before it in the source.
//!
//! Statements run in any order, and a write that overtook a read would have to copy the array.
//! So would one that overtook the `Eraser` of a reader that has finished. A rule therefore waits for
//! its arrays, and lets go of them as it fires.

use std::sync::Arc;

use netknit_rules::{Operand, Operation};
use rustc_hash::{FxHashMap, FxHashSet};

use super::agents::Agent;
use super::blocks::{Action, Atom, BlockId, Blocks, Code, End, Local, Statement};
use super::kinds::Kinds;

/// A variable, as one block and what follows it use it.
type Use = (BlockId, Local);

/// The most earlier reads that one write waits for. This keeps the pass linear.
const READS: usize = 16;

fn operation(statement: &Statement) -> Option<Operation> {
    if let Action::Send(Agent::Foreign(symbol)) = statement.action { Operation::of(symbol) } else { None }
}

/// The variables that may hold an array that is then written, or data with one inside.
fn written(blocks: &Blocks) -> FxHashSet<Use> {
    let (mut pending, mut sources) = (vec![], FxHashMap::<Use, Vec<Use>>::default());
    let all = || (0..).zip(&blocks.blocks);
    for (id, block) in all() {
        let sets =
            block.code.statements().iter().filter(|&statement| operation(statement) == Some(Operation::Set));
        pending.extend(sets.filter_map(|set| Some((id, set.operands[0].local()?))));
    }
    for (id, block) in all().filter(|_| !pending.is_empty()) {
        let mut flow = |from, to| sources.entry(to).or_default().push((id, from));
        for statement in block.code.statements() {
            for (at, operand) in statement.operands.iter().enumerate() {
                match (operand.local(), &statement.action) {
                    (Some(from), &Action::Call(callee)) => flow(from, (callee, blocks[callee].inputs[at])),
                    (Some(from), Action::Construct(_)) => flow(from, (id, statement.local)),
                    _ => {}
                }
            }
        }
        for next in block.code.successors() {
            blocks[next].inputs.iter().for_each(|&input| flow(input, (next, input)));
        }
        if let Code::Case(subject, arms, _) = &*block.code {
            arms.iter().flat_map(|arm| &arm.fields).for_each(|&field| flow(*subject, (id, field)));
        }
    }
    let mut written = FxHashSet::default();
    while let Some((block, local)) = pending.pop() {
        if !blocks.kinds[local as usize].is_number() && written.insert((block, local)) {
            pending.extend(sources.remove(&(block, local)).into_iter().flatten());
        }
    }
    written
}

/// The variables that are used as arrays, at once or by a function that they are passed to.
fn arrays(blocks: &Blocks) -> FxHashSet<Local> {
    let statements = || blocks.blocks.iter().flat_map(|block| block.code.statements());
    let takes_array = |statement: &&Statement| {
        operation(statement).is_some_and(|operation| operation.operands().last() == Some(&Operand::Array))
    };
    let mut pending: Vec<_> =
        statements().filter(takes_array).filter_map(|call| call.operands[0].local()).collect();
    let mut sources = FxHashMap::<Local, Vec<Local>>::default();
    for statement in statements() {
        let Action::Call(callee) = statement.action else { continue };
        for (operand, &input) in statement.operands.iter().zip(&blocks[callee].inputs) {
            sources.entry(input).or_default().extend(operand.local());
        }
    }
    let mut arrays = FxHashSet::default();
    while let Some(local) = pending.pop() {
        arrays.insert(local);
        pending.extend(sources.remove(&local).into_iter().flatten());
    }
    arrays
}

/// The statements of one block, as they are put in order.
#[derive(Default)]
struct Sequence {
    statements: Vec<Statement>,
    /// For each variable, the results of the statements that have read it.
    reads: FxHashMap<Local, Vec<Local>>,
    /// For the result of arithmetic or an operation, the operands that it has waited for.
    operands: FxHashMap<Local, Vec<Local>>,
}

impl Sequence {
    /// The reads of `array` that may be unfinished once `arrived` have come.
    fn unfinished(&self, array: Local, mut arrived: Vec<Local>) -> Vec<Local> {
        let mut reads: Vec<_> =
            self.reads.get(&array).into_iter().flatten().rev().take(READS).copied().collect();
        for _ in 0..4 * READS {
            let Some(local) = arrived.pop() else { break };
            reads.retain(|&read| read != local);
            arrived.extend(self.operands.get(&local).into_iter().flatten());
        }
        reads
    }

    fn add(&mut self, blocks: &mut Blocks, written: &FxHashSet<Use>, mut statement: Statement) {
        let is_strict = matches!(statement.action, Action::Compute(_)) || operation(&statement).is_some();
        let waits_for: Vec<_> = statement.locals().filter(|_| is_strict).collect();
        let mut reads = vec![];
        for at in 0..statement.operands.len() {
            let Some(array) = statement.operands[at].local() else { continue };
            let is_written = match statement.action {
                Action::Call(callee) => written.contains(&(callee, blocks[callee].inputs[at])),
                Action::Construct(_) | Action::Close(_) | Action::Pack | Action::Compute(_) => continue,
                _ => at == 0 && operation(&statement) == Some(Operation::Set),
            };
            if !is_written {
                reads.push(array);
                continue;
            }
            for read in self.unfinished(array, waits_for.clone()) {
                let local = blocks.local(blocks.kinds[array as usize]);
                let earlier = std::mem::replace(&mut statement.operands[at], Atom::Local(local));
                let operands = vec![earlier, Atom::Local(read)];
                self.statements.push(Statement { local, action: Action::Send(Agent::After), operands });
            }
        }
        reads.into_iter().for_each(|read| self.reads.entry(read).or_default().push(statement.local));
        self.operands.insert(statement.local, waits_for);
        self.statements.push(statement);
    }
}

/// All blocks have their captures.
pub(super) fn order(blocks: &mut Blocks) {
    let written = written(blocks);
    if !written.is_empty() {
        blocks.arrays = arrays(blocks);
    }
    let mut writers: Vec<_> = written.iter().map(|&(block, _)| block).collect();
    writers.sort_unstable();
    writers.dedup();
    for block in writers {
        let code = Arc::clone(&blocks[block].code);
        let Code::Run(ref statements, mut end) = *code else { continue };
        let mut sequence = Sequence::default();
        statements.iter().for_each(|statement| sequence.add(blocks, &written, statement.clone()));
        if let End::Goto(next) = end {
            let is_early = |&input: &Local| {
                written.contains(&(next, input))
                    && !sequence.unfinished(input, blocks[next].code.tested()).is_empty()
            };
            if blocks[next].inputs.iter().any(is_early) {
                let result = blocks.local(Kinds::ANY);
                let call = blocks.call(result, next);
                sequence.add(blocks, &written, call);
                end = End::Return(Atom::Local(result));
            }
        }
        blocks.blocks[block as usize].code = Arc::new(Code::Run(sequence.statements, end));
    }
}
