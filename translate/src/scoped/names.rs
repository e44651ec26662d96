//! Names for the variables of a printed term. None hides another.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constructor, Graph, Kind, Source};

pub(super) struct Names<'a> {
    /// What is in scope, and what the term uses without binding it.
    taken: FxHashSet<Rc<str>>,
    scope: Vec<Rc<str>>,
    /// The last number that was put after each hint.
    suffixes: FxHashMap<&'a str, usize>,
    given: FxHashMap<Source, Rc<str>>,
}

impl<'a> Names<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut taken = FxHashSet::from_iter(["inf", "nan", "_"]);
        for node in &graph.nodes {
            if let Kind::Operator(primitive) = node.kind {
                taken.insert(primitive.spelling());
            }
            if let Kind::Builtin(builtin) = node.kind {
                // A variable called `Array` would make `Array.get` a field.
                taken.extend(builtin.spelling().split('.').next());
            }
            taken.extend(node.kind.constructors().filter_map(|constructor| match constructor {
                Constructor::Named(name, _) => name.split('.').next(),
                _ => None,
            }));
        }
        let mut given = FxHashMap::default();
        for source in graph.sources() {
            if let Source::Free(name) = source {
                taken.insert(name);
            }
            // A source that has no entry is unused.
            given.entry(source.clone()).or_insert_with(|| match source {
                Source::Free(name) => Rc::from(&**name),
                _ => Rc::default(),
            });
        }
        let taken = taken.into_iter().map(Rc::from).collect();
        Self { taken, scope: vec![], suffixes: FxHashMap::default(), given }
    }

    /// Brings a source into scope, under a name like `hint`.
    pub fn bind(&mut self, source: Source, hint: &'a str) -> Rc<str> {
        if hint == "_" && !self.given.contains_key(&source) {
            return hint.into();
        }
        let hint = if hint == "_" { "v" } else { hint };
        let mut name: Rc<str> = hint.into();
        while !self.taken.insert(Rc::clone(&name)) {
            let suffix = self.suffixes.entry(hint).or_default();
            *suffix += 1;
            name = format!("{hint}{suffix}").into();
        }
        self.scope.push(Rc::clone(&name));
        self.given.entry(source).and_modify(|given| *given = Rc::clone(&name));
        name
    }

    pub fn of(&self, source: &Source) -> Rc<str> {
        Rc::clone(&self.given[source])
    }

    /// How many names are in scope.
    pub fn depth(&self) -> usize {
        self.scope.len()
    }

    /// Takes the newest names out of scope, until `depth` are left.
    pub fn leave(&mut self, depth: usize) {
        self.scope.drain(depth..).for_each(|name| _ = self.taken.remove(&name));
    }
}
