//! Environments, free variables, and the supports that follow from them.

use std::collections::BTreeSet;
use std::rc::Rc;

use netknit_translate::term::{Expr, ExprId, Tree, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::values::{Slot, Support};

/// What an environment binds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Var(VarId),
    Constant(ExprId),
}

/// One more than the position of its innermost binding.
#[derive(Debug, Clone, Copy)]
pub(super) struct Env(usize);

impl Env {
    pub const EMPTY: Self = Self(0);
}

pub(super) struct Scopes<'a> {
    tree: &'a Tree,
    bindings: Vec<(Key, Slot, Env)>,
    free: FxHashMap<ExprId, Rc<BTreeSet<Key>>>,
}

pub(super) fn union<'a>(slots: impl Iterator<Item = &'a Slot>) -> Support {
    Support::new(slots.flat_map(|slot| slot.support.iter().copied()).collect())
}

impl<'a> Scopes<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        Self { tree, bindings: vec![], free: FxHashMap::default() }
    }

    pub fn bind(&mut self, env: Env, key: Key, slot: Slot) -> Env {
        self.bindings.push((key, slot, env));
        Env(self.bindings.len())
    }

    pub fn lookup(&self, mut env: Env, wanted: Key) -> &Slot {
        loop {
            let (key, slot, outer) = &self.bindings[env.0 - 1];
            if *key == wanted {
                return slot;
            }
            env = *outer;
        }
    }

    fn free(&mut self, id: ExprId) -> Rc<BTreeSet<Key>> {
        let tree = self.tree;
        Rc::clone(self.free.entry(id).or_insert_with(|| {
            let bound: FxHashSet<_> = tree.pre_order(id).flat_map(|part| tree.binders(part)).collect();
            let key = |part| match tree[part] {
                Expr::Var(var) if !bound.contains(&var) => Some(Key::Var(var)),
                Expr::Provisional(_) => Some(Key::Constant(part)),
                _ => None,
            };
            Rc::new(tree.pre_order(id).filter_map(key).collect())
        }))
    }

    /// The union over the free variables of an expression.
    pub fn support(&mut self, id: ExprId, env: Env) -> Support {
        union(self.free(id).iter().map(|&key| self.lookup(env, key)))
    }

    pub fn capture(&mut self, lambda: ExprId, env: Env) -> Vec<(Key, Slot)> {
        self.free(lambda).iter().map(|&key| (key, self.lookup(env, key).clone())).collect()
    }

    /// The definitions of a `let rec`: all of them, or `only` and those that it can reach.
    pub fn members(&mut self, group: ExprId, only: Option<ExprId>) -> Vec<(VarId, ExprId)> {
        let Expr::LetRec(ref all, _) = self.tree[group] else { unreachable!("a group is a `let rec`") };
        let (mut reached, mut others): (Vec<_>, Vec<_>) =
            all.iter().copied().partition(|&(_, lambda)| only.is_none_or(|only| only == lambda));
        let mut next = 0;
        while let Some(&(_, lambda)) = reached.get(next) {
            let free = self.free(lambda);
            reached.extend(others.extract_if(.., |(var, _)| free.contains(&Key::Var(*var))));
            next += 1;
        }
        reached
    }

    /// What a function of a `let rec` and those that it can reach use from outside the group.
    pub fn capture_recursive(&mut self, group: ExprId, lambda: ExprId, env: Env) -> Vec<(Key, Slot)> {
        let (members, mut keys) = (self.members(group, Some(lambda)), BTreeSet::new());
        members.iter().for_each(|&(_, lambda)| keys.extend(self.free(lambda).iter().copied()));
        members.iter().for_each(|&(var, _)| _ = keys.remove(&Key::Var(var)));
        keys.into_iter().map(|key| (key, self.lookup(env, key).clone())).collect()
    }
}
