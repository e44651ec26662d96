//! Results, which can be exponentially larger than the state that they are read from.

use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Name, Names, Term, Writer};

use crate::meter::Meter;

/// The memory that a node takes until it is printed, its name apart.
pub(super) const BYTES_PER_NODE: usize = 32;

/// Writes a term from the top down, within the memory limit.
pub struct Output {
    writer: Writer,
    names: Names,
    bytes: usize,
}

impl Output {
    /// `in_use` is the memory that the machine holds.
    pub fn new(names: &Names, in_use: usize) -> Self {
        Self { writer: Writer::default(), names: names.clone(), bytes: in_use }
    }

    /// Begins an application.
    pub fn app(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        self.writer.app();
        self.count(0, meter)
    }

    /// Begins an abstraction.
    pub fn lam(&mut self, name: Name, meter: &mut Meter) -> Result<(), Stop> {
        self.writer.lam(name);
        self.count(self.names.spelling(name).len(), meter)
    }

    /// Writes a bound variable.
    pub fn var(&mut self, index: u32, name: Name, meter: &mut Meter) -> Result<(), Stop> {
        self.writer.var(index);
        self.count(self.names.spelling(name).len(), meter)
    }

    fn count(&mut self, text: usize, meter: &mut Meter) -> Result<(), Stop> {
        self.bytes += BYTES_PER_NODE + text;
        meter.spend(1, self.bytes)
    }

    /// The term that was written.
    pub fn finish(self) -> Term {
        self.writer.finish(self.names)
    }
}
