//! Markdown tables.

use crate::measure::Row;

type Value<'a> = Box<dyn Fn(&Row) -> Option<f64> + 'a>;

pub struct Column<'a> {
    title: String,
    decimals: usize,
    /// A ratio also gets a geometric mean and a range.
    is_ratio: bool,
    value: Value<'a>,
}

impl<'a> Column<'a> {
    pub fn new(title: &str, decimals: usize, value: impl Fn(&Row) -> Option<f64> + 'a) -> Self {
        Self { title: title.into(), decimals, is_ratio: false, value: Box::new(value) }
    }

    pub fn ratio(title: &str, value: impl Fn(&Row) -> Option<f64> + 'a) -> Self {
        Self { is_ratio: true, ..Self::new(title, 2, value) }
    }

    pub fn seconds(label: &'a str) -> Self {
        Self::new(label, 3, |row| row.seconds(label))
    }

    /// The mean CPU time of a run in the operating system.
    pub fn system(label: &'a str) -> Self {
        Self::new(label, 3, |row| {
            row.get(label).map(|runs| runs.system.as_secs_f64() / runs.seconds.len() as f64)
        })
    }

    pub fn megabytes(label: &'a str) -> Self {
        Self::new(label, 0, |row| Some(row.get(label)?.peak_bytes as f64 / 1e6))
    }

    /// The time of one command over that of another.
    pub fn quotient(over: &'a str, under: &'a str) -> Self {
        Self::ratio(&format!("{over} / {under}"), |row| Some(row.seconds(over)? / row.seconds(under)?))
    }

    fn cell(&self, row: &Row) -> Option<String> {
        let failed = matches!(row.samples.get(&self.title), Some(None)).then(|| "failed".into());
        (self.value)(row).map(|value| format!("{value:.*}", self.decimals)).or(failed)
    }

    fn summary(&self, rows: &[Row], summarise: fn(&[f64]) -> String) -> String {
        let values: Vec<_> = rows.iter().filter_map(&self.value).collect();
        if self.is_ratio { summarise(&values) } else { String::new() }
    }
}

fn geometric_mean(values: &[f64]) -> String {
    format!("**{:.2}**", (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp())
}

fn range(values: &[f64]) -> String {
    let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
    format!("{least:.2} to {most:.2}")
}

/// Leaves out the columns that would be empty.
pub fn print(caption: &str, rows: &[Row], mut columns: Vec<Column>) {
    columns.retain(|column| rows.iter().any(|row| column.cell(row).is_some()));
    if columns.is_empty() {
        return;
    }
    let line = |first: &str, cell: &dyn Fn(&Column) -> String| {
        println!("| {first} | {} |", columns.iter().map(cell).collect::<Vec<_>>().join(" | "));
    };
    println!("\n{caption}\n");
    line("Program", &|column| column.title.clone());
    line("---", &|_| "---:".into());
    for row in rows {
        line(&row.name, &|column| column.cell(row).unwrap_or_else(|| "–".into()));
    }
    if rows.len() > 1 && columns.iter().any(|column| column.is_ratio) {
        line("Geometric mean", &|column| column.summary(rows, geometric_mean));
        line("Range", &|column| column.summary(rows, range));
    }
}
