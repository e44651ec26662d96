//! The command where the system refuses something, or is set up in an unusual way.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};

use crate::common::{Run, command, command_under, interruptible, netknit, netknit_with_input};

const BINARY: &str = env!("CARGO_BIN_EXE_netknit");
const SUM: &str = "let rec sum n = if n == 0 then 0 else n % 7 + sum (n - 1) in sum 700000";

/// Runs the binary after a line of the shell.
fn after(line: &str, args: &[&str]) -> Command {
    command_under(&["sh", "-c", &format!("{line}; exec \"$@\""), "sh"], args)
}

fn finished(mut command: Command) -> Run {
    command.output().unwrap().into()
}

#[test]
fn a_write_that_fails_leaves_the_old_file_whole() {
    let dir = tempfile::tempdir().unwrap();
    let (file, link) = (dir.path().join("old.svg"), dir.path().join("link.svg"));
    symlink(&file, &link).unwrap();
    for action in ["draw", "profile"] {
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        let args = [action, "examples/addition.in", "-o", link.to_str().unwrap()];
        finished(after("trap '' XFSZ; ulimit -f 1", &args)).fails(3, &["link.svg cannot be written"]);
        assert_eq!((&*fs::read_to_string(&file).unwrap(), fs::read_dir(&dir).unwrap().count()), ("old", 2));
        netknit(&args).success();
        assert!(link.is_symlink() && fs::read_to_string(&file).unwrap().contains("</svg>"));
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    }
    assert!(
        netknit(&["draw", "examples/addition.in", "--format", "svg", "-o", "/dev/stdout"])
            .success()
            .contains("</svg>")
    );
}

#[test]
fn without_executable_memory_it_interprets() {
    // 65 is PR_SET_MDWE, which kernels before 6.3 lack.
    let harden = "import ctypes, os, sys\nif ctypes.CDLL(None).prctl(65, *map(ctypes.c_ulong, (1, 0, 0, 0))): sys.exit(77)\nos.execv(sys.argv[1], sys.argv[1:])";
    for engine in ["auto", "compiled"] {
        let run = finished(command_under(
            &["python3", "-c", harden],
            &["run", "-e", SUM, "--engine", engine, "--stats=json"],
        ));
        if run.status == Some(77) {
            return eprintln!("this kernel cannot refuse executable memory");
        }
        assert_eq!(
            (run.stats()["native"].as_u64(), run.stderr.lines().count()),
            (Some(0), 1),
            "{}",
            run.stderr
        );
        assert_eq!(run.success(), "2100000\n");
    }
}

#[test]
fn it_runs_beside_a_sanitizer() {
    for name in ["libasan.so", "libtsan.so"] {
        let library = Command::new("cc").arg(format!("-print-file-name={name}")).output().unwrap().stdout;
        let preloaded = |args: &[&str]| {
            let mut command = command(args);
            command.env("LD_PRELOAD", String::from_utf8_lossy(&library).trim());
            // Nothing is instrumented, so their own reports mean nothing.
            command.env("ASAN_OPTIONS", "detect_leaks=0").env("TSAN_OPTIONS", "report_bugs=0");
            finished(command)
        };
        // Not every compiler has both, and not every kernel lets them start.
        let probe = preloaded(&["--version"]);
        if probe.status == Some(0) && probe.stderr.is_empty() {
            assert_eq!(preloaded(&["run", "-e", SUM]).success(), "2100000\n");
        }
    }
}

const WAITS: [&str; 3] = ["repl", "--lang", "net"];

/// Sends SIGINT to a prompt that has answered one entry.
fn interrupt(mut command: Command) -> Child {
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"a ~ 1; a;\n").unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    child
}

#[test]
fn an_interrupt_that_was_ignored_stays_ignored() {
    let child = interrupt(after("trap '' INT", &WAITS));
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
    assert_eq!(u64::from_str_radix(ignored.trim(), 16).unwrap() & 0b10, 0b10);
    Run::from(child.wait_with_output().unwrap()).success();
}

#[test]
fn an_interrupt_ends_a_process_that_can_start_no_thread() {
    let mut command = interruptible(&WAITS);
    command.env("RUST_MIN_STACK", (1_u64 << 60).to_string());
    assert_eq!(interrupt(command).wait().unwrap().signal(), Some(2));
}

/// Runs a line of the shell at a terminal of its own. All that it prints is in `stdout`.
fn at_a_terminal(line: &str) -> Run {
    let mut script = Command::new("script");
    script.args(["-qec", line, "/dev/null"]).env("NETKNIT_HISTORY", "/dev/null");
    for name in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CI"] {
        script.env_remove(name);
    }
    finished(script)
}

#[test]
fn a_full_output_is_an_error() {
    for args in [&["--help"][..], &["--version"], &["run", "--help"]] {
        finished(after("exec >/dev/full", args)).fails(3, &["the output cannot be written"]);
    }
    let prompt = at_a_terminal(&format!("'{BINARY}' repl >/dev/full"));
    assert!(prompt.status == Some(3) && prompt.stdout.contains("cannot be written"), "{prompt:?}");
}

#[test]
fn a_dumb_terminal_gets_no_colour() {
    for (terminal, has_colour) in [("dumb", false), ("xterm", true)] {
        let shown = at_a_terminal(&format!("TERM={terminal} '{BINARY}' run -e '1 +'")).stdout;
        assert_eq!((shown.contains("error"), shown.contains('\u{1b}')), (true, has_colour), "{shown}");
    }
}

#[test]
fn an_empty_program_is_refused_with_one_place() {
    let message = netknit_with_input(&["run", "-"], "").fails(1, &["--> <stdin>:1:1"]).stderr;
    assert!(!message.contains(":::"), "{message}");
}
