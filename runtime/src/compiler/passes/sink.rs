//! Builds each node and float just before it is first needed whole, on the paths that need it.

use rustc_hash::FxHashMap;

use crate::compiler::ir::{Block, End, Function, Statement, Var};
use crate::rules::Symbol;

/// The statements that have been put off, by what they define.
type Unbuilt = FxHashMap<Var, Statement>;

pub(in crate::compiler) fn sink(function: &mut Function) {
    block(&mut function.body, Unbuilt::default());
}

fn block(this: &mut Block, mut unbuilt: Unbuilt) {
    for mut statement in std::mem::take(&mut this.statements) {
        match &mut statement {
            Statement::Make(make) if make.symbol == Symbol::THUNK => {}
            Statement::Make(_) | Statement::Box { .. } => {
                unbuilt.insert(statement.defines()[0], statement);
                continue;
            }
            Statement::Attempt { fallback, .. } => block(fallback, unbuilt.clone()),
            _ => {}
        }
        build(statement.uses(), &mut unbuilt, &mut this.statements);
        this.statements.push(statement);
    }
    build(this.end.uses(), &mut unbuilt, &mut this.statements);
    // A shared node that a join's scope and its body both need is built twice, which only costs memory.
    if !matches!(this.end, End::Fail) {
        this.end.blocks_mut().into_iter().for_each(|inner| block(inner, unbuilt.clone()));
    }
}

/// It recurses only as deep as a compiled function is large.
fn build(vars: Vec<Var>, unbuilt: &mut Unbuilt, statements: &mut Vec<Statement>) {
    for var in vars {
        if let Some(statement) = unbuilt.remove(&var) {
            build(statement.uses(), unbuilt, statements);
            statements.push(statement);
        }
    }
}
