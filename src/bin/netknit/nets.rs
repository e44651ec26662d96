//! The commands, for the net language.

use std::io::{self, Write};
use std::sync::Arc;

use clap::Args;
use netknit_machines::reference::Spelling;
use netknit_rules::SymbolInfo;
use netknit_rules::machine::Machine;
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::{self, Define, Host, Options, Session};
use netknit_translate::source::Source;

use super::context::Context;
use super::engine::Job;
use super::{Action, Outcome};

#[derive(Args, Default)]
pub struct NetArgs {
    /// Nets: define a constant
    #[arg(short = 'd', value_name = "NAME=N")]
    pub defines: Vec<Define>,
    /// Nets: reduce only what the open names wait for
    #[arg(short = 'w')]
    pub weak: bool,
}

impl NetArgs {
    pub fn options(&self) -> Options {
        Options { defines: self.defines.clone(), weak: self.weak, ..Options::default() }
    }
}

pub fn perform(cx: &mut Context, source: &Arc<Source>, args: &NetArgs, action: Action) -> Outcome {
    let options = &Options { json: cx.json, inputs: std::mem::take(&mut cx.inputs), ..args.options() };
    match action {
        Action::Run(engine) => cx.on_engine(engine, Run { source, options, is_traced: false }),
        Action::Trace => cx.traced(spelling, Run { source, options, is_traced: true }),
        Action::Check => hosted(cx, None, |host| net::check(source, options, host)),
        Action::Compile => hosted(cx, None, |host| net::compile(source, options, host)),
    }
}

pub fn spelling(info: &SymbolInfo) -> Spelling {
    let (open, separator, close) = net::notation::brackets(info);
    Spelling { open, separator, close }
}

/// Results go to `out` if there is one, and else to standard output.
pub fn hosted(
    cx: &mut Context,
    out: Option<&mut dyn Write>,
    work: impl FnOnce(&mut Host) -> Result<(), Failure>,
) -> Outcome {
    Ok(work(&mut Host {
        sources: &mut cx.sources,
        out: match out {
            Some(out) => out,
            None => &mut cx.out,
        },
        warn: &mut |sources, warning| cx.messages.show(sources, warning),
        canceller: &cx.canceller,
        limits: cx.limits,
    })?)
}

struct Run<'a> {
    source: &'a Arc<Source>,
    options: &'a Options,
    /// Standard output is then for steps, and results go to standard error.
    is_traced: bool,
}

impl Job for Run<'_> {
    fn run<M: Machine>(self, machine: &mut M, cx: &mut Context) -> Outcome {
        let mut aside = self.is_traced.then(|| io::BufWriter::new(io::stderr()));
        let out = aside.as_mut().map(|aside| aside as &mut dyn Write);
        let mut session = Session::new(self.options);
        let outcome = hosted(cx, out, |host| session.run(machine, self.source, &self.options.inputs, host));
        if cx.out.is_muted {
            cx.origins = session.origins().into();
        }
        outcome
    }
}
