//! The tables of a profile that speak of a program's own functions and lines.

use serde_json::{Value, json};

use crate::table::{MOST_ROWS, rest, share, table};
use crate::{count, grouped};

/// One line of one function.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line {
    /// The file and the line, unless it is built in.
    pub source: Option<(String, usize)>,
    /// What the user knows it by.
    pub function: String,
}

/// Two counts for each line, the greatest first.
#[derive(Debug, Clone, Default)]
pub struct Counts(Vec<(Line, [u64; 2])>);

impl FromIterator<(Line, [u64; 2])> for Counts {
    /// Adds up those of one line.
    fn from_iter<I: IntoIterator<Item = (Line, [u64; 2])>>(counts: I) -> Self {
        let mut sums = std::collections::BTreeMap::<_, [u64; 2]>::new();
        for (line, [first, second]) in counts {
            let sum = sums.entry(line).or_default();
            *sum = [sum[0] + first, sum[1] + second];
        }
        let mut rows = Vec::from_iter(sums);
        rows.sort_by_key(|&(_, counts)| std::cmp::Reverse(counts));
        Self(rows)
    }
}

impl Counts {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn totals(&self) -> [u64; 2] {
        [0, 1].map(|column| self.0.iter().map(|(_, counts)| counts[column]).sum())
    }

    /// The first rows, and any other that has a twentieth of the second count.
    fn table(&self, heads: &[&str], cells: impl Fn([u64; 2]) -> Vec<String>) -> String {
        let total = self.totals()[1];
        let is_shown = |rank: usize, second: u64| rank < MOST_ROWS || 20 * second > total;
        let shown = self.0.iter().enumerate().filter(|(rank, row)| is_shown(*rank, row.1[1]));
        let mut lines = vec![Vec::from_iter(heads.iter().map(|&head| head.into()))];
        lines.extend(shown.map(|(_, (Line { function, source }, counts))| {
            let source = source.as_ref().map_or("-".into(), |(file, line)| format!("{file}:{line}"));
            [vec![function.clone(), source], cells(*counts)].concat()
        }));
        table(&lines, 2) + &rest(self.0.len() + 1 - lines.len(), "more line")
    }

    /// `keys` name the counts.
    pub(crate) fn json(&self, keys: &[&str]) -> Value {
        let row = |(Line { function, source }, counts): &(Line, [u64; 2])| {
            let (file, line) = source.clone().unzip();
            let mut row = json!({"function": function, "file": file, "line": line});
            keys.iter().zip(counts).for_each(|(&key, &count)| row[key] = count.into());
            row
        };
        self.0.iter().map(row).collect()
    }
}

/// Of interactions, and those on the critical path.
pub(crate) fn work(counts: &Counts) -> String {
    let [work, depth] = counts.totals();
    let heads = ["function", "source", "interactions", "of work", "of critical path"];
    counts.table(&heads, |[interactions, critical]| {
        vec![grouped(interactions), share(interactions, work), share(critical, depth)]
    })
}

/// Of elements, and the arrays that they were in. It is empty if nothing was copied.
pub(crate) fn copies(counts: &Counts) -> String {
    if counts.is_empty() {
        return String::new();
    }
    let heads = ["array copied in", "source", "copies", "elements"];
    format!(
        "\n{}A write copies its array if something else still holds that.\n",
        counts.table(&heads, |[elements, arrays]| vec![grouped(arrays), grouped(elements)])
    )
}

pub(crate) fn copies_json(counts: &Counts) -> Value {
    counts.json(&["elements", "copies"])
}

/// What the samples of a run on the runtime have shown.
pub struct Sampled {
    /// How long it ran.
    pub seconds: f64,
    /// The interactions that it did.
    pub interactions: u64,
    /// Those of them that native code did.
    pub native: u64,
    /// The first count is of samples.
    pub samples: Counts,
    /// The elements that writes have copied, and the arrays that they were in.
    pub copies: Counts,
}

impl Sampled {
    /// For a terminal.
    pub fn text(&self) -> String {
        let ([total, _], work) = (self.samples.totals(), count(self.interactions, "interaction"));
        let mut text = format!("time     {:.3} s\nwork     {work}\n", self.seconds);
        text +=
            &format!("native   {}\nsamples  {}\n\n", share(self.native, self.interactions), grouped(total));
        let heads = ["function", "source", "samples", "of time"];
        text += &match total {
            0 => "The run was too short to sample. Without --sample, every interaction is counted.\n".into(),
            _ => self.samples.table(&heads, |[samples, _]| vec![grouped(samples), share(samples, total)]),
        };
        text + &copies(&self.copies)
    }

    /// One line.
    pub fn json(&self) -> String {
        let object = json!({
            "seconds": self.seconds,
            "interactions": self.interactions,
            "native": self.native,
            "samples": self.samples.totals()[0],
            "functions": self.samples.json(&["samples"]),
            "copies": copies_json(&self.copies),
        });
        format!("{object}\n")
    }
}
