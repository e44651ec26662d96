//! What inference found, by name and by place, for `check --types` and for editors.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Checker;
use super::store::Type;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::declaration::Declaration;
use crate::term::{Builtin, ConstructorId, Expr, Notation, Pattern, VarId};

/// The types of a program. Where it has errors, they are what could be found in spite of those.
pub struct Types<'a>(pub(super) Checker<'a>);

/// One thing that a program names.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Name {
    /// How it is spelt.
    pub spelling: String,
    /// What it is.
    pub kind: NameKind,
    /// Where it is bound or declared, which may be in the library. An input, a built-in function and
    /// a constructor without a declaration have no such place.
    pub definition: Option<Span>,
    /// Its other places in the program's own files, in order.
    pub uses: Vec<Span>,
    /// Its type, unless it is a constructor without a declaration.
    pub type_text: Option<String>,
}

/// What a [`Name`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NameKind {
    /// One of the outermost variables of the program's own file.
    Definition,
    /// Any other variable, in that file or one that it uses.
    Variable,
    /// A definition of the library, or a built-in function.
    Library,
    /// A named constructor.
    Constructor,
}

impl Types<'_> {
    /// The type errors, in order of place.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.0.errors
    }

    /// The type of a variable. There is none if inference stopped before it.
    pub fn of_var(&mut self, var: VarId) -> Option<String> {
        let scheme = self.0.schemes[var.index()]?;
        Some(self.0.show(scheme.body))
    }

    /// The type of the final expression.
    pub fn result(&mut self) -> Option<String> {
        let mut t = self
            .0
            .tree
            .outline
            .result
            .and(self.0.types.last().copied())
            .filter(|_| self.0.tasks.is_empty())?;
        for _ in 0..self.0.tree.parameters.count() {
            t = self.0.store.part(t, 1);
        }
        Some(self.0.show(t))
    }

    /// A line `name : type` for each definition, and `- : type` for the final expression.
    pub fn listing(&mut self) -> String {
        let tree = self.0.tree;
        let mut lines: Vec<_> =
            tree.outline.definitions.iter().map(|&var| (tree.var_name(var), self.of_var(var))).collect();
        lines.push(("-", self.result()));
        lines.into_iter().filter_map(|(name, t)| Some(format!("{name} : {}\n", t?))).collect()
    }

    /// Whether `<` or its kin may meet a constructor of one of the program's own types.
    pub fn orders_declared_types(&self) -> bool {
        self.0.store.ordered_declarations().any(|index| !self.0.tree.declarations[index].span.is_library())
    }

    /// Every name that the program's own files bind or use.
    pub fn names(&mut self) -> Vec<Name> {
        let tree = self.0.tree;
        let (mut vars, mut constructors) =
            (BTreeMap::<VarId, Vec<Span>>::new(), BTreeMap::<_, Vec<_>>::new());
        let definitions: FxHashSet<_> = tree.outline.definitions.iter().copied().collect();
        let mut builtins = BTreeMap::<&str, (Expr, Vec<Span>)>::new();
        for id in tree.pre_order(tree.root()).filter(|&id| !tree.span(id).is_library()) {
            let spelling = match tree[id] {
                Expr::Builtin(builtin, _) => Some(builtin.spelling()),
                Expr::Primitive(primitive, _) => {
                    Some(primitive.spelling()).filter(|text| crate::term::is_name(text))
                }
                _ => None,
            };
            if let Some(spelling) = spelling {
                builtins.entry(spelling).or_insert_with(|| (tree[id].clone(), vec![])).1.push(tree.span(id));
            }
            // The parameters that stand for missing arguments are not in the source.
            let is_written =
                |var: &VarId| tree.var_span(*var) != Span::default() || definitions.contains(var);
            match tree[id] {
                Expr::Var(var) if is_written(&var) => vars.entry(var).or_default().push(tree.span(id)),
                _ => tree
                    .binders(id)
                    .into_iter()
                    .filter(is_written)
                    .for_each(|var| _ = vars.entry(var).or_default()),
            }
        }
        // An alternative comes before the pattern that holds it, so its places move outward.
        let mut repeats = BTreeMap::<VarId, Vec<Span>>::new();
        for (pattern, span) in tree.patterns.iter().filter(|(_, span)| !span.is_library()) {
            match pattern {
                Pattern::Construct(id, _) => constructors.entry(*id).or_default().push(*span),
                Pattern::Or(bound, alternatives) => {
                    for (own, whole) in alternatives.iter().flat_map(|(_, own)| own.iter().zip(bound)) {
                        let inner = repeats.remove(own).unwrap_or_default();
                        repeats
                            .entry(*whole)
                            .or_default()
                            .extend(inner.into_iter().chain([tree.var_span(*own)]));
                    }
                }
                _ => {}
            }
        }
        tree.outline.copied.iter().for_each(|&(var, span)| repeats.entry(var).or_default().push(span));
        for (var, spans) in repeats {
            vars.entry(var).and_modify(|uses| uses.extend(spans));
        }
        for &(id, span) in tree.outline.built.iter().filter(|(_, span)| !span.is_library()) {
            constructors.entry(id).or_default().push(span);
        }
        for variant in
            tree.declarations.iter().flat_map(Declaration::variants).filter(|one| !one.span.is_library())
        {
            constructors.entry(variant.constructor).or_default();
        }
        vars.retain(|&var, _| tree.var_name(var) != "_");
        constructors.retain(|&id, _| matches!(tree[id].notation, Notation::Named(_)));
        let mut names: Vec<_> = vars
            .into_iter()
            .map(|(var, uses)| self.variable(var, uses, definitions.contains(&var)))
            .collect();
        names.extend(constructors.into_iter().map(|(id, uses)| self.constructor(id, uses)));
        for (spelling, (expr, uses)) in builtins {
            let (operands, result) = match expr {
                Expr::Primitive(primitive, _) => self.0.primitive(primitive),
                Expr::Builtin(builtin, _) => self.0.builtin(builtin),
                _ => self.0.builtin(Builtin::View),
            };
            let type_text = Some(self.function(operands, result));
            names.push(Name {
                spelling: spelling.into(),
                kind: NameKind::Library,
                definition: None,
                uses,
                type_text,
            });
        }
        for Name { definition, uses, .. } in &mut names {
            uses.retain(|&span| Some(span) != *definition);
            uses.sort_unstable();
            uses.dedup();
        }
        names
    }

    fn function(&mut self, operands: Vec<Type>, result: Type) -> String {
        let t = operands.into_iter().rfold(result, |to, from| self.0.function(from, to));
        self.0.show(t)
    }

    fn variable(&mut self, var: VarId, uses: Vec<Span>, is_definition: bool) -> Name {
        let tree = self.0.tree;
        let kind = match is_definition {
            true => NameKind::Definition,
            false if tree.is_from_library(var) => NameKind::Library,
            false => NameKind::Variable,
        };
        let definition = Some(tree.var_span(var)).filter(|&span| span != Span::default());
        Name { spelling: tree.var_name(var).into(), kind, definition, uses, type_text: self.of_var(var) }
    }

    fn constructor(&mut self, id: ConstructorId, uses: Vec<Span>) -> Name {
        let declared = &self.0.declared.constructors;
        let definition = declared.get(&(id, false)).or(declared.get(&(id, true))).map(|&(_, span)| span);
        self.0.store.origin = Span::default();
        let type_text = self.0.declared_constructor(id).map(|(fields, whole)| self.function(fields, whole));
        Name {
            spelling: self.0.tree.rank(id).1.into(),
            kind: NameKind::Constructor,
            definition,
            uses,
            type_text,
        }
    }
}
