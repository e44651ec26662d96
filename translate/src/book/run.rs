//! Running a book on a machine.

use netknit_rules::machine::{Cause, Machine, Root, Stop};
use netknit_rules::{Malformed, Net, Program, sketch};

use super::compile::expansion;
use super::system::{Console, System};
use super::{Book, Compiled, Form, Graph};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::run::install;

/// How to run a book.
pub struct Options<'a> {
    /// With one, the book performs IO.
    pub console: Option<Console<'a>>,
    /// Copying an unsafe reference is an error.
    pub is_strict: bool,
    /// Gets the warning about the first such copy.
    pub warn: &'a mut dyn FnMut(&Diagnostic),
}

pub(super) struct Session<'a, M> {
    pub compiled: &'a Compiled,
    pub machine: &'a mut M,
    is_strict: bool,
    warn: Option<&'a mut dyn FnMut(&Diagnostic)>,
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
        let (mut root, end) = machine.wire();
        machine.label(&root, "result");
        let mut session =
            Session { compiled: self, machine, is_strict: options.is_strict, warn: Some(options.warn) };
        session.add(&self.net, vec![end])?;
        if let Some(console) = options.console {
            root = session.perform_io(root, &mut System::new(console))?;
        }
        Ok(session.read(&root, usize::MAX))
    }
}

impl<M: Machine> Session<'_, M> {
    pub fn read(&self, root: &Root, depth: usize) -> Graph {
        self.compiled.read_back(self.machine.view(root), depth)
    }

    /// Adds a net, and reduces everything.
    pub fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), Failure> {
        self.plug(net, roots)?;
        loop {
            match self.machine.reduce() {
                Err(Stop::Fault) => self.clear_faults()?,
                Err(stop) => return Err(Failure::from_stop(stop, Vec::new)),
                Ok(()) if self.copy_unsafe_references()? => {}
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

    /// Gives each reference that a DUP has met the rule to expand, and tells whether there was any.
    fn copy_unsafe_references(&mut self) -> Result<bool, Failure> {
        let (mut requests, Compiled { book, agents, .. }) = (self.machine.take_requests(), self.compiled);
        requests.sort_unstable_by_key(|request| book[request.code].span);
        let Some(first) = requests.first().map(|request| &book[request.code]) else { return Ok(false) };
        let message = format!("`@{}` is copied, but it holds a DUP or refers to one", shorten(&first.name));
        let note = "DUPs have no labels, so the result may be wrong if they meet";
        if self.is_strict {
            return Err(Failure::runtime(Diagnostic::error(message).at(first.span).note(note)));
        }
        if let Some(warn) = self.warn.take() {
            warn(
                &Diagnostic::warning(message)
                    .at(first.span)
                    .note(note)
                    .help("`--deny-unsafe-copy` makes this an error"),
            );
        }
        let (copy, mut last) = (agents.single(Form::Copy), None);
        for request in requests {
            if last.replace(request.code) != Some(request.code) {
                let reference =
                    agents.symbols[&Graph { root: super::Term::Ref(request.code), ..Graph::default() }];
                self.machine.define(expansion(copy, reference, agents.calls[&(request.code, 0)]))?;
            }
            self.plug(&sketch::net(|s, [a, b]| s.link(a, b)), vec![request.left, request.right])?;
        }
        Ok(true)
    }
}
