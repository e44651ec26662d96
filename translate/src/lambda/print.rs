//! λ-terms as text, with names or with de Bruijn indices.

use std::fmt;
use std::io::{self, Write};

use super::naming::{hints_suffice, renamed};
use super::{Name, Names, Sink, Term, Walk};
use crate::diagnostic::Failure;

/// How binders and variables are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `\f x. f (f x)`. A binder keeps its name unless that would capture a variable.
    Named,
    /// `\.\.1 (1 0)`
    DeBruijn,
}

impl Term {
    /// The term in [`Notation::DeBruijn`].
    pub fn to_de_bruijn(&self) -> String {
        self.to_text(Notation::DeBruijn)
    }

    /// The term in [`Notation::Named`].
    pub fn to_named(&self) -> String {
        self.to_text(Notation::Named)
    }

    fn to_text(&self, notation: Notation) -> String {
        let mut text = Vec::with_capacity(2 * self.nodes().len());
        self.print(notation, &mut text).expect("a vector takes any text");
        String::from_utf8(text).expect("the text is names and ASCII")
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_named())
    }
}

pub(super) fn print(term: &impl Walk, notation: Notation, out: &mut dyn Write) -> Result<(), Failure> {
    fn as_hinted(term: &impl Walk, notation: Notation, out: &mut dyn Write) -> Result<(), Failure> {
        let mut printer = Printer::new(term.names(), notation, out);
        term.walk(&mut printer)?;
        Ok(printer.finish()?)
    }
    if notation == Notation::DeBruijn || hints_suffice(term)? {
        as_hinted(term, notation, out)
    } else {
        as_hinted(&renamed(&term.to_term()?), notation, out)
    }
}

const BUFFER: usize = 1 << 15;

/// Where the next node stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Top,
    Body,
    Function,
    Argument,
}

/// Writes nodes as they come, and names each binder by its hint.
pub struct Printer<'a> {
    names: &'a Names,
    is_named: bool,
    out: &'a mut dyn Write,
    /// After an error, nothing more is written.
    written: io::Result<()>,
    buffer: Vec<u8>,
    place: Place,
    scope: Vec<&'a str>,
    /// The parentheses that end with the present subterm.
    closers: u32,
    /// For each argument still to come: its parentheses, and its depth.
    arguments: Vec<(u32, u32)>,
}

impl<'a> Printer<'a> {
    /// A printer for one term. With names, no hint may capture a variable: [`Walk::print`] sees to that.
    pub fn new(names: &'a Names, notation: Notation, out: &'a mut dyn Write) -> Self {
        Self {
            names,
            is_named: notation == Notation::Named,
            out,
            written: Ok(()),
            buffer: vec![],
            place: Place::Top,
            scope: vec![],
            closers: 0,
            arguments: vec![],
        }
    }

    /// Writes what is left, and gives the first error.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush();
        self.written
    }

    #[cold]
    fn flush(&mut self) {
        if self.written.is_ok() {
            self.written = self.out.write_all(&self.buffer);
        }
        self.buffer.clear();
    }

    #[inline(always)]
    fn name(&mut self, spelling: &str) {
        match *spelling.as_bytes() {
            [letter] => self.buffer.push(letter),
            ref bytes if self.written.is_ok() => self.buffer.extend_from_slice(bytes),
            _ => {}
        }
    }

    #[inline(always)]
    fn open(&mut self) {
        self.buffer.push(b'(');
        self.closers += 1;
    }

    #[inline(always)]
    fn end_binders(&mut self) {
        if self.place == Place::Body && self.is_named {
            self.buffer.extend_from_slice(b". ");
        }
    }

    #[inline(always)]
    fn end_variable(&mut self) {
        (0..self.closers).for_each(|_| self.buffer.push(b')'));
        if let Some((closers, depth)) = self.arguments.pop() {
            (self.closers, self.place) = (closers, Place::Argument);
            self.scope.truncate(depth as usize);
            self.buffer.push(b' ');
        }
        self.make_room();
    }

    #[inline(always)]
    fn make_room(&mut self) {
        if self.buffer.len() >= BUFFER {
            self.flush();
        }
    }
}

impl Sink for Printer<'_> {
    #[inline]
    fn lam(&mut self, hint: Name) {
        if matches!(self.place, Place::Function | Place::Argument) {
            self.open();
        }
        if self.is_named {
            let spelling = self.names.spelling(hint);
            self.buffer.push(if self.place == Place::Body { b' ' } else { b'\\' });
            self.name(spelling);
            self.scope.push(spelling);
        } else {
            self.buffer.extend_from_slice(b"\\.");
        }
        self.place = Place::Body;
        self.make_room();
    }

    #[inline(always)]
    fn app(&mut self) {
        self.end_binders();
        if self.place == Place::Argument {
            self.open();
        }
        self.arguments.push((std::mem::take(&mut self.closers), self.scope.len() as u32));
        self.place = Place::Function;
    }

    #[inline(always)]
    fn var(&mut self, index: u32) {
        self.end_binders();
        match index {
            _ if self.is_named => self.name(self.scope[self.scope.len() - 1 - index as usize]),
            0..10 => self.buffer.push(b'0' + index as u8),
            _ => write!(self.buffer, "{index}").expect("a vector takes any text"),
        }
        self.end_variable();
    }

    #[inline]
    fn free(&mut self, name: Name) {
        self.end_binders();
        self.name(self.names.spelling(name));
        self.end_variable();
    }
}

#[cfg(test)]
mod tests {
    use super::super::Writer;
    use super::*;

    /// Reads prefix notation: `@` applies, `\x` binds, and a number is an index.
    fn term(prefix: &str) -> Term {
        let (mut writer, mut names) = (Writer::default(), Names::default());
        for word in prefix.split(' ') {
            match (word.strip_prefix('\\'), word.parse()) {
                (Some(hint), _) => writer.lam(names.intern(hint)),
                (_, Ok(index)) => writer.var(index),
                _ if word == "@" => writer.app(),
                _ => writer.free(names.intern(word)),
            }
        }
        writer.finish(names)
    }

    #[test]
    fn prints_both_ways() {
        for (prefix, named, indices) in [
            (r"\f \x @ 1 @ 1 0", r"\f x. f (f x)", r"\.\.1 (1 0)"),
            (r"@ @ \x 0 \y 0 a", r"(\x. x) (\y. y) a", r"(\.0) (\.0) a"),
            (r"\x \x 0", r"\x x. x", r"\.\.0"),
            (r"\x \x \x @ @ 2 1 0", r"\x x1 x2. x x1 x2", r"\.\.\.2 1 0"),
            (r"\y @ @ y y1 0", r"\y2. y y1 y2", r"\.y y1 0"),
            (r"@ @ y \y 0 y", r"y (\y. y) y", r"y (\.0) y"),
            (r"\x @ @ \x 0 \x 1 \x 1", r"\x. (\x. x) (\x1. x) (\x1. x)", r"\.(\.0) (\.1) (\.1)"),
        ] {
            assert_eq!(
                (term(prefix).to_named(), term(prefix).to_de_bruijn()),
                (named.into(), indices.into())
            );
        }
    }
}
