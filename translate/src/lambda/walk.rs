//! Terms as streams of nodes, so that a large normal form is printed from where it lies.

use std::io;

use super::{Name, Names, Node, Notation, Term, Writer};
use crate::diagnostic::Failure;

/// Takes the nodes of a term in prefix order. The methods are those of [`Writer`].
pub trait Sink {
    /// Starts a function. Its body comes next.
    fn lam(&mut self, hint: Name);
    /// Starts an application. Its function comes next, then its argument.
    fn app(&mut self);
    /// Adds a bound variable.
    fn var(&mut self, index: u32);
    /// Adds a free variable.
    fn free(&mut self, name: Name);
    /// The bytes that it keeps of what it was given.
    fn bytes(&self) -> usize {
        0
    }
}

/// A term, however it is held.
pub trait Walk: Sized {
    /// The spellings of its names.
    fn names(&self) -> &Names;

    /// Gives each node to `sink`. It fails only if the term turns out not to be whole.
    fn walk(&self, sink: &mut impl Sink) -> Result<(), Failure>;

    /// A copy of it.
    fn to_term(&self) -> Result<Term, Failure> {
        let mut writer = Writer::default();
        self.walk(&mut writer)?;
        Ok(writer.finish(self.names().clone()))
    }

    /// Writes it, with no line end. It is copied only if some binder needs a new name.
    fn print(&self, notation: Notation, out: &mut dyn io::Write) -> Result<(), Failure> {
        super::print::print(self, notation, out)
    }
}

impl Walk for Term {
    fn names(&self) -> &Names {
        self.names()
    }

    fn walk(&self, sink: &mut impl Sink) -> Result<(), Failure> {
        for &node in self.nodes() {
            match node {
                Node::Lam(hint) => sink.lam(hint),
                Node::App(_) => sink.app(),
                Node::Var(index) => sink.var(index),
                Node::Free(name) => sink.free(name),
            }
        }
        Ok(())
    }
}

impl Sink for Writer {
    #[inline]
    fn lam(&mut self, hint: Name) {
        self.lam(hint);
    }

    #[inline]
    fn app(&mut self) {
        self.app();
    }

    #[inline]
    fn var(&mut self, index: u32) {
        self.var(index);
    }

    #[inline]
    fn free(&mut self, name: Name) {
        self.free(name);
    }

    #[inline]
    fn bytes(&self) -> usize {
        self.written() * size_of::<Node>()
    }
}
