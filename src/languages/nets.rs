//! The net language. A program is read a statement at a time as it runs, so it has many nets.

use std::sync::Arc;

use netknit_machines::reference::retrace;
use netknit_rules::{Net, Program};
use netknit_translate::data::Input;
use netknit_translate::index::Index;
use netknit_translate::net::{self, Origin, Script};
use netknit_translate::source::{Source, SourceMap};
use netknit_translate::term::Format;

use super::{About, Job, Language, Options, Setting, Unit};
use crate::machine::AnyMachine;
use crate::session::{HostFunction, Outcome, Session};

pub struct Nets;

/// The net language's own options, from those of all languages.
pub fn options(options: &Options, inputs: &[Input]) -> net::Options {
    net::Options {
        defines: options.defines.clone(),
        weak: options.weak,
        json: options.format == Format::Json,
        raw: options.format == Format::Raw,
        values: options.format == Format::Value,
        inputs: inputs.into(),
        retrace: Some(retrace),
    }
}

impl Language for Nets {
    fn about(&self) -> About {
        About {
            name: "net",
            title: "Interaction nets",
            extension: "in",
            settings: &[Setting::Net, Setting::Data, Setting::Types],
        }
    }

    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        let options = options(&job.options, &job.inputs);
        let is_script =
            job.options.is_reusable && session.hosted(|host| net::is_script(&job.source, &options, host))?;
        let (source, statements) = (Arc::clone(&job.source), net::Session::new(&options));
        let functions = job.options.functions.clone();
        Ok(Box::new(Statements {
            source,
            options,
            functions,
            statements,
            is_script,
            script: None,
            origins: None,
        }))
    }

    fn index(&self, sources: &mut SourceMap, source: &Arc<Source>) -> Option<Index> {
        Some(net::index(sources, source))
    }

    fn check(&self, job: &Job, session: &mut Session) -> Outcome {
        let options = options(&job.options, &job.inputs);
        session.hosted(|host| {
            if !job.options.types {
                return net::check(&job.source, &options, host);
            }
            let typing = net::check_types(&job.source, &options, host)?;
            Ok(write!(host.out, "{typing}")?)
        })
    }
}

struct Statements {
    source: Arc<Source>,
    options: net::Options,
    /// Those that its machine has yet to be given.
    functions: Vec<HostFunction>,
    statements: net::Session,
    /// Whether its rules are defined once, and only the rest is done again by each run.
    is_script: bool,
    script: Option<Script>,
    /// Those of a listing, where there was no run.
    origins: Option<Vec<Origin>>,
}

impl Unit for Statements {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        let Self { source, options, statements, script, .. } = self;
        for HostFunction { name, arguments, call } in self.functions.drain(..) {
            let function = net::Foreign::Data(Box::new(move |values| call(values)));
            statements.define_foreign(machine, &name, arguments, function)?;
        }
        let outcome = session.hosted(|host| {
            if !self.is_script {
                return statements.run(machine, source, &options.inputs, host);
            }
            let script = match script {
                Some(script) => script,
                None => script.insert(statements.prepare(machine, source, host)?),
            };
            statements.replay(machine, script, &std::mem::take(&mut options.inputs), host)
        });
        session.values.extend(statements.take_values());
        outcome
    }

    fn listing(&mut self, session: &mut Session) -> Outcome<(Program, Option<Net>)> {
        let (rules, origins) = session.hosted(|host| net::rules(&self.source, &self.options, host))?;
        self.origins = Some(origins);
        Ok((rules, None))
    }

    fn print(&mut self, session: &mut Session) -> Outcome {
        session.hosted(|host| net::compile(&self.source, &self.options, host))
    }

    fn origins(&self) -> &[Origin] {
        self.origins.as_deref().unwrap_or(self.statements.origins())
    }

    fn rebind(&mut self, inputs: &[Input]) -> bool {
        let can_run = self.is_script && self.statements.admits(inputs);
        if can_run {
            self.options.inputs = inputs.into();
        }
        can_run
    }
}
