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

/// Each is split in another way: by a loop without native code, at the ends of a tall stack, and in rounds that join.
#[test]
fn a_second_worker_changes_no_result_of_a_long_run() {
    let spin = "let rec spin n a = if n == 0 then a else spin (n - 1) (a + 1) in";
    for (program, expected) in [
        (r"fold (\total i. total + spin 3000000 i) 0 (range 0 20)", "60000190\n"),
        ("let rec down n = if n == 0 then 0 else spin 1 (down (n - 1)) % 1000 in down 3000007", "7\n"),
        (
            r"let step all = map (\x. spin (length all) x) all in
              let rec rounds n all = if n == 0 then all else rounds (n - 1) (step (step all)) in
              sum (rounds 50 (range 0 400))",
            "16079800\n",
        ),
    ] {
        let text = format!("{spin} {program}");
        assert_eq!(netknit(&["run", "-e", &text, "-t", "2", "--max-memory", "400M"]).success(), expected);
    }
}
