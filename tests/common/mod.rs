//! Running the `netknit` binary.
#![allow(dead_code, reason = "each test binary uses a part")]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// What a finished run left.
#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Checks the exit status, and that standard error holds each of `parts`.
    #[track_caller]
    pub fn fails(self, status: i32, parts: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "{part:?} is missing from:\n{}", self.stderr);
        }
        self
    }

    /// The object that `--stats=json` printed.
    #[track_caller]
    pub fn stats(&self) -> serde_json::Value {
        serde_json::from_str(self.stderr.lines().last().unwrap_or_default()).expect("the last line is JSON")
    }
}

/// A path from the root of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The binary with these arguments, in the root of the project, with all three streams piped.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_netknit"));
    command.args(args).current_dir(project(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// As [`command`], through a program that runs the rest of its arguments.
pub fn command_under(launcher: &[&str], args: &[&str]) -> Command {
    let mut command = Command::new(launcher[0]);
    command.args(&launcher[1..]).arg(env!("CARGO_BIN_EXE_netknit")).args(args).current_dir(project(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// As [`command`], for a run that is to get SIGINT. Tests in the background inherit that as ignored.
pub fn interruptible(args: &[&str]) -> Command {
    if cfg!(target_os = "linux") {
        command_under(&["env", "--default-signal=INT"], args)
    } else {
        command(args)
    }
}

/// Runs the binary with nothing on standard input.
pub fn netknit(args: &[&str]) -> Run {
    netknit_with_input(args, "")
}

/// Runs the binary with `input` on standard input.
pub fn netknit_with_input(args: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = command(args).spawn().expect("the binary starts");
    // The binary reads all its input before it writes, or exits without reading.
    let _ = child.stdin.take().expect("the input is piped").write_all(input.as_ref());
    child.wait_with_output().expect("the binary ends").into()
}

/// How many seeded cases to try: `usual`, times `NETKNIT_CASES`.
pub fn cases(usual: u64) -> u64 {
    std::env::var("NETKNIT_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(1) * usual
}
