//! What each expression takes from outside: variables and provisional constants.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::term::{Captures, Expr, ExprId, Tree, VarId};

/// What one use of a key counts for against [`Captures::LIMIT`].
const CODE_PER_KEY: usize = 8;

/// Something that has a support and a value. A constant acts as a variable that is bound at the top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Key {
    /// In the order of the source.
    Constant(u32),
    Var(VarId),
}

#[derive(Default)]
pub(super) struct Keys {
    pub constants: FxHashMap<ExprId, u32>,
    /// The functions that `let` defines. They are called directly, and stand for their own keys.
    pub functions: FxHashMap<VarId, ExprId>,
    /// The variables that decoupling binds to functions.
    pub models: FxHashSet<VarId>,
    /// With those functions still in.
    free: FxHashMap<ExprId, Vec<Key>>,
    expanded: FxHashMap<ExprId, Rc<[Key]>>,
    work: usize,
}

/// Whether an expression's support comes from its keys, and not from the supports of its parts.
pub(super) fn binds(expr: &Expr) -> bool {
    matches!(
        expr,
        Expr::Lambda(..) | Expr::Let(..) | Expr::LetRec(..) | Expr::Match(..) | Expr::Decouple { .. }
    )
}

impl Keys {
    /// `order` is the whole tree, parents first. Also returns the literal of each constant.
    pub fn new(tree: &Tree, order: &[ExprId]) -> Result<(Self, Vec<f64>), Diagnostic> {
        let (mut keys, mut constants) = (Self::default(), vec![]);
        // Nothing asks for the support of a body, so a long chain of `let` keeps no sets.
        let mut bodies = FxHashSet::from_iter([tree.root()]);
        for &id in order {
            match tree[id] {
                Expr::Provisional(literal) => constants.push((tree.span(id), id, literal)),
                Expr::Let(var, value, body) => {
                    keys.functions.extend(matches!(tree[value], Expr::Lambda(..)).then_some((var, value)));
                    bodies.insert(body);
                }
                Expr::LetRec(ref group, body) => {
                    group.iter().try_for_each(|&(_, value)| tree.require_function(value))?;
                    keys.functions.extend(group.iter().copied());
                    bodies.insert(body);
                }
                Expr::Decouple { model, body, .. } => {
                    keys.models.insert(model);
                    bodies.insert(body);
                }
                _ => {}
            }
        }
        constants.sort_unstable_by_key(|&(span, id, _)| (span, id));
        keys.constants = constants.iter().map(|constant| constant.1).zip(0..).collect();
        for &id in order.iter().rev() {
            if matches!(tree[id], Expr::Lambda(..)) || (binds(&tree[id]) && !bodies.contains(&id)) {
                keys.find_free(tree, id)?;
            }
        }
        // In the order of definition, each function finds those that it calls already expanded.
        let named: FxHashSet<_> = keys.functions.values().copied().collect();
        order.iter().filter(|id| named.contains(id)).try_for_each(|&id| keys.expand(id))?;
        Ok((keys, constants.iter().map(|constant| constant.2).collect()))
    }

    fn find_free(&mut self, tree: &Tree, root: ExprId) -> Result<(), Diagnostic> {
        let (mut free, mut bound, mut stack) = (vec![], FxHashSet::default(), vec![root]);
        while let Some(id) = stack.pop() {
            match (self.free.get(&id), &tree[id]) {
                (Some(inner), _) => free.extend(inner),
                (_, &Expr::Var(var)) => free.push(Key::Var(var)),
                (_, Expr::Provisional(_)) => free.push(Key::Constant(self.constants[&id])),
                (_, expr) => {
                    bound.extend(tree.bound_by(expr).into_iter().map(Key::Var));
                    expr.for_each_child(|child| stack.push(child));
                }
            }
        }
        self.spend(free.len())?;
        free.retain(|key| !bound.contains(key));
        free.sort_unstable();
        free.dedup();
        self.free.insert(root, free);
        Ok(())
    }

    /// The sorted keys of an expression that [`binds`].
    pub fn of(&mut self, id: ExprId) -> Result<Rc<[Key]>, Diagnostic> {
        self.expand(id)?;
        // Each use writes code for every key.
        self.spend(CODE_PER_KEY * self.expanded[&id].len())?;
        Ok(Rc::clone(&self.expanded[&id]))
    }

    fn expand(&mut self, id: ExprId) -> Result<(), Diagnostic> {
        if !self.expanded.contains_key(&id) {
            let (mut keys, mut seen, mut stack) = (vec![], FxHashSet::from_iter([id]), vec![id]);
            while let Some(next) = stack.pop() {
                for &key in self.expanded.get(&next).map_or(&self.free[&next][..], |keys| keys) {
                    self.work += 1;
                    match key {
                        Key::Var(var) if let Some(&lambda) = self.functions.get(&var) => {
                            stack.extend(seen.insert(lambda).then_some(lambda));
                        }
                        _ => keys.push(key),
                    }
                }
            }
            keys.sort_unstable();
            keys.dedup();
            self.expanded.insert(id, keys.into());
        }
        self.spend(0)
    }

    fn spend(&mut self, work: usize) -> Result<(), Diagnostic> {
        self.work += work;
        if self.work <= Captures::LIMIT {
            return Ok(());
        }
        let limit = Captures::LIMIT / CODE_PER_KEY;
        Err(Diagnostic::error(format!(
            "the functions of a program that decouples can capture at most {limit} variables"
        )))
    }
}
