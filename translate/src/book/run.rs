//! Running a book on a machine.

use netknit_rules::machine::{Cause, Machine, Root, Stop};
use netknit_rules::{Malformed, Net, Pattern, Program, sketch};

use super::compile::expansion;
use super::labels::CLASH;
use super::system::{Console, System};
use super::{Book, Compiled, Form, Graph};
use crate::diagnostic::{Diagnostic, Failure, Severity, shorten};
use crate::run::install;

/// How to run a book.
pub struct Options<'a> {
    /// With one, the book performs IO.
    pub console: Option<Console<'a>>,
    /// A copy that can give a wrong result is an error.
    pub is_strict: bool,
    /// Gets a warning for the first such copy of a reference, and for the first clash of two DUPs.
    pub warn: &'a mut dyn FnMut(&Diagnostic),
}

pub(super) struct Session<'a, M> {
    pub compiled: &'a Compiled,
    pub machine: &'a mut M,
    is_strict: bool,
    warn: &'a mut dyn FnMut(&Diagnostic),
    has_copied_reference: bool,
}

impl Compiled {
    /// The book that it was made from.
    pub fn book(&self) -> &Book {
        &self.book
    }

    /// The symbols and rules.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The net that starts the book. Its one root gets the result.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// Runs `@main` on a machine that has no symbols of its own yet, and returns the root tree.
    pub fn run<M: Machine>(&self, machine: &mut M, options: Options) -> Result<Graph, Failure> {
        install(&self.program, machine)?;
        self.agents.meetings(true).into_iter().try_for_each(|rule| machine.define(rule))?;
        let (mut root, end) = machine.wire();
        machine.label(&root, "result");
        let mut session = Session {
            compiled: self,
            machine,
            is_strict: options.is_strict,
            warn: options.warn,
            has_copied_reference: false,
        };
        session.add(&self.net, vec![end])?;
        if let Some(console) = options.console {
            root = session.perform_io(root, &mut System::new(console))?;
        }
        session.read(&root, usize::MAX)
    }
}

impl<M: Machine> Session<'_, M> {
    pub fn read(&self, root: &Root, depth: usize) -> Result<Graph, Failure> {
        self.compiled.read_back(self.machine.view(root), depth, self.machine.limits().memory)
    }

    /// Adds a net, and reduces everything.
    pub fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), Failure> {
        self.plug(net, roots)?;
        loop {
            match self.machine.reduce() {
                Err(Stop::Fault) => self.clear_faults()?,
                Err(stop) => return Err(Failure::from_stop(stop, Vec::new)),
                Ok(()) if self.allow_unsafe_copies()? => {}
                Ok(()) => return Ok(()),
            }
        }
    }

    fn plug(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), Malformed> {
        self.machine.add(net, roots).map_err(|_| Malformed::Broken("a net cannot be added"))
    }

    /// Two numbers vanish when they meet, but no rule can be given for them.
    fn clear_faults(&mut self) -> Result<(), Failure> {
        let faults = self.machine.take_faults();
        if faults.iter().any(|fault| fault.cause != Cause::NoRule) {
            return Err(Failure::runtime(
                Diagnostic::error("division by zero").note("`/` or `%` got the integer 0"),
            ));
        }
        self.machine.discard(faults.into_iter().flat_map(|fault| [fault.left, fault.right]).collect());
        Ok(())
    }

    /// Reports the pairs that were set aside as unsafe, and lets them do as in HVM. Tells whether there was any.
    fn allow_unsafe_copies(&mut self) -> Result<bool, Failure> {
        let (requests, Compiled { book, agents, .. }) = (self.machine.take_requests(), self.compiled);
        let mut codes: Vec<_> = requests.iter().map(|request| request.code).collect();
        codes.sort_unstable_by_key(|&code| (code == CLASH, (code != CLASH).then(|| book[code].span), code));
        codes.dedup();
        for code in codes {
            if code == CLASH {
                let warning = Diagnostic::warning("the result may be wrong: two unrelated DUPs have met");
                self.report(warning.note(
                    "a function was copied, and it copies its argument or passes it to one that does",
                ))?;
                agents.meetings(false).into_iter().try_for_each(|rule| self.machine.define(rule))?;
                continue;
            }
            if !std::mem::replace(&mut self.has_copied_reference, true) {
                let message = format!(
                    "`@{}` is copied, but it holds a DUP or refers to one",
                    shorten(&book[code].name)
                );
                let note = "DUPs have no labels, so the result may be wrong if they meet";
                self.report(Diagnostic::warning(message).at(book[code].span).note(note))?;
            }
            let reference = agents.symbols[&Graph { root: super::Term::Ref(code), ..Graph::default() }];
            for copier in [Pattern::plain(agents.single(Form::Copy), 2), Pattern::plain(agents.labelled, 3)] {
                self.machine.define(expansion(copier, reference, agents.calls[&(code, 0)]))?;
            }
        }
        let (has_any, join) = (!requests.is_empty(), sketch::net(|s, [a, b]| s.link(a, b)));
        requests.into_iter().try_for_each(|request| self.plug(&join, vec![request.left, request.right]))?;
        Ok(has_any)
    }

    fn report(&mut self, warning: Diagnostic) -> Result<(), Failure> {
        if self.is_strict {
            return Err(Failure::runtime(Diagnostic { severity: Severity::Error, ..warning }));
        }
        (self.warn)(&warning.help("`--deny-unsafe-copy` makes this an error"));
        Ok(())
    }
}
