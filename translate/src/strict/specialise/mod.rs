//! Whole-program specialisation: a function is copied for each known function that it is given.
//!
//! The program is written out again, from the top down, each expression into a *hole* that its parent
//! left. A function that is known while compiling has no value at run time until it *escapes*: into
//! data, a result or an unknown call. Only what is reached is written, so an unused definition costs
//! nothing. The source stays in the tree, for printing.

mod calls;
mod scopes;

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use self::calls::{Function, Instance};
pub(super) use self::scopes::{KnownId, ScopeId, Scopes, Value};
use super::kinds::{self, Inferred, Kinds};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::{Expr, ExprId, Tree, VarId};

/// How many expressions may be copied in any program, and how many more for each that it has.
const BUDGET: (usize, usize) = (40_000, 3);

/// A `let rec` of the new program, numbered in order of writing. Of two that are in scope at once,
/// the later is the inner.
type Place = u32;

/// What a place has so far.
struct Definitions {
    id: ExprId,
    functions: Vec<(VarId, ExprId)>,
    body: ExprId,
}

struct Specialiser<'a> {
    tree: &'a mut Tree,
    /// The small functions that are used on several kinds of value. Each use gets a copy.
    mixed: &'a FxHashSet<VarId>,
    /// The positions, in prefix order, of each expression of the source and all that is in it.
    extents: &'a [Range<u32>],
    scopes: Scopes,
    functions: Vec<Function>,
    instances: FxHashMap<Instance, VarId>,
    places: Vec<Definitions>,
    /// Expressions of the source, each with its scope and its hole. The next is last.
    pending: VecDeque<(ExprId, ScopeId, ExprId)>,
    budget: usize,
    span: Span,
}

/// Gives a simplified tree a new root, and finds its kinds. `params` are the variables that it does not bind.
///
/// Afterwards every function is defined by `let rec`, and gets either all its arguments or none.
pub(super) fn specialise(
    tree: &mut Tree,
    params: Option<&[(VarId, Kinds)]>,
) -> Result<(Scopes, Inferred), Diagnostic> {
    let (source, extents) = (tree.root(), measure(tree)?);
    let (exprs, vars) = (tree.expr_count(), tree.var_count());
    let (mut scopes, repeated) = write(tree, params.unwrap_or_default(), &extents, &FxHashSet::default());
    let mut inferred = kinds::infer(tree, params);
    let mixed: FxHashSet<_> =
        repeated.iter().filter(|(_, copy)| inferred.is_mixed(*copy)).map(|&(var, _)| var).collect();
    if !mixed.is_empty() {
        tree.root = source;
        tree.exprs.truncate(exprs);
        tree.vars.truncate(vars);
        scopes = write(tree, params.unwrap_or_default(), &extents, &mixed).0;
        inferred = kinds::infer(tree, params);
    }
    Ok((scopes, inferred))
}

fn write(
    tree: &mut Tree,
    params: &[(VarId, Kinds)],
    extents: &[Range<u32>],
    mixed: &FxHashSet<VarId>,
) -> (Scopes, Vec<(VarId, VarId)>) {
    let source = tree.root();
    let mut specialiser = Specialiser {
        budget: BUDGET.0 + BUDGET.1 * extents[source.index()].len(),
        span: tree.span(source),
        tree,
        mixed,
        extents,
        scopes: Scopes::default(),
        functions: vec![],
        instances: FxHashMap::default(),
        places: vec![],
        pending: VecDeque::new(),
    };
    let top = specialiser.scopes.add(None, 0, None);
    params.iter().for_each(|&(param, _)| specialiser.scopes.bind(top, param, Value::Var(param)));
    let root = specialiser.defer(source, top);
    while let Some((id, scope, mut hole)) = specialiser.pending.pop_back() {
        let expr = specialiser.write(id, scope, &mut hole);
        specialiser.tree.exprs[hole.index()] = (expr, specialiser.span);
    }
    let repeated = specialiser.repeated();
    let Specialiser { tree, places, scopes, .. } = specialiser;
    places.into_iter().for_each(|place| tree.set(place.id, Expr::LetRec(place.functions.into(), place.body)));
    tree.root = root;
    (scopes, repeated)
}

/// The extent of each expression. Recursive data is refused here, since it may never be reached.
fn measure(tree: &Tree) -> Result<Vec<Range<u32>>, Diagnostic> {
    let order: Vec<_> = tree.pre_order(tree.root()).collect();
    for &id in &order {
        if let Expr::LetRec(group, _) = &tree[id] {
            group.iter().try_for_each(|&(_, value)| tree.require_function(value))?;
        }
    }
    let mut extents = vec![0..0; tree.expr_count()];
    for (start, &id) in (0..order.len() as u32).zip(&order).rev() {
        let mut end = start + 1;
        tree[id].for_each_child(|child| end = extents[child.index()].end);
        extents[id.index()] = start..end;
    }
    Ok(extents)
}

impl Specialiser<'_> {
    fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    fn hole(&mut self) -> ExprId {
        self.add(Expr::Int(0))
    }

    /// A hole that `id` will fill.
    fn defer(&mut self, id: ExprId, scope: ScopeId) -> ExprId {
        let hole = self.hole();
        self.pending.push_back((id, scope, hole));
        hole
    }

    /// A new variable with the name of `like`.
    fn variable(&mut self, like: VarId) -> VarId {
        self.tree.vars.push(self.tree.vars[like.index()]);
        VarId(self.tree.vars.len() as u32 - 1)
    }

    /// A new variable that stands for `var` in `scope`.
    fn rename(&mut self, var: VarId, scope: ScopeId) -> VarId {
        let new = self.variable(var);
        self.scopes.bind(scope, var, Value::Var(new));
        new
    }

    /// Puts `let` in a hole, and moves the hole to its body.
    fn bind(&mut self, value: ExprId, hole: &mut ExprId) -> VarId {
        let (var, body) = (self.tree.add_var("x"), self.hole());
        self.tree.set(std::mem::replace(hole, body), Expr::Let(var, value, body));
        var
    }

    /// Puts `let rec` in a hole, and moves the hole to its body.
    fn place(&mut self, hole: &mut ExprId) -> Place {
        let body = self.hole();
        self.places.push(Definitions { id: std::mem::replace(hole, body), functions: vec![], body });
        self.places.len() as Place - 1
    }

    fn spend(&mut self, size: usize) -> bool {
        self.budget.checked_sub(size).map(|left| self.budget = left).is_some()
    }

    /// What goes in the hole for `id`, after any definitions that it needs.
    fn write(&mut self, mut id: ExprId, scope: ScopeId, hole: &mut ExprId) -> Expr {
        loop {
            self.span = self.tree.span(id);
            id = match self.tree[id] {
                Expr::Let(var, value, body) if !matches!(self.tree[value], Expr::Lambda(..)) => {
                    let value = self.value(value, scope, hole, 0);
                    self.scopes.bind(scope, var, value);
                    body
                }
                Expr::Let(.., body) | Expr::LetRec(_, body) => {
                    let place = self.place(hole);
                    self.define(id, scope, place);
                    body
                }
                Expr::Var(_) | Expr::Lambda(..) => {
                    let value = self.value(id, scope, hole, 0);
                    return Expr::Var(self.escape(value));
                }
                Expr::Apply(..) => return self.application(id, scope, hole),
                _ => return self.copy(id, scope),
            };
        }
    }

    fn copy(&mut self, id: ExprId, scope: ScopeId) -> Expr {
        let mut expr = self.tree[id].clone();
        if let Expr::Case(subject, branches, _) = &mut expr {
            let value = self.scopes.look_up(scope, *subject);
            *subject = self.escape(value);
            for field in branches.iter_mut().flat_map(|branch| &mut branch.fields) {
                *field = self.rename(*field, scope);
            }
        }
        expr.for_each_child_mut(|child| *child = self.defer(*child, scope));
        expr
    }
}
