//! Runs commands in turn, and checks what they print.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use wait4::Wait4;

use crate::Result;
use crate::contender::{Contender, Peer};

/// The runs of one command.
#[derive(Default)]
pub struct Samples {
    /// In rising order.
    pub seconds: Vec<f64>,
    /// The CPU time of all runs in the operating system, which is mostly for page faults.
    pub system: Duration,
    pub peak_bytes: u64,
    /// Of the last run.
    pub stderr: String,
}

/// What was measured of one program.
pub struct Row {
    pub name: String,
    /// By label. `None` for a command that failed.
    pub samples: HashMap<String, Option<Samples>>,
}

impl Row {
    pub fn get(&self, label: &str) -> Option<&Samples> {
        self.samples.get(label)?.as_ref()
    }

    /// The median.
    pub fn seconds(&self, label: &str) -> Option<f64> {
        let seconds = &self.get(label)?.seconds;
        Some(seconds[(seconds.len() - 1) / 2].midpoint(seconds[seconds.len() / 2]))
    }

    /// The number that follows `prefix` on standard error.
    pub fn figure(&self, label: &str, prefix: &str) -> Option<f64> {
        let (_, rest) = self.get(label)?.stderr.rsplit_once(prefix)?;
        rest.trim_start().split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    }
}

pub struct Timer<'a> {
    pub scratch: &'a Path,
    pub timeout: Duration,
    /// Wrong results, and runs of netknit that failed. A peer may fail.
    pub errors: usize,
}

impl Timer<'_> {
    /// Each round runs every contender once, so that a slow spell hits them all.
    pub fn row(&mut self, name: String, contenders: &[Contender], runs: u32) -> Row {
        eprintln!("{name}");
        let mut all: Vec<_> = contenders.iter().map(|_| Some(Samples::default())).collect();
        let mut first_results = HashMap::new();
        for _ in 0..runs {
            for (contender, slot) in contenders.iter().zip(&mut all) {
                let Some(samples) = slot else { continue };
                let (problem, is_error) = match self.run(contender, samples) {
                    Err(error) => (error.to_string(), contender.peer.is_none()),
                    Ok(got) => {
                        let first =
                            first_results.entry(&contender.program.path).or_insert_with(|| got.clone());
                        let expected = contender.program.expected.as_ref().unwrap_or(first).trim();
                        if got == expected {
                            continue;
                        }
                        (format!("printed `{got:.200}` in place of `{expected:.200}`"), true)
                    }
                };
                eprintln!("    {} failed: {problem}", contender.label);
                self.errors += usize::from(is_error);
                *slot = None;
            }
        }
        all.iter_mut().flatten().for_each(|samples| samples.seconds.sort_by(f64::total_cmp));
        Row { name, samples: contenders.iter().map(|contender| contender.label.clone()).zip(all).collect() }
    }

    fn run(&self, contender: &Contender, samples: &mut Samples) -> Result<String> {
        let stderr = self.scratch.join("stderr");
        let mut command = Command::new(&contender.command[0]);
        command.args(&contender.command[1..]).stdin(Stdio::null()).stdout(Stdio::piped());
        command.envs(contender.environment.iter().copied()).stderr(File::create(&stderr)?);

        let start = Instant::now();
        let mut child = command.spawn()?;
        let mut pipe = child.stdout.take().ok_or("no pipe")?;
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut output = vec![];
            sender.send(pipe.read_to_end(&mut output).map(|_| output))
        });
        let output = receiver.recv_timeout(self.timeout);
        if output.is_err() {
            child.kill()?;
        }
        let usage = child.wait4()?;
        samples.seconds.push(start.elapsed().as_secs_f64());
        samples.system += usage.rusage.stime;
        samples.peak_bytes = samples.peak_bytes.max(usage.rusage.maxrss);
        samples.stderr = String::from_utf8_lossy(&fs::read(stderr)?).into();

        let output = output.map_err(|_| "timed out")??;
        let results = contender.results(&String::from_utf8_lossy(&output));
        // Inpla's exit status does not tell success from failure.
        let has_failed = match contender.peer {
            Some(Peer::Inpla) => {
                usage.status.code().is_none() || results.is_empty() || results.contains("error")
            }
            _ => !usage.status.success(),
        };
        if has_failed {
            return Err(format!("{}: {:.200} {results:.200}", usage.status, samples.stderr.trim()).into());
        }
        Ok(results)
    }
}
