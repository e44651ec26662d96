//! The command: options in, and results, messages and an exit status out. The library does the work.

mod args;
mod draw;
mod editor;
mod inpla;
mod lsp;
mod manual;
mod models;
mod options;
mod program;
mod repl;
mod status;
mod style;
mod terminal;
mod watch;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::Parser;
use netknit::Saver;
use netknit::unstable::{
    Books, Failure, Job, Options, Outcome, ResultFormat, Session, Watchful, on_out_of_memory,
};

use args::{Cli, Command, RunArgs, RunCArgs};
use options::{EngineArgs, ReportArgs};
use terminal::enter;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

fn out_of_memory() -> ! {
    _ = io::stderr().write_all(b"error: the memory limit was reached: the system gives no more\n");
    // The usual way out runs destructors, which may allocate.
    signal_hook::low_level::exit(4)
}

fn main() -> ExitCode {
    on_out_of_memory(out_of_memory);
    // A thread that starts as the memory runs out panics in the standard library, before any code of ours.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        Some(message) if message.contains("alternative stack") => out_of_memory(),
        _ => usual(panic),
    }));
    let mut words = inpla::respell(std::env::args_os().collect());
    words.extend((words.len() == 1 && io::stdin().is_terminal()).then(|| "repl".into()));
    let command = match Cli::try_parse_from(&words) {
        Ok(cli) => cli.command,
        Err(usage) if usage.use_stderr() => usage.exit(),
        // Help and the version are results, so a failure to write them is an error.
        Err(help) => return enter(&ReportArgs::default(), |_| Ok(help.print()?)).into(),
    };
    ExitCode::from(match &command {
        Command::Run(args) => enter(&args.report, |session| run(session, args)),
        Command::Check { program, types, report } => enter(report, |session| {
            let mut job = program.declared(session)?;
            job.options.types = *types;
            session.check(&job)
        }),
        Command::Compile { program, emit, after, report } => enter(report, |session| {
            let mut job = program.job(session, ResultFormat::Source)?;
            job.options.embeds_inputs = true;
            let (mut unit, passes) = (session.compile(&job)?, netknit::unstable::PASSES);
            match after.as_deref().or(passes.last().copied().filter(|_| *emit == args::Emit::Ir)) {
                Some(pass) => unit.print_middle_form(session, pass),
                None => unit.print(session),
            }
        }),
        Command::Trace { program, report } => enter(report, |session| {
            let mut unit = program.unit(session)?;
            session.trace(&mut *unit)
        }),
        Command::Token(args) => enter(&args.report, |session| models::token(session, args)),
        Command::Circuit(args) => enter(&args.report, |session| models::circuit(session, args)),
        Command::Graph(args) => enter(&args.report, |session| models::graph(session, args)),
        Command::Profile(args) => enter(&args.report, |session| draw::profile(session, args)),
        Command::Draw(args) => enter(&args.report, |session| draw::picture(session, args)),
        Command::RunC(args) => enter(&args.report, |session| run_c(session, args)),
        Command::GenC { .. } => enter(&ReportArgs::default(), |_| {
            Err(Failure::usage(
                "netknit writes no C and runs no CUDA: `run-c` compiles a book to native code as it runs",
            ))
        }),
        Command::Repl(args) => repl::perform(args),
        Command::Lsp { .. } => lsp::serve(),
        Command::Completions { shell } => {
            enter(&ReportArgs::default(), |session| manual::completions(&mut session.out, *shell))
        }
        Command::Man => enter(&ReportArgs::default(), |session| manual::man_page(&mut session.out)),
    })
}

fn run(session: &mut Session, args: &RunArgs) -> Outcome {
    let format = args.json.then_some(ResultFormat::Json).or(args.raw.then_some(ResultFormat::Raw));
    let saved = args.program.saved()?;
    if let Some(path) = &args.save {
        if path == "-" {
            return Err(Failure::usage("--save takes a file, since standard output has the results"));
        } else if saved.is_none() {
            args.program.protect(path)?;
        }
        session.saver = Some(args.save_every.into_iter().fold(Saver::file(path), Saver::every));
    }
    if let Some(saved) = saved {
        session.config = args.engine.config();
        return saved.resume(session, format);
    }
    let job = args.program.job(session, format.unwrap_or_default())?;
    execute(session, job, &args.engine)
}

fn run_c(session: &mut Session, args: &RunCArgs) -> Outcome {
    let options = Options { deny_unsafe_copy: args.book.deny_unsafe_copy, ..Options::default() };
    let job = Job { options, ..Job::new(&Books::WITH_IO, args.input.load(session)?) };
    execute(session, job, &args.engine)
}

fn execute(session: &mut Session, job: Job, engine: &EngineArgs) -> Outcome {
    session.config = engine.config();
    session.execute(job)
}
