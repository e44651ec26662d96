//! Drops a wildcard's wait for any value, where a test for particular ones follows in the same attempt.

use crate::compiler::ir::{Block, End, Function, Statement, Var, Wanted};
use crate::rules::Symbol;

pub(in crate::compiler) fn merge_tests(function: &mut Function) {
    function.body.visit_mut(&mut |block| {
        while let End::Switch { subject, arms, otherwise: Some(otherwise) } = &mut block.end
            && arms
                .iter()
                .all(|(symbol, arm)| arm.always_fails() && excludes(otherwise, subject.var, *symbol))
            && excludes(otherwise, subject.var, Symbol::FUTURE)
        {
            let Block { statements, end } = std::mem::take(&mut **otherwise);
            block.statements.extend(statements);
            block.end = end;
        }
    });
}

/// Whether a block is sure to fail before it commits, if `var` is a wire or an agent of this symbol.
fn excludes(block: &Block, var: Var, symbol: Symbol) -> bool {
    for statement in &block.statements {
        match statement {
            Statement::Check(subject, Wanted::Int | Wanted::Float) if subject.var == var => {
                return !symbol.is_number();
            }
            _ if statement.is_test() => {}
            _ => return false,
        }
    }
    match &block.end {
        End::Switch { subject, arms, otherwise } if subject.var == var => {
            match arms.iter().find(|(other, _)| *other == symbol) {
                Some((_, arm)) => arm.always_fails(),
                None => otherwise.is_none() || symbol == Symbol::FUTURE,
            }
        }
        End::Join { scope, .. } => excludes(scope, var, symbol),
        End::Fail => true,
        End::Switch { .. } | End::If { .. } => {
            block.end.blocks().into_iter().all(|inner| excludes(inner, var, symbol))
        }
        _ => false,
    }
}
