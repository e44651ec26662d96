//! Each pass of the compiler on a small program, as `compile --emit ir` prints it.

use netknit::unstable::PASSES;

use crate::common::{netknit, project};

fn after(pass: &str, file: &str) -> String {
    netknit(&["compile", "--emit", "ir", "--after", pass, file]).success()
}

#[test]
fn each_pass_changes_its_case_into_the_snapshot() {
    for (index, pass) in PASSES.into_iter().enumerate() {
        let files = ["lam", "in"].map(|extension| format!("tests/cases/passes/{pass}.{extension}"));
        let file = files.iter().find(|file| project(file).exists()).expect("each pass has a case");
        let snapshot = std::fs::read_to_string(project(file).with_extension("ir")).unwrap();
        assert_eq!(after(pass, file), snapshot, "after `{pass}`");
        if let Some(before) = PASSES[..index].last() {
            assert_ne!(after(before, file), snapshot, "`{pass}` does nothing to its case");
        }
    }
}

#[test]
fn the_figures_say_how_each_interaction_was_done() {
    let program = "let rec down n = if n == 0 then 0 else 1 + down (n - 1) in down 300000";
    let figures = |engine| {
        let stats = netknit(&["run", "-e", program, "--engine", engine, "--stats=json"]).stats();
        ["interactions", "native", "interpreted", "parked"].map(|name| stats[name].as_u64().unwrap())
    };
    let [all, native, interpreted, parked] = figures("compiled");
    assert_eq!(native + interpreted, all);
    assert!(native > all / 10 * 9, "{native} of {all}");
    assert!(parked > 0, "this recursion is deeper than the native stack");
    assert_eq!(figures("interpreted"), [all, 0, all, 0]);
}

/// The native and the interpreted interactions, when all that can be is compiled.
fn shares(program: &[&str]) -> [u64; 2] {
    let stats =
        netknit(&[&["run", "--engine", "compiled", "-t", "1", "--stats=json"], program].concat()).stats();
    ["native", "interpreted"].map(|name| stats[name].as_u64().unwrap())
}

#[test]
fn every_front_end_runs_mostly_in_native_code() {
    let programs: [&[&str]; 5] = [
        &["examples/fibonacci.in"],
        &["examples/search-tree.lam"],
        &["examples/search-tree.lam", "--strategy", "lazy"],
        &["examples/sum.hvm"],
        &["-e", "#2 #2 #2 #2 I I", "--strategy", "yale"],
    ];
    for program in programs {
        let [native, interpreted] = shares(program);
        assert!(native > 4 * interpreted, "{program:?}: {native} and {interpreted}");
    }
}

#[test]
fn a_function_of_a_thousand_calls_is_compiled() {
    let calls = "let x = down x in ".repeat(1000);
    let program = format!(
        "let rec down n = if n < 9 then n + 20 else down (n - 9) in
         let rec laps n x = if n == 0 then x else {calls} laps (n - 1) x in laps 50 1"
    );
    let [_, interpreted] = shares(&["-e", &program]);
    assert!(interpreted < 50, "{interpreted} is at least one for each lap");
}
