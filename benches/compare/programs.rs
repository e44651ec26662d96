//! The programs to time.
//!
//! Beside `NAME.in` or `NAME.lam`, `NAME.out` is its result, `NAME.args` has options for netknit,
//! and `NAME.ml` and `NAME.rs` are the same algorithm for the peers.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

#[derive(Clone)]
pub struct Program {
    pub path: PathBuf,
    pub arguments: Vec<String>,
    /// Without this, all runs must print the same.
    pub expected: Option<String>,
}

impl Program {
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn is_net(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "in")
    }

    pub fn write(path: PathBuf, text: &str, expected: Option<String>) -> Result<Self> {
        fs::write(&path, text)?;
        Ok(Self { path, arguments: vec![], expected })
    }

    /// The version with about ten times the work, if `larger.tsv` gives one.
    pub fn larger(&self, scratch: &Path) -> Result<Option<Self>> {
        let table = fs::read_to_string(self.path.with_file_name("larger.tsv")).unwrap_or_default();
        let rows =
            table.lines().filter_map(|line| <[&str; 3]>::try_from(Vec::from_iter(line.split('\t'))).ok());
        let Some([_, old, new]) = rows.into_iter().find(|row| format!("{}.in", row[0]) == self.name()) else {
            return Ok(None);
        };
        let text = fs::read_to_string(&self.path)?;
        if text.matches(old).count() != 1 {
            return Err(format!("larger.tsv: `{old}` is not in {} exactly once", self.name()).into());
        }
        Self::write(scratch.join(format!("larger-{}", self.name())), &text.replace(old, new), None).map(Some)
    }
}

pub fn find(dir: &Path, filters: &[String]) -> Result<Vec<Program>> {
    let mut programs = vec![];
    for entry in fs::read_dir(dir).map_err(|error| format!("{}: {error}", dir.display()))? {
        let path = std::path::absolute(entry?.path())?;
        if path
            .extension()
            .is_some_and(|extension| ["in", "lam", "bend"].iter().any(|known| extension == *known))
        {
            let beside = |extension| fs::read_to_string(path.with_extension(extension)).ok();
            let arguments = beside("args").unwrap_or_default().split_whitespace().map(String::from).collect();
            programs.push(Program { expected: beside("out"), arguments, path });
        }
    }
    programs.retain(|program| filters.is_empty() || filters.iter().any(|part| program.name().contains(part)));
    programs.sort_by_key(|program| (!program.is_net(), program.name()));
    if programs.is_empty() {
        return Err(format!("no program in {} matches", dir.display()).into());
    }
    Ok(programs)
}

pub fn one_line(scratch: &Path) -> Result<Program> {
    Program::write(scratch.join("one-line.in"), "Add(r, 1) ~ 2; r; exit;\n", Some("3".into()))
}

pub fn producer(scratch: &Path) -> Result<Program> {
    let text = "\
        count(out) >< (int n) | n == 0 => out ~ [] | _ => out ~ n : rest, count(rest) ~ (n - 1);\n\
        sum(out, int total) >< [] => out ~ total;\n\
        sum(out, int total) >< (int n) : rest => sum(out, total + n) ~ rest;\n\
        count(numbers) ~ 100000000, sum(result, 0) ~ numbers;\nresult;\nexit;\n";
    Program::write(scratch.join("producer.in"), text, Some("5000000050000000".into()))
}

/// A ring of 10,000 rules, each of which fires `laps` times.
pub fn many_rules(scratch: &Path, laps: u64) -> Result<Program> {
    const RULES: u64 = 10_000;
    let rule = |k: u64| {
        let (next, gain) = ((k + 1) % RULES, k % 7);
        format!(
            "r{k}(out, int s) >< (int n) | n == 0 => out ~ s | _ => r{next}(out, s + {gain}) ~ (n - 1);\n"
        )
    };
    let text =
        (0..RULES).map(rule).collect::<String>() + &format!("r0(result, 0) ~ {};\nresult;\n", laps * RULES);
    let sum = laps * (0..RULES).map(|k| k % 7).sum::<u64>();
    Program::write(scratch.join(format!("10000-rules-{laps}-laps.in")), &text, Some(sum.to_string()))
}
