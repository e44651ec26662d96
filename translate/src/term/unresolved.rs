//! A program that another language builds as a tree, with no text.

use super::names::{self, Earlier, Module};
use super::parser::{File, Program};
use super::{Constructor, ConstructorId, ExprId, Notation, Tree};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A tree as the parser would give it: each name is [free](super::Expr::Free), and so is each named
/// constructor outside a pattern. No name stands for a combinator.
pub struct Unresolved(Program);

impl Unresolved {
    pub fn new() -> Self {
        let mut program = Program::new();
        program.has_combinators = false;
        Self(program)
    }

    pub fn tree(&mut self) -> &mut Tree {
        &mut self.0.tree
    }

    pub fn tuple(&mut self, size: u32) -> ConstructorId {
        self.0.tree.tuple(size)
    }

    /// The constructor of a pattern. It must have this arity throughout.
    pub fn matched(&mut self, name: &str, arity: u32, span: Span) -> ConstructorId {
        let Program { tree, named, .. } = &mut self.0;
        let name = tree.intern(name);
        let new = Constructor { notation: Notation::Named(name), arity, open: false };
        named.entry(name).or_insert_with(|| (tree.add_constructor(new), span)).0
    }

    /// Binds its names, and adds what it needs of the library.
    pub fn resolve(mut self, root: ExprId) -> Result<Tree, Vec<Diagnostic>> {
        self.0.tree.root = root;
        let file = File { root, end: root, has_result: true, has_definitions: false, uses: vec![] };
        names::resolve(self.0, &[Module { file, previous: vec![], uses: vec![] }], root, Earlier::default())
    }
}
