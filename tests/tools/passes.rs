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

#[test]
fn every_front_end_reaches_native_code() {
    let functions: String =
        (0..300).map(|k| format!("let rec f{k} n = if n < 1 then {k} else f{k} (n - 9) in ")).collect();
    let calls: String = (0..300).map(|k| format!("let x = f{k} x in ")).collect();
    let long_rule =
        format!("{functions} let rec laps n x = if n == 0 then x else {calls} laps (n - 1) x in laps 9 1");
    let programs: [&[&str]; 6] = [
        &["examples/fibonacci.in"],
        &["examples/search-tree.lam"],
        &["examples/search-tree.lam", "--strategy", "lazy"],
        &["examples/sum.hvm"],
        &["-e", "#2 #2 #2 #2 I I", "--strategy", "yale"],
        &["-e", &long_rule],
    ];
    for program in programs {
        let stats =
            netknit(&[&["run", "--engine", "compiled", "-t", "1", "--stats=json"], program].concat()).stats();
        let [native, interpreted] = ["native", "interpreted"].map(|name| stats[name].as_u64().unwrap());
        assert!(native > 20 * interpreted, "{:.60}: {stats}", program.join(" "));
    }
}
