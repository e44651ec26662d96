//! Kinds of data, and how each is written.

use rustc_hash::FxHashMap;

use super::{ConstructorId, NameId};
use crate::source::Span;

/// The named constructors, each with the pattern that first fixed its arity.
pub(super) type Constructors = FxHashMap<NameId, (ConstructorId, Span)>;

impl ConstructorId {
    /// `false`
    pub const FALSE: Self = Self(0);
    /// `true`
    pub const TRUE: Self = Self(1);
    /// `[]`
    pub const NIL: Self = Self(2);
    /// `head :: tail`
    pub const CONS: Self = Self(3);
    /// What applying [open](Constructor::open) data gives at run time: that data, and the argument.
    pub const APPLIED: Self = Self(4);

    /// [`TRUE`](Self::TRUE) or [`FALSE`](Self::FALSE).
    pub fn boolean(value: bool) -> Self {
        Self(value.into())
    }
}

/// A kind of data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Constructor {
    /// How it is written.
    pub notation: Notation,
    /// The number of its fields.
    pub arity: u32,
    /// No pattern fixes its arity, so one more argument gives [`ConstructorId::APPLIED`].
    pub open: bool,
}

/// How a constructor is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `true` or `false`.
    Boolean(bool),
    /// `[]`
    Nil,
    /// `head :: tail`
    Cons,
    /// `(a, b)` of any size but one.
    Tuple,
    /// `{x = 1, y = 2}`, with the [labels](super::Tree::labels) in order.
    Record,
    /// `data argument`
    Applied,
    /// `Node l v r`
    Named(NameId),
    /// Only a translation makes it.
    Hidden(Hidden),
}

/// The constructors that staging and abduction are translated to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    /// `Code(quote)`: a code value, all of whose splices have arrived.
    Code,
    /// The bracket with this number, before its holes are filled.
    Quote(u32),
    /// `Fill(quote, part)`: a quote with its next hole filled.
    Fill,
    /// This constructor, with a support before each field.
    Twin(ConstructorId),
    /// A closure with a support before each value, or a model.
    Slots(NameId),
    /// What is left of a function in the result of a program that decouples.
    Function,
}
