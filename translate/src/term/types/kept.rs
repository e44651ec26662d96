//! Types that outlive their tree, so that a prompt can check a definition without reading again all that it needs.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use super::store::{Class, Head, Scheme, Type};
use super::{Checker, Types};
use crate::term::{ConstructorId, Label, VarId};

/// A type with more nodes is not kept, since polymorphism can make one exponentially large.
const LARGEST: usize = 10_000;

/// The type of a definition. Its first node is the whole, and all its variables are general.
#[derive(Debug, Clone)]
pub struct Kept(Vec<Node>);

#[derive(Debug, Clone)]
struct Node {
    /// A declared type is `Absent`, as the numbers of declarations differ from tree to tree.
    head: Head,
    class: Class,
    parts: Vec<usize>,
    /// For data or a record, the constructor or label of each part.
    keys: Vec<Label>,
}

impl Types<'_> {
    /// The type of each variable that the program [offers](crate::term::Tree::offered), by name, unless one
    /// is too large or belongs to a decoupling.
    pub fn keep(&mut self) -> Option<HashMap<String, Kept>> {
        let tree = self.0.tree;
        let vars = tree.outline.imports.iter().chain(&tree.outline.definitions);
        vars.map(|&var| Some((tree.var_name(var).into(), self.0.keep(var)?))).collect()
    }
}

impl Checker<'_> {
    fn keep(&mut self, var: VarId) -> Option<Kept> {
        let whole = self.store.find(self.schemes[var.index()]?.body);
        let (mut found, mut positions, mut nodes) = (vec![whole], FxHashMap::from_iter([(whole, 0)]), vec![]);
        while let Some(&t) = found.get(nodes.len()) {
            let head = match self.store.head(t) {
                _ if found.len() > LARGEST => return None,
                Head::Name(_) => return None,
                Head::Declared(index) => Head::Absent(self.tree.declarations[index].span),
                other => other,
            };
            let (keys, parts): (Vec<_>, Vec<Type>) = match head {
                Head::Data | Head::Record | Head::Fields => self.store.members(t).into_iter().unzip(),
                _ => (vec![], self.store.parts(t)),
            };
            let spell = |key: u32| match head {
                Head::Data => self.constructor_name(key).into(),
                _ => self.labels[key as usize].clone(),
            };
            let keys = keys.into_iter().map(spell).collect();
            let position = |part| {
                let part = self.store.find(part);
                *positions.entry(part).or_insert_with(|| {
                    found.push(part);
                    found.len() - 1
                })
            };
            let parts = parts.into_iter().map(position).collect();
            nodes.push(Node { head, class: self.store.class(t), parts, keys });
        }
        Some(Kept(nodes))
    }

    pub(super) fn restore(&mut self, Kept(nodes): &Kept) -> Scheme {
        let tree = self.tree;
        let restore = |Node { head, class, parts, keys }: &Node| {
            let present = tree.declarations.iter().position(|own| *head == Head::Absent(own.span));
            let key = |text: &Label| match head {
                Head::Data => match tree.constructors().find(|&(id, _)| tree.rank(id).1 == &**text) {
                    Some((id, _)) => id.0,
                    None => tree.constructors.len() as u32 + self.label_key(text),
                },
                _ => self.label_key(text),
            };
            (present.map_or(*head, Head::Declared), *class, parts.clone(), keys.iter().map(key).collect())
        };
        let nodes = nodes.iter().map(restore).collect();
        self.store.general(nodes)
    }

    /// The constructor with this key. One that only a kept type has is numbered after those of the tree.
    pub(super) fn constructor_name(&self, key: u32) -> &str {
        match (key as usize).checked_sub(self.tree.constructors.len()) {
            Some(label) => &self.labels[label],
            None => self.tree.rank(ConstructorId(key)).1,
        }
    }
}
