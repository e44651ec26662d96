//! Data as JSON.

use std::io::Write;

use netknit_rules::Number;

use super::{Data, Item};
use crate::diagnostic::{Diagnostic, Failure};

impl Data {
    /// Writes one line of JSON. If a float is not finite, it is a run-time error and writes nothing.
    pub fn write_json(&self, out: &mut dyn Write) -> Result<(), Failure> {
        self.check_json()?;
        self.write_value(out)?;
        Ok(writeln!(out)?)
    }

    /// Fails if a float is not finite.
    pub(crate) fn check_json(&self) -> Result<(), Failure> {
        self.items.iter().try_for_each(|item| match item {
            Item::Number(Number::Float(x)) if !x.is_finite() => {
                Err(Failure::runtime(Diagnostic::error(format!("the float {x} cannot be written as JSON"))))
            }
            _ => Ok(()),
        })
    }

    /// For a value that has passed [`check_json`](Self::check_json).
    pub(crate) fn write_value(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let quote = |name: &str| serde_json::Value::from(name).to_string();
        let names: Vec<_> = self.constructors.iter().map(|constructor| quote(&constructor.name)).collect();
        // For each open array, how many values it still lacks, and what ends it.
        let mut open: Vec<(usize, &str)> = vec![];
        for &item in &self.items {
            let parts = self.parts(item);
            match item {
                Item::Number(Number::Int(n)) => write!(out, "{n}")?,
                Item::Number(Number::Float(x)) => write!(out, "{x:?}")?,
                Item::Bool(truth) => write!(out, "{truth}")?,
                Item::List(0) => write!(out, "[]")?,
                Item::Tuple(0) => write!(out, "null")?,
                Item::Agent(at) if parts == 0 => write!(out, "{}", names[at])?,
                Item::Agent(at) => write!(out, "{{{}:[", names[at])?,
                Item::List(_) | Item::Tuple(_) => write!(out, "[")?,
            }
            if parts > 0 {
                open.push((parts, if matches!(item, Item::Agent(_)) { "]}" } else { "]" }));
                continue;
            }
            while let Some((_, closer)) = open.pop_if(|(lacking, _)| *lacking == 1) {
                out.write_all(closer.as_bytes())?;
            }
            if let Some((lacking, _)) = open.last_mut() {
                *lacking -= 1;
                out.write_all(b",")?;
            }
        }
        Ok(())
    }
}
