//! Gives each use of the library its own copy of the functions that it needs.
//!
//! A net has no stack to say who called a function. But all of a copy has the place of its use, so an
//! error or a sample inside it is at the program's own line, and a run pays nothing for that.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Expr, ExprId, Pattern, PatternId, Tree, VarId};
use crate::source::Span;

/// How many expressions may be copied in one program. Later uses share the original.
const BUDGET: usize = 20_000;
/// A definition with more expressions than this is always shared.
const LARGEST: usize = 400;

/// A `let` or `let rec` of the library that defines functions.
struct Definition {
    id: ExprId,
    size: usize,
    /// The positions of those that it mentions.
    needs: Vec<usize>,
}

struct Copier<'a> {
    tree: &'a mut Tree,
    span: Span,
    vars: FxHashMap<VarId, VarId>,
}

/// The place of a copy for the use at `span`. It is empty, unlike that of the call itself.
pub(super) fn inside(span: Span) -> Span {
    Span { end: span.start, ..span }
}

impl Tree {
    /// For a program as parsed. It keeps its meaning.
    pub fn copy_library(&mut self) {
        if self.outline.library_uses.is_empty() {
            return;
        }
        let (definitions, positions) = self.library_functions();
        let position = |id: ExprId| match self[id] {
            Expr::Var(var) if !self.span(id).is_library() => Some((id, *positions.get(&var)?)),
            _ => None,
        };
        let (uses, mut budget) = (Vec::from_iter(self.pre_order(self.root).filter_map(position)), BUDGET);
        for (id, first) in uses {
            let (mut needed, mut pending) = (BTreeSet::new(), vec![first]);
            while let Some(next) = pending.pop() {
                pending.extend(definitions[next].needs.iter().filter(|_| !needed.contains(&next)));
                needed.insert(next);
            }
            let Some(left) = budget.checked_sub(needed.iter().map(|&next| definitions[next].size).sum())
            else {
                continue;
            };
            budget = left;
            let mut copier = Copier { span: inside(self.span(id)), tree: self, vars: FxHashMap::default() };
            needed.into_iter().for_each(|next| copier.definition(definitions[next].id));
            let mention = copier.renamed(copier.tree[id].clone());
            self.set(id, mention);
        }
    }

    /// Those that may be copied, in order, and the position of each of their variables.
    fn library_functions(&self) -> (Vec<Definition>, FxHashMap<VarId, usize>) {
        let (mut definitions, mut positions) = (vec![], FxHashMap::default());
        let body = |&id: &ExprId| match self[id] {
            Expr::Lambda(_, body) | Expr::Let(.., body) | Expr::LetRec(_, body) => Some(body),
            _ => None,
        };
        for id in std::iter::successors(Some(self.root), body).filter(|&id| self.span(id).is_library()) {
            let group = match self[id] {
                Expr::Let(var, value, _) if matches!(self[value], Expr::Lambda(..)) => &[(var, value)][..],
                Expr::LetRec(ref group, _) => group,
                _ => continue,
            };
            let parts: Vec<_> = group.iter().flat_map(|&(_, value)| self.pre_order(value)).collect();
            if parts.len() <= LARGEST {
                let mentioned = |&part: &ExprId| match self[part] {
                    Expr::Var(var) => positions.get(&var).copied(),
                    _ => None,
                };
                let needs = parts.iter().filter_map(mentioned).collect();
                positions.extend(group.iter().map(|&(var, _)| (var, definitions.len())));
                definitions.push(Definition { id, size: parts.len(), needs });
            }
        }
        (definitions, positions)
    }
}

/// It recurses only on the library's own source.
impl Copier<'_> {
    /// Puts a copy of a definition between the original and its body.
    fn definition(&mut self, id: ExprId) {
        let mut copy = self.renamed(self.tree[id].clone());
        match &mut copy {
            Expr::Let(_, value, _) => *value = self.expr(*value),
            Expr::LetRec(group, _) => group.iter_mut().for_each(|(_, value)| *value = self.expr(*value)),
            _ => unreachable!("nothing else defines functions"),
        }
        let copy = self.tree.add(copy, self.tree.span(id));
        if let Expr::Let(.., body) | Expr::LetRec(_, body) = &mut self.tree.exprs[id.index()].0 {
            *body = copy;
        }
    }

    fn expr(&mut self, id: ExprId) -> ExprId {
        let mut copy = self.renamed(self.tree[id].clone());
        copy.for_each_child_mut(|child| *child = self.expr(*child));
        self.tree.add(copy, self.span)
    }

    /// With new variables for those that it binds, and the same parts.
    fn renamed(&mut self, mut expr: Expr) -> Expr {
        match &mut expr {
            Expr::Var(var) => *var = *self.vars.get(var).unwrap_or(var),
            Expr::Lambda(var, _) | Expr::Let(var, ..) => self.bind(var),
            Expr::LetRec(group, _) => group.iter_mut().for_each(|(var, _)| self.bind(var)),
            Expr::Match(_, arms) => arms.iter_mut().for_each(|(pattern, _)| self.pattern(pattern)),
            _ => {}
        }
        expr
    }

    fn pattern(&mut self, id: &mut PatternId) {
        let mut copy = self.tree[*id].clone();
        match &mut copy {
            Pattern::Int(_) | Pattern::String(_) => {}
            Pattern::Var(var) => self.bind(var),
            Pattern::Construct(_, fields) => fields.iter_mut().for_each(|field| self.pattern(field)),
            Pattern::Record(fields) => fields.iter_mut().for_each(|(_, field)| self.pattern(field)),
            Pattern::Or(bound, alternatives) => {
                bound.iter_mut().for_each(|var| self.bind(var));
                for (pattern, own) in alternatives {
                    self.pattern(pattern);
                    own.iter_mut().for_each(|var| self.bind(var));
                }
            }
        }
        *id = self.tree.add_pattern(copy, self.span);
    }

    fn bind(&mut self, var: &mut VarId) {
        let (tree, original) = (&mut *self.tree, *var);
        *var = *self.vars.entry(original).or_insert_with(|| {
            let copy = VarId(tree.vars.len() as u32);
            tree.vars.push(tree.vars[original.index()]);
            if tree.is_from_library(original) {
                tree.outline.library.push(copy);
            }
            copy
        });
    }
}
