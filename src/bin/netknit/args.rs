//! The commands and their options. The comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::options::{EngineArgs, ReportArgs, seconds};
use crate::program::{BookArgs, InputArgs, ProgramArgs};
use crate::{draw, models, repl};

const EXAMPLES: &str = r"Examples:
  netknit run examples/ackermann.in --stats
  netknit run --strategy optimal -e '#2 #5 #5 I I'
  netknit draw examples/addition.in -o addition.html
  netknit profile examples/fibonacci.in

With no arguments at a terminal, netknit starts the prompt.
`netknit -f FILE` and `netknit < FILE` run a net as Inpla does, with Inpla's other flags.";

const RUN_EXAMPLES: &str = r"Examples:
  netknit run -t 4 --timeout 10 program.in
  netknit run --lang net -e 'r << Add(40, 2); r;'
  netknit run --save long.knit --save-every 600 long.lam
  netknit run --input xs=numbers.json --json sum.lam";

/// A parallel, natively compiled interaction-net runtime
#[derive(Parser)]
#[command(name = "netknit", version)]
#[command(after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

// Describing every command to the parser takes longer than a short run, so only the chosen one is.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Run a program and print its results
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunArgs),
    /// Report every static error, and run nothing
    Check {
        #[command(flatten)]
        program: ProgramArgs,
        /// Infer types, and print them or the clash
        #[arg(long)]
        types: bool,
        #[command(flatten)]
        report: ReportArgs,
    },
    /// Print the rules and the net that a program becomes
    Compile {
        #[command(flatten)]
        program: ProgramArgs,
        /// What to print
        #[arg(long, value_enum, default_value = "rules")]
        emit: Emit,
        /// Print the middle form as it is after this pass [default: the last]
        #[arg(long, value_name = "PASS", value_parser = netknit::unstable::PASSES)]
        after: Option<String>,
        #[command(flatten)]
        report: ReportArgs,
    },
    /// Print each step of the reference machine
    Trace {
        #[command(flatten)]
        program: ProgramArgs,
        #[command(flatten)]
        report: ReportArgs,
    },
    /// Run a token machine on a closed λ-term, and print its weak head normal form
    Token(models::TokenArgs),
    /// Reduce a circuit of the calculus X on term graphs, or print its types
    Circuit(models::CircuitArgs),
    /// Report the interactions of each rule, and how parallel a program is
    Profile(draw::ProfileArgs),
    /// Draw a net as SVG, TikZ, PDF, PNG or DOT, or write a page that steps through its reduction
    Draw(draw::DrawArgs),
    /// Print a staged program's scoped graph as JSON, or such a graph as a term
    Graph(models::GraphArgs),
    /// Run an HVM2 book with IO, as Bend calls it
    RunC(RunCArgs),
    /// The commands of HVM that netknit has only to say that it lacks them
    #[command(hide = true, aliases = ["gen-cu", "run-cu"])]
    GenC {
        #[arg(allow_hyphen_values = true)]
        ignored: Vec<std::ffi::OsString>,
    },
    /// Start the prompt, for nets and terms
    Repl(repl::ReplArgs),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Has no effect: some editors always pass it
        #[arg(long)]
        stdio: bool,
    },
    /// Print a script that completes netknit's commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
    /// Print each result as one line of JSON
    #[arg(long)]
    pub json: bool,
    /// Print a result that is a string as it is, with no quotes and no line end
    #[arg(long, conflicts_with = "json")]
    pub raw: bool,
    /// Save the run in this file if a limit, Ctrl-C or SIGTERM stops it. `netknit run OUT.knit` resumes it
    #[arg(long, value_name = "OUT.knit")]
    pub save: Option<PathBuf>,
    /// Also save it this often, and go on
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "save")]
    pub save_every: Option<Duration>,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
#[command(after_help = "Example:\n  bend --hvm-bin netknit run-c program.bend")]
pub struct RunCArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub book: BookArgs,
    /// Changes nothing, as in HVM: IO is always on
    #[arg(long)]
    io: bool,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    /// The rules and the net, in the net language
    Rules,
    /// The compiler's middle form
    Ir,
}
