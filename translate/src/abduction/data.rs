//! The functions that have a branch for each kind of data or closure: `apply`, `rebuild`, `strip` and `view`.

use super::translate::Translator;
use crate::source::Span;
use crate::term::{Branch, Builtin, ConstructorId, Expr, ExprId, Hidden, Misuse, Test, VarId};

impl Translator<'_> {
    /// The constructor that has a support before each field of this one.
    pub fn twin(&mut self, constructor: ConstructorId) -> ConstructorId {
        let arity = 2 * self.tree[constructor].arity;
        *self
            .twins
            .entry(constructor)
            .or_insert_with(|| self.tree.add_hidden(Hidden::Twin(constructor), arity))
    }

    pub fn write_dispatchers(&mut self) {
        self.span = Span::default();
        let mut closures: Vec<_> =
            self.closures.iter().map(|(lambda, &own)| (own, self.lifted[lambda])).collect();
        let mut twins: Vec<_> = self.twins.iter().map(|(&source, &twin)| (twin, source)).collect();
        closures.sort_unstable();
        twins.sort_unstable();
        self.write_apply(&closures);
        let functions: Vec<_> = closures.iter().map(|closure| closure.0).collect();
        self.write_rebuild(twins.iter().map(|twin| twin.0).chain(functions.iter().copied()));
        self.write_strip(&twins, &functions);
        if let Some(view) = self.view {
            self.write_view(view, &twins);
        }
    }

    /// The branch that applies `function` to each element of an array, if the program has arrays.
    fn elements(&mut self, array: VarId, function: impl FnOnce(&mut Self, VarId) -> Expr) -> Option<Branch> {
        self.tree.has_sequences().then(|| {
            let [element] = self.params();
            let body = function(self, element);
            let function = self.tree.lambdas(&[element], body, self.span);
            let arguments = [function, Expr::Int(0), Expr::Var(array)].map(|argument| self.add(argument));
            Branch { test: Test::AnyArray, fields: [].into(), body: self.helper("elements", arguments) }
        })
    }

    pub fn params<const N: usize>(&mut self) -> [VarId; N] {
        [(); N].map(|()| self.tree.add_var("x"))
    }

    fn vars(&mut self, vars: &[VarId]) -> Vec<ExprId> {
        vars.iter().map(|&var| self.var(var)).collect()
    }

    fn invoke(&mut self, name: &str, vars: &[VarId]) -> ExprId {
        let arguments = self.vars(vars);
        self.helper(name, arguments)
    }

    pub fn branch(
        &mut self,
        constructor: ConstructorId,
        body: impl FnOnce(&mut Self, &[VarId]) -> Expr,
    ) -> Branch {
        let fields: Box<[_]> = (0..self.tree[constructor].arity).map(|_| self.tree.add_var("x")).collect();
        let body = body(self, &fields);
        Branch { test: Test::Constructor(constructor), fields, body: self.add(body) }
    }

    fn dispatch(&mut self, function: VarId, params: &[VarId], branches: Vec<Branch>, otherwise: ExprId) {
        let case = self.add(Expr::Case(params[0], branches.into(), otherwise));
        self.define(function, params, case);
    }

    /// `apply function support argument`
    fn write_apply(&mut self, closures: &[(ConstructorId, VarId)]) {
        let params @ [_, support, argument] = self.params();
        let mut branches = vec![self.branch(self.model, |this, fields| {
            let &[constants, count, value] = fields else { unreachable!("a model has three fields") };
            let mut arguments = this.vars(&[value, constants, count, support]);
            arguments.push(this.invoke("tabulate", &[count, argument]));
            this.call(this.prelude.function("rebuild"), arguments)
        })];
        for &(constructor, function) in closures {
            branches.push(self.branch(constructor, |this, fields| {
                let arguments = this.vars(&[fields, &[support, argument]].concat());
                this.call(function, arguments)
            }));
        }
        let otherwise = self.add(Expr::Fail(Misuse::NotFunction));
        self.dispatch(self.prelude.function("apply"), &params, branches, otherwise);
    }

    /// `rebuild value constants count support table`. It does not go into a model.
    ///
    /// Data is built only after its fields, so that its users do not each wait for every number.
    fn write_rebuild(&mut self, holders: impl Iterator<Item = ConstructorId>) {
        let params @ [value, constants, count, support, table] = self.params();
        let mut branches = vec![self.branch(ConstructorId::CONS, |this, fields| {
            let parts =
                fields.iter().map(|&part| this.invoke("rebuild", &[part, constants, count, support, table]));
            Expr::Construct(ConstructorId::CONS, parts.collect())
        })];
        for constructor in holders {
            branches.push(self.branch(constructor, |this, fields| {
                let (mut ports, mut values) = (vec![], vec![]);
                for slot in fields.chunks(2) {
                    let new = this.tree.add_var("x");
                    values.push((
                        new,
                        this.invoke("new_value", &[slot[1], slot[0], constants, count, support, table]),
                    ));
                    ports.extend([this.invoke("new_support", &[slot[0], support]), this.var(new)]);
                }
                // Each wait passes on all the fields, so a very wide closure has none.
                let waits = |body, &(new, _): &_| Expr::Case(new, [].into(), this.add(body));
                let whole = values
                    .iter()
                    .filter(|_| values.len() <= 8)
                    .fold(Expr::Construct(constructor, ports.into()), waits);
                values.iter().rfold(whole, |body, &(new, value)| Expr::Let(new, value, this.add(body)))
            }));
        }
        branches.extend(self.elements(value, |this, element| {
            let rebuilt = this.invoke("rebuild", &[element, constants, count, support, table]);
            this.take(rebuilt)
        }));
        let operands = self.vars(&[value, constants, count, table]);
        let otherwise = self.send(self.flows.services.recompute, &operands);
        self.dispatch(self.prelude.function("rebuild"), &params, branches, otherwise);
    }

    fn write_strip(&mut self, twins: &[(ConstructorId, ConstructorId)], closures: &[ConstructorId]) {
        let (params, function, mut branches) =
            (self.params::<1>(), self.tree.add_hidden(Hidden::Function, 0), vec![]);
        for &(twin, source) in twins {
            branches.push(self.branch(twin, |this, fields| {
                let values = fields.chunks(2).map(|slot| {
                    let value = this.var(slot[1]);
                    let stripped = this.call(this.strip, [value]);
                    this.add(stripped)
                });
                Expr::Construct(source, values.collect())
            }));
        }
        for &closure in closures.iter().chain(&[self.model]) {
            branches.push(self.branch(closure, |_, _| Expr::Construct(function, [].into())));
        }
        branches.extend(self.elements(params[0], |this, element| {
            let element = this.var(element);
            this.call(this.strip, [element])
        }));
        let value = self.var(params[0]);
        let otherwise = self.send(self.flows.services.current, &[value]);
        self.dispatch(self.strip, &params, branches, otherwise);
    }

    /// `Show.view` sees only a head without supports, and what it gives gets empty ones.
    fn write_view(&mut self, view: VarId, twins: &[(ConstructorId, ConstructorId)]) {
        let [bare, dress] = ["bare", "dress"].map(|name| self.tree.add_var(name));
        let (mut heads, mut dressed) = (vec![], vec![]);
        for &(twin, source) in twins {
            heads.push(self.branch(twin, |this, fields| {
                Expr::Construct(source, fields.chunks(2).map(|slot| this.var(slot[1])).collect())
            }));
            dressed.push(self.branch(source, |this, fields| {
                let fields = this.vars(fields);
                let slot = |field| [Expr::Int(0), this.call(dress, [field])].map(|port| this.add(port));
                Expr::Construct(twin, fields.into_iter().flat_map(slot).collect())
            }));
        }
        let [head, data, value] = self.params();
        let number = self.var(head);
        let (number, same) = (self.send(self.flows.services.current, &[number]), self.var(data));
        self.dispatch(bare, &[head], heads, number);
        self.dispatch(dress, &[data], dressed, same);
        let body = self.var(value);
        let body = self.call(bare, [body]);
        let body = Expr::Builtin(Builtin::View, [self.add(body)].into());
        let body = self.add(body);
        let body = self.call(dress, [body]);
        let body = self.add(body);
        self.define(view, &[value], body);
    }
}
