//! Time and memory of each form, command and client, at a usual size and at ten times that.
//!
//! `cargo bench --bench growth -- --help` lists the options. `growth/cases.txt` has the inputs. It needs `sh`.

#[path = "growth/cases.rs"]
mod cases;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/contender.rs"]
mod contender;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/measure.rs"]
mod measure;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/programs.rs"]
mod programs;
#[allow(dead_code, reason = "`compare` uses the rest")]
#[path = "compare/table.rs"]
mod table;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use cases::Case;
use contender::Contender;
use measure::{Row, Timer};
use programs::Program;
use table::Column;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SIZES: [(&str, usize); 2] = [("Usual", 1), ("Tenfold", 10)];

#[derive(Parser)]
struct Options {
    /// Only the cases whose names contain one of these
    filters: Vec<String>,
    /// Runs of each size. The time is their median
    #[arg(long, default_value_t = 3)]
    runs: u32,
    /// Multiplies both sizes
    #[arg(long, default_value_t = 1)]
    scale: usize,
    /// Seconds after which a run has failed
    #[arg(long, default_value_t = 20)]
    timeout: u64,
    /// The command to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_netknit"))]
    netknit: PathBuf,
    /// Keeps the generated inputs in this folder
    #[arg(long)]
    keep: Option<PathBuf>,
    /// Cargo passes this to a benchmark, and not to a test
    #[arg(long, hide = true)]
    bench: bool,
}

/// Writes the files of a case into `folder`, and gives the command that runs it there.
fn prepare(case: &Case, size: usize, label: &str, folder: PathBuf, netknit: &Path) -> Result<Contender> {
    let expected = case.write(size, &folder)?;
    let script = format!("cd \"$1\" && {}", case.command(size).replace("netknit ", "\"$0\" "));
    let program = Program { path: folder.clone(), arguments: vec![], expected };
    let shell = Contender::new(label.into(), None, Path::new("sh"), &program);
    Ok(shell.with(["-c", &script]).with([netknit, &folder]))
}

fn main() -> Result<ExitCode> {
    let options = Options::parse();
    if !options.bench {
        return Ok(ExitCode::SUCCESS);
    }
    let text =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/growth/cases.txt"))?;
    let mut cases = cases::parse(&text)?;
    let is_wanted = |name: &str| options.filters.iter().any(|part| name.contains(part));
    cases.retain(|case| options.filters.is_empty() || is_wanted(case.name));

    let (scratch, netknit) = (tempfile::tempdir()?, std::path::absolute(&options.netknit)?);
    let inputs = std::path::absolute(options.keep.as_deref().unwrap_or(scratch.path()))?;
    let mut timer =
        Timer { scratch: scratch.path(), timeout: Duration::from_secs(options.timeout), errors: 0 };
    let mut rows = vec![];
    for case in &cases {
        let usual = case.size * options.scale;
        let contenders = SIZES.iter().map(|&(label, factor)| {
            let name = case.name.replace(|c: char| !c.is_alphanumeric(), "-");
            prepare(case, usual * factor, label, inputs.join(format!("{name}-{factor}")), &netknit)
        });
        let contenders = contenders.collect::<Result<Vec<_>>>()?;
        rows.push(timer.row(format!("{} ({usual})", case.name), &contenders, options.runs));
    }

    let [usual, tenfold] = SIZES.map(|(label, _)| label);
    let megabytes = |row: &Row, label| Some(row.get(label)?.peak_bytes as f64 / 1e6);
    let columns = vec![
        Column::seconds(usual),
        Column::seconds(tenfold),
        Column::ratio("Growth of time", |row| Some(row.seconds(tenfold)? / row.seconds(usual)?)),
        Column::new("Usual MB", 0, |row| megabytes(row, usual)),
        Column::new("Tenfold MB", 0, |row| megabytes(row, tenfold)),
        Column::ratio("Growth of memory", |row| Some(megabytes(row, tenfold)? / megabytes(row, usual)?)),
    ];
    table::print("Seconds and peak memory. The usual size is in parentheses.", &rows, columns);
    Ok(if timer.errors == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
