//! The λ strategies beside each other, the sequential normalisers, hand-written rules and other reducers.
//!
//! `cargo bench --bench lambda -- --help` lists the options.

#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/contender.rs"]
mod contender;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/measure.rs"]
mod measure;
#[path = "lambda/optimal.rs"]
mod optimal;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/programs.rs"]
mod programs;
#[path = "lambda/suites.rs"]
mod suites;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/table.rs"]
mod table;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use netknit_machines::lambda::Normalizer;
use netknit_machines::meter::Meter;
use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::lambda::{Notation, Printer};
use netknit_translate::source::SourceMap;
use netknit_translate::term;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The memory limit of every run.
const MEMORY: usize = 2 << 30;

const NORMALIZERS: [(&str, Normalizer); 3] = [
    ("substitution", Normalizer::Substitution),
    ("need", Normalizer::Need),
    ("evaluation", Normalizer::Evaluation),
];

/// Times whole processes, interleaved, and checks their results.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench lambda --")]
struct Options {
    /// Only rows whose name holds one of these
    filters: Vec<String>,
    /// What to measure
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "paper,normalise,strategies,optimal,programs"
    )]
    suite: Vec<Suite>,
    /// Runs of each command
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Leaves out the columns with these headings
    #[arg(long, value_delimiter = ',')]
    without: Vec<String>,
    /// Seconds after which a run is given up
    #[arg(long, default_value_t = 10)]
    timeout: u64,
    /// Measures this binary in place of the one just built
    #[arg(long, default_value = env!("CARGO_BIN_EXE_netknit"), hide_default_value = true)]
    netknit: PathBuf,
    /// `cargo bench` passes this, and `cargo test` does not.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// The table of the abstract machine's paper
    Paper,
    /// Large normal forms under lazy, beside the sequential normalisers
    Normalise,
    /// Each strategy on terms of each kind
    Strategies,
    /// The optimal strategy beside Optiscope and BOHM
    Optimal,
    /// Programs beside their hand-written rules
    Programs,
}

/// Does what `netknit run --de-bruijn` does, without a net. The result is printed as it is found.
fn normalize(name: &str, path: &Path) -> Result<()> {
    let (_, normalizer) = NORMALIZERS.into_iter().find(|row| row.0 == name).ok_or("no such normaliser")?;
    let source = SourceMap::default().add("term", std::fs::read_to_string(path)?.as_str());
    let term = term::parse(&source).ok().and_then(|tree| tree.to_pure()).ok_or("not a pure term")?;
    let mut meter = Meter::new(Limits { memory: Some(MEMORY), ..Limits::default() }, Canceller::default());
    let mut out = std::io::stdout().lock();
    let mut printer = Printer::new(term.names(), Notation::DeBruijn, &mut out);
    normalizer.stream(&term, &mut meter, &mut printer).map_err(|stop| format!("{stop:?}"))?;
    printer.finish()?;
    Ok(writeln!(out)?)
}

fn main() -> ExitCode {
    let outcome = match &std::env::args().collect::<Vec<_>>()[1..] {
        [flag, name, path] if flag == "--normalize" => normalize(name, path.as_ref()),
        arguments if arguments.iter().any(|argument| argument == "--bench") => suites::run(&Options::parse()),
        _ => Ok(()),
    };
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
