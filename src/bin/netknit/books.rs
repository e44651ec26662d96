//! The commands, for HVM2 books.

use std::io::{self, Write};
use std::time::Instant;

use clap::Args;
use netknit_rules::machine::Machine;
use netknit_translate::book::{self, Compiled, Console, Dialect, Options};
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::print;
use netknit_translate::source::Source;

use super::args::{EngineArgs, InputArgs, LimitArgs};
use super::context::Context;
use super::engine::Job;
use super::nets::spelling;
use super::{Action, Outcome};

#[derive(Args)]
#[command(after_help = "Example:\n  bend --hvm-bin netknit run-c program.bend")]
pub struct RunCArgs {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    book: BookArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Args)]
pub struct BookArgs {
    /// Books: make it an error to copy a reference that holds a DUP
    #[arg(long)]
    pub deny_unsafe_copy: bool,
}

pub fn run_c(cx: &mut Context, args: &RunCArgs) -> Outcome {
    let source = cx.load(&args.input)?;
    cx.on_engine(
        &args.engine,
        Run { compiled: read(&source, Dialect::C)?, args: &args.book, has_io: true, is_traced: false },
    )
}

pub fn perform(cx: &mut Context, source: &Source, args: &BookArgs, action: Action) -> Outcome {
    let job = |is_traced| {
        read(source, Dialect::Rust).map(|compiled| Run { compiled, args, has_io: false, is_traced })
    };
    match action {
        Action::Run(engine) => cx.on_engine(engine, job(false)?),
        Action::Trace => cx.traced(spelling, job(true)?),
        Action::Check => Ok(book::parse(source, Dialect::Rust).map(drop).map_err(Failure::Refused)?),
        Action::Compile => {
            let compiled = read(source, Dialect::Rust)?;
            Ok(print::program(&mut cx.out, compiled.program(), compiled.net(), &["result"])?)
        }
    }
}

fn read(source: &Source, dialect: Dialect) -> Result<Compiled, Failure> {
    book::compile(book::parse(source, dialect).map_err(Failure::Refused)?)
}

struct Run<'a> {
    compiled: Compiled,
    args: &'a BookArgs,
    has_io: bool,
    /// Standard output is then for steps, and the result goes to standard error.
    is_traced: bool,
}

impl Job for Run<'_> {
    fn run<M: Machine>(self, machine: &mut M, cx: &mut Context) -> Outcome {
        let start = Instant::now();
        let console = Console {
            input: &mut io::stdin(),
            output: &mut cx.out,
            errors: &mut io::stderr(),
            canceller: &cx.canceller,
        };
        let options = Options {
            console: self.has_io.then_some(console),
            is_strict: self.args.deny_unsafe_copy,
            warn: &mut |warning| cx.messages.show(&cx.sources, warning),
        };
        let result = self.compiled.run(machine, options)?;
        let text = self.compiled.book().show(&result);
        if self.is_traced {
            cx.messages.line(&format!("Result: {text}"));
            return Ok(());
        }
        let (count, seconds) = (machine.stats().interactions, start.elapsed().as_secs_f64());
        let rate = count as f64 / seconds.max(1e-9) / 1e6;
        Ok(writeln!(cx.out, "Result: {text}\n- ITRS: {count}\n- TIME: {seconds:.2}s\n- MIPS: {rate:.2}")?)
    }
}
