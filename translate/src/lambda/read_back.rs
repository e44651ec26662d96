//! The tree that a net leaves as its normal form, and the way from it to a term.
//!
//! `Read(out, depth)` walks a value. It gives each function the depth of its binder, as an integer,
//! for an argument. So there are no fresh names, and the schedule never shows in the result.

use netknit_runtime::machine::{AgentView, Machine, Root, View};
use netknit_runtime::rules::{Binary, Malformed, Number, PortKind, Symbol};

use super::sketch::{Declared, Port, Rules, agent, int};
use super::{Name, Names, Term, Writer};

/// The most arguments that one agent applies.
pub(super) const MAX_ARGUMENTS: usize = 4;

/// The symbols of a normal form.
///
/// A variable is an integer. Before it meets `Read` that is the depth of its binder, and afterwards
/// its de Bruijn index. A free variable is [`free`](Self::free) throughout.
#[derive(Debug, Clone, Copy)]
pub struct ReadBack {
    /// `Read(out, depth)`. Its rule for variables is defined. Each translation adds the others.
    pub read: Symbol,
    /// `Abs(hint, body)`
    pub abs: Symbol,
    /// `Ap(function, argument)`, then the same with two arguments, and so on.
    pub ap: [Symbol; MAX_ARGUMENTS],
}

impl ReadBack {
    /// Declares the symbols.
    pub fn declare(machine: &mut impl Machine) -> Result<Self, Malformed> {
        Self::new(machine)
    }

    pub(super) fn new(rules: &mut dyn Rules) -> Declared<Self> {
        let (read, abs) = (rules.function("Read", 2)?, rules.data("Abs", 2)?);
        let ap = [rules.data("Ap", 2)?, rules.data("Ap2", 3)?, rules.data("Ap3", 4)?, rules.data("Ap4", 5)?];
        rules.rule(agent(read, [PortKind::Plain, PortKind::Int]), int(), |s, [out, depth], [variable]| {
            s.when(variable, Binary::Lt, Port::Int(0), || s.link(out, variable));
            let innermost = s.compute(depth, Binary::Sub, Port::Int(1));
            s.link(out, s.compute(innermost, Binary::Sub, variable));
        })?;
        Ok(Self { read, abs, ap })
    }

    /// The integer that stands for a free variable. It is negative.
    pub fn free(name: Name) -> Port {
        Port::Int(!i64::from(name.0))
    }

    /// The integer in the first port of `Abs`.
    pub fn hint(name: Name) -> Port {
        Port::Int(name.0.into())
    }

    /// The term at `root`, or `None` if that is not a whole normal form.
    pub fn term<M: Machine>(&self, machine: &M, root: &Root, names: &Names) -> Option<Term> {
        let mut writer = Writer::default();
        let (mut view, mut later) = (machine.view(root), vec![]);
        loop {
            view = match view {
                View::Agent(agent) if agent.symbol() == self.abs => {
                    let View::Number(Number::Int(hint)) = agent.port(0) else { return None };
                    writer.lam(Name(hint as u32));
                    agent.port(1)
                }
                View::Agent(agent) => {
                    let arguments = 1 + self.ap.iter().position(|&ap| ap == agent.symbol())?;
                    for port in (1..=arguments).rev() {
                        writer.app();
                        later.push(agent.port(port));
                    }
                    agent.port(0)
                }
                View::Number(Number::Int(variable)) => {
                    match variable {
                        0.. => writer.var(variable as u32),
                        _ => writer.free(Name(!variable as u32)),
                    }
                    let Some(next) = later.pop() else { return Some(writer.finish(names.clone())) };
                    next
                }
                View::Number(_) | View::Wire(_) => return None,
            };
        }
    }
}
