//! `type` declarations, as they are written.

use std::ops::Range;

use super::{ConstructorId, Label, NameId};
use crate::source::Span;

/// `type name params = ..`
#[derive(Debug, Clone)]
pub(crate) struct Declaration {
    pub name: NameId,
    pub span: Span,
    pub params: Vec<NameId>,
    pub body: Body,
    /// The types that are written in it.
    pub exprs: Range<TypeId>,
}

#[derive(Debug, Clone)]
pub(crate) enum Body {
    /// Another name for this type.
    Alias(TypeId),
    Variants(Vec<Variant>),
}

#[derive(Debug, Clone)]
pub(crate) struct Variant {
    pub constructor: ConstructorId,
    pub span: Span,
    pub fields: Vec<TypeId>,
}

/// A position in `Tree::type_exprs`. The parts of a type come before it.
pub(crate) type TypeId = usize;

#[derive(Debug, Clone)]
pub(crate) struct TypeExpr {
    pub form: Form,
    pub parts: Vec<TypeId>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum Form {
    /// A parameter, or a type with its arguments.
    Name(NameId),
    Tuple,
    Function,
    /// With a label for each part.
    Record(Vec<Label>),
}

impl Declaration {
    pub fn variants(&self) -> &[Variant] {
        if let Body::Variants(variants) = &self.body { variants } else { &[] }
    }
}
