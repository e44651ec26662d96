//! Values as JSON.

use std::io::{self, Write};
use std::sync::Arc;

use crate::data::Value;
use crate::diagnostic::{Diagnostic, Failure};

impl Value {
    /// Writes one line of JSON. If a float is not finite, it is a run-time error and writes nothing.
    #[doc(hidden)]
    pub fn write_json(&self, out: &mut dyn Write) -> Result<(), Failure> {
        self.check_json()?;
        self.write_value(out)?;
        Ok(writeln!(out)?)
    }

    /// Fails if a float is not finite.
    pub(crate) fn check_json(&self) -> Result<(), Failure> {
        self.pre_order().try_for_each(|part| match part {
            Self::Float(x) if !x.is_finite() => {
                Err(Failure::runtime(Diagnostic::error(format!("the float {x} cannot be written as JSON"))))
            }
            _ => Ok(()),
        })
    }

    /// For a value that has passed [`check_json`](Self::check_json).
    pub(crate) fn write_value(&self, out: &mut dyn Write) -> io::Result<()> {
        // For each open bracket, how many values it still lacks, what ends it, and its labels.
        let mut open: Vec<(usize, &str, &[Arc<str>])> = vec![];
        for value in self.pre_order() {
            if let Some(&(lacking, _, labels @ [_, ..])) = open.last() {
                quote(out, &labels[labels.len() - lacking])?;
                out.write_all(b":")?;
            }
            let parts = value.parts().len();
            match value {
                Self::Int(n) => write!(out, "{n}")?,
                Self::Float(x) => write!(out, "{x:?}")?,
                Self::Bool(truth) => write!(out, "{truth}")?,
                Self::Str(text) => quote(out, text)?,
                Self::Record(_) => out.write_all(if parts == 0 { b"{}" } else { b"{" })?,
                Self::List(_) | Self::Array(_) if parts == 0 => write!(out, "[]")?,
                Self::Tuple(_) if parts == 0 => write!(out, "null")?,
                Self::Agent(name, _) if parts == 0 => quote(out, name)?,
                Self::Agent(name, _) => {
                    write!(out, "{{")?;
                    quote(out, name)?;
                    write!(out, ":[")?;
                }
                Self::List(_) | Self::Array(_) | Self::Tuple(_) => write!(out, "[")?,
            }
            if parts > 0 {
                open.push(match value {
                    Self::Record(record) => (parts, "}", record.labels()),
                    Self::Agent(..) => (parts, "]}", &[]),
                    _ => (parts, "]", &[]),
                });
                continue;
            }
            while let Some((_, closer, _)) = open.pop_if(|(lacking, ..)| *lacking == 1) {
                out.write_all(closer.as_bytes())?;
            }
            if let Some((lacking, ..)) = open.last_mut() {
                *lacking -= 1;
                out.write_all(b",")?;
            }
        }
        Ok(())
    }
}

fn quote(out: &mut dyn Write, text: &str) -> io::Result<()> {
    Ok(serde_json::to_writer(out, text)?)
}
