//! What the variables of the source stand for in the specialised program.

use rustc_hash::FxHashMap;

use super::Place;
use crate::term::{ExprId, NameId, VarId};

/// One copy of a function's body, or the arguments of a partial application.
pub(crate) type ScopeId = u32;
pub(crate) type KnownId = u32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    /// A variable of the new program.
    Var(VarId),
    Known(KnownId),
}

/// A function that is known while compiling, with the arguments that it has had so far.
#[derive(Debug)]
pub(super) struct Known {
    pub function: u32,
    pub arguments: Vec<Value>,
    /// The lambda of its next parameter, and the scope of that.
    pub source: (ExprId, ScopeId),
    /// All that it uses is in scope here.
    pub place: Place,
    /// The position in the source of the expression that made it.
    pub origin: u32,
    /// How many known functions deep it is built.
    pub depth: u32,
    /// The function that is its value at run time, once it has escaped.
    pub escaped: Option<VarId>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Scope {
    parent: Option<ScopeId>,
    /// That of the deepest known function that it was given.
    pub depth: u32,
    /// The name of the function that it is in.
    pub owner: Option<NameId>,
}

#[derive(Debug, Default)]
pub(crate) struct Scopes {
    pub(super) list: Vec<Scope>,
    pub(super) known: Vec<Known>,
    values: FxHashMap<(ScopeId, VarId), Value>,
    /// The source and scope of each new lambda that closures can be made of.
    pub(super) sources: FxHashMap<ExprId, (ExprId, ScopeId)>,
}

impl Scopes {
    pub(super) fn add(&mut self, parent: Option<ScopeId>, depth: u32, owner: Option<NameId>) -> ScopeId {
        let outer = parent.map(|parent| self.list[parent as usize]);
        let depth = outer.map_or(depth, |outer| outer.depth.max(depth));
        self.list.push(Scope { parent, depth, owner: owner.or(outer.and_then(|outer| outer.owner)) });
        self.list.len() as ScopeId - 1
    }

    pub(super) fn bind(&mut self, scope: ScopeId, var: VarId, value: Value) {
        self.values.insert((scope, var), value);
    }

    pub(super) fn depth(&self, value: Value) -> u32 {
        if let Value::Known(known) = value { self.known[known as usize].depth } else { 0 }
    }

    /// As [`find`](Self::find), and remembers the answer, so that deep nesting stays linear.
    pub(super) fn look_up(&mut self, scope: ScopeId, var: VarId) -> Value {
        let value = self.find(scope, var).expect("a variable is bound before it is used");
        self.bind(scope, var, value);
        value
    }

    /// What `var` is in `scope` or around it.
    pub fn find(&self, scope: ScopeId, var: VarId) -> Option<Value> {
        std::iter::successors(Some(scope), |&scope| self.list[scope as usize].parent)
            .find_map(|scope| self.values.get(&(scope, var)).copied())
    }

    /// The lambda of the source that a new one was written for, and its scope.
    pub fn source(&self, lambda: ExprId) -> Option<(ExprId, ScopeId)> {
        self.sources.get(&lambda).copied()
    }

    /// As [`source`](Self::source), for a function that has no closure.
    pub fn known_source(&self, known: KnownId) -> (ExprId, ScopeId) {
        self.known[known as usize].source
    }
}
