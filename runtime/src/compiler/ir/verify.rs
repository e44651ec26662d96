//! Checks what every pass after `sink` must keep true.

use rustc_hash::FxHashMap;

use super::{Block, End, Function, Liveness, Statement, Target};

/// Fails with the condition that is broken.
pub(in crate::compiler) fn verify(function: &Function) -> Result<(), &'static str> {
    let mut free = Liveness::of(&function.body, &mut FxHashMap::default()).before;
    free.retain(|var| !function.params.contains(var));
    // After `count`, each path into a join may load a field for the join's body.
    let mut body = function.body.clone();
    body.visit_mut(&mut |block| {
        let loads = block.statements.iter().filter(|statement| matches!(statement, Statement::Load { .. }));
        loads.flat_map(Statement::defines).for_each(|field| _ = free.remove(field));
    });
    require(free.is_empty(), "a variable is used before it is defined")?;
    block(function, &function.body, false, &mut FxHashMap::default())
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(otherwise) }
}

fn block(
    function: &Function,
    this: &Block,
    mut is_attempting: bool,
    labels: &mut FxHashMap<usize, usize>,
) -> Result<(), &'static str> {
    const EFFECT: &str = "an attempt has an effect";
    const TEST: &str = "a test has no fallback";
    for statement in &this.statements {
        match statement {
            Statement::Attempt { fallback, .. } => {
                require(!std::mem::replace(&mut is_attempting, true), "attempts nest")?;
                block(function, fallback, false, labels)?;
            }
            Statement::Commit(_) => is_attempting = false,
            Statement::Poll | Statement::Check(..) | Statement::Read(..) => require(is_attempting, TEST)?,
            _ => require(!is_attempting || statement.is_test(), EFFECT)?,
        }
    }
    for call in this.calls() {
        if let Target::Native(variant) = &call.target {
            require(variant.kinds().count() == call.args.len(), "a call has the wrong number of arguments")?;
        }
    }
    match &this.end {
        End::Fail | End::Switch { .. } => require(is_attempting, TEST)?,
        End::If { .. } | End::IfUnique { .. } => {}
        End::Join { label, scope, params, body } => {
            labels.insert(*label, params.len());
            block(function, scope, is_attempting, labels)?;
            return block(function, body, false, labels);
        }
        End::Jump(label, args) => {
            require(!is_attempting, EFFECT)?;
            require(labels.get(label) == Some(&args.len()), "a jump does not fit its join")?;
        }
        End::Return(outputs) => require(!is_attempting && outputs.len() == function.outputs, EFFECT)?,
        End::Tail { gives, .. } => require(!is_attempting && gives.len() == function.outputs, EFFECT)?,
    }
    this.end.blocks().into_iter().try_for_each(|inner| block(function, inner, is_attempting, labels))
}
