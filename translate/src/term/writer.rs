//! Shorthands for adding functions to a simplified tree.

use netknit_rules::Binary;

use super::{Branch, Builtin, ConstructorId, Expr, ExprId, Primitive, Test, Tree, VarId};
use crate::source::Span;

pub(super) struct Writer<'a> {
    pub tree: &'a mut Tree,
    /// The place of all that it adds.
    pub span: Span,
}

pub(super) fn boolean(value: bool) -> Expr {
    Expr::Construct(ConstructorId::boolean(value), [].into())
}

impl Writer<'_> {
    pub fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    pub fn vars<const N: usize>(&mut self) -> [VarId; N] {
        [(); N].map(|()| self.tree.add_var(""))
    }

    /// A variable for each field that a branch with this test binds.
    pub fn fields(&mut self, test: Test) -> Vec<VarId> {
        let arity = if let Test::Constructor(id) = test { self.tree[id].arity } else { 0 };
        (0..arity).map(|_| self.tree.add_var("")).collect()
    }

    pub fn branch(&mut self, test: Test, fields: &[VarId], body: Expr) -> Branch {
        Branch { test, fields: fields.into(), body: self.add(body) }
    }

    pub fn case(&mut self, subject: VarId, branches: Vec<Branch>, otherwise: Expr) -> Expr {
        Expr::Case(subject, branches.into(), self.add(otherwise))
    }

    /// Names a value for `body`.
    pub fn bind(&mut self, value: Expr, body: impl FnOnce(&mut Self, VarId) -> Expr) -> Expr {
        let [var] = self.vars();
        let body = body(self, var);
        Expr::Let(var, self.add(value), self.add(body))
    }

    pub fn choice(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        Expr::If(self.add(condition), self.add(then), self.add(otherwise))
    }

    pub fn binary(&mut self, op: Binary, left: Expr, right: Expr) -> Expr {
        Expr::Primitive(Primitive::Binary(op), [self.add(left), self.add(right)].into())
    }

    pub fn builtin(&mut self, builtin: Builtin, operands: &[VarId]) -> Expr {
        Expr::Builtin(builtin, operands.iter().map(|&var| self.add(Expr::Var(var))).collect())
    }

    /// `function` applied to variables, or to 0 if there are none.
    pub fn call(&mut self, function: VarId, arguments: &[VarId]) -> Expr {
        self.tree.apply_to(function, arguments, self.span)
    }

    pub fn lambdas(&mut self, params: &[VarId], body: Expr) -> Expr {
        self.tree.lambdas(params, body, self.span)
    }

    /// Defines a function, which may call itself, around the whole program.
    pub fn define_outermost(&mut self, var: VarId, function: Expr) {
        let group = [(var, self.add(function))];
        self.tree.root = self.add(Expr::LetRec(group.into(), self.tree.root));
    }
}
