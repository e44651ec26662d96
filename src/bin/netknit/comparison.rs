//! `netknit token --machine all`: one term on every token machine and every net strategy.

use std::io::Write;
use std::iter::once_with;

use clap::ValueEnum;
use netknit_machines::token::Variant;
use netknit_rules::machine::Machine;
use netknit_runtime::{Config, Runtime};
use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::lambda::{self, Term};
use netknit_translate::strict;
use netknit_translate::term::Tree;

use super::Outcome;
use super::context::Context;
use super::models::stopped;
use super::token::MachineName;

/// The step limit of each row, unless the user sets one. Some row often does not end.
const DEFAULT_STEPS: u64 = 10_000_000;

const HEADER: [&str; 9] =
    ["machine", "beta", "sigma", "passes", "steps", "peak_graph", "peak_token", "peak_bytes", "end"];

struct Row {
    name: String,
    /// The figures that nets lack.
    token: Option<[u64; 5]>,
    steps: u64,
    peak_bytes: usize,
    end: Result<(), Failure>,
}

impl Row {
    fn cells(&self) -> [String; HEADER.len()] {
        let [beta, sigma, passes, graph, token] = std::array::from_fn(|index| match self.token {
            Some(figures) => figures[index].to_string(),
            None => "-".into(),
        });
        let end = match self.end {
            Ok(()) => "done",
            Err(Failure::Limit(Limit::Steps)) => "step limit",
            Err(Failure::Limit(Limit::Time)) => "time limit",
            Err(Failure::Limit(Limit::Memory)) => "memory limit",
            Err(Failure::Interrupted) => "interrupted",
            Err(_) => "failed",
        };
        let (steps, bytes) = (self.steps.to_string(), self.peak_bytes.to_string());
        [self.name.clone(), beta, sigma, passes, steps, graph, token, bytes, end.into()]
    }
}

/// Prints the table for a closed term, and then fails as the last row to fail did.
pub fn print(cx: &mut Context, tree: Tree, term: &Term) -> Outcome {
    cx.limits.steps.get_or_insert(DEFAULT_STEPS);
    let machines = MachineName::value_variants()
        .iter()
        .filter_map(|name| Some(token_row(cx, term, name.to_possible_value()?.get_name(), name.variant()?)));
    let normalise = |name, strategy| {
        net_row(cx, name, |runtime| lambda::normalize(runtime, term, strategy, cx.limits).map(drop))
    };
    // The rows are worked out one at a time, so that Ctrl-C or the time limit ends the table.
    let nets = once_with(|| normalise("lazy", lambda::Strategy::Lazy))
        .chain(once_with(|| net_row(cx, "strict", |runtime| strict::compile(tree)?.run(runtime).map(drop))))
        .chain(once_with(|| normalise("yale", lambda::Strategy::Yale)))
        .chain(once_with(|| normalise("optimal", lambda::Strategy::Optimal)));
    let mut rows: Vec<Row> = vec![];
    for row in machines.chain(nets) {
        let ends_the_run = matches!(row.end, Err(Failure::Interrupted | Failure::Limit(Limit::Time)));
        rows.push(row);
        if ends_the_run {
            break;
        }
    }

    let lines: Vec<_> = [HEADER.map(String::from)].into_iter().chain(rows.iter().map(Row::cells)).collect();
    let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
    for [name, figures @ .., end] in &lines {
        write!(cx.out, "{name:<0$}", width(0))?;
        for (column, figure) in (1..).zip(figures) {
            write!(cx.out, "  {figure:>0$}", width(column))?;
        }
        writeln!(cx.out, "  {end}")?;
    }
    let peak_bytes = rows.iter().map(|row| row.peak_bytes).max().unwrap_or(0);
    cx.sequential_figures(rows.iter().map(|row| row.steps).sum(), peak_bytes);
    Ok(rows.into_iter().rev().try_for_each(|row| row.end)?)
}

fn token_row(cx: &Context, term: &Term, name: &str, variant: Variant) -> Row {
    let mut meter = cx.meter();
    let mut machine = variant.start(term).expect("the term is closed");
    let end = machine.run(&mut meter).map_err(stopped);
    let stats = machine.stats();
    let token = Some([stats.beta, stats.sigma, stats.passes, stats.peak_graph, stats.peak_token]);
    Row { name: name.into(), token, steps: stats.steps, peak_bytes: meter.peak_bytes(), end }
}

/// Like the token machines, a net has one thread.
fn net_row(cx: &Context, name: &str, run: impl FnOnce(&mut Runtime) -> Result<(), Failure>) -> Row {
    let mut runtime =
        Runtime::new(Config { threads: 1, canceller: cx.canceller.clone(), ..Config::default() });
    runtime.set_limits(cx.limits);
    let end = run(&mut runtime);
    let stats = runtime.stats();
    Row { name: name.into(), token: None, steps: stats.interactions, peak_bytes: stats.peak_bytes, end }
}
