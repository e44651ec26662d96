//! Constructors and built-in functions are not values in the tree: each use has all its arguments.

use super::{Resolver, Unbound};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::outline::Partial;
use crate::term::parser::Program;
use crate::term::primitive::{CONSTANTS, FUNCTIONS, PROVISIONAL};
use crate::term::{
    Builtin, Constructor, ConstructorId, Expr, ExprId, Notation, Tree, VarId, VectorOp, is_capitalised,
};

impl Resolver {
    /// Gives each constructor and built-in function exactly its arguments.
    pub(super) fn saturate(&mut self) {
        let Program { tree, named, .. } = &mut self.program;
        let unbound = std::mem::take(&mut self.unbound);
        for Unbound { name, at, spine } in &unbound {
            if !is_capitalised(tree.name(*name)) {
                continue;
            }
            let new = Constructor { notation: Notation::Named(*name), arity: 0, open: true };
            let span = tree.span(*at);
            let (id, first) = *named.entry(*name).or_insert_with(|| (tree.add_constructor(new), span));
            let constructor = &mut tree.constructors[id.index()];
            if constructor.open {
                constructor.arity = constructor.arity.max(spine.len() as u32);
            } else if spine.len() > constructor.arity as usize {
                self.errors.push(tree.arity_clash(id, spine.len(), span, first));
            }
        }
        let (provisional, unbound): (Vec<_>, Vec<_>) =
            unbound.into_iter().partition(|found| tree.name(found.name) == PROVISIONAL);
        for Unbound { name, at, spine } in unbound {
            let text = tree.name(name);
            if let Some(&(id, _)) = named.get(&name) {
                let span = tree.span(at);
                tree.outline.built.push((id, span));
                if spine.len() < tree[id].arity as usize {
                    let call = spine.last().copied().unwrap_or(at);
                    tree.outline.partial.insert(call, Partial { constructor: id, fields: spine.len() });
                }
                tree.call(at, &spine, tree[id].arity as usize, |fields| Expr::Construct(id, fields));
            } else if let Some(&(_, primitive)) = FUNCTIONS.iter().find(|(name, _)| *name == text) {
                tree.call(at, &spine, primitive.arity(), |operands| Expr::Primitive(primitive, operands));
            } else if let Some(&(_, value)) = CONSTANTS.iter().find(|(name, _)| *name == text) {
                tree.set(at, Expr::Float(value));
            } else if let Some(builtin) = Builtin::all().find(|builtin| builtin.spelling() == text) {
                tree.has_sequences |= builtin != Builtin::Compare;
                tree.call(at, &spine, builtin.arity(), |operands| Expr::Builtin(builtin, operands));
            } else if let Some(op) = VectorOp::ALL.into_iter().find(|op| op.spelling() == text) {
                tree.call(at, &spine, op.arity(), |operands| Expr::Vector(op, operands));
            }
        }
        self.make_provisional(&provisional);
    }
}

impl Tree {
    /// Replaces a call of `head`. With too few arguments, `head` becomes a function that takes them all.
    fn call(&mut self, head: ExprId, spine: &[ExprId], arity: usize, make: impl Fn(Box<[ExprId]>) -> Expr) {
        if let Some(calls) = spine.get(..arity) {
            let argument =
                |&call: &ExprId| if let Expr::Apply(_, argument) = self[call] { argument } else { call };
            let expr = make(calls.iter().map(argument).collect());
            return self.set(calls.last().copied().unwrap_or(head), expr);
        }
        let span = self.span(head);
        let name =
            |index: usize| if arity <= 3 { ["x", "y", "z"][index].into() } else { format!("x{}", index + 1) };
        let params: Vec<_> = (0..arity).map(|index| self.add_var(&name(index))).collect();
        let call = make(params.iter().map(|&param| self.add(Expr::Var(param), span)).collect());
        let function = self.lambdas(&params, call, span);
        self.set(head, function);
    }

    pub(crate) fn lambdas(&mut self, params: &[VarId], body: Expr, span: Span) -> Expr {
        params.iter().rfold(body, |body, &param| Expr::Lambda(param, self.add(body, span)))
    }

    pub(in crate::term) fn arity_clash(
        &self,
        id: ConstructorId,
        found: usize,
        here: Span,
        first: Span,
    ) -> Diagnostic {
        let Constructor { notation, arity, .. } = self[id];
        let name = if let Notation::Named(name) = notation { self.name(name) } else { "" };
        let fields = |count| if count == 1 { "1 field".into() } else { format!("{count} fields") };
        Diagnostic::error(format!("`{name}` has {} here, but {arity} elsewhere", fields(found)))
            .at(here)
            .label(first, format!("it has {} here", fields(arity as usize)))
    }
}
