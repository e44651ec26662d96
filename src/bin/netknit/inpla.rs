//! `netknit -f FILE`: Inpla's spelling of `run`.

use std::ffi::OsString;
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

/// Turns Inpla's command line into a `run` command, and leaves any other as it is.
pub fn respell(args: Vec<OsString>) -> Vec<OsString> {
    let starts_with_flag = args.get(1).is_some_and(|first| first.as_encoded_bytes().starts_with(b"-"));
    if !starts_with_flag || !args.iter().any(|arg| arg == "-f") {
        return args;
    }
    let mut args = args.into_iter().peekable();
    let mut run: Vec<_> = args.next().into_iter().chain(["run".into(), "--lang=net".into()]).collect();
    let mut file = None;
    while let Some(arg) = args.next() {
        match arg.to_str().unwrap_or_default() {
            "-f" => file = args.next().map(with_extension),
            flag if SWITCHES.contains(&flag) => {}
            flag if SETTINGS.contains(&flag) && args.next_if(is_number).is_some() => {}
            _ => run.push(arg),
        }
    }
    run.extend(file.into_iter().flat_map(|file| ["--".into(), file]));
    run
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
