//! What each translation of a pure term gives.

use netknit_rules::Net;
use netknit_rules::machine::Root;

use super::read_back::Binders;
use super::{NormalForm, ReadBack, Term};

/// A term as a net.
#[derive(Debug, Clone)]
pub struct Compiled {
    /// It has one root, which gets the normal form.
    pub net: Net,
    pub(super) read_back: ReadBack,
    pub(super) binders: Binders,
}

impl Compiled {
    pub(super) fn new(net: Net, read_back: ReadBack, term: &Term) -> Self {
        Self { net, read_back, binders: Binders::new(term.names()) }
    }

    /// What the net left at its root, once it has been reduced.
    pub fn normal_form<M>(self, machine: &M, root: Root) -> NormalForm<'_, M> {
        NormalForm { machine, root, read_back: self.read_back, binders: self.binders }
    }
}
