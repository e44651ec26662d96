//! Names for generated code. A variable keeps that of its source unless it would hide another.

use rustc_hash::FxHashMap;

use crate::term::{Expr, ExprId, NameId, Tree, VarId};

enum Task {
    Visit(ExprId),
    Bind(VarId),
    Leave(VarId),
}

/// Renames each binder that stands between a variable of its name and a use of that.
pub(super) fn avoid_capture(tree: &mut Tree) {
    // By name: its binders that are in scope, from the outermost, and the last number put after it.
    let mut names = FxHashMap::<NameId, (Vec<VarId>, u32)>::default();
    let mut tasks = vec![Task::Visit(tree.root())];
    while let Some(task) = tasks.pop() {
        match task {
            Task::Bind(var) => names.entry(tree.vars[var.index()]).or_default().0.push(var),
            Task::Leave(var) => {
                _ = names.entry(tree.vars[var.index()]).or_default().0.pop_if(|last| *last == var)
            }
            // A variable without a name prints with its number.
            Task::Visit(id)
                if let Expr::Var(var) = tree[id]
                    && !tree.var_name(var).is_empty() =>
            {
                let (binders, number) = names.entry(tree.vars[var.index()]).or_default();
                let first_hider = binders.iter().rposition(|&binder| binder == var).map_or(0, |own| own + 1);
                for hider in binders.drain(first_hider..) {
                    let mut fresh = tree.var_name(var).to_owned();
                    while tree.find_name(&fresh).is_some() {
                        *number += 1;
                        fresh = format!("{}{number}", tree.var_name(var));
                    }
                    tree.vars[hider.index()] = tree.intern(&fresh);
                }
            }
            Task::Visit(id) => plan(tree, id, &mut tasks),
        }
    }
}

fn plan(tree: &Tree, id: ExprId, tasks: &mut Vec<Task>) {
    let mut scoped = |vars: &[VarId], parts: &[ExprId]| {
        tasks.extend(vars.iter().map(|&var| Task::Leave(var)));
        tasks.extend(parts.iter().rev().map(|&part| Task::Visit(part)));
        tasks.extend(vars.iter().rev().map(|&var| Task::Bind(var)));
    };
    match tree[id] {
        Expr::Let(var, value, body) => {
            scoped(&[var], &[body]);
            scoped(&[], &[value]);
        }
        Expr::Match(subject, ref arms) => {
            for &(pattern, body) in arms.iter().rev() {
                scoped(&tree.pattern_vars(pattern), &[body]);
            }
            scoped(&[], &[subject]);
        }
        ref expr => {
            let mut parts = vec![];
            expr.for_each_child(|part| parts.push(part));
            scoped(&tree.binders(id), &parts);
        }
    }
}
