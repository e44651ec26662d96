//! The types of patterns, constructors and records.

use rustc_hash::FxHashMap;

use super::Checker;
use super::explain::Need;
use super::store::{Head, Type};
use crate::term::{ConstructorId, ExprId, Label, Notation, Pattern, PatternId, VarId};

impl Checker<'_> {
    /// Fits a pattern to the type of `subject`, and collects the types of its variables.
    pub(super) fn pattern(
        &mut self,
        pattern: PatternId,
        subject: ExprId,
        whole: Type,
        vars: &mut Vec<(VarId, Type)>,
    ) {
        let (tree, mut stack) = (self.tree, vec![(pattern, whole)]);
        // The variables of alternatives, each with the type that all its namesakes share.
        let mut shared = FxHashMap::default();
        while let Some((pattern, found)) = stack.pop() {
            self.store.origin = tree.patterns[pattern.index()].1;
            let wanted = match tree[pattern] {
                Pattern::Var(var) => {
                    vars.push((var, found));
                    if let Some(&wanted) = shared.get(&var)
                        && let Err(clash) = self.store.unify(found, wanted, subject)
                    {
                        let error = self.explain(clash, tree.var_span(var), found, Need::Alternative);
                        self.errors.push(error);
                    }
                    continue;
                }
                Pattern::Or(ref bound, ref alternatives) => {
                    for (index, &var) in bound.iter().enumerate() {
                        let t = shared.get(&var).copied().unwrap_or_else(|| self.unknown());
                        vars.push((var, t));
                        shared.extend(alternatives.iter().filter_map(|(_, own)| Some((*own.get(index)?, t))));
                    }
                    stack.extend(alternatives.iter().rev().map(|&(alternative, _)| (alternative, found)));
                    continue;
                }
                Pattern::Int(_) => self.plain(Head::Int),
                Pattern::String(_) => self.plain(Head::String),
                Pattern::Record(ref parts) => {
                    let fields: Vec<_> = parts.iter().map(|(label, _)| (label, self.unknown())).collect();
                    stack.extend(parts.iter().zip(&fields).map(|(part, field)| (part.1, field.1)).rev());
                    self.record(Head::Fields, fields)
                }
                Pattern::Construct(constructor, ref parts) => {
                    let (mut fields, wanted) = self.declared_constructor(constructor).unwrap_or_else(|| {
                        let fields: Vec<_> = parts.iter().map(|_| self.unknown()).collect();
                        let wanted = self.construct(constructor, &fields);
                        (fields, wanted)
                    });
                    if constructor == ConstructorId::CONS {
                        fields[1] = wanted;
                    }
                    stack.extend(parts.iter().copied().zip(fields).rev());
                    wanted
                }
            };
            if let Err(clash) = self.store.unify(found, wanted, subject) {
                let error = self.explain(clash, tree.span(subject), whole, Need::Pattern);
                self.errors.push(error);
            }
        }
    }

    /// The type of a constructor that is not declared. The tail of a list is left to the caller.
    pub(super) fn construct(&mut self, constructor: ConstructorId, fields: &[Type]) -> Type {
        match self.tree[constructor].notation {
            Notation::Boolean(_) => self.plain(Head::Boolean),
            Notation::Nil => {
                let item = self.unknown();
                self.store.make(Head::List, &[item])
            }
            Notation::Cons => self.store.make(Head::List, &fields[..1]),
            Notation::Tuple => self.store.make(Head::Tuple(fields.len() as u32), fields),
            Notation::Record => {
                self.record(Head::Record, self.tree.labels(constructor).iter().zip(fields.iter().copied()))
            }
            Notation::Named(_) | Notation::Applied | Notation::Hidden(_) => {
                let fields = self.store.make(Head::Tuple(fields.len() as u32), fields);
                self.store.keyed(Head::Data, [(constructor.0, fields)], self.level)
            }
        }
    }

    /// `head` says whether it has just these fields, or may have more.
    pub(super) fn record<'l>(
        &mut self,
        head: Head,
        fields: impl IntoIterator<Item = (&'l Label, Type)>,
    ) -> Type {
        let fields: Vec<_> = fields.into_iter().map(|(label, t)| (self.label_key(label), t)).collect();
        self.store.keyed(head, fields, self.level)
    }

    pub(super) fn label_key(&mut self, label: &Label) -> u32 {
        *self.label_keys.entry(label.clone()).or_insert_with(|| {
            self.labels.push(label.clone());
            self.labels.len() as u32 - 1
        })
    }
}
