//! Moves the reads of fields to the start of the code that is sure to make them.
//!
//! In `{a = Array.set i x s.a, n = s.n + 1}`, the record `s` would still hold its array at the write, which would copy it.

use super::{Expr, ExprId, Tree, VarId};

/// How many expressions are searched from each start. This keeps the pass linear.
const SEARCHED: usize = 256;

impl Tree {
    /// It changes only the order, which matters only for arrays.
    pub(crate) fn read_fields_first(&mut self) {
        if self.has_sequences {
            let starts = self.pre_order(self.root).flat_map(|id| self.starts_in(id));
            Vec::from_iter(starts).into_iter().for_each(|start| self.hoist_reads(start));
        }
    }

    /// Binds the fields that `start` is sure to read from variables outside it, in front of it.
    fn hoist_reads(&mut self, start: ExprId) {
        let reads = self.sure_reads(start);
        if reads.len() < 2 {
            return;
        }
        let mut body = self[start].clone();
        for &id in reads.iter().rev() {
            let (var, read) = (self.add_var("x"), self.add(self[id].clone(), self.span(id)));
            self.rewrite(id, Expr::Var(var));
            body = Expr::Let(var, read, self.add(body, self.span(start)));
        }
        self.rewrite(start, body);
    }

    /// From left to right.
    fn sure_reads(&self, start: ExprId) -> Vec<ExprId> {
        let (mut reads, mut inner, mut stack) = (vec![], Vec::<VarId>::new(), vec![start]);
        for _ in 0..SEARCHED {
            let Some(id) = stack.pop() else { break };
            let height = stack.len();
            match self[id] {
                Expr::Field(from, _) if let Expr::Var(record) = self[from] => {
                    reads.extend((!inner.contains(&record)).then_some(id));
                }
                Expr::Let(var, value, body) => {
                    inner.push(var);
                    stack.extend([value, body]);
                }
                Expr::If(first, ..) | Expr::Match(first, _) => stack.push(first),
                Expr::Apply(..)
                | Expr::Construct(..)
                | Expr::Primitive(..)
                | Expr::Builtin(..)
                | Expr::Field(..) => {
                    self[id].for_each_child(|child| stack.push(child));
                }
                _ => {}
            }
            stack[height..].reverse();
        }
        reads
    }

    /// The parts of an expression that have variables of their own, or that may not run.
    fn starts_in(&self, id: ExprId) -> Vec<ExprId> {
        match self[id] {
            Expr::Lambda(_, body) | Expr::Let(_, _, body) | Expr::LetRec(_, body) | Expr::Guard(_, body) => {
                vec![body]
            }
            Expr::If(_, then, otherwise) => vec![then, otherwise],
            Expr::Match(_, ref arms) => arms.iter().map(|&(_, body)| body).collect(),
            _ => vec![],
        }
    }
}
