//! `netknit -f FILE` and `netknit < FILE`: Inpla's spelling of `run` and `repl`.

use std::ffi::OsString;
use std::io::{self, BufRead, IsTerminal};
use std::path::Path;

/// Flags that only tune Inpla, and are ignored.
const SWITCHES: [&str; 5] = [
    "-c",
    "-foptimise-tail-calls",
    "-foptimize-tail-calls",
    "-fverbose-memory-usage",
    "-fverbose-simulation-info",
];

/// The same, with a number after them.
const SETTINGS: [&str; 4] = ["-Xms", "-Xmt", "-Xes", "-s"];

/// Turns Inpla's command line into a `run` or `repl` command, and leaves any other as it is.
pub fn respell(args: Vec<OsString>) -> Vec<OsString> {
    let is_inplas = match args.get(1) {
        Some(first) => first.as_encoded_bytes().starts_with(b"-"),
        None => {
            !io::stdin().is_terminal() && io::stdin().lock().fill_buf().is_ok_and(|text| !text.is_empty())
        }
    };
    let mut rest = args.iter().skip(1).cloned().peekable();
    let (mut flags, mut file, mut has_file, mut has_others) = (vec![], None, false, false);
    while let Some(arg) = rest.next().filter(|_| is_inplas) {
        match arg.to_str().unwrap_or_default() {
            "-v" => return args.into_iter().take(1).chain(["--version".into()]).collect(),
            "-f" => (file, has_file) = (rest.next().map(with_extension), true),
            "-w" => flags.push(arg),
            "-d" | "-t" => flags.extend([arg].into_iter().chain(rest.next())),
            flag if SWITCHES.contains(&flag) => {}
            flag if SETTINGS.contains(&flag) && rest.next_if(is_number).is_some() => {}
            _ => {
                has_others = true;
                flags.push(arg);
            }
        }
    }
    if !is_inplas || (has_others && !has_file) {
        return args;
    }
    // Without a file, Inpla reads its statements at a prompt, which goes on after an error.
    let command = [if has_file { "run" } else { "repl" }, "--lang=net"].map(OsString::from);
    let file = file.into_iter().flat_map(|file| ["--".into(), file]);
    args.into_iter().take(1).chain(command).chain(flags).chain(file).collect()
}

fn is_number(arg: &OsString) -> bool {
    arg.to_str().is_some_and(|text| text.parse::<u64>().is_ok())
}

/// FILE, or else FILE.in if there is one.
fn with_extension(file: OsString) -> OsString {
    let mut longer = file.clone();
    longer.push(".in");
    if !Path::new(&file).is_file() && Path::new(&longer).is_file() { longer } else { file }
}
