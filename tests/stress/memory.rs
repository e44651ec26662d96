//! Runs in a small address space, where threads, code, the heap and Rust's own allocations fail in turn.

use std::process::Command;

use crate::common::{Run, cases, project};

const RUNAWAY: [&str; 5] =
    ["run", "--lang", "net", "-e", "grow(r) >< int n => r ~ Cell(n, t), grow(t) ~ n + 1; grow(r) ~ 0;"];

fn within(kibibytes: u64, args: &[&str]) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -v {kibibytes} && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_netknit")]);
    shell.args(args).current_dir(project("")).output().unwrap().into()
}

#[test]
fn in_256_mib_a_small_program_works_and_a_runaway_names_its_agents() {
    for threads in ["1", "2", "64"] {
        let sum = within(256 << 10, &["run", "examples/sum.hvm", "-t", threads]).success();
        assert!(sum.starts_with("Result: 1048576\n"));
        within(256 << 10, &[&RUNAWAY[..], &["-t", threads]].concat()).fails(4, &["memory limit", "`Cell`"]);
    }
}

#[test]
fn wherever_memory_runs_out_the_status_says_so() {
    // Below this, the loader fails before netknit starts.
    let least = (8..256)
        .map(|mebibytes| mebibytes << 10)
        .find(|&size| within(size, &["--version"]).status == Some(0))
        .unwrap();
    let (steps, deep) = (cases(12), "let rec f n = 1 + f (n + 1) in f 0");
    for size in (0..steps).map(|step| least + 1024 + step * step * (160 << 10) / (steps * steps)) {
        within(size, &RUNAWAY).fails(4, &["memory limit"]);
        within(size, &["run", "-t", "3", "-e", deep]).fails(4, &["memory limit"]);
        within(size, &["run", "-e", "#30000000"]).fails(4, &["memory limit"]);
        let run = within(size, &["run", "examples/sum.hvm", "--engine", "compiled"]);
        assert!(run.stdout.starts_with("Result: 1048576\n") || run.status == Some(4), "{size} KiB: {run:?}");
    }
}
