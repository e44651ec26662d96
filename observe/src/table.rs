//! Tables for a terminal.

use crate::count;

pub(crate) const MOST_ROWS: usize = 20;

pub(crate) fn share(part: u64, whole: u64) -> String {
    if part == 0 { "-".into() } else { format!("{:.1}%", 100.0 * part as f64 / whole as f64) }
}

/// The line under a table that leaves out this many rows.
pub(crate) fn rest(rows: usize, noun: &str) -> String {
    if rows == 0 { String::new() } else { format!("and {}: --json lists all\n", count(rows as u64, noun)) }
}

/// The first `names` columns are set left, and the others right.
pub(crate) fn table(lines: &[Vec<String>], names: usize) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| match column < names {
        true => format!("{text:<0$}", width(column)),
        false => format!("{text:>0$}", width(column)),
    };
    lines.iter().map(|line| Vec::from_iter(line.iter().enumerate().map(cell)).join("  ") + "\n").collect()
}
