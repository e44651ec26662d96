//! The types that `type` declares, and those of their constructors.

use rustc_hash::FxHashMap;

use super::Checker;
use super::store::{Class, Head, Scheme, Type};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::declaration::{Body, Declaration, Form, TypeExpr};
use crate::term::{ConstructorId, NameId};

const PREDEFINED: [(&str, Head, usize); 8] = [
    ("int", Head::Int, 0),
    ("char", Head::Int, 0),
    ("float", Head::Float, 0),
    ("bool", Head::Boolean, 0),
    ("string", Head::String, 0),
    ("list", Head::List, 1),
    ("array", Head::Array, 1),
    ("code", Head::Code, 1),
];

/// A program may reuse the library's names, so each key says whether it is from there.
#[derive(Default)]
pub(super) struct Declared {
    names: FxHashMap<(NameId, bool), usize>,
    /// By declaration: a tuple of its parameters and then what it stands for.
    aliases: FxHashMap<usize, Scheme>,
    /// A tuple of the fields and then the whole, and the place.
    pub constructors: FxHashMap<(ConstructorId, bool), (Scheme, Span)>,
}

/// What is meant by a key at this place.
fn nearest<K: Copy + Eq + std::hash::Hash, V: Copy>(
    map: &FxHashMap<(K, bool), V>,
    key: K,
    at: Span,
) -> Option<V> {
    map.get(&(key, at.is_library())).or_else(|| map.get(&(key, !at.is_library()))).copied()
}

impl Checker<'_> {
    pub(super) fn declare_types(&mut self, budget: usize) {
        let declarations = &self.tree.declarations;
        for (index, Declaration { name, span, .. }) in declarations.iter().enumerate() {
            if let Some(first) = self.declared.names.insert((*name, span.is_library()), index) {
                self.twice(self.tree.name(*name), *span, declarations[first].span);
            }
        }
        // Each comes after the aliases that it mentions.
        let (mut entered, mut left) = (vec![false; declarations.len()], vec![false; declarations.len()]);
        let mut stack: Vec<_> = (0..declarations.len()).rev().map(|index| (index, false)).collect();
        while let Some((index, is_ready)) = stack.pop().filter(|_| self.store.work <= budget) {
            if is_ready {
                self.declare(index);
                left[index] = true;
            } else if !std::mem::replace(&mut entered[index], true) {
                stack.push((index, true));
                let mentioned = self.tree.type_exprs[declarations[index].exprs.clone()].iter();
                let mentioned = mentioned.filter_map(|written| self.declaration_of(written, index));
                stack.extend(
                    mentioned
                        .filter(|&other| declarations[other].variants().is_empty())
                        .map(|other| (other, false)),
                );
            } else if !left[index] {
                let Declaration { name, span, .. } = declarations[index];
                let error =
                    Diagnostic::error(format!("the type `{}` stands for itself", self.tree.name(name)));
                self.errors.push(error.at(span).help("only a type with constructors can be recursive"));
            }
        }
    }

    fn twice(&mut self, name: &str, here: Span, first: Span) {
        let error = Diagnostic::error(format!("`{name}` is declared twice"));
        self.errors.push(error.at(here).label(first, "first declared here"));
    }

    fn declaration_of(&self, written: &TypeExpr, within: usize) -> Option<usize> {
        let Form::Name(name) = written.form else { return None };
        nearest(&self.declared.names, name, written.span)
            .filter(|_| !self.tree.declarations[within].params.contains(&name))
    }

    fn declare(&mut self, index: usize) {
        let Declaration { span, params, body, exprs, .. } = &self.tree.declarations[index];
        self.level += 1;
        let params: Vec<_> = params.iter().map(|&name| (name, self.unknown())).collect();
        let mut types: Vec<Type> = vec![];
        for written in &self.tree.type_exprs[exprs.clone()] {
            let parts: Vec<_> = written.parts.iter().map(|&part| types[part - exprs.start]).collect();
            self.store.origin = written.span;
            types.push(self.written(written, &parts, index, &params));
        }
        self.level -= 1;
        let params: Vec<_> = params.into_iter().map(|(_, t)| t).collect();
        self.store.origin = *span;
        match body {
            Body::Alias(meaning) => {
                let scheme = self.tuple_scheme(params, types[meaning - exprs.start]);
                self.declared.aliases.insert(index, scheme);
            }
            Body::Variants(variants) => {
                for variant in variants {
                    let whole = self.store.make(Head::Declared(index), &params);
                    let fields = variant.fields.iter().map(|field| types[field - exprs.start]).collect();
                    let entry = (self.tuple_scheme(fields, whole), variant.span);
                    if let Some((_, first)) =
                        self.declared.constructors.insert((variant.constructor, span.is_library()), entry)
                    {
                        self.twice(self.tree.rank(variant.constructor).1, variant.span, first);
                    }
                }
            }
        }
    }

    fn tuple_scheme(&mut self, mut parts: Vec<Type>, last: Type) -> Scheme {
        parts.push(last);
        let tuple = self.store.make(Head::Tuple(parts.len() as u32), &parts);
        self.store.generalise(tuple, self.level)
    }

    fn written(
        &mut self,
        written: &TypeExpr,
        parts: &[Type],
        within: usize,
        params: &[(NameId, Type)],
    ) -> Type {
        let name = match &written.form {
            Form::Name(name) => *name,
            Form::Tuple => return self.store.make(Head::Tuple(parts.len() as u32), parts),
            Form::Function => return self.store.make(Head::Function, parts),
            Form::Record(labels) => {
                return self.record(Head::Record, labels.iter().zip(parts.iter().copied()));
            }
        };
        let (tree, text) = (self.tree, self.tree.name(name));
        let (param, declaration) =
            (params.iter().find(|param| param.0 == name), self.declaration_of(written, within));
        let (head, arity) = match (param, declaration, PREDEFINED.iter().find(|known| known.0 == text)) {
            (Some(_), ..) => (Head::Unknown, 0),
            (_, Some(index), _) => (Head::Declared(index), tree.declarations[index].params.len()),
            (.., Some(&(_, head, arity))) => (head, arity),
            _ => {
                let known = tree
                    .declarations
                    .iter()
                    .map(|other| other.name)
                    .chain(params.iter().map(|param| param.0));
                let known = known.map(|name| tree.name(name)).chain(PREDEFINED.map(|known| known.0));
                let error = Diagnostic::error(format!("there is no type `{text}`")).at(written.span);
                let error =
                    error.help("a type's parameters come before its `=`, as in `type pair a = Pair a a`");
                self.errors.push(error.suggest(text, known));
                return self.unknown();
            }
        };
        if parts.len() != arity {
            let (plural, given) = (if arity == 1 { "" } else { "s" }, parts.len());
            let error = Diagnostic::error(format!(
                "the type `{text}` takes {arity} argument{plural}, but has {given} here"
            ));
            self.errors.push(
                error.at(written.span).help("a type with arguments goes in parentheses: `Node (list int)`"),
            );
            return self.unknown();
        }
        match (param, declaration.filter(|&index| tree.declarations[index].variants().is_empty())) {
            (Some(&(_, t)), _) => t,
            (_, None) => self.store.make(head, parts),
            (_, Some(alias)) => {
                let Some(&scheme) = self.declared.aliases.get(&alias) else { return self.unknown() };
                let instance = self.store.instantiate(scheme, self.level);
                for (index, &argument) in parts.iter().enumerate() {
                    let param = self.store.part(instance, index);
                    _ = self.store.unify(param, argument, tree.root());
                }
                self.store.part(instance, arity)
            }
        }
    }

    /// The types of the fields of a declared constructor, and that of the whole.
    pub(super) fn declared_constructor(&mut self, constructor: ConstructorId) -> Option<(Vec<Type>, Type)> {
        let at = self.store.origin;
        let (scheme, _) = nearest(&self.declared.constructors, constructor, at)?;
        let instance = self.store.instantiate(scheme, self.level);
        let mut parts = self.store.parts(instance);
        let whole = parts.pop()?;
        // A new node, so that a message can say that it comes from here.
        let (head, arguments) = (self.store.head(whole), self.store.parts(whole));
        Some((parts, self.store.make(head, &arguments)))
    }

    /// The library's `++` and `sum` choose by the kind of their values, so their types are given.
    pub(super) fn given_type(&mut self, name: &str) -> Option<Type> {
        let class = match name {
            "++" => Class::JOINABLE,
            "sum" => Class::NUMBER,
            _ => return None,
        };
        let t = self.store.unknown(self.level, class);
        let (from, to) =
            if name == "++" { (t, self.function(t, t)) } else { (self.store.make(Head::List, &[t]), t) };
        Some(self.function(from, to))
    }
}
