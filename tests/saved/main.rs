//! Runs that are saved and resumed, or spread over a cluster.

mod cluster;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod languages;

/// A call tree, whose result for 20 is 6765.
const FIB: &str = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2) in fib";

/// The bytes of a run that was stopped after so many steps.
fn saved_after(source: &netknit::Source, steps: u64) -> Vec<u8> {
    let (program, saver) = (source.compile().unwrap(), netknit::Saver::memory());
    let stopped = program.call().limits(netknit::Limits::new().steps(steps)).save(&saver).text();
    assert_eq!(stopped.unwrap_err().kind(), netknit::ErrorKind::StepLimit);
    saver.take().unwrap()
}
