//! `Show.view`, written as a function of the program itself. `library/show.lam` says what it gives.

use super::writer::Writer;
use super::{Constructor, ConstructorId, Expr, ExprId, Notation, Test, Tree, VarId, quote_label};

impl Tree {
    pub(super) fn expand_views(&mut self, sites: &[ExprId]) {
        let Some(&first) = sites.first() else { return };
        let (view, value) = (self.add_var("view"), self.add_var("value"));
        let mut w = Writer { span: self.span(first), tree: self };
        let whole = [(Test::AnyInt, "Number"), (Test::AnyFloat, "Number")];
        let whole = whole.into_iter().chain([(Test::AnyString, "String"), (Test::AnyArray, "Array")]);
        let mut branches = vec![];
        for (test, name) in whole {
            let body = w.view(name, [Expr::Var(value)]);
            branches.push(w.branch(test, &[], body));
        }
        for id in Vec::from_iter(w.tree.constructors().map(|(id, _)| id)) {
            let fields = w.fields(Test::Constructor(id));
            if let Some(body) = w.view_of(id, &fields) {
                branches.push(w.branch(Test::Constructor(id), &fields, body));
            }
        }
        let other = w.view("Other", []);
        let body = w.case(value, branches, other);
        let function = w.lambdas(&[value], body);
        w.define_outermost(view, function);
        for &id in sites {
            let Expr::Builtin(_, ref operands) = self[id] else { unreachable!("it is `Show.view`") };
            let operand = operands[0];
            let function = self.add(Expr::Var(view), self.span(id));
            self.rewrite(id, Expr::Apply(function, operand));
        }
    }
}

impl Writer<'_> {
    fn view<const N: usize>(&mut self, kind: &str, fields: [Expr; N]) -> Expr {
        let notation = Notation::Named(self.tree.intern(&format!("Show.{kind}")));
        let wanted = Constructor { notation, arity: N as u32, open: false };
        // The library's constructors come last.
        let known = self.tree.constructors.iter().rposition(|found| *found == wanted);
        let id = known.map_or_else(|| self.tree.add_constructor(wanted), |index| ConstructorId(index as u32));
        Expr::Construct(id, fields.map(|field| self.add(field)).into())
    }

    fn list(&mut self, items: Vec<Expr>) -> Expr {
        items.into_iter().rfold(Expr::Construct(ConstructorId::NIL, [].into()), |tail, head| {
            Expr::Construct(ConstructorId::CONS, [self.add(head), self.add(tail)].into())
        })
    }

    fn view_of(&mut self, id: ConstructorId, fields: &[VarId]) -> Option<Expr> {
        let (string, var) = (|text: &str| Expr::String(text.into()), |index: usize| Expr::Var(fields[index]));
        let parts = self.list((0..fields.len()).map(var).collect());
        Some(match self.tree[id].notation {
            Notation::Boolean(value) => self.view("Named", [string(&value.to_string()), parts]),
            Notation::Named(name) => self.view("Named", [string(self.tree.name(name)), parts]),
            Notation::Nil => self.view("Nil", []),
            Notation::Cons => self.view("Cons", [var(0), var(1)]),
            Notation::Applied => self.view("Applied", [var(0), var(1)]),
            Notation::Tuple => self.view("Tuple", [parts]),
            Notation::Record => {
                let labels = self.tree.labels(id).iter().map(|label| string(&quote_label(label))).collect();
                let labels = self.list(labels);
                self.view("Record", [labels, parts])
            }
            Notation::Hidden(_) => return None,
        })
    }
}
