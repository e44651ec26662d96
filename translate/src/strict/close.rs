//! Finishes the blocks: small shared arms are inlined, and each block gets what it captures.

use std::rc::Rc;

use super::blocks::{Action, Atom, BlockId, Blocks, Code, End};
use crate::term::Captures;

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
        if let Some(Code::Run(statements, end)) = Rc::get_mut(&mut block.code)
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

/// Adds the variables that each block captures to its inputs, and to its calls and closures.
pub(super) fn capture(blocks: &mut Blocks) -> Option<()> {
    let mut captures = Captures::default();
    for (id, block) in (0..).zip(&blocks.blocks) {
        block.inputs.iter().for_each(|&param| captures.define(id, param));
        match &*block.code {
            Code::Run(statements, end) => {
                for statement in statements {
                    captures.define(id, statement.local);
                    statement.locals().for_each(|local| captures.read(id, local));
                    if let Action::Call(other) | Action::Close(other) = statement.action {
                        captures.start(id, other);
                    }
                }
                match *end {
                    End::Return(atom) => atom.local().into_iter().for_each(|local| captures.read(id, local)),
                    End::Goto(next) => captures.start(id, next),
                }
            }
            Code::If(guard, then, otherwise) => {
                guard.locals().for_each(|local| captures.read(id, local));
                [then, otherwise].into_iter().for_each(|&arm| captures.start(id, arm));
            }
            Code::Case(subject, arms, otherwise) => {
                captures.read(id, *subject);
                captures.start(id, *otherwise);
                for arm in arms {
                    captures.start(id, arm.body);
                    arm.fields.iter().for_each(|&field| captures.define(id, field));
                }
            }
            Code::Fail(_) => {}
        }
    }
    let captured = captures.solve(blocks.blocks.len())?;
    let mut passed = 0;
    for (block, own) in blocks.blocks.iter_mut().zip(&captured) {
        block.inputs.extend(own);
        let Some(Code::Run(statements, _)) = Rc::get_mut(&mut block.code) else { continue };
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
