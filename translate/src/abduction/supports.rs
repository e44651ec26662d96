//! The code that works out the support of an expression, before the expression runs.

use netknit_rules::Binary;

use super::keys::{Key, binds};
use super::translate::Translator;
use crate::diagnostic::Failure;
use crate::term::{Expr, ExprId, Primitive, VarId};

/// A set of constants, as the integer that the store gives it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Support {
    Fixed(i64),
    Held(VarId),
}

impl Support {
    pub const EMPTY: Self = Self::Fixed(0);
}

impl From<Support> for Expr {
    fn from(support: Support) -> Self {
        match support {
            Support::Fixed(set) => Self::Int(set),
            Support::Held(var) => Self::Var(var),
        }
    }
}

/// What a variable of the source has become.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub support: Support,
    pub value: VarId,
}

impl Translator<'_> {
    /// A function gets its constants as parameters. Outside all functions, they are made where used.
    pub fn key_support(&self, key: Key) -> Support {
        match key {
            Key::Constant(constant) if !self.slots.contains_key(&key) => {
                Support::Fixed(self.flows.store.support_of(constant))
            }
            _ => self.slots[&key].support,
        }
    }

    pub fn value(&mut self, key: Key) -> ExprId {
        match key {
            Key::Constant(constant) if !self.slots.contains_key(&key) => {
                let literal = Expr::Float(self.flows.store.literals()[constant as usize]);
                let operands = [self.add(Expr::Int(constant.into())), self.add(literal)];
                self.send(self.flows.services.track, &operands)
            }
            _ => self.var(self.slots[&key].value),
        }
    }

    /// Evaluates `id` in front of the hole.
    pub fn slot(&mut self, id: ExprId, hole: &mut ExprId) -> Result<Slot, Failure> {
        let (support, value) = (self.support(id, hole)?, self.defer(id));
        let value = self.bind(hole, value);
        // A loop over what a model gives would otherwise unfold while that is still being rebuilt.
        if let Expr::Apply(function, _) = self.tree[id]
            && matches!(self.tree[function], Expr::Var(var) if self.keys.models.contains(&var))
        {
            let body = self.add(Expr::Int(0));
            self.tree.set(std::mem::replace(hole, body), Expr::Case(value, [].into(), body));
        }
        Ok(Slot { support, value })
    }

    /// Keeps the supports of the parts too, so that a long list costs one union for each element.
    pub fn support(&mut self, root: ExprId, hole: &mut ExprId) -> Result<Support, Failure> {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let (mut parts, depth) = (vec![], stack.len());
            let scope = match self.tree[id] {
                _ if self.supports.contains_key(&id) => {
                    stack.pop();
                    continue;
                }
                Expr::Var(var) => self.keys.functions.get(&var).copied(),
                ref expr => binds(expr).then_some(id),
            };
            match (scope, &self.tree[id]) {
                (Some(scope), _) => {
                    let keys = self.keys.of(scope).map_err(Failure::refused)?;
                    parts.extend(keys.iter().map(|&key| self.key_support(key)));
                }
                (_, &Expr::Var(var)) => parts.push(self.key_support(Key::Var(var))),
                (_, Expr::Provisional(_)) => {
                    parts.push(self.key_support(Key::Constant(self.keys.constants[&id])))
                }
                (_, expr) => expr.for_each_child(|child| match self.supports.get(&child) {
                    Some(&support) => parts.push(support),
                    None => stack.push(child),
                }),
            }
            if stack.len() == depth {
                let support = parts.into_iter().fold(Support::EMPTY, |a, b| self.union(a, b, hole));
                self.supports.insert(id, support);
            }
        }
        Ok(self.supports[&root])
    }

    fn union(&mut self, a: Support, b: Support, hole: &mut ExprId) -> Support {
        let has_bits = self.flows.store.has_bit_supports();
        match (a, b) {
            _ if a == Support::EMPTY || a == b => return b,
            (_, Support::EMPTY) => return a,
            (Support::Fixed(a), Support::Fixed(b)) if has_bits => return Support::Fixed(a | b),
            (Support::Fixed(a), Support::Fixed(b)) if let Some(both) = self.flows.store.union(a, b) => {
                return Support::Fixed(both);
            }
            _ => {}
        }
        let operands = [a, b].map(|support| self.add(support.into()));
        let both = match has_bits {
            true => self.add(Expr::Primitive(Primitive::Binary(Binary::BitOr), operands.into())),
            false => self.helper("union", operands),
        };
        Support::Held(self.bind(hole, both))
    }
}
