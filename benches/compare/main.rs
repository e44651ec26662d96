//! Times whole programs beside the peers on `PATH`, checks their results, and prints Markdown.
//!
//! `cargo bench --bench compare -- --help` lists the options.

mod books;
mod contender;
mod measure;
mod programs;
mod sizes;
mod suites;
mod swap;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use contender::Peer;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Times whole programs, interleaved, and checks their results.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Options {
    /// Only programs whose file name holds one of these
    filters: Vec<String>,
    /// What to measure
    #[arg(long, value_enum, value_delimiter = ',', default_value = "peers")]
    suite: Vec<Suite>,
    /// Runs of each command [default: 3; 20 for steady; 50 for startup; 1 for instructions]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,
    /// Numbers of workers
    #[arg(long, value_delimiter = ',', default_value = "1,2")]
    workers: Vec<usize>,
    /// The peers to run, if they are on PATH. Without a value, none
    #[arg(long, value_enum, value_delimiter = ',', num_args = 0..=1, default_value = "inpla,ocaml,rust")]
    peers: Vec<Peer>,
    /// Takes the programs from this directory
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs"), hide_default_value = true)]
    dir: PathBuf,
    /// The engine to run [default: netknit's own; compiled for instructions]
    #[arg(long)]
    engine: Option<String>,
    /// Measures this binary in place of the one just built
    #[arg(long, default_value = env!("CARGO_BIN_EXE_netknit"), hide_default_value = true)]
    netknit: PathBuf,
    /// Seconds after which a run is given up
    #[arg(long, default_value_t = 600)]
    timeout: u64,
    /// `cargo bench` passes this, and `cargo test` does not.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// Time and peak memory beside the peers
    Peers,
    /// Terms written as users write them, beside OCaml with two sizes of heap
    Everyday,
    /// Terms on strings, arrays and records, beside OCaml with its standard library
    Library,
    /// 1,000 hot functions against 10, and agents of 45, 50 and 200 ports, for equal work
    Sizes,
    /// The same nets with the two sides of every rule and link swapped
    Swap,
    /// About ten times the work
    Scale,
    /// The slowest run over the fastest
    Steady,
    /// A one-line program
    Startup,
    /// The default engine against the interpreter, also with 10,000 rules
    Tiers,
    /// A producer of 100 million numbers feeding a sum
    Producer,
    /// Bend programs beside HVM, with the last number of workers. Needs `bend`, `hvm` and `gcc`
    Books,
    /// Staged programs beside their unstaged forms, and abduction
    Extensions,
    /// Instructions under callgrind, on one worker
    Instructions,
}

fn main() -> ExitCode {
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match suites::run(Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
