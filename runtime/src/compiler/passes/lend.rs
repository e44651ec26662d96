//! Has a recursion only read a structure that others hold.
//!
//! A function that owns its partner takes each node apart as it goes down. If another handle keeps
//! that node, it would count every node below on the way. So it lends the node to its own variant
//! that counts nothing, and releases it afterwards. The usual path then knows the node to be unique.

use crate::compiler::ir::{Atom, Block, Call, End, Function, Kind, Shape, Statement, Target, Var};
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
    for (symbol, arm) in arms {
        let Some(Statement::Open { fields, .. }) = arm.statements.first() else { continue };
        let descends = |call: &Call| {
            call.target.symbol() == variant.symbol
                && call.args[0].var().is_some_and(|arg| fields.contains(&arg))
        };
        if !program.symbol(*symbol).shared
            || !arm.usual_blocks().iter().flat_map(|block| block.calls()).any(descends)
        {
            continue;
        }
        let results: Vec<_> = (kinds.len()..kinds.len() + *outputs).map(|index| Var(index as u32)).collect();
        kinds.extend(results.iter().map(|_| Kind::Term));
        let args = params.iter().copied().map(Atom::Var).collect();
        let call = Call { target: Target::Native(variant.clone()), args, is_consumer: false };
        let otherwise = Box::new(Block {
            end: End::Return(results.iter().copied().map(Atom::Var).collect()),
            statements: vec![Statement::Commit(0), Statement::Call(call, results), Statement::Keep(node)],
        });
        *arm = End::IfUnique { node, then: Box::new(std::mem::take(arm)), otherwise }.into();
    }
}
