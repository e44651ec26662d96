//! The command line: options in, and results, messages and an exit status out.

mod args;
mod books;
mod circuit;
mod comparison;
mod context;
mod draw;
mod engine;
mod graph;
mod inpla;
mod inputs;
mod manual;
mod models;
mod nets;
mod observe;
mod output;
mod profile;
mod repl;
mod terms;
mod token;
mod watch;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use netknit_runtime::{Watchful, on_out_of_memory};
use netknit_translate::diagnostic::Failure;

use args::{Command, Lang, LimitArgs, ProgramArgs, RunArgs};
use context::Context;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

/// Why a command did not finish.
#[derive(Debug)]
enum Error {
    /// The options do not make sense together.
    Usage(String),
    /// The program was refused, went wrong or was stopped.
    Failed(Failure),
}

impl Error {
    /// Whether the program never began, or was found to be ill-formed on the way.
    fn is_refusal(&self) -> bool {
        matches!(self, Self::Usage(_) | Self::Failed(Failure::Refused(_)))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Failed(error.into())
    }
}

/// How a command ends.
type Outcome = Result<(), Error>;

/// What to do with a program, in whichever language it is.
#[derive(Clone, Copy)]
enum Action<'a> {
    Run(&'a args::EngineArgs),
    Check,
    Compile,
    Trace,
}

fn main() -> ExitCode {
    on_out_of_memory(|| {
        _ = io::stderr().write_all(b"error: the memory limit was reached: the system gives no more\n");
        std::process::exit(4)
    });
    let mut words = inpla::respell(std::env::args_os().collect());
    words.extend((words.len() == 1 && io::stdin().is_terminal()).then(|| "repl".into()));
    ExitCode::from(match &Command::parse(&words) {
        Command::Run(RunArgs { program, engine, json, limits }) => Context::enter(limits, |cx| {
            cx.json = *json;
            dispatch(cx, program, Action::Run(engine))
        }),
        Command::Check { program, limits } => {
            Context::enter(limits, |cx| dispatch(cx, program, Action::Check))
        }
        Command::Compile { program, limits } => {
            Context::enter(limits, |cx| dispatch(cx, program, Action::Compile))
        }
        Command::Trace { program, limits } => {
            Context::enter(limits, |cx| dispatch(cx, program, Action::Trace))
        }
        Command::Token(args) => Context::enter(&args.limits, |cx| token::perform(cx, args)),
        Command::Circuit(args) => Context::enter(&args.limits, |cx| circuit::on_graphs(cx, args)),
        Command::Profile(args) => Context::enter(&args.limits, |cx| profile::perform(cx, args)),
        Command::Draw(args) => Context::enter(&args.limits, |cx| draw::perform(cx, args)),
        Command::Graph(args) => Context::enter(&args.limits, |cx| graph::perform(cx, args)),
        Command::RunC(args) => Context::enter(&args.limits, |cx| books::run_c(cx, args)),
        Command::Repl(args) => repl::perform(args),
        Command::Completions { shell } => {
            Context::enter(&LimitArgs::default(), |cx| manual::completions(cx, *shell))
        }
        Command::Man => Context::enter(&LimitArgs::default(), manual::man_page),
    })
}

fn dispatch(cx: &mut Context, program: &ProgramArgs, action: Action) -> Outcome {
    inputs::check(
        &program.bindings,
        program.input.file.as_ref().is_some_and(|file| file.as_os_str() == "-"),
    )?;
    let source = cx.load(&program.input)?;
    let lang = program.language()?;
    if lang != Lang::Net && (program.net.weak || !program.net.defines.is_empty()) {
        return Err(Error::Usage("-d and -w apply only to the net language".into()));
    }
    if matches!(lang, Lang::Net | Lang::Hvm) && program.term.any_given() {
        return Err(Error::Usage("--strategy, --bookkeeping and --de-bruijn apply only to terms".into()));
    }
    if !matches!(lang, Lang::Net | Lang::Lam) && (cx.json || !program.bindings.is_empty()) {
        return Err(Error::Usage("--input and --json apply only to nets and terms".into()));
    }
    if lang != Lang::Hvm && program.book.deny_unsafe_copy {
        return Err(Error::Usage("--deny-unsafe-copy applies only to books".into()));
    }
    for binding in &program.bindings {
        let input = cx.load_input(binding)?;
        cx.inputs.push(input);
    }
    match lang {
        Lang::Net => nets::perform(cx, &source, &program.net, action),
        Lang::Lam => terms::perform(cx, &source, &program.term, action),
        Lang::X => circuit::on_nets(cx, &source, program.term.for_circuit()?, action),
        Lang::Hvm => books::perform(cx, &source, &program.book, action),
        Lang::Graph => graph::on_nets(cx, &source, &program.term, action),
    }
}
