//! One run of a program, and the code that it generates on the way.

use std::borrow::Cow;

use netknit_rules::Symbol;
use netknit_rules::machine::{AgentView, Limits, Machine, View};

use super::agents::Agents;
use super::pieces::Pieces;
use super::{Answer, Compiled, Unit};
use crate::diagnostic::{Diagnostic, Failure, Limit};
use crate::term::Format;

pub(super) struct Session<'a> {
    pub compiled: &'a Compiled,
    /// Copied when the first code is run.
    pub agents: Cow<'a, Agents>,
    pub pieces: Pieces,
}

impl<'a> Session<'a> {
    pub fn new(compiled: &'a Compiled) -> Self {
        Self { compiled, agents: Cow::Borrowed(&compiled.agents), pieces: Pieces::default() }
    }

    /// The unit that a symbol is from. What units share is from the program.
    pub fn unit_of(&self, symbol: Symbol) -> &Unit {
        self.pieces.owner(symbol).map_or(&self.compiled.main, |(_, unit)| unit)
    }

    /// Reduces the net, and runs code whenever nothing else is left to do.
    pub fn finish(&mut self, machine: &mut impl Machine) -> Result<(), Failure> {
        loop {
            if let Err(stop) = machine.reduce() {
                if self.compiled.store.as_ref().is_some_and(|store| store.is_full()) {
                    return Err(Failure::Limit(Limit::Memory));
                }
                return Err(Failure::from_stop(stop, || vec![self.first_error(machine)]));
            }
            if !self.serve(machine)? {
                return Ok(());
            }
        }
    }

    pub fn answer<A: AgentView>(
        &self,
        root: View<A>,
        format: Format,
        limits: Limits,
    ) -> Result<Answer, Failure> {
        if !self.compiled.main.tree.is_pure() {
            return self.print(root, format, limits).map(Answer::Value);
        }
        let unfinished = || Failure::runtime(Diagnostic::error("the net stopped short of a normal form"));
        self.compiled.normal_form(root).map(Answer::Term).ok_or_else(unfinished)
    }
}
