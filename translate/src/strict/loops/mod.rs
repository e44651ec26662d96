//! Lets the turns of a loop run in parallel, where only an accumulator ties them together.
//!
//! The scheduler feeds an idle worker by unfolding turns, which it can do only if the next turn does
//! not wait for the work of this one. `turn` and `chunks` give a loop that form, and `waits` says
//! which ports must not wait.

mod calls;
mod chunks;
mod linear;
mod turn;
mod waits;

use self::calls::Calls;
use self::turn::Loop;
use super::blocks::{BlockId, Blocks};

/// `functions` are the blocks that the source defines as such. All blocks have their captures.
pub(super) fn unchain(blocks: &mut Blocks, functions: &[BlockId]) {
    let mut calls = Calls::new(blocks, functions);
    let mut loops: Vec<_> = functions.iter().copied().filter(|&block| calls.is_recursive(block)).collect();
    let known = blocks.blocks.len();
    for function in &mut loops {
        if let Some(chunk) =
            Loop::find(blocks, &calls, *function).and_then(|found| found.rewrite(blocks, &calls))
        {
            *function = chunk;
        }
    }
    if blocks.blocks.len() > known {
        calls = Calls::new(blocks, &[functions, &loops].concat());
    }
    loops.into_iter().for_each(|function| waits::relax(blocks, &calls, function));
}
