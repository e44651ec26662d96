//! Signals, limits and failing disks.
#![cfg(unix)]

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use netknit::Saved;

use crate::common::{Run, cases, netknit};

/// It holds a list, so that a save takes a while, and never ends. It fails if its state is ever wrong.
const ENDLESS: &str = "let xs = range 0 50000 in
    let rec go n = if sum xs + n != 1249975000 + n then fail \"lost\" else go (n + 1) in go 0";

fn start(shell: &str, args: &[&str]) -> Child {
    let mut command = Command::new("env");
    command.args(["--default-signal=INT", "sh", "-c", &format!("{shell} exec \"$0\" run \"$@\"")]);
    command.arg(env!("CARGO_BIN_EXE_netknit")).args(args).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}

fn count(file: &str) -> u64 {
    Saved::open(file).unwrap().interactions()
}

/// Waits for a save of more than `least` interactions. Each file that it sees on the way must be whole.
fn await_save(file: &str, least: u64) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !Path::new(file).exists() || count(file) <= least {
        assert!(Instant::now() < deadline, "no save came");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn goes_on(file: &str) {
    let steps = count(file) + 200_000;
    let run =
        netknit(&["run", file, "--max-steps", &steps.to_string(), "--stats=json"]).fails(4, &["step limit"]);
    assert!(run.stats()["interactions"].as_u64().unwrap() + 8 > steps);
}

fn in_folder(test: impl FnOnce(&Path, &str)) {
    let folder = tempfile::tempdir().unwrap();
    test(folder.path(), folder.path().join("run.knit").to_str().unwrap());
}

#[test]
fn signals_save_and_keep_their_status() {
    for (name, ending) in [("INT", (Some(130), None)), ("TERM", (None, Some(15)))] {
        in_folder(|_, file| {
            let child = start("", &["-e", ENDLESS, "--save", file, "--save-every", "0.05"]);
            await_save(file, 0);
            signal(&child, name);
            let output = child.wait_with_output().unwrap();
            assert_eq!((output.status.code(), output.status.signal()), ending);
            assert!(Run::from(output).stderr.contains("the run is saved in"));
            goes_on(file);
        });
    }
}

#[test]
fn limits_of_time_and_memory_save() {
    in_folder(|_, file| {
        netknit(&["run", "-e", ENDLESS, "--save", file, "--timeout", "0.2"])
            .fails(4, &["time limit", "is saved in"]);
        goes_on(file);
        let large = "let xs = reverse (range 0 300000) in length xs + sum xs";
        netknit(&["run", "-e", large, "--save", file, "--max-memory", "2M"])
            .fails(4, &["memory limit", "is saved in"]);
        netknit(&["run", file, "--save", file, "--max-memory", "500K"]).fails(4, &["memory limit"]);
        assert_eq!(netknit(&["run", file]).success(), "45000150000\n");
    });
}

#[test]
fn a_run_that_is_stopped_as_it_prints_prints_the_rest() {
    use std::io::Read;
    in_folder(|_, file| {
        let mut child = start("", &["-e", "range 0 200000", "--save", file]);
        let mut first = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        signal(&child, "INT");
        std::thread::sleep(Duration::from_millis(500));
        let stopped = Run::from(child.wait_with_output().unwrap()).fails(130, &["is saved in"]);
        let printed =
            format!("{}{}{}", char::from(first[0]), stopped.stdout, netknit(&["run", file]).success());
        assert!(printed == format!("{:?}\n", Vec::from_iter(0..200_000)));
    });
}

#[test]
fn the_last_file_resumes_whenever_the_process_is_killed() {
    in_folder(|folder, file| {
        let (rng, mut last) = (&mut Rng::with_seed(1), 0);
        for round in 0..cases(8) {
            let program = if round == 0 { vec!["-e", ENDLESS] } else { vec![file] };
            let mut child = start("", &[&program[..], &["--save", file, "--save-every", "0.01"]].concat());
            await_save(file, last);
            std::thread::sleep(Duration::from_micros(rng.u64(..30_000)));
            child.kill().unwrap();
            assert_eq!(child.wait().unwrap().signal(), Some(9));
            assert!(count(file) > std::mem::replace(&mut last, count(file)));
            assert!(fs::read_dir(folder).unwrap().count() <= 2, "unfinished files pile up");
        }
        goes_on(file);
    });
}

#[test]
fn a_save_that_fails_keeps_the_old_file_and_the_run_goes_on() {
    in_folder(|folder, file| {
        netknit(&["run", "-e", ENDLESS, "--save", file, "--max-steps", "300000"]).fails(4, &[]);
        let old = fs::read(file).unwrap();
        let args =
            [file, "--save", file, "--save-every", "0.01", "--max-steps", "3000000", "--engine=interpreted"];
        let run = Run::from(start("ulimit -f 16;", &args).wait_with_output().unwrap());
        let run = run.fails(4, &["the run cannot be saved in", "File too large", "step limit"]);
        assert!(!run.stderr.contains("is saved in"));
        assert!(fs::read(file).unwrap() == old && fs::read_dir(folder).unwrap().count() == 1);
        goes_on(file);
    });
    if Path::new("/dev/full").exists() {
        netknit(&["run", "-e", ENDLESS, "--save", "/dev/full", "--max-steps", "9"])
            .fails(4, &["No space left"]);
    }
    let run =
        netknit(&["run", "-e", "6 * 7", "--save", "no/such/folder/run.knit"]).fails(0, &["cannot be saved"]);
    assert_eq!(run.stdout, "42\n");
}

#[test]
fn only_a_stopped_run_is_saved_and_only_run_resumes_it() {
    in_folder(|folder, file| {
        assert_eq!(netknit(&["run", "-e", "6 * 7", "--save", file]).success(), "42\n");
        netknit(&["run", "-e", "6 / 0", "--save", file]).fails(3, &[]);
        assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
        netknit(&["run", "-e", "1", "--save-every", "1"]).fails(2, &["--save"]);
        netknit(&["run", "examples/factorial.lam", "--save", "examples/factorial.lam"])
            .fails(2, &["is the program"]);

        let other = folder.join("state.bin");
        netknit(&[
            "run",
            "-e",
            "(sum (range 0 99), \"a\")",
            "--save",
            other.to_str().unwrap(),
            "--max-steps",
            "9",
        ])
        .fails(4, &[]);
        let other = other.to_str().unwrap();
        assert_eq!(netknit(&["run", other]).success(), "(4851, \"a\")\n");
        netknit(&["run", other, "--strategy", "lazy"]).fails(2, &["takes no others"]);
        netknit(&["trace", other]).fails(2, &["is a saved run"]);
    });
}
