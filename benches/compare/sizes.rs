//! Generated programs that differ in size and do equal work.

use std::path::Path;

use crate::Result;
use crate::programs::Program;

/// The calls in each program of functions, and the fields that each program of a wide agent writes.
const WORK: u64 = 180_000_000;

/// A term and its twin in OCaml, from definitions and a result that both languages read.
fn write(scratch: &Path, name: &str, definitions: &[String], result: &str, expected: u64) -> Result<Program> {
    let ocaml = definitions.join("\n").replace("==", "=").replace('%', "mod");
    std::fs::write(scratch.join(format!("{name}.ml")), format!("{ocaml}\nlet () = print_int ({result})\n"))?;
    let term = format!("{} in\n{result}\n", definitions.join(" in\n"));
    Program::write(scratch.join(format!("{name}.lam")), &term, Some(expected.to_string()))
}

/// A loop that calls `count` small loops in turn.
pub fn functions(scratch: &Path, count: u64) -> Result<Program> {
    const TURNS: u64 = 10;
    let function = |k| {
        format!("let rec f{k} n x = if n == 0 then x else f{k} (n - 1) ((x * {} + n) % 65536)", 2 * k + 3)
    };
    let calls: String = (0..count).map(|k| format!("let x = f{k} {TURNS} x in ")).collect();
    let mut definitions: Vec<_> = (0..count).map(function).collect();
    definitions.push(format!("let rec laps n x = if n == 0 then x else {calls}laps (n - 1) x"));
    let laps = WORK / TURNS / count;
    let call = |x, k| (1..=TURNS).rev().fold(x, |x, n| (x * (2 * k + 3) + n) % 65536);
    let expected = (0..laps).fold(1, |x, _| (0..count).fold(x, call));
    write(scratch, &format!("functions-{count}"), &definitions, &format!("laps {laps} 1"), expected)
}

/// A loop of `count` parameters, each of which gains its own number in each turn.
pub fn ports(scratch: &Path, count: u64) -> Result<Program> {
    let each = |part: fn(u64) -> String, separator| Vec::from_iter((0..count).map(part)).join(separator);
    let (names, sum) = (each(|k| format!("x{k}"), " "), each(|k| format!("x{k}"), " + "));
    let next = each(|k| format!("(x{k} + {k})"), " ");
    let definition = format!("let rec turn n {names} = if n == 0 then {sum} else turn (n - 1) {next}");
    let turns = 10 * WORK / count;
    let result = format!("turn {turns} {}", each(|_| "0".into(), " "));
    write(scratch, &format!("ports-{count}"), &[definition], &result, turns * (0..count).sum::<u64>())
}
