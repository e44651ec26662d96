//! The commands and their options. The comments here are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use netknit::{Config, Engine, Limits};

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
    /// Draw a net as SVG or DOT, or write a page that steps through its reduction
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

#[derive(Args)]
pub struct EngineArgs {
    /// The number of workers [default: the cores that this process may use]
    #[arg(short, long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// What reduces the net
    #[arg(long, default_value = "auto")]
    pub engine: EngineName,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    /// Start in the interpreter, and compile the rules that fire often
    Auto,
    /// Compile every rule that fires
    Compiled,
    /// Compile nothing
    Interpreted,
    /// The sequential abstract machine
    Reference,
}

impl EngineArgs {
    /// `None` is the reference machine.
    pub fn config(&self) -> Option<Config> {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Compiled => Engine::Compiled,
            EngineName::Interpreted => Engine::Interpreted,
            EngineName::Reference => return None,
        };
        Some(Config::new().threads(self.threads.map_or(0, usize::from)).engine(engine))
    }
}

// What every command has: limits, and how it reports.
#[derive(Args, Clone, Copy, Default)]
pub struct ReportArgs {
    /// Stop after this many interactions or steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 512M or 4G [default: what the machine can spare]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Print figures on standard error
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    pub stats: Option<TextOrJson>,
    /// Print errors and warnings as text, or as one line of JSON each
    #[arg(long, value_name = "FORMAT")]
    pub message_format: Option<TextOrJson>,
}

impl ReportArgs {
    pub fn limits(&self) -> Limits {
        let limits = self.max_steps.into_iter().fold(Limits::new(), Limits::steps);
        let limits = self.timeout.into_iter().fold(limits, Limits::timeout);
        self.max_memory.into_iter().fold(limits, Limits::memory)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TextOrJson {
    Text,
    Json,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * 1024_f64.powi(power as i32)) as usize),
        _ => Err("expected a size, such as 512M or 4G"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [("100", 100), ("512M", 512 << 20), ("1.5g", 3 << 29), ("2KiB", 2048)] {
            assert_eq!(size(text), Ok(bytes));
        }
        for text in ["", "M", "-1G", "4X", "nan"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    /// The rules and the net, in the net language
    Rules,
    /// The compiler's middle form
    Ir,
}
