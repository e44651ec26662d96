//! The one net of a prompt, and its rules.

use std::io;
use std::sync::Arc;

use netknit_rules::{Net, Program};
use netknit_runtime::Runtime;
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::{self, Host, Mode, Options, Origin};
use netknit_translate::source::{Source, SourceMap};

use crate::machine::AnyMachine;
use crate::session::{Outcome, Session, Unit};

pub struct Nets {
    runtime: Runtime,
    statements: net::Session,
    options: Options,
    /// The entries that defined anything.
    history: Vec<Arc<Source>>,
}

impl Nets {
    pub fn new(runtime: Runtime, options: Options) -> Self {
        Self { runtime, statements: net::Session::new(&options), options, history: vec![] }
    }

    pub fn is_complete(text: &str) -> bool {
        net::is_complete(&SourceMap::default().add("", text))
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.statements.words()
    }

    pub fn is_open(&self, word: &str) -> bool {
        self.statements.is_open(word)
    }

    pub fn has_exited(&self) -> bool {
        self.statements.has_exited()
    }

    /// A net that fails or is stopped is taken back, so that the next entry does not go on with it.
    pub fn enter(&mut self, session: &mut Session, source: Arc<Source>) -> Outcome {
        let (statements, runtime) = (&mut self.statements, &mut self.runtime);
        let places = statements.places();
        let outcome = session.with_limits(&mut AnyMachine::Runtime(runtime), |session, machine| {
            session.hosted(|host| statements.read(machine, &source, Mode::Reduce, host))
        });
        if let Err(Failure::Runtime(_) | Failure::Limit(_) | Failure::Interrupted) = outcome {
            let pairs = runtime.take_pairs().into_iter().flat_map(<[_; 2]>::from).collect();
            let machine = &mut AnyMachine::Runtime(runtime);
            statements.discard(machine, pairs);
            statements.retract(machine);
        }
        statements.commit();
        self.history.extend((statements.places() > places).then_some(source));
        outcome
    }

    /// A unit that runs `source` with the rules so far, and leaves the prompt's own net alone.
    pub fn aside(&self, source: Arc<Source>) -> Box<dyn Unit> {
        Box::new(Aside {
            history: self.history.clone(),
            source,
            statements: net::Session::new(&self.options),
        })
    }
}

struct Aside {
    history: Vec<Arc<Source>>,
    source: Arc<Source>,
    statements: net::Session,
}

impl Unit for Aside {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        let (sources, canceller, limits) = (&mut session.sources, &session.canceller, session.limits);
        let mut quiet = Host { sources, out: &mut io::sink(), warn: &mut |_, _| {}, canceller, limits };
        for source in &self.history {
            // Its errors were reported when it was entered.
            _ = self.statements.read(machine, source, Mode::Skip, &mut quiet);
        }
        session.hosted(|host| self.statements.read(machine, &self.source, Mode::Reduce, host))
    }

    fn listing(&mut self, _: &mut Session) -> Outcome<(Program, Option<Net>)> {
        Err(Failure::usage("an entry at the prompt has no listing"))
    }

    fn origins(&self) -> &[Origin] {
        self.statements.origins()
    }
}
