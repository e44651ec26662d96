//! Ordinary programs stay within the steps and memory that they would need in source order.

use crate::common::netknit;

fn run(case: &str, options: &[&str]) -> String {
    netknit(&[&["run", &format!("tests/cases/memory/{case}.lam")], options].concat()).success()
}

#[test]
fn looking_at_a_list_does_not_copy_it() {
    assert_eq!(run("peek-then-update", &["--max-steps", "4000000"]), "2\n");
}

#[test]
fn a_stream_stays_small() {
    for workers in ["1", "2"] {
        assert_eq!(run("stream", &["-t", workers, "--max-memory", "64M"]), "299999999\n");
    }
}

#[test]
fn memory_that_one_phase_frees_serves_the_next() {
    assert_eq!(run("phases", &["--max-memory", "400M"]), "500000500000\n");
}

#[test]
fn a_loop_does_not_run_ahead_of_its_data() {
    let expected = include_str!("../../benches/everyday/rounds.out");
    for workers in ["1", "2"] {
        let run = netknit(&["run", "benches/everyday/rounds.lam", "-t", workers, "--max-memory", "48M"]);
        assert_eq!(run.success(), expected);
    }
}
