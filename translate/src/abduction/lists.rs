//! Between vectors and the program's own lists, whose cells have supports.

use super::supports::Support;
use super::translate::Translator;
use crate::term::{ConstructorId, Expr, ExprId, Misuse, VarId};

impl Translator<'_> {
    /// `vto_list vector`. Each field has the support of the vector.
    pub fn list_of_vector(&mut self, support: Support, vector: ExprId) -> Expr {
        let ([function, rest], cell) = (self.params(), self.twin(ConstructorId::CONS));
        let more = self.branch(ConstructorId::CONS, |this, fields| {
            let tail = this.var(fields[1]);
            let ports = [support.into(), Expr::Var(fields[0]), support.into(), this.call(function, [tail])];
            Expr::Construct(cell, ports.map(|port| this.add(port)).into())
        });
        let body = Expr::Case(rest, [more].into(), self.var(rest));
        self.recursion(function, &[rest], body, &[vector])
    }

    /// `vof_list list vector`. It fails at its own place unless the two have one length.
    pub fn vector_of_list(&mut self, list: ExprId, vector: ExprId) -> Expr {
        let ([function, items, axes], cell) = (self.params(), self.twin(ConstructorId::CONS));
        let expect = |this: &mut Self, branch| {
            Expr::Case(items, [branch].into(), this.add(Expr::Fail(Misuse::Coordinates)))
        };
        let more = self.branch(ConstructorId::CONS, |this, axis| {
            let item = this.branch(cell, |this, fields| {
                let rests = [fields[3], axis[1]].map(|rest| this.var(rest));
                let ports = [Expr::Var(fields[1]), this.call(function, rests)];
                Expr::Construct(ConstructorId::CONS, ports.map(|port| this.add(port)).into())
            });
            expect(this, item)
        });
        let end = self.branch(ConstructorId::NIL, |_, _| Expr::Construct(ConstructorId::NIL, [].into()));
        let end = expect(self, end);
        let body = Expr::Case(axes, [more].into(), self.add(end));
        self.recursion(function, &[items, axes], body, &[list, vector])
    }

    /// Defines a function here, and calls it on the translations of `operands`.
    fn recursion(&mut self, function: VarId, params: &[VarId], body: Expr, operands: &[ExprId]) -> Expr {
        let lambda = self.tree.lambdas(params, body, self.span);
        let arguments: Vec<_> = operands.iter().map(|&operand| self.defer(operand)).collect();
        let call = self.call(function, arguments);
        Expr::LetRec([(function, self.add(lambda))].into(), self.add(call))
    }
}
