//! The commands and their options. The comments here are the text of `--help`.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, Parser, Subcommand, ValueEnum};
use netknit_rules::machine::Limits;

use super::Error;
use super::inputs::Binding;
use super::nets::NetArgs;
use super::terms::TermArgs;

const EXAMPLES: &str = r"Examples:
  netknit run examples/ackermann.in --stats
  netknit run --strategy optimal -e '#2 #5 #5 I I'
  netknit draw examples/addition.in -o addition.html
  netknit profile examples/fibonacci.in

With no arguments at a terminal, netknit starts the prompt.
`netknit -f FILE` is `run` as Inpla spells it, and takes Inpla's other flags.";

const RUN_EXAMPLES: &str = r"Examples:
  netknit run -t 4 --timeout 10 program.in
  netknit run --lang net -e 'r << Add(40, 2); r;'
  netknit run --input xs=numbers.json --json sum.lam";

/// A parallel, natively compiled interaction-net runtime
#[derive(Parser)]
#[command(name = "netknit", version)]
#[command(after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program and print its results
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunArgs),
    /// Report every static error, and run nothing
    Check {
        #[command(flatten)]
        program: ProgramArgs,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// Print the rules and the net that a program becomes
    Compile {
        #[command(flatten)]
        program: ProgramArgs,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// Print each step of the reference machine
    Trace {
        #[command(flatten)]
        program: ProgramArgs,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// Run a token machine on a closed λ-term, and print its weak head normal form
    Token(super::token::TokenArgs),
    /// Reduce a circuit of the calculus X on term graphs, or print its types
    Circuit(super::circuit::CircuitArgs),
    /// Report the interactions of each rule, and how parallel a program is
    Profile(super::profile::ProfileArgs),
    /// Draw a net as SVG or DOT, or write a page that steps through its reduction
    Draw(super::draw::DrawArgs),
    /// Print a staged program's scoped graph as JSON, or such a graph as a term
    Graph(super::graph::GraphArgs),
    /// Run an HVM2 book with IO, as Bend calls it
    RunC(super::books::RunCArgs),
    /// Start the prompt, for nets and terms
    Repl(super::repl::ReplArgs),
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
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl Command {
    /// Describing every command to the parser takes longer than a short run, so `run` is tried alone first.
    pub fn parse(words: &[OsString]) -> Self {
        #[derive(Parser)]
        enum Only {
            Run(RunArgs),
        }
        Only::try_parse_from(words)
            .map_or_else(|_| Cli::parse_from(words).command, |Only::Run(args)| Self::Run(args))
    }
}

// Where the text of a program comes from.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct InputArgs {
    /// The program, or - for standard input
    pub file: Option<PathBuf>,
    /// The text of the program, in place of a file
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    pub text: Option<OsString>,
}

// A program in any language, with the options of each language.
#[derive(Args)]
pub struct ProgramArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The language [default: by the file's extension, and lam for - and -e]
    #[arg(long)]
    pub lang: Option<Lang>,
    /// Bind the JSON in FILE to an open name of a net, or a variable of a term
    #[arg(long = "input", value_name = "NAME=FILE")]
    pub bindings: Vec<Binding>,
    #[command(flatten)]
    pub net: NetArgs,
    #[command(flatten)]
    pub term: TermArgs,
    #[command(flatten)]
    pub book: super::books::BookArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Lang {
    /// Interaction nets (.in)
    Net,
    /// Terms (.lam)
    Lam,
    /// Circuits (.x)
    X,
    /// HVM2 books (.hvm)
    Hvm,
    /// Scoped graphs (.json)
    Graph,
}

impl ProgramArgs {
    /// Refuses an output that would replace the program or its data.
    pub fn protect(&self, output: &Path) -> Result<(), Error> {
        let mut read = self.input.file.iter().chain(self.bindings.iter().map(|binding| &binding.file));
        if output
            .canonicalize()
            .is_ok_and(|target| read.any(|file| file.canonicalize().is_ok_and(|file| file == target)))
        {
            return Err(Error::Usage(format!(
                "{} is the program or its data, so it cannot be the output",
                output.display()
            )));
        }
        Ok(())
    }

    pub fn language(&self) -> Result<Lang, Error> {
        self.input.language(self.lang)
    }
}

impl InputArgs {
    /// What to call the program in a picture.
    pub fn title(&self) -> String {
        let name = self.file.as_deref().and_then(Path::file_name).or(self.text.as_deref());
        name.unwrap_or_default().to_string_lossy().chars().take(80).collect()
    }

    /// The language that `--lang` chose, or else that of the file's extension.
    pub fn language(&self, chosen: Option<Lang>) -> Result<Lang, Error> {
        let file = self.file.as_ref().filter(|file| file.as_os_str() != "-");
        let (None, Some(file)) = (chosen, file) else { return Ok(chosen.unwrap_or(Lang::Lam)) };
        match file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("in") => Ok(Lang::Net),
            Some("lam") => Ok(Lang::Lam),
            Some("x") => Ok(Lang::X),
            Some("hvm") => Ok(Lang::Hvm),
            Some("json") => Ok(Lang::Graph),
            _ => Err(Error::Usage(format!(
                "{} does not end in .in, .lam, .x, .hvm or .json: name its language with --lang",
                file.display()
            ))),
        }
    }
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

#[derive(Args, Clone, Default)]
pub struct LimitArgs {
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
    pub stats: Option<StatsFormat>,
}

impl LimitArgs {
    pub fn starting_now(&self) -> Limits {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Limits { steps: self.max_steps, deadline, memory: self.max_memory }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StatsFormat {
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
