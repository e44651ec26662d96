//! Running net programs in this process.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use netknit_machines::reference::{Reference, retrace};
use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::{Canceller, Config, Engine, Runtime, Tuning};
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::{self, Host, Options};
use netknit_translate::source::{Source, SourceMap};

use crate::common::project;

#[derive(Clone, Copy)]
pub enum Input<'a> {
    File(&'a Path),
    Text(&'a str),
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub output: String,
    /// Warnings and errors, as rendered.
    pub messages: String,
    pub result: Result<(), Failure>,
    pub interactions: u64,
}

pub fn hosted(input: Input, work: impl FnOnce(&Arc<Source>, &mut Host) -> Result<(), Failure>) -> Outcome {
    let (mut sources, mut output, mut messages) = (SourceMap::default(), vec![], String::new());
    let source = match input {
        Input::File(path) => sources.load(path).unwrap(),
        Input::Text(text) => sources.add("test.in", text),
    };
    let mut host = Host {
        sources: &mut sources,
        out: &mut output,
        warn: &mut |sources, warning| messages += &(warning.render(sources, false) + "\n"),
        canceller: &Canceller::default(),
        limits: Limits::default(),
    };
    let result = work(&source, &mut host);
    for error in result.as_ref().err().map_or(&[][..], Failure::diagnostics) {
        messages += &(error.render(&sources, false) + "\n");
    }
    Outcome { output: String::from_utf8(output).unwrap(), messages, result, interactions: 0 }
}

pub fn run_on(mut machine: impl Machine, input: Input, options: &Options) -> Outcome {
    let options = &Options { retrace: Some(retrace), ..options.clone() };
    let outcome = hosted(input, |source, host| net::run(&mut machine, source, options, host));
    Outcome { interactions: machine.stats().interactions, ..outcome }
}

pub fn runtime(engine: Engine, threads: usize, tuning: Tuning) -> Runtime {
    Runtime::new(Config { engine, threads, tuning, ..Config::default() })
}

/// Runs a text on the reference machine and on the interpreter, which must agree in everything.
#[track_caller]
pub fn run(text: &str) -> Outcome {
    let (input, options) = (Input::Text(text), Options::default());
    let outcome = run_on(Reference::default(), input, &options);
    assert_eq!(run_on(runtime(Engine::Interpreted, 2, Tuning::stress(1)), input, &options), outcome);
    outcome
}

/// What a text prints. It must run without a message.
#[track_caller]
pub fn output(text: &str) -> String {
    let outcome = run(text);
    assert_eq!((outcome.messages.as_str(), outcome.result), ("", Ok(())));
    outcome.output.trim_end().into()
}

pub fn check(text: &str) -> Outcome {
    hosted(Input::Text(text), |source, host| net::check(source, &Options::default(), host))
}

/// What `check --types` prints, and what it found if it did not refuse the program.
pub fn types(input: Input) -> (Outcome, Option<net::Typing>) {
    let mut found = None;
    let outcome = hosted(input, |source, host| {
        let typing = found.insert(net::check_types(source, &Options::default(), host)?);
        Ok(write!(host.out, "{typing}")?)
    });
    (outcome, found)
}

pub fn compile(input: Input, options: &Options) -> Outcome {
    hosted(input, |source, host| net::compile(source, options, host))
}

/// A program in `tests/cases`.
pub struct Case {
    pub name: String,
    pub path: PathBuf,
}

impl Case {
    pub fn all(kind: &str) -> Vec<Self> {
        let entries = project("tests/cases").join(kind).read_dir().unwrap();
        let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "in"));
        paths.sort();
        assert!(!paths.is_empty());
        paths
            .into_iter()
            .map(|path| Self { name: path.file_stem().unwrap().to_str().unwrap().into(), path })
            .collect()
    }

    /// The text of the file beside it with this extension.
    pub fn read(&self, extension: &str) -> String {
        std::fs::read_to_string(self.path.with_extension(extension)).unwrap()
    }

    pub fn args(&self) -> Vec<String> {
        let args = std::fs::read_to_string(self.path.with_extension("args")).unwrap_or_default();
        args.split_whitespace().map(String::from).collect()
    }

    pub fn options(&self) -> Options {
        let args = self.args();
        let defines = args.iter().filter(|arg| arg.contains('=')).map(|arg| arg.parse().unwrap()).collect();
        Options { defines, weak: args.iter().any(|arg| arg == "-w"), ..Options::default() }
    }
}
