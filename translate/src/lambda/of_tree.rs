//! Pure programs as de Bruijn terms.

use super::{Names, Term, Writer};
use crate::source::Span;
use crate::term::{Expr, ExprId, Tree, VarId};

impl Tree {
    /// The first place that keeps the program from being pure.
    pub fn impurity(&self) -> Option<Span> {
        self.impurity
    }

    /// The λ-term, if the program [is pure](Self::is_pure). `let x = t in u` is `(\x. u) t`.
    pub fn to_pure(&self) -> Option<Term> {
        self.is_pure().then_some(())?;
        let (mut writer, mut names) = (Writer::default(), Names::default());
        let mut levels = vec![0; self.var_count()];
        let mut stack: Vec<(ExprId, u32)> = vec![(self.root, 0)];
        while let Some((id, depth)) = stack.pop() {
            let function: (VarId, ExprId) = match self[id] {
                Expr::Var(var) => {
                    writer.var(depth - 1 - levels[var.index()]);
                    continue;
                }
                Expr::Free(name) => {
                    writer.free(names.intern(self.name(name)));
                    continue;
                }
                Expr::Church(n) => {
                    writer.church(n, names.intern("f"), names.intern("x"));
                    continue;
                }
                Expr::Apply(function, argument) => {
                    writer.app();
                    stack.extend([(argument, depth), (function, depth)]);
                    continue;
                }
                Expr::Lambda(var, body) => (var, body),
                Expr::Let(var, value, body) => {
                    writer.app();
                    stack.push((value, depth));
                    (var, body)
                }
                _ => return None,
            };
            let (var, body) = function;
            writer.lam(names.intern(self.var_name(var)));
            levels[var.index()] = depth;
            stack.push((body, depth + 1));
        }
        Some(writer.finish(names))
    }
}
