//! `netknit token`, as users run it.

use crate::common::{netknit, netknit_with_input};
use crate::support::{interrupted, rows};

const MACHINES: [&str; 5] = ["need", "ltr", "rtl", "passes", "jumping"];
const OMEGA: &str = r"(\w. w w) (\w. w w)";
const FIG2: &str = r"(\x. x) ((\y. y) (\z. z))";

#[test]
fn the_figures_of_every_case_are_reported() {
    for row in rows("token/terms.tsv") {
        for (machine, expected) in MACHINES.into_iter().zip(row[2..].chunks(2)) {
            let run = netknit(&[
                "token",
                "-e",
                &row[1],
                "--machine",
                machine,
                "--max-steps",
                "100000",
                "--stats=json",
            ]);
            let stats = run.stats();
            if expected[0] == "diverges" {
                assert_eq!(run.fails(4, &["step limit"]).stdout, "");
                assert_eq!(stats["steps"], 100_000);
            } else {
                assert_eq!([stats["beta"].to_string(), stats["sigma"].to_string()], expected, "{}", row[0]);
                assert!(run.success().starts_with('\\'));
            }
        }
    }
}

#[test]
fn only_call_by_value_evaluates_a_pending_argument() {
    for machine in MACHINES {
        let expected =
            if matches!(machine, "ltr" | "rtl") { "\\y b. b\n" } else { "\\y. (\\a. a) (\\b. b)\n" };
        let text = r"(\x. \y. x) ((\a. a) (\b. b))";
        assert_eq!(netknit(&["token", "-e", text, "--machine", machine]).success(), expected);
    }
    assert_eq!(
        netknit(&["token", "-e", "let twice f x = f (f x) in twice K", "--de-bruijn"]).success(),
        "\\.(\\.\\.1) ((\\.\\.1) 0)\n"
    );
}

#[test]
fn a_trace_has_one_labelled_line_for_each_transition() {
    for machine in MACHINES {
        let run = netknit(&["token", "-e", FIG2, "--machine", machine, "--trace", "--stats=json"]);
        let (stats, text) = (run.stats(), run.success());
        let (trace, result) = text.trim_end().rsplit_once('\n').unwrap();
        let labels: Vec<_> = trace.lines().map(|line| line.split_once('\t').unwrap().0).collect();
        let count = |wanted| labels.iter().filter(|&&label| label == wanted).count();
        assert_eq!(result, r"\z. z");
        assert_eq!(
            [&stats["steps"], &stats["beta"], &stats["sigma"]],
            [labels.len(), count("β"), count("σ")]
        );
    }
    let stopped = netknit(&["token", "-e", OMEGA, "--trace", "--max-steps", "7"]).fails(4, &[]);
    assert_eq!(stopped.stdout.lines().count(), 7);
}

#[test]
fn the_table_compares_machines_and_nets() {
    let cells = |table: &str, name: &str| -> Vec<String> {
        let row = table.lines().find(|line| line.starts_with(name)).unwrap();
        row.split_whitespace().skip(1).map(String::from).collect()
    };
    let table = netknit(&["token", "-e", FIG2, "--machine", "all"]).success();
    assert_eq!(cells(&table, "need")[..4], ["2", "2", "13", "19"]);
    assert_eq!(cells(&table, "ltr")[..4], ["2", "2", "21", "27"]);
    assert_eq!(cells(&table, "rtl")[..4], ["2", "2", "17", "23"]);
    assert_eq!((&*cells(&table, "passes")[3], &*cells(&table, "jumping")[3]), ("18", "16"));
    let lazy = netknit(&["run", "-e", FIG2, "--strategy", "lazy", "--stats=json"]).stats();
    assert_eq!(cells(&table, "lazy")[3], lazy["interactions"].to_string());

    let discarded = format!(r"(\x y. y) ({OMEGA})");
    let run = netknit(&["token", "-e", &discarded, "--machine", "all", "--max-steps", "1000"]).fails(4, &[]);
    for (name, end) in
        [("need", "done"), ("ltr", "limit"), ("jumping", "done"), ("lazy", "done"), ("strict", "limit")]
    {
        assert_eq!(cells(&run.stdout, name).last().unwrap(), end, "{name}");
    }
}

#[test]
fn bad_programs_are_refused_with_the_reason_and_the_place() {
    for machine in ["need", "jumping", "all"] {
        let refused = |text, parts| netknit(&["token", "-e", text, "--machine", machine]).fails(1, parts);
        refused(r"\x. x y", &["closed term", "`y` is free", "<text>:1:7"]);
        refused(r"(\x. x) 5", &["not pure", "<text>:1:9"]);
        refused("let rec f x = f x in f", &["not pure", "<text>:1:"]);
        refused(r"(\x. x", &["<text>:1:"]);
    }
    netknit(&["token", "-e", "<x.a>", "--lang", "x"]).fails(1, &["pure λ-term"]);
    netknit(&["token", "-e", "I", "--machine", "all", "--trace"]).fails(2, &["--trace"]);
    netknit(&["token", "-e", "I", "--machine", "other"]).fails(2, &["jumping"]);
}

#[test]
fn a_run_that_does_not_end_meets_each_limit() {
    for machine in MACHINES {
        let limited = |option, value| netknit(&["token", "-e", OMEGA, "--machine", machine, option, value]);
        limited("--max-steps", "1000").fails(4, &["step limit"]);
        limited("--timeout", "0.05").fails(4, &["time limit"]);
        limited("--max-memory", "2K").fails(4, &["memory limit"]);
    }
    netknit(&["token", "-e", FIG2, "--max-steps", "19"]).success();
    netknit(&["token", "-e", FIG2, "--max-steps", "18"]).fails(4, &["step limit"]);
    interrupted(&["token", "-e", OMEGA, "--machine", "passes", "--trace"]).fails(130, &["interrupted"]);
}

#[test]
fn a_result_too_large_to_unfold_meets_the_memory_limit() {
    let doubling = format!(r"let v = I in {} v", r"let v = \p. p v v in ".repeat(80));
    netknit(&["token", "-e", &doubling]).fails(4, &["the result was found", "memory limit"]);
    for machine in MACHINES {
        netknit(&["token", "-e", &doubling, "--machine", machine, "--max-memory", "100K"])
            .fails(4, &["memory limit"]);
    }
}

#[test]
fn deep_terms_need_no_call_stack() {
    const DEPTH: usize = 100_000;
    let binders = format!("I ({} x)", r"\x. ".repeat(DEPTH));
    let arguments = format!("{}I{}", "I (".repeat(DEPTH), ")".repeat(DEPTH));
    for machine in MACHINES {
        let run =
            |text| netknit_with_input(&["token", "-", "--machine", machine, "--de-bruijn"], text).success();
        assert!(run(&binders) == format!("{}0\n", r"\.".repeat(DEPTH)));
        assert_eq!(run(&arguments), "\\.0\n");
    }
}
