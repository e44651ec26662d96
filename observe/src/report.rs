//! A profile as text for a terminal, and as JSON.

use netknit_machines::profile::{Profile, Rounds, Row};
use serde_json::json;

use crate::functions::{self, Counts};
use crate::table::{MOST_ROWS, rest, share, table};
use crate::{Legend, count, grouped};

const COLUMNS: usize = 64;
const LINES: usize = 8;

/// What a profile says of a program that has functions. Both are empty for any other.
#[derive(Debug, Default)]
pub struct Lines {
    /// The interactions of each line, and those on the critical path.
    pub work: Counts,
    /// The elements that each line has copied, and the arrays that they were in.
    pub copies: Counts,
}

fn cores() -> impl Iterator<Item = u64> + Clone {
    (1..=10).map(|power| 1 << power)
}

fn parallelism(rounds: &Rounds) -> f64 {
    rounds.work() as f64 / rounds.depth().max(1) as f64
}

/// One line.
pub fn json(Profile { rules, rounds, .. }: &Profile, lines: &Lines, legend: &Legend) -> String {
    let rule = |row: &Row| {
        let (file, line) = legend.place(&row.rule).unzip();
        json!({
            "rule": legend.head(&row.rule),
            "file": file,
            "line": line,
            "interactions": row.interactions,
            "critical": row.critical,
        })
    };
    let speed_up = |cores| {
        let (expected, ideal) = (rounds.expected_speed_up(cores), rounds.ideal_speed_up(cores));
        json!({"cores": cores, "expected": expected, "ideal": ideal})
    };
    let spans =
        rounds.spans(1000).map(|span| json!({"rounds": span.rounds, "interactions": span.interactions}));
    let object = json!({
        "interactions": rounds.work(),
        "depth": rounds.depth(),
        "parallelism": parallelism(rounds),
        "speed_up": Vec::from_iter(cores().map(speed_up)),
        "rules": Vec::from_iter(rules.iter().map(rule)),
        "functions": lines.work.json(&["interactions", "critical"]),
        "copies": functions::copies_json(&lines.copies),
        "spans": Vec::from_iter(spans),
    });
    format!("{object}\n")
}

/// The totals, the chart, the speed-ups, and the functions or else the rules.
pub fn text(profile: &Profile, lines: &Lines, legend: &Legend) -> String {
    let rounds = &profile.rounds;
    let totals = format!(
        "work         {}\ndepth        {}\nparallelism  {:.1}\n",
        count(rounds.work(), "interaction"),
        count(rounds.depth(), "round"),
        parallelism(rounds)
    );
    if rounds.depth() == 0 {
        return totals;
    }
    let row = |name: &str, cell: &dyn Fn(u64) -> String| {
        [name.into()].into_iter().chain(cores().map(cell)).collect()
    };
    let speed_ups = [
        row("cores", &|cores| cores.to_string()),
        row("expected speed-up", &|cores| format!("{:.1}", rounds.expected_speed_up(cores))),
        row("ideal speed-up", &|cores| format!("{:.1}", rounds.ideal_speed_up(cores))),
    ];
    let work = if lines.work.is_empty() { rules(profile, legend) } else { functions::work(&lines.work) };
    [totals, chart(rounds), table(&speed_ups, 1), work].join("\n") + &functions::copies(&lines.copies)
}

fn chart(rounds: &Rounds) -> String {
    const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let widths: Vec<_> = rounds.spans(COLUMNS).map(|span| span.width()).collect();
    let top = widths.iter().copied().fold(1.0, f64::max);
    let (label, mut out) = (grouped(top.round() as u64), String::from("pairs per round\n"));
    for line in (0..LINES).rev() {
        let block = |width: &f64| {
            let eighths = (width / top * (8 * LINES) as f64).ceil() as usize;
            BLOCKS[eighths.saturating_sub(8 * line).min(8)]
        };
        let bars: String = widths.iter().map(block).collect();
        out += &format!(
            "{:>1$} │{2}\n",
            if line + 1 == LINES { &label } else { "" },
            label.len(),
            bars.trim_end()
        );
    }
    out + &format!(
        "{:>1$} └{2} {3}\n",
        0,
        label.len(),
        "─".repeat(widths.len()),
        count(rounds.depth(), "round")
    )
}

/// The busiest rules, and any other that has a twentieth of the critical path.
fn rules(Profile { rules, rounds, .. }: &Profile, legend: &Legend) -> String {
    let mut lines =
        vec![["rule", "source", "interactions", "of work", "of critical path"].map(String::from).into()];
    let shown = rules
        .iter()
        .enumerate()
        .filter(|(rank, row)| *rank < MOST_ROWS || 20 * row.critical >= rounds.depth());
    lines.extend(shown.map(|(_, Row { rule, interactions, critical })| {
        vec![
            legend.head(rule),
            legend.place(rule).map_or("-".into(), |(file, line)| format!("{file}:{line}")),
            grouped(*interactions),
            share(*interactions, rounds.work()),
            share(*critical, rounds.depth()),
        ]
    }));
    table(&lines, 2) + &rest(rules.len() + 1 - lines.len(), "more rule")
}
