//! The options that many commands share. The comments here are the text of `--help`.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::{Args, ValueEnum};
use netknit::{Config, Engine, Limits};

#[derive(Args)]
pub struct EngineArgs {
    /// The number of workers [default: the cores that this process may use]
    #[arg(short, long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// What reduces the net
    #[arg(long, default_value = "auto")]
    pub engine: EngineName,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    /// Start in the interpreter, and compile the rules that fire often
    Auto,
    /// Compile every rule that fires
    Compiled,
    /// Compile nothing
    Interpreted,
    /// The sequential abstract machine
    Reference,
}

impl EngineArgs {
    /// `None` is the reference machine.
    pub fn config(&self) -> Option<Config> {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Compiled => Engine::Compiled,
            EngineName::Interpreted => Engine::Interpreted,
            EngineName::Reference => return None,
        };
        Some(Config::new().threads(self.threads.map_or(0, usize::from)).engine(engine))
    }
}

// What every command has: limits, and how it reports.
#[derive(Args, Clone, Copy, Default)]
pub struct ReportArgs {
    /// Stop after this many interactions or steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 512M or 4G [default: what the machine can spare]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Print figures on standard error
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    pub stats: Option<TextOrJson>,
    /// Print errors and warnings as text, or as one line of JSON each
    #[arg(long, value_name = "FORMAT")]
    pub message_format: Option<TextOrJson>,
}

impl ReportArgs {
    pub fn limits(&self) -> Limits {
        let limits = self.max_steps.into_iter().fold(Limits::new(), Limits::steps);
        let limits = self.timeout.into_iter().fold(limits, Limits::timeout);
        self.max_memory.into_iter().fold(limits, Limits::memory)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TextOrJson {
    Text,
    Json,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * 1024_f64.powi(power as i32)) as usize),
        _ => Err("expected a size, such as 512M or 4G"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        for (text, bytes) in [("100", 100), ("512M", 512 << 20), ("1.5g", 3 << 29), ("2KiB", 2048)] {
            assert_eq!(size(text), Ok(bytes));
        }
        for text in ["", "M", "-1G", "4X", "nan"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
