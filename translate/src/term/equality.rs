//! Equality on data, written as a function of the program itself.
//!
//! Values are compared left to right, and the first difference decides. It is an error to reach a
//! function, or a number and a value of another kind.

use netknit_rules::Binary;

use super::{
    Branch, Constructor, ConstructorId, Expr, ExprId, Misuse, Notation, Primitive, Test, Tree, VarId,
};
use crate::source::Span;

/// The generated function gives `true`, `false`, or this for values that cannot be compared.
const INCOMPARABLE: Expr = Expr::Int(0);

struct Writer<'a> {
    tree: &'a mut Tree,
    span: Span,
    equal: VarId,
}

impl Tree {
    /// Leaves `==` and `!=` as primitives on numbers only, in a simplified tree.
    ///
    /// A comparison stays as it is if `is_number` promises that an operand gives a number.
    pub fn expand_equality(&mut self, is_number: impl Fn(&Self, ExprId) -> bool) {
        let on_data = |id| match &self[id] {
            Expr::Primitive(primitive, operands) if primitive.is_equality() => {
                let negated = *primitive == Primitive::Binary(Binary::Ne);
                (!operands.iter().any(|&operand| is_number(self, operand)))
                    .then(|| (id, [operands[0], operands[1]], negated))
            }
            _ => None,
        };
        let sites: Vec<_> = self.pre_order(self.root).filter_map(on_data).collect();
        let Some(&(first, ..)) = sites.first() else { return };
        let mut writer = Writer { equal: self.add_var("equal"), span: self.span(first), tree: self };
        let definition = (writer.equal, writer.function());
        writer.tree.root = writer.add(Expr::LetRec([definition].into(), writer.tree.root));
        for (id, operands, negated) in sites {
            writer.span = writer.tree.span(id);
            let comparison = writer.comparison(operands, negated);
            writer.tree.rewrite(id, comparison);
        }
    }
}

impl Writer<'_> {
    fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    fn branch(&mut self, test: Test, fields: &[VarId], body: Expr) -> Branch {
        Branch { test, fields: fields.into(), body: self.add(body) }
    }

    fn case(&mut self, subject: VarId, branches: Vec<Branch>, otherwise: Expr) -> Expr {
        Expr::Case(subject, branches.into(), self.add(otherwise))
    }

    fn fields(&mut self, constructor: ConstructorId) -> Vec<VarId> {
        (0..self.tree[constructor].arity).map(|_| self.tree.add_var("")).collect()
    }

    fn comparison(&mut self, operands: [ExprId; 2], negated: bool) -> Expr {
        let equal = Expr::Var(self.equal);
        let call =
            operands.into_iter().fold(equal, |function, operand| Expr::Apply(self.add(function), operand));
        let verdict = self.tree.add_var("");
        let branches = [true, false].map(|same| {
            self.branch(Test::Constructor(ConstructorId::boolean(same)), &[], boolean(same != negated))
        });
        let case = self.case(verdict, branches.into(), Expr::Fail(Misuse::Incomparable));
        Expr::Let(verdict, self.add(call), self.add(case))
    }

    fn function(&mut self) -> ExprId {
        let [a, b, other, differ] = ["", "", "", "differ"].map(|name| self.tree.add_var(name));
        let is_written = |(_, found): &(_, &Constructor)| !matches!(found.notation, Notation::Hidden(_));
        let constructors: Vec<_> = self.tree.constructors().filter(is_written).map(|(id, _)| id).collect();
        let (mut branches, mut data) = (vec![], vec![]);
        for test in [Test::AnyInt, Test::AnyFloat] {
            let operands = [a, b].map(|var| self.add(Expr::Var(var)));
            let same =
                self.branch(test, &[], Expr::Primitive(Primitive::Binary(Binary::Eq), operands.into()));
            let case = self.case(b, vec![same], INCOMPARABLE);
            branches.push(self.branch(test, &[], case));
        }
        for constructor in constructors {
            let test = Test::Constructor(constructor);
            let [left, right, unused] = [(); 3].map(|()| self.fields(constructor));
            data.push(self.branch(test, &unused, boolean(false)));
            let all = self.all_equal(&left, &right);
            let same = self.branch(test, &right, all);
            let mismatch = self.tree.apply_to(differ, &[b], self.span);
            let case = self.case(b, vec![same], mismatch);
            branches.push(self.branch(test, &left, case));
        }
        // `differ` is false for data, so that the size stays in proportion to the constructors.
        let is_data = self.case(other, data, INCOMPARABLE);
        let is_data = self.tree.lambdas(&[other], is_data, self.span);
        let body = self.case(a, branches, INCOMPARABLE);
        let body = Expr::Let(differ, self.add(is_data), self.add(body));
        let function = self.tree.lambdas(&[a, b], body, self.span);
        self.add(function)
    }

    fn all_equal(&mut self, left: &[VarId], right: &[VarId]) -> Expr {
        let mut rest = None;
        for (&a, &b) in left.iter().zip(right).rev() {
            let call = self.tree.apply_to(self.equal, &[a, b], self.span);
            rest = Some(match rest {
                None => call,
                Some(rest) => {
                    let verdict = self.tree.add_var("");
                    let same = self.branch(Test::Constructor(ConstructorId::TRUE), &[], rest);
                    let case = self.case(verdict, vec![same], Expr::Var(verdict));
                    Expr::Let(verdict, self.add(call), self.add(case))
                }
            });
        }
        rest.unwrap_or_else(|| boolean(true))
    }
}

fn boolean(value: bool) -> Expr {
    Expr::Construct(ConstructorId::boolean(value), [].into())
}
