//! Has a recursion only read a structure that others hold.
//!
//! A function that owns its partner takes each node apart as it goes down. If another handle keeps
//! that node, it would count every node below on the way. So it lends the node to its own variant
//! that counts nothing, and releases it afterwards. The usual path then knows the node to be unique.
//! A walk over many kinds of node always lends, which halves its code.

use crate::compiler::ir::{Atom, Block, Call, End, Function, Kind, Shape, Statement, Target, Var, Variant};
use crate::compiler::thresholds::MOST_OWNING_ARMS;
use crate::rules::Program;

pub(in crate::compiler) fn lend_shared_partner(program: &Program, function: &mut Function) {
    let Function { variant, params, outputs, kinds, body, .. } = function;
    let node = params[0];
    let End::Switch { subject, arms, .. } = &mut body.end else { return };
    let has_committed = body.statements.iter().any(|statement| matches!(statement, Statement::Commit(_)));
    if variant.shapes[0] != Shape::Whole(Kind::Handle)
        || variant.is_lent(0)
        || subject.var != node
        || has_committed
    {
        return;
    }
    let mut descending: Vec<_> = arms
        .iter_mut()
        .filter(|(symbol, arm)| program.symbol(*symbol).shared && descends(variant, arm))
        .collect();
    let mut lend = || {
        let results: Vec<_> = (kinds.len()..kinds.len() + *outputs).map(|index| Var(index as u32)).collect();
        kinds.extend(results.iter().map(|_| Kind::Term));
        let args = params.iter().copied().map(Atom::Var).collect();
        let call =
            Call { target: Target::Native(variant.clone()), args, is_consumer: false, is_producer: false };
        Block {
            end: End::Return(results.iter().copied().map(Atom::Var).collect()),
            statements: vec![Statement::Call(call, results), Statement::Keep(node)],
        }
    };
    if descending.len() > MOST_OWNING_ARMS {
        *body = lend();
        return;
    }
    for (_, arm) in &mut descending {
        let mut otherwise = Box::new(lend());
        otherwise.statements.insert(0, Statement::Commit(0));
        *arm = End::IfUnique { node, then: Box::new(std::mem::take(arm)), otherwise }.into();
    }
}

/// Whether the function calls itself on a field of the node that this arm opens.
fn descends(variant: &Variant, arm: &Block) -> bool {
    let Some(Statement::Open { fields, .. }) = arm.statements.first() else { return false };
    arm.usual_blocks().iter().flat_map(|block| block.calls()).any(|call| {
        call.target.symbol() == variant.symbol && call.args[0].var().is_some_and(|arg| fields.contains(&arg))
    })
}
