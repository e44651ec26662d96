//! The tree that a net leaves as its normal form, and the way from it to a term.
//!
//! `Read(out, depth)` walks a value. It gives each function the depth of its binder, as an integer,
//! for an argument. So there are no fresh names, and the schedule never shows in the result.

use netknit_rules::machine::{AgentView, Machine, Root, View};
use netknit_rules::{Number, PortKind, Symbol};

use super::sketch::{Declared, Port, Rules, agent, int};
use super::{Name, Names, Sink, Walk};
use crate::diagnostic::{Diagnostic, Failure};

/// The most arguments that one agent applies.
pub(super) const MAX_ARGUMENTS: usize = 4;

/// The symbols of a normal form.
///
/// A variable is an integer: the depth of its binder, or [`free`](Self::free). To save nodes, the
/// head of an application or a leaf may also carry the binders around it: see [`Binders::shifted`].
#[derive(Debug, Clone, Copy)]
pub(super) struct ReadBack {
    /// `Read(out, depth)`. Its rule for variables is defined. Each translation adds the others.
    pub read: Symbol,
    /// `Abs(binders, body)`
    pub abs: Symbol,
    /// `Ap(function, argument)`, then the same with two arguments, and so on.
    pub ap: [Symbol; MAX_ARGUMENTS],
}

impl ReadBack {
    pub fn new(rules: &mut dyn Rules) -> Declared<Self> {
        let (read, abs) = (rules.function("Read", 2)?, rules.data("Abs", 2)?);
        let ap = [rules.data("Ap", 2)?, rules.data("Ap2", 3)?, rules.data("Ap3", 4)?, rules.data("Ap4", 5)?];
        rules.rule(agent(read, [PortKind::Plain, PortKind::Int]), int(), |s, [out, _], [variable]| {
            s.link(out, variable);
        })?;
        Ok(Self { read, abs, ap })
    }

    /// The integer that stands for a free variable. It is negative.
    pub fn free(name: Name) -> Port {
        Port::Int(!i64::from(name.0))
    }

    /// The integer in the first port of an `Abs` with one binder.
    pub fn hint(name: Name) -> Port {
        Port::Int(name.0.into())
    }
}

/// Runs of binders, each with a number. The first numbers are single binders, by [`Name`].
#[derive(Debug, Clone)]
pub(super) struct Binders {
    names: Names,
    runs: Vec<Box<[Name]>>,
}

impl Binders {
    /// A variable takes the bits below this one, sign included.
    pub const SHIFT: i64 = 32;

    pub fn new(names: &Names) -> Self {
        Self { names: names.clone(), runs: vec![] }
    }

    /// Numbers a run, and gives what to add to a variable for it to carry that run.
    pub fn shifted(&mut self, hints: &[Name]) -> i64 {
        self.runs.push(hints.into());
        ((self.names.count() + self.runs.len()) as i64) << Self::SHIFT
    }

    /// Starts the functions of a run, and tells how many they are.
    #[inline(always)]
    fn open(&self, number: usize, sink: &mut impl Sink) -> u32 {
        let single = [Name(number as u32)];
        let hints = number.checked_sub(self.names.count() + 1).map_or(&single[..], |run| &self.runs[run]);
        hints.iter().for_each(|&hint| sink.lam(hint));
        hints.len() as u32
    }
}

/// A normal form, as it lies in a net.
pub struct NormalForm<'a, M> {
    pub(super) machine: &'a M,
    pub(super) root: Root,
    pub(super) read_back: ReadBack,
    pub(super) binders: Binders,
}

pub(super) fn stuck() -> Diagnostic {
    Diagnostic::error("the net is stuck short of a normal form, which is a fault in netknit")
}

impl<M: Machine> NormalForm<'_, M> {
    /// Writes a variable, the binders that it carries, and its applications. Gives the depth inside.
    #[inline(always)]
    fn head(&self, code: i64, arguments: usize, mut depth: u32, sink: &mut impl Sink) -> u32 {
        let variable = code as i32;
        if code != i64::from(variable) {
            depth += self.binders.open(((code - i64::from(variable)) >> Binders::SHIFT) as usize, sink);
        }
        (0..arguments).for_each(|_| sink.app());
        match variable {
            0.. => sink.var(depth - 1 - variable as u32),
            _ => sink.free(Name(!variable as u32)),
        }
        depth
    }
}

impl<M: Machine> Walk for NormalForm<'_, M> {
    fn names(&self) -> &Names {
        &self.binders.names
    }

    fn walk(&self, sink: &mut impl Sink) -> Result<(), Failure> {
        let ReadBack { abs, ap, .. } = self.read_back;
        let broken = || Failure::runtime(stuck());
        let (mut view, mut depth) = (self.machine.view(&self.root), 0);
        // The arguments still to come: each is an agent and its port, with the depth there.
        let mut later: Vec<(M::Agent<'_>, u32, u32)> = vec![];
        loop {
            view = match view {
                View::Agent(agent) if agent.symbol() == abs => {
                    let View::Number(Number::Int(binders)) = agent.port(0) else { return Err(broken()) };
                    depth += self.binders.open(binders as usize, sink);
                    agent.port(1)
                }
                View::Agent(agent) => {
                    let arguments = 1 + ap.iter().position(|&ap| ap == agent.symbol()).ok_or_else(broken)?;
                    let next = if let View::Number(Number::Int(code)) = agent.port(0) {
                        depth = self.head(code, arguments, depth, sink);
                        1
                    } else {
                        (0..arguments).for_each(|_| sink.app());
                        0
                    };
                    (next + 1..arguments + 1).rev().for_each(|port| later.push((agent, port as u32, depth)));
                    agent.port(next)
                }
                View::Number(Number::Int(code)) => {
                    self.head(code, 0, depth, sink);
                    let Some((agent, port, outside)) = later.pop() else { return Ok(()) };
                    depth = outside;
                    agent.port(port as usize)
                }
                View::Number(_) | View::Wire(_) => return Err(broken()),
            };
        }
    }
}
