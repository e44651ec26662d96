//! `provisional data`, which makes each float of an input or of a literal a provisional constant.

use netknit_rules::Unary;
use rustc_hash::FxHashMap;

use super::{Resolver, Unbound};
use crate::diagnostic::Diagnostic;
use crate::term::{Expr, ExprId, Primitive, Tree, VarId};

/// The most expressions that are copied in one program.
const LIMIT: usize = 1 << 22;

impl Resolver {
    /// Replaces each call by a copy of its data, whose constructors have their fields by now.
    pub(super) fn make_provisional(&mut self, calls: &[Unbound]) {
        let tree = &mut self.program.tree;
        let exprs = tree.exprs.iter().filter(|_| !calls.is_empty());
        let bound =
            |expr: &Expr| if let Expr::Let(var, value, _) = *expr { Some((var, value)) } else { None };
        let values: FxHashMap<_, _> = exprs.filter_map(|(expr, _)| bound(expr)).collect();
        let most = tree.expr_count() + LIMIT;
        for Unbound { at, spine, .. } in calls {
            let message = match spine.first().and_then(|&call| tree.copy_provisional(call, &values)) {
                None => "`provisional` needs an input, or data that is written out".into(),
                Some(()) if tree.expr_count() > most => {
                    format!("`provisional` can take at most {LIMIT} values")
                }
                Some(()) => continue,
            };
            let error = Diagnostic::error(message).at(tree.span(*at));
            return self.errors.push(error.note("a program has all its constants before it runs"));
        }
    }
}

impl Tree {
    /// `None` if the argument of `call` is not plain data, or a name for some.
    fn copy_provisional(&mut self, call: ExprId, values: &FxHashMap<VarId, ExprId>) -> Option<()> {
        let Expr::Apply(_, mut data) = self[call] else { return None };
        while let Expr::Var(var) = self[data] {
            self.outline.copied.push((var, self.span(data)));
            // Of such an input only the type is known. A program that decouples is read again with its value.
            if self.is_parameter(var) {
                self.set(call, Expr::Var(var));
                return Some(());
            }
            data = *values.get(&var)?;
        }
        // Constants of one place are in the order of their expressions.
        let (span, parts) = (self.span(call), Vec::from_iter(self.pre_order(data)));
        let copies: FxHashMap<_, _> =
            parts.iter().map(|&part| (part, self.add(Expr::Int(0), span))).collect();
        for part in parts {
            let mut copy = match self[part] {
                Expr::Float(x) => Expr::Provisional(x),
                Expr::Primitive(Primitive::Unary(Unary::Negate), ref operand) => match self[operand[0]] {
                    Expr::Float(x) => Expr::Provisional(-x),
                    _ => self[part].clone(),
                },
                Expr::Int(_) | Expr::String(_) | Expr::Construct(..) | Expr::Array(_) => self[part].clone(),
                _ => return None,
            };
            copy.for_each_child_mut(|child| *child = copies[child]);
            self.set(copies[&part], copy);
        }
        self.set(call, self[copies[&data]].clone());
        Some(())
    }

    fn is_parameter(&self, var: VarId) -> bool {
        let body = |&id: &ExprId| if let Expr::Lambda(_, body) = self[id] { Some(body) } else { None };
        let mut functions = std::iter::successors(Some(self.root), body).take(self.parameters.count());
        functions.any(|id| matches!(self[id], Expr::Lambda(parameter, _) if parameter == var))
    }
}
