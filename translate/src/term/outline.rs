//! What the tree alone does not show of how a program was written.

use rustc_hash::FxHashMap;

use super::{ConstructorId, ExprId, NameId, VarId};
use crate::index::Link;
use crate::source::Span;

#[derive(Debug, Clone, Default)]
pub(super) struct Outline {
    /// The outermost variables of the program's own file.
    pub definitions: Vec<VarId>,
    /// Its final expression.
    pub result: Option<ExprId>,
    /// What it takes from the files that it uses.
    pub imports: Vec<VarId>,
    /// What it takes from entries of a prompt that are left out.
    pub given: Vec<VarId>,
    /// The inputs whose samples are strings.
    pub texts: Vec<NameId>,
    /// Each place where the program names a definition of the library.
    pub library_uses: Vec<(VarId, Span)>,
    /// The definitions of the library that a program can name, sorted.
    pub library: Vec<VarId>,
    /// Each use of a named constructor in an expression.
    pub built: Vec<(ConstructorId, Span)>,
    pub partial: FxHashMap<ExprId, Partial>,
    /// Each `use`, at least once.
    pub links: Vec<Link>,
    /// Each use of a variable that the tree lacks, since `provisional` put a copy of its data there.
    pub copied: Vec<(VarId, Span)>,
    /// The places of `x` in `{x}`.
    pub puns: Vec<Span>,
}

/// A constructor with too few arguments, which is a function.
#[derive(Debug, Clone, Copy)]
pub(super) struct Partial {
    pub constructor: ConstructorId,
    pub fields: usize,
}
