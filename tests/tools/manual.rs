//! Runs the `console` blocks of the manual. A fence that names a file writes that file first.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::project;

/// `…` alone on a line stands for any lines, and at the end of one for any text.
fn fits(wanted: &[&str], found: &[&str]) -> bool {
    match (wanted.split_first(), found.split_first()) {
        (Some((&"…", rest)), _) => (0..=found.len()).any(|skipped| fits(rest, &found[skipped..])),
        (Some((line, rest)), Some((other, others))) => {
            line.strip_suffix('…')
                .map_or(line.trim_end() == other.trim_end(), |start| other.starts_with(start))
                && fits(rest, others)
        }
        (wanted, found) => wanted.is_none() && found.is_none(),
    }
}

fn run(dir: &Path, command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_netknit")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {command}")])
        .env("PATH", path)
        .current_dir(dir)
        .output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

#[test]
#[cfg(unix)]
fn transcripts_are_what_the_commands_print() {
    let (mut commands, mut wrong) = (0, String::new());
    let pages = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in
        pages.filter(|path| path.extension().is_some_and(|end| end == "md")).chain([project("README.md")])
    {
        let (text, dir) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(project("examples"), dir.path().join("examples")).unwrap();
        for (fence, body) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
            if let Some((_, file)) = fence.split_once(' ') {
                fs::write(dir.path().join(file), body).unwrap();
            }
            for entry in format!("\n{body}").split("\n$ ").skip(1).filter(|_| fence == "console") {
                let (command, wanted) = entry.split_once('\n').unwrap_or((entry, ""));
                let found = run(dir.path(), command);
                if !fits(
                    &Vec::from_iter(wanted.trim_end().lines()),
                    &Vec::from_iter(found.trim_end().lines()),
                ) {
                    wrong += &format!("{}: $ {command}\n{found}\n", page.display());
                }
                commands += 1;
            }
        }
    }
    assert!(wrong.is_empty() && commands > 30, "{commands} commands\n{wrong}");
}
