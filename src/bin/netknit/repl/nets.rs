//! The one net of a prompt, and its rules.

use std::io;
use std::sync::Arc;

use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::Runtime;
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::{self, Host, Mode, Options, Session};
use netknit_translate::source::{Source, SourceMap};

use crate::context::Context;
use crate::engine::Job;
use crate::nets::hosted;
use crate::{Error, Outcome};

pub struct Nets {
    runtime: Runtime,
    session: Session,
    options: Options,
    /// The entries that defined anything.
    history: Vec<Arc<Source>>,
}

impl Nets {
    pub fn new(runtime: Runtime, options: Options) -> Self {
        Self { runtime, session: Session::new(&options), options, history: vec![] }
    }

    pub fn is_complete(text: &str) -> bool {
        net::is_complete(&SourceMap::default().add("", text))
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.session.words()
    }

    pub fn is_open(&self, word: &str) -> bool {
        self.session.roots().iter().any(|&(name, _)| name == word)
    }

    pub fn has_exited(&self) -> bool {
        self.session.has_exited()
    }

    /// A net that fails or is stopped is taken back, so that the next entry does not go on with it.
    pub fn enter(&mut self, cx: &mut Context, source: Arc<Source>) -> Outcome {
        let (before, places) = (self.runtime.stats().interactions, self.session.places());
        let steps = cx.limits.steps.map(|steps| steps.saturating_add(before));
        self.runtime.set_limits(Limits { steps, ..cx.limits });
        let outcome =
            hosted(cx, None, |host| self.session.read(&mut self.runtime, &source, Mode::Reduce, host));
        if let Err(Error::Failed(Failure::Runtime(_) | Failure::Limit(_) | Failure::Interrupted)) = outcome {
            let pairs = self.runtime.take_pairs();
            self.session.discard(&mut self.runtime, pairs.into_iter().flat_map(<[_; 2]>::from).collect());
            self.session.retract(&mut self.runtime);
        }
        self.session.commit();
        self.history.extend((self.session.places() > places).then_some(source));
        let stats = self.runtime.stats();
        cx.figures.extend([
            ("interactions", stats.interactions - before),
            ("threads", stats.threads as u64),
            ("peak_bytes", stats.peak_bytes as u64),
        ]);
        outcome
    }

    /// A job that runs `source` with the rules so far, and leaves the prompt's own net alone.
    pub fn aside(&self, source: Arc<Source>) -> impl Job {
        Aside { nets: self, source }
    }
}

struct Aside<'a> {
    nets: &'a Nets,
    source: Arc<Source>,
}

impl Job for Aside<'_> {
    fn run<M: Machine>(self, machine: &mut M, cx: &mut Context) -> Outcome {
        let mut session = Session::new(&self.nets.options);
        let (sources, canceller, limits) = (&mut cx.sources, &cx.canceller, cx.limits);
        let mut quiet = Host { sources, out: &mut io::sink(), warn: &mut |_, _| {}, canceller, limits };
        for source in &self.nets.history {
            // Its errors were reported when it was entered.
            _ = session.read(machine, source, Mode::Skip, &mut quiet);
        }
        let outcome = hosted(cx, None, |host| session.read(machine, &self.source, Mode::Reduce, host));
        cx.origins = session.origins().into();
        outcome
    }
}
