//! Finishes the blocks: small shared arms are inlined, and each block gets what it captures.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::agents::Agent;
use super::blocks::{Action, Atom, BlockId, Blocks, Code, End, Local, Statement};
use super::frames::Frames;
use crate::term::{Captures, Supply};

/// The most variables that a function captures one by one.
const WIDTH: usize = 16;

/// Branches capture any number, up to this many in all, and this many more for each mention.
const ALLOWANCE: (usize, usize) = (50_000, 4);

/// The most statements of a block that each of its callers repeats.
const SMALL: usize = 8;

/// Turns tail calls of these blocks, which have no parameters and do not recurse, into jumps.
pub(super) fn inline_small(blocks: &mut Blocks, joins: &[BlockId]) {
    let mut is_small = vec![false; blocks.blocks.len()];
    for &join in joins {
        is_small[join as usize] =
            !matches!(&*blocks[join].code, Code::Run(statements, _) if statements.len() > SMALL);
    }
    for block in &mut blocks.blocks {
        if let Some(Code::Run(statements, end)) = Arc::get_mut(&mut block.code)
            && let (Some(last), End::Return(result)) = (statements.last(), *end)
            && let Action::Call(join) = last.action
            && is_small[join as usize]
            && result == Atom::Local(last.local)
        {
            statements.pop();
            *end = End::Goto(join);
        }
    }
}

fn mentions(blocks: &Blocks) -> Captures {
    let mut captures = Captures::default();
    for (id, block) in (0..).zip(&blocks.blocks) {
        block.inputs.iter().for_each(|&param| captures.define(id, param));
        for statement in block.code.statements() {
            captures.define(id, statement.local);
            statement.locals().for_each(|local| captures.read(id, local));
            if let Action::Call(other) | Action::Close(other) = statement.action {
                captures.start(id, other);
            }
        }
        block.code.tested().into_iter().for_each(|local| captures.read(id, local));
        block.code.successors().into_iter().for_each(|next| captures.start(id, next));
        match &*block.code {
            Code::Run(_, End::Return(Atom::Local(result))) => captures.read(id, *result),
            Code::Case(_, arms, _) => {
                arms.iter().flat_map(|arm| &arm.fields).for_each(|&field| captures.define(id, field))
            }
            _ => {}
        }
    }
    captures
}

/// The variables that cannot all be captured one by one.
fn crowded(blocks: &Blocks, captures: Captures, functions: &[BlockId]) -> Option<FxHashSet<Local>> {
    let mut is_function: Vec<_> = blocks.blocks.iter().map(|block| block.lambda.is_some()).collect();
    functions.iter().for_each(|&block| is_function[block as usize] = true);
    let (mut crowded, mut allowance) = (FxHashSet::default(), ALLOWANCE.0 + ALLOWANCE.1 * captures.size());
    captures.solve_with(blocks.blocks.len(), |block, local, count| {
        allowance = allowance.saturating_sub(1);
        if count < WIDTH || (allowance > 0 && !is_function[block as usize]) {
            return Supply::Captured;
        }
        crowded.insert(local);
        Supply::Refused
    })?;
    Some(crowded)
}

/// Adds the variables that each block captures to its inputs, and to its calls and closures.
pub(super) fn capture(blocks: &mut Blocks, functions: &[BlockId]) -> Option<()> {
    let mut captures = mentions(blocks);
    let crowded = crowded(blocks, captures.clone(), functions)?;
    if !crowded.is_empty() {
        blocks.frames = Frames::pack(blocks, &crowded);
        captures = mentions(blocks);
    }
    let mut fetches = vec![vec![]; blocks.blocks.len()];
    let captured = captures.solve_with(blocks.blocks.len(), |block, local, _| {
        let Some((frame, port)) = blocks.frames.route(block, local).pop() else { return Supply::Captured };
        let action = Action::Send(Agent::Fetch(port as u8));
        fetches[block as usize].push(Statement { local, action, operands: vec![Atom::Local(frame)] });
        Supply::Through(frame)
    })?;
    let mut passed = 0;
    for ((block, own), fetches) in blocks.blocks.iter_mut().zip(&captured).zip(fetches) {
        block.inputs.extend(own);
        let Some(Code::Run(statements, _)) = Arc::get_mut(&mut block.code) else { continue };
        statements.splice(..0, fetches.into_iter().rev());
        for statement in statements {
            if let Action::Call(other) | Action::Close(other) = statement.action {
                passed += captured[other as usize].len();
                (passed <= Captures::LIMIT).then_some(())?;
                statement.operands.extend(captured[other as usize].iter().map(|&local| Atom::Local(local)));
            }
        }
    }
    Some(())
}
