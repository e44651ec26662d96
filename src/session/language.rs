//! What a language is to the library.
//!
//! A language compiles a source to a unit. Checking, listing, running, tracing, drawing and
//! profiling are written once, for every unit.

use std::sync::Arc;

use netknit_machines::reference::Window;
use netknit_observe::Film;
use netknit_rules::image::HostState;
use netknit_rules::{Net, Program, Symbol};
use netknit_translate::data::Input;
use netknit_translate::diagnostic::Failure;
use netknit_translate::index::Index;
use netknit_translate::lambda::Term;
use netknit_translate::net::{Origin, print};
use netknit_translate::source::{Source, SourceMap, Span};

use super::{Options, Outcome, Session, Setting};
use crate::machine::AnyMachine;

/// A way from text to rules and nets.
pub trait Language: Sync {
    /// What users know it by.
    fn about(&self) -> About;

    /// Translates a program. Its options are among those of [`About::settings`].
    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>>;

    /// Finds every static error, and runs nothing.
    fn check(&self, job: &Job, session: &mut Session) -> Outcome {
        self.compile(job, session).map(drop)
    }

    /// The names and the errors of a program, if editors can be told them. The files that it uses join `sources`.
    fn index(&self, _sources: &mut SourceMap, _source: &Arc<Source>) -> Option<Index> {
        None
    }

    /// For a language with graphs of its own, which are drawn in place of its net: their film, and how it ended.
    fn film(
        &self,
        _job: &Job,
        _session: &mut Session,
        _window: Window,
        _max_nodes: usize,
    ) -> Outcome<Option<(Film, Outcome)>> {
        Ok(None)
    }
}

/// The names of a language.
#[derive(Debug, Clone, Copy)]
pub struct About {
    /// What chooses it, such as `lam`.
    pub name: &'static str,
    /// What its programs are, such as "Terms".
    pub title: &'static str,
    /// Of its files, without the dot. If several languages have it, the first in the table gets it.
    pub extension: &'static str,
    /// The options that it takes.
    pub settings: &'static [Setting],
}

/// A compiled program: rules, a net, and where each came from. `Plain` is the simplest.
pub trait Unit: Send {
    /// Gives the machine its rules and its net, reduces that, and [shows](Session::show) the results.
    ///
    /// It serves its own requests and explains its own faults. The machine has its limits, and is new
    /// unless [`rebind`](Self::rebind) has agreed to another run.
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome;

    /// Its symbols and rules, and the net that starts it if it has just one. That net's root gets the result.
    fn listing(&mut self, session: &mut Session) -> Outcome<(Program, Option<Net>)>;

    /// Gives out its rules and its net, in the net language.
    fn print(&mut self, session: &mut Session) -> Outcome {
        let (rules, net) = self.listing(session)?;
        let net = net.ok_or_else(|| Failure::usage("the program has no one net to print"))?;
        Ok(print::program(&mut session.out, &rules, &net, &["result"])?)
    }

    /// Gives out its rules in the compiler's middle form, after one of its passes.
    #[cfg(feature = "compiler")]
    fn print_middle_form(&mut self, session: &mut Session, pass: &str) -> Outcome {
        let text = netknit_runtime::middle_form(&self.listing(session)?.0, pass);
        Ok(std::io::Write::write_all(&mut session.out, text.as_bytes())?)
    }

    /// Where each rule that it has defined was written, by the rule's origin less one.
    fn origins(&self) -> &[Origin] {
        &[]
    }

    /// For a language with functions: the one that the [place](netknit_rules::Rule::place) of a rule is in.
    fn function_at(&self, _place: u32) -> Option<String> {
        None
    }

    /// Where the operation on an array that carries this site was written.
    fn site(&self, _site: usize) -> Option<Span> {
        None
    }

    /// The pure λ-term that it normalises, if it does, and how.
    fn pure_term(&self) -> Option<(&Term, &Options)> {
        None
    }

    /// The agents of its plain data, by names that every release gives them. With these, a saved run
    /// goes on even in a release that compiles it to other rules.
    fn constructors(&self) -> Vec<(String, Symbol)> {
        vec![]
    }

    /// What its host rules keep beside the net, which is saved with that.
    fn state(&self) -> Option<Arc<dyn HostState>> {
        None
    }

    /// Takes other inputs of the same names, if it can run with them on the machine of its last run.
    fn rebind(&mut self, _inputs: &[Input]) -> bool {
        false
    }
}

/// A program, and all that its language needs to compile it.
#[derive(Clone)]
pub struct Job {
    /// What it is written in.
    pub language: &'static dyn Language,
    /// Its text, which is among the session's sources.
    pub source: Arc<Source>,
    /// How to read and run it.
    pub options: Options,
    /// The values that are bound to its names.
    pub inputs: Vec<Input>,
}

impl Job {
    /// A program with no options and no inputs.
    pub fn new(language: &'static dyn Language, source: Arc<Source>) -> Self {
        Self { language, source, options: Options::default(), inputs: vec![] }
    }

    /// Refuses the options that its language does not take.
    pub(crate) fn admit(&self) -> Outcome {
        self.options.admit(self.language, !self.inputs.is_empty())
    }

    pub(crate) fn is_in(&self, language: &dyn Language) -> bool {
        self.language.about().name == language.about().name
    }
}
