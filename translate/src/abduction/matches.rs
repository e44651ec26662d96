//! `match`, on data that has a support before each field.

use netknit_rules::Binary;

use super::keys::Key;
use super::supports::{Slot, Support};
use super::translate::Translator;
use crate::diagnostic::Failure;
use crate::term::{Expr, ExprId, Pattern, PatternId, Primitive};

impl Translator<'_> {
    pub fn matching(
        &mut self,
        subject: ExprId,
        arms: &[(PatternId, ExprId)],
        hole: &mut ExprId,
    ) -> Result<Expr, Failure> {
        let subject = self.slot(subject, hole)?;
        // From the last arm, since one with a guard must be able to go on with those after it.
        let mut later = vec![];
        for &(pattern, body) in arms.iter().rev() {
            let ((pattern, guard), body) = (self.pattern(pattern, subject.support), self.defer(body));
            let Some(guard) = guard else {
                later.push((pattern, body));
                continue;
            };
            let rest = Expr::Match(self.var(subject.value), later.drain(..).rev().collect());
            let (unit, rest) = (self.tree.add_var("_"), self.add(rest));
            let rest = self.add(Expr::Lambda(unit, rest));
            let rest = self.bind(hole, rest);
            let [failed, other] = [(); 2].map(|()| {
                let unit = self.add(Expr::Int(0));
                let call = self.call(rest, [unit]);
                self.add(call)
            });
            let any = Pattern::Var(self.tree.add_var("_"));
            later.push((self.tree.add_pattern(any, self.span), other));
            later.push((pattern, self.add(Expr::If(guard, body, failed))));
        }
        Ok(Expr::Match(self.var(subject.value), later.into_iter().rev().collect()))
    }

    /// Where integers can have a history, those of a pattern become a guard on their current values.
    fn pattern(&mut self, source: PatternId, support: Support) -> (PatternId, Option<ExprId>) {
        let root = self.tree.add_pattern(Pattern::Int(0), self.span);
        let (mut stack, mut guard) = (vec![(source, support, root)], None);
        while let Some((source, support, hole)) = stack.pop() {
            self.tree.patterns[hole.index()].0 = match self.tree[source].clone() {
                Pattern::Var(var) => {
                    let value = self.tree.add_var("x");
                    self.slots.insert(Key::Var(var), Slot { support, value });
                    Pattern::Var(value)
                }
                Pattern::Int(n) if self.ints_flow => {
                    let var = self.tree.add_var("x");
                    let value = self.var(var);
                    let sides = [self.send(self.flows.services.current, &[value]), self.add(Expr::Int(n))];
                    let test = self.add(Expr::Primitive(Primitive::Binary(Binary::Eq), sides.into()));
                    guard = Some(guard.map_or(test, |earlier| self.add(Expr::And(earlier, test))));
                    Pattern::Var(var)
                }
                Pattern::Construct(constructor, fields) if !fields.is_empty() => {
                    let mut ports = vec![];
                    for field in fields {
                        let support = self.tree.add_var("s");
                        let [first, second] = [Pattern::Var(support), Pattern::Int(0)]
                            .map(|port| self.tree.add_pattern(port, self.span));
                        stack.push((field, Support::Held(support), second));
                        ports.extend([first, second]);
                    }
                    Pattern::Construct(self.twin(constructor), ports.into())
                }
                other => other,
            };
        }
        (root, guard)
    }
}
