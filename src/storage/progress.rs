//! The part of a saved run between its program and its net.

use std::borrow::Cow;

use netknit_rules::image::{Counters, Decoded, Reader, Writer, read_rules, write_rules};
use netknit_rules::{Program, Symbol};
use netknit_translate::functions::foreign;

/// How far a front end has come. A replay brings it there again.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point {
    /// The calls that have changed the machine, or have begun a reduction.
    pub calls: u64,
    /// The reductions among them.
    pub reductions: u64,
    /// Whether the front end has looked at the net.
    pub has_looked: bool,
}

/// What a saved run has between its program and its net.
pub(crate) struct Progress<'a> {
    pub printed: u64,
    pub counters: Counters,
    pub point: Point,
    pub journal: Cow<'a, [u8]>,
    pub rules: Vec<u8>,
    /// The agents of plain data, by names that every release gives them.
    pub constructors: Vec<(String, Symbol)>,
    /// What host rules keep beside the net.
    pub state: Vec<u8>,
}

impl Progress<'_> {
    pub fn write(&self, out: &mut Writer) {
        out.number(self.printed);
        self.counters.write(out);
        out.number(self.point.calls);
        out.number(self.point.reductions);
        out.flag(self.point.has_looked);
        out.bytes(&self.journal);
        out.bytes(&self.rules);
        out.list(&self.constructors, |out, (name, symbol)| {
            out.text(name);
            out.size(symbol.index());
        });
        out.bytes(&self.state);
    }

    pub fn read(input: &mut Reader) -> Decoded<Self> {
        Ok(Self {
            printed: input.number()?,
            counters: Counters::read(input)?,
            point: Point { calls: input.number()?, reductions: input.number()?, has_looked: input.flag()? },
            journal: input.bytes()?.into(),
            rules: input.bytes()?,
            constructors: input.list(|input| Ok((input.text()?, Symbol(input.narrow()?))))?,
            state: input.bytes()?,
        })
    }
}

/// The image of a program's rules. Programs with the same image reduce alike.
pub(crate) fn image_of(program: &Program) -> Vec<u8> {
    Writer::collect(|out| write_rules(program, out))
}

/// The verified program in an image, and its symbol for each of the writer's.
pub(crate) fn program_of(image: &[u8]) -> Decoded<(Program, Vec<Symbol>)> {
    let mut program = Program::default();
    let read = read_rules(&mut Reader::of(image), &mut |_, info| Ok(program.declare(info)?), foreign)?;
    read.rules.into_iter().try_for_each(|rule| program.define(rule))?;
    Ok((program, read.symbols))
}
