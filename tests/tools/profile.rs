//! `netknit profile`.

use serde_json::Value;

use crate::common::netknit;

const TREE: &str =
    "tree(r) >< int n | n == 0 => r ~ Leaf | _ => r ~ Node(a, b), tree(a) ~ n - 1, tree(b) ~ n - 1;
count(r) >< int n | n == 0 => r ~ Done | _ => count(r) ~ n - 1;";

fn profile(net: &str) -> Value {
    serde_json::from_str(
        &netknit(&["profile", "--json", "--lang", "net", "-e", &format!("{TREE} {net}")]).success(),
    )
    .unwrap()
}

#[test]
fn a_tree_is_wide_and_a_loop_is_deep() {
    let (tree, both) = (profile("tree(t) ~ 14;"), profile("tree(t) ~ 14, count(c) ~ 99999;"));
    assert_eq!((&tree["interactions"], &tree["depth"]), (&32767.into(), &15.into()));
    assert_eq!((&both["interactions"], &both["depth"]), (&132_767.into(), &100_000.into()));
    let two_cores = |profile: &Value| profile["speed_up"][0]["expected"].as_f64().unwrap();
    assert!(two_cores(&tree) > 1.9 && two_cores(&both) < 1.2);
    assert_eq!(tree["speed_up"][9]["cores"], 1024);
    let row = |rank: usize| ["rule", "line", "critical"].map(|field| both["rules"][rank][field].to_string());
    assert_eq!([row(0), row(1)], [["\"count >< int\"", "2", "100000"], ["\"tree >< int\"", "1", "0"]]);
}

#[test]
fn the_work_is_the_count_of_a_run_in_every_language() {
    for file in [
        "examples/addition.in",
        "examples/factorial.lam",
        "examples/staged-power.lam",
        "examples/circuits/peirce.x",
    ] {
        let profile: Value = serde_json::from_str(&netknit(&["profile", "--json", file]).success()).unwrap();
        assert_eq!(
            profile["interactions"],
            netknit(&["run", "--stats=json", file]).stats()["interactions"],
            "{file}"
        );
    }
}

#[test]
fn a_stopped_run_has_a_report_and_a_chart() {
    let dir = tempfile::tempdir().unwrap();
    let chart = dir.path().join("chart.svg");
    let run =
        netknit(&["profile", "examples/fibonacci.in", "--max-steps", "5000", "-o", chart.to_str().unwrap()]);
    let report = run.fails(4, &["step limit"]).stdout;
    assert!(
        ["5,000 interactions", "█", "examples/fibonacci.in:"].iter().all(|part| report.contains(part)),
        "{report}"
    );
    assert!(std::fs::read_to_string(chart).unwrap().contains("class=\"bar\""));
}
