//! `--input` and `--json`.

use crate::common::{Run, netknit, netknit_with_input};

fn net(program: &str, json: &str) -> Run {
    netknit_with_input(&["run", "--lang", "net", "--json", "--input", "xs=-", "-e", program], json)
}

#[test]
fn json_goes_through_a_net_unchanged() {
    let json = r#"[1,-4611686018427387904,2.5,1e300,true,null,[],[[0]],"Leaf",{"Node":["Leaf",7]}]"#;
    assert_eq!(net("Dup(a, b) ~ xs; a b;", json).success(), format!("{json}\n{json}\n"));
}

#[test]
fn a_million_numbers_go_in_and_come_out() {
    let list = |step: i64| {
        format!("[{}]\n", Vec::from_iter((0..1_000_000).map(|n| (n * step).to_string())).join(","))
    };
    let program = "triple(r) >< int n => r ~ 3 * n; ys << Map(%triple, xs); ys;";
    assert!(net(program, &list(1)).success() == list(3));
}

#[test]
fn json_may_be_a_million_deep() {
    let json = format!("{}{}\n", "[".repeat(1_000_000), "]".repeat(1_000_000));
    assert!(net("xs;", &json).success() == json);
}

#[test]
fn bad_json_is_refused_with_its_place() {
    for (json, place, cause) in [
        ("[1,\n 2,]", "<stdin>:2:4", "expected"),
        ("[1 2]", "<stdin>:1:4", "expected"),
        ("[4611686018427387904]", "<stdin>:1:2", "63 bits"),
        ("[1e999]", "<stdin>:1:2", "1e999"),
        ("[01]", "<stdin>:1:2", "01"),
        ("", "<stdin>:1:1", "ends too soon"),
        (r#"[{"A":[1]},{"A":[1,2]}]"#, "<stdin>:1:", "`A`"),
    ] {
        assert_eq!(net("xs;", json).fails(1, &[place, cause]).stdout, "", "{json}");
    }
}

#[test]
fn a_result_that_is_not_data_is_an_error() {
    net("r ~ (xs, loose); r;", "1").fails(3, &["not finished", "<text>:1:18"]);
    net("r ~ (xs, 1.0 / 0.0); r;", "1").fails(3, &["cannot be written as JSON"]);
}

#[test]
fn an_unused_input_draws_a_warning() {
    net("r ~ 1; r;", "1").fails(0, &["the input `xs` is never used"]);
}

fn term(strategy: &str, program: &str, json: &str) -> Run {
    netknit_with_input(&["run", "--strategy", strategy, "--json", "--input", "xs=-", "-e", program], json)
}

#[test]
fn json_goes_through_a_term_unchanged() {
    let json = r#"[1,2.5,true,null,[],[[0]],"Leaf",{"Node":["Leaf",7]}]"#;
    for strategy in ["strict", "lazy"] {
        assert_eq!(term(strategy, "xs", json).success(), format!("{json}\n"));
        let program = "match xs with Pair a b -> (b, (\\f. f a) Box)";
        assert_eq!(term(strategy, program, r#"{"Pair":[1,2]}"#).success(), "[2,{\"Box\":[1]}]\n");
        term(strategy, "\\x. xs", "1").fails(3, &["cannot be written as JSON"]);
        term(strategy, "xs", r#"["leaf"]"#).fails(1, &["capital letter", "<stdin>:1:2"]);
    }
}

#[test]
fn a_term_sums_many_numbers() {
    let json = format!("[{}]", Vec::from_iter((0..200_000).map(|n| n.to_string())).join(","));
    let program = "let rec sum l = match l with [] -> 0 | h :: t -> h + sum t in sum xs";
    assert_eq!(term("strict", program, &json).success(), "19999900000\n");
}

#[test]
fn the_constructors_of_data_mean_the_same_in_any_program() {
    term("strict", "xs", r#"["Leaf",{"Leaf":[1]}]"#).fails(1, &["`Leaf` has", "<stdin>:1:"]);
    term("strict", "(Leaf 1, xs)", r#""Leaf""#).fails(1, &["`Leaf` has", "<text>:1:2"]);
    term("strict", "let f @ p = {1.0} in xs", "[1, 2.5]").fails(1, &["<stdin>:1:1"]);
}

#[test]
fn maps_and_sets_go_out_as_their_lists() {
    let text = "(Map.of_list [(2, Set.of_list [5, 4]), (1, Set.empty)], Map.empty)";
    for strategy in ["strict", "lazy"] {
        let run = netknit(&["run", "--json", "--strategy", strategy, "-e", text]);
        assert_eq!(
            run.success(),
            netknit(&["run", "--json", "-e", "([(1, []), (2, [4, 5])], [])"]).success()
        );
    }
}
