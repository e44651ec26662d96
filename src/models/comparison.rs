//! One term on every token machine and every net strategy.

use std::io::Write;
use std::iter::once_with;

use netknit_machines::token::Variant;
use netknit_rules::machine::Machine;
use netknit_translate::diagnostic::{Failure, Limit};
use netknit_translate::lambda::{self, Term};
use netknit_translate::strict;
use netknit_translate::term::Tree;

use super::stopped;
use super::token::MACHINES;
use crate::Config;
use crate::machine::AnyMachine;
use crate::session::{Outcome, Session};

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
pub fn print(session: &mut Session, tree: Tree, term: &Term) -> Outcome {
    session.limits.steps.get_or_insert(DEFAULT_STEPS);
    let machines = MACHINES.into_iter().map(|(name, variant)| token_row(session, term, name, variant));
    let normalise = |name, strategy| {
        net_row(session, name, |runtime| lambda::normalize(runtime, term, strategy, session.limits).map(drop))
    };
    // The rows are worked out one at a time, so that Ctrl-C or the time limit ends the table.
    let nets = once_with(|| normalise("lazy", lambda::Strategy::Lazy))
        .chain(once_with(|| {
            net_row(session, "strict", |runtime| strict::compile(tree)?.run(runtime).map(drop))
        }))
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
        write!(session.out, "{name:<0$}", width(0))?;
        for (column, figure) in (1..).zip(figures) {
            write!(session.out, "  {figure:>0$}", width(column))?;
        }
        writeln!(session.out, "  {end}")?;
    }
    let peak_bytes = rows.iter().map(|row| row.peak_bytes).max().unwrap_or(0);
    session.count(rows.iter().map(|row| row.steps).sum(), 1, peak_bytes);
    rows.into_iter().rev().try_for_each(|row| row.end)
}

fn token_row(session: &Session, term: &Term, name: &str, variant: Variant) -> Row {
    let mut meter = session.meter();
    let mut machine = variant.start(term).expect("the term is closed");
    let end = machine.run(&mut meter).map_err(stopped);
    let stats = machine.stats();
    let token = Some([stats.beta, stats.sigma, stats.passes, stats.peak_graph, stats.peak_token]);
    Row { name: name.into(), token, steps: stats.steps, peak_bytes: meter.peak_bytes(), end }
}

/// Like the token machines, a net has one thread.
fn net_row(session: &Session, name: &str, run: impl FnOnce(&mut AnyMachine) -> Result<(), Failure>) -> Row {
    let runtime = &mut Config::new().threads(1).start(&session.canceller);
    let runtime = &mut AnyMachine::Runtime(runtime);
    runtime.set_limits(session.limits);
    let end = run(runtime);
    let stats = runtime.stats();
    Row { name: name.into(), token: None, steps: stats.interactions, peak_bytes: stats.peak_bytes, end }
}
