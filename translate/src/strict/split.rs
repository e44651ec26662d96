//! Splits a block of very many calls, since the compiler leaves a rule of that size to the interpreter.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::blocks::{Action, Atom, Blocks, Code, End, Statement};
use super::kinds::Kinds;

/// A block with more calls than this is split into parts of about `PART` calls.
const MOST_CALLS: usize = 200;
const PART: usize = 32;
/// The most variables that a part takes, which keeps the rules in proportion.
const WIDTH: usize = 64;

fn is_call(statement: &Statement) -> bool {
    matches!(statement.action, Action::Call(_) | Action::Apply(_))
}

/// All blocks have their captures.
pub(super) fn split_long_blocks(blocks: &mut Blocks) {
    for id in 0..blocks.blocks.len() {
        let (code, owner) = (Arc::clone(&blocks.blocks[id].code), blocks.blocks[id].owner);
        let &Code::Run(ref statements, End::Return(mut result)) = &*code else { continue };
        if statements.iter().filter(|statement| is_call(statement)).count() <= MOST_CALLS {
            continue;
        }
        let (mut statements, mut live, mut calls) =
            (statements.clone(), FxHashSet::from_iter(result.local()), 0);
        for at in (1..statements.len()).rev() {
            live.remove(&statements[at].local);
            live.extend(statements[at].locals());
            calls += usize::from(is_call(&statements[at]));
            if calls >= PART && live.len() <= WIDTH {
                let (part, local) = (statements.split_off(at), blocks.local(Kinds::ANY));
                statements.push(blocks.outline(owner, part, local, result));
                (result, calls) = (Atom::Local(local), 0);
            }
        }
        blocks.blocks[id].code = Arc::new(Code::Run(statements, End::Return(result)));
    }
}
