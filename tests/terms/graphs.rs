//! Scoped graphs: the stored format, its errors, and evaluation.

use netknit_machines::meter::Meter;
use netknit_machines::scoped::evaluate;
use netknit_translate::diagnostic::Failure;
use netknit_translate::scoped::{self, Graph, Style};

use crate::common::{netknit, netknit_with_input};
use crate::{generate, parse};

pub fn graph(text: &str) -> Graph {
    scoped::from_term(&parse(text)).unwrap()
}

pub fn printed(graph: &Graph, style: Style) -> String {
    let mut text = vec![];
    scoped::write_term(graph, style, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

pub fn term(graph: &Graph) -> String {
    printed(graph, Style::Folded)
}

pub fn reduce(text: &str) -> Result<String, Failure> {
    let value = evaluate(&graph(text), &mut Meter::default())?;
    assert_eq!(value.check(), Ok(()), "{text:.2000}");
    Ok(printed(&value, Style::Value))
}

/// Version 1, which every later release must read.
const STORED: &str = r#"{"version":1,"root":"1.out","nodes":[
{"id":0,"kind":"bracket","inputs":["2.out"]},
{"id":1,"kind":"run","inputs":["0.out"]},
{"id":2,"kind":"match","parent":0,"inputs":["3.out","6.out"]},
{"id":3,"kind":"constructor","label":"Pair/2","parent":0,"inputs":["4.out","4.out"]},
{"id":4,"kind":"number","label":"1.5","parent":0,"name":"k"},
{"id":6,"kind":"arm","label":"Pair/2 a b","parent":0,"inputs":["70.out"]},
{"id":70,"kind":"operator","label":"*","parent":6,"inputs":["6.bind","6.bind.1"]}
]}"#;

#[test]
fn a_stored_graph_prints_reduces_and_runs() {
    let with =
        |args: &[&str]| netknit_with_input(&[args, &["--lang", "graph", "-"]].concat(), STORED).success();
    assert_eq!(with(&["graph"]), ".! .< let k = 1.5 in match Pair k k with Pair a b -> a * b >.\n");
    assert_eq!([with(&["graph", "--reduce"]), with(&["run"]), with(&["check"])], ["2.25\n", "2.25\n", ""]);
    let normal = netknit(&["graph", "--normal", "-e", "\\f. f (f .< f >.)"]).success();
    assert_eq!(normal, "let v = \\f. let v1 = .< f >. in let v2 = f v1 in let v3 = f v2 in v3 in v\n");
}

#[test]
fn an_ill_formed_graph_is_refused_with_its_condition() {
    for (old, new, parts) in [
        (r#""version":1"#, r#""version":3"#, &["<stdin>:1:2", "version 3"][..]),
        (r#""version":1,"#, "", &["missing field `version`"]),
        ("\n]}", "", &["this is not JSON"]),
        (r#""id":70"#, r#""id":6"#, &["<stdin>:8:1", "two nodes have the id 6"]),
        (r#""label":"*""#, r#""label":"**""#, &["<stdin>:8:1", "an operator"]),
        (r#""inputs":["0.out"]"#, r#""inputs":[]"#, &["<stdin>:3:1", "condition 1"]),
        (r#""inputs":["0.out"]"#, r#""inputs":["9.out"]"#, &["<stdin>:3:1", "condition 1"]),
        ("6.bind.1", "6.bind.2", &["<stdin>:8:1", "condition 1"]),
        (r#""parent":6"#, r#""parent":4"#, &["<stdin>:8:1", "condition 2"]),
        (r#""kind":"bracket","#, r#""kind":"bracket","parent":6,"#, &["condition 2"]),
        (r#"["4.out","4.out"]"#, r#"["4.out","6.bind"]"#, &["<stdin>:5:1", "condition 3", "6.bind"]),
        (r#""inputs":["0.out"]"#, r#""inputs":["4.out"]"#, &["<stdin>:3:1", "condition 3", "4.out"]),
        (r#""root":"1.out""#, r#""root":"2.out""#, &["<stdin>:1:14", "condition 4"]),
        (r#"["3.out","6.out"]"#, r#"["3.out","4.out"]"#, &["<stdin>:4:1", "condition 5"]),
        ("Pair/2 a b", "Pair/3 a b c", &["<stdin>:7:1", "condition 6"]),
        ("bracket", "escape", &["<stdin>:2:1", "not valid at level 0"]),
    ] {
        for command in [&["run"][..], &["graph", "--reduce"]] {
            let args = [command, &["--lang", "graph", "-"]].concat();
            netknit_with_input(&args, STORED.replacen(old, new, 1)).fails(1, parts);
        }
    }
}

#[test]
fn nets_take_only_cycles_of_lambdas() {
    for (text, words) in [("let rec x = x in x", "a black hole"), ("let rec l = 1 :: l in l", "on a cycle")] {
        let stored = netknit(&["graph", "-e", text]).success();
        netknit_with_input(&["run", "--lang", "graph", "-"], stored).fails(1, &[words]);
    }
}

#[test]
fn graphs_evaluate_by_need() {
    for (text, expected) in [
        ("(\\x y. y) (1 / 0) 2", "2"),
        ("let rec l = 1 :: l in l", "let rec l = 1 :: l in l"),
        ("let rec from n = n :: from (n + 1) in match from 1 with _ :: b :: _ -> b", "2"),
        (".< \\x. .~(.! .< .< x >. >.) >.", ".< \\x. x >."),
        ("let c = .< 1 + 2 >. in .< .~c * .~c >.", ".< (1 + 2) * (1 + 2) >."),
    ] {
        assert_eq!(reduce(text).unwrap(), expected, "{text}");
    }
    for (text, parts) in [
        ("let rec x = y and y = x in x + 1", &["black hole"][..]),
        ("let rec v = (\\x. x) v in v", &["black hole"]),
        ("let rec n = n + 1 in n", &["1:15", "depends on itself"]),
        ("f x", &["the free variable `f`"]),
        (".< let y = 1 + 2 in .~(.! .< y >.) >.", &["1:14", "open code"]),
        ("if 1 then 2 else 3", &["1:1", "not `true` or `false`"]),
    ] {
        netknit(&["graph", "--reduce", "-e", text]).fails(3, parts);
    }
}

#[test]
fn reduction_frees_what_is_done_with_and_keeps_to_its_limits() {
    let reduce = |limit: [&str; 2], text| netknit(&["graph", "--reduce", limit[0], limit[1], "-e", text]);
    let count = "let rec count n = if n == 0 then 7 else count (n - 1) in count 100000";
    assert_eq!(reduce(["--max-memory", "4M"], count).success(), "7\n");
    reduce(["--max-steps", "1000"], count).fails(4, &["step limit"]);
    reduce(["--max-steps", "1000"], "let rec l = 1 :: l in l == l").fails(4, &["step limit"]);
    reduce(["--max-memory", "4M"], "let rec f n = 1 + f n in f 0").fails(4, &["memory limit"]);
}

#[test]
fn random_programs_have_the_same_values_on_graphs() {
    let mut compared = 0;
    for seed in 0..1500 {
        let text = generate::program(seed);
        // A function prints in its own way.
        let direct = netknit_oracles::term::evaluate(&parse(&text), 20_000);
        let Some(expected) = direct.ok().filter(|value| !value.contains('\\')) else { continue };
        assert_eq!(reduce(&text).as_ref(), Ok(&expected), "{text}");
        let again = term(&graph(&text));
        assert_eq!(
            netknit_oracles::term::evaluate(&parse(&again), 1 << 20),
            Ok(expected.clone()),
            "{text}\n{again}"
        );
        let tree = scoped::to_term(&graph(&text)).unwrap();
        assert_eq!(netknit_oracles::term::evaluate(&tree, 1 << 20), Ok(expected), "{text}");
        compared += 1;
    }
    assert!(compared > 500, "only {compared} were compared");
}

/// Such a match keeps its arms in a table, and gets them back if it is a part of the value.
#[test]
fn arms_that_never_fit_change_no_value_however_many_they_are() {
    let unused: String = (0..20).map(|n| format!(" | Unused{n} -> {n}")).collect();
    let widened = |text: &str| text.replace(" with |", &format!(" with{unused} |"));
    let mut compared = 0;
    for text in (0..400).map(generate::program).filter(|text| text.contains(" with |")) {
        let directly = |text: &str| netknit_oracles::term::evaluate(&parse(text), 1 << 20);
        let Some(expected) = directly(&text).ok().filter(|value| !value.contains('\\')) else { continue };
        let function = format!("(\\k unit. if k then ({}) else 0) true", widened(&text));
        assert_eq!(reduce(&format!("{function} ()")).as_ref(), Ok(&expected), "{text}");
        assert_eq!(directly(&format!("({}) ()", reduce(&function).unwrap())), Ok(expected), "{text}");
        compared += 1;
    }
    assert!(compared > 50, "only {compared} were compared");
    for (text, expected) in [
        (
            "let k = 5 in let f y x = match x with | (1, 2) -> k | (1, z) -> y + z | _ -> 0 in f 1 (1, 2) * f 2 (1, 1)",
            "15",
        ),
        ("let f x = match x with | 1 -> 1 | _ -> 2 | 3 -> 3 in [f 1, f 3, f f, f 0.5]", "[1, 2, 2, 2]"),
        ("let f c = .< \\x. match x with | 1 -> .~c | _ -> 0 >. in (.! (f .< 7 >.)) 1", "7"),
        ("let f y = .< \\x. match x with | 1 -> .< y >. | _ -> .< 0 >. >. in .! ((.! (f 7)) 1)", "7"),
    ] {
        assert_eq!(reduce(&widened(text)).unwrap(), expected, "{text}");
    }
    assert_eq!(reduce(&format!("let f x = match x with _ -> 1{unused} in f (1 / 0)")).unwrap(), "1");
    assert!(
        reduce(&format!("let f x = match x with{unused} in f 1")).unwrap_err().to_string().contains("no arm")
    );
}

#[test]
fn a_stored_graph_of_version_2_runs() {
    let stored = r#"{"version":2,"root":"0.out","nodes":[
{"id":0,"kind":"constructor","label":"{x}","inputs":["1.out"]},
{"id":1,"kind":"string","label":"\"a\""}
]}"#;
    assert_eq!(netknit_with_input(&["run", "--lang", "graph", "-"], stored).success(), "{x = \"a\"}\n");
}

fn run_stored(text: &str) -> crate::common::Run {
    netknit_with_input(&["run", "--lang", "graph", "-"], netknit(&["graph", "-e", text]).success())
}

#[test]
fn an_error_in_a_run_points_at_its_node() {
    run_stored("let f x = 1 / x in f 0").fails(3, &["<stdin>:3:1", r#""label":"/""#, "division by zero"]);
}

#[test]
fn a_constructor_of_a_graph_is_no_combinator() {
    assert_eq!(run_stored("type nat = S nat | Z\nS (S Z)").success(), "S (S Z)\n");
}

#[test]
fn a_deep_graph_runs() {
    let list = format!("[{}]", vec!["7"; 30_000].join(", "));
    let stored = netknit_with_input(&["graph", "--lang", "lam", "-"], list.clone()).success();
    assert_eq!(netknit_with_input(&["run", "--lang", "graph", "-"], stored).success(), list + "\n");
}
