//! Makes a `let` or a call wait for a value that may come from `.!`.
//!
//! Code is compiled only when no pair is left. Without the wait, a loop that is to call the code
//! would first unfold all of its calls.

use rustc_hash::FxHashSet;

use crate::term::{Expr, ExprId, Tree};

pub(super) fn insert(tree: &mut Tree) {
    let order: Vec<_> = tree.pre_order(tree.root()).collect();
    let runs = may_run(tree, &order);
    let waits =
        |tree: &Tree, id: ExprId| runs.contains(&id) && !matches!(tree[id], Expr::Lambda(..) | Expr::Var(_));
    let mut inner = FxHashSet::default();
    for &id in order.iter().filter(|id| runs.contains(id)) {
        let span = tree.span(id);
        match tree[id] {
            Expr::Let(var, value, body) if waits(tree, value) => {
                let wait = tree.add(Expr::Case(var, [].into(), body), span);
                tree.rewrite(id, Expr::Let(var, value, wait));
            }
            Expr::Apply(..) if !inner.contains(&id) => {
                let (mut head, mut calls, mut bound) = (id, vec![], vec![]);
                while let Expr::Apply(function, mut argument) = tree[head] {
                    if waits(tree, argument) {
                        let var = tree.add_var("x");
                        bound.push((var, std::mem::replace(&mut argument, tree.add(Expr::Var(var), span))));
                    }
                    calls.push((argument, tree.span(head)));
                    inner.insert(std::mem::replace(&mut head, function));
                }
                if !bound.is_empty() {
                    let call = calls.into_iter().rfold(head, |function, (argument, span)| {
                        tree.add(Expr::Apply(function, argument), span)
                    });
                    let call = bound
                        .iter()
                        .fold(call, |body, &(var, _)| tree.add(Expr::Case(var, [].into(), body), span));
                    let call = bound
                        .iter()
                        .fold(call, |body, &(var, value)| tree.add(Expr::Let(var, value, body), span));
                    tree.rewrite(id, tree[call].clone());
                }
            }
            _ => {}
        }
    }
}

/// The expressions that hold `.!`, or name a function that does.
fn may_run(tree: &Tree, order: &[ExprId]) -> FxHashSet<ExprId> {
    let mut pending: Vec<_> = order.iter().copied().filter(|&id| matches!(tree[id], Expr::Run(_))).collect();
    let (mut parents, mut names) = (vec![None; tree.expr_count()], vec![None; tree.expr_count()]);
    let mut uses = vec![vec![]; tree.var_count()];
    for &id in order {
        tree[id].for_each_child(|child| parents[child.index()] = Some(id));
        match tree[id] {
            Expr::Var(var) => uses[var.index()].push(id),
            Expr::Let(var, value, _) if matches!(tree[value], Expr::Lambda(..)) => {
                names[value.index()] = Some(var)
            }
            Expr::LetRec(ref group, _) => {
                group.iter().for_each(|&(var, value)| names[value.index()] = Some(var))
            }
            _ => {}
        }
    }
    let mut runs = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if runs.insert(id) {
            pending.extend(parents[id.index()]);
            pending.extend(names[id.index()].iter().flat_map(|var| &uses[var.index()]));
        }
    }
    runs
}
