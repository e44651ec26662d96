//! `@shared`, and the hints.

use netknit_machines::reference::Reference;
use netknit_translate::net::Options;

use crate::harness::{Input, check, compile, output, run, run_on};

#[test]
fn a_declaration_comes_before_the_first_use() {
    let table = [
        ("a ~ Node(1);\n@shared Node;", "before the first use of `Node`", Some("first used here")),
        ("a ~ [];\n@shared Cons;", "before the first use of `Cons`", None),
        ("a ~ (1, 2);\n@shared (_, _, _), (_, _);", "before the first use of `(_, _)`", None),
        ("a ~ f(1);\n@function f;", "`@function` must come before", Some("first used here")),
        ("\n@shared Dup;", "the built-in agent `Dup` cannot be shared", None),
        ("\n@shared;", "expected the name of an agent, `Cons`, or a tuple", None),
        ("\n@shared (_);", "expected `,`", None),
        ("\n@shard Node;", "did you mean `@shared`?", None),
        ("@shared Leaf;\nEraser >< Leaf => ;", "own rule with `Eraser`", Some("declared shared here")),
        ("@shared Cons;\n(int h):(int t) >< Dup(a, b) => a ~ b;", "own rule with `Dup`", Some("shared here")),
    ];
    for (text, cause, label) in table {
        let outcome = check(text);
        assert_eq!(outcome.result.unwrap_err().diagnostics().len(), 1, "{}", outcome.messages);
        let parts = [cause, "test.in:2:"].into_iter().chain(label);
        assert!(parts.into_iter().all(|part| outcome.messages.contains(part)), "{}", outcome.messages);
    }
}

#[test]
fn a_shared_term_is_copied_and_erased_in_one_interaction() {
    let net =
        "Dup(a, b) ~ Node(Node(Leaf, 1, Leaf), 2, Leaf), Eraser ~ Node(Node(Leaf, 3, Leaf), 4, Leaf); a b;";
    let (linear, shared) = (run(net), run(&format!("@shared Node, Leaf; {net}")));
    assert_eq!((&shared.output, shared.interactions), (&linear.output, 2));
    assert!(linear.interactions > 2);
}

#[test]
fn hints_change_no_result_and_are_printed() {
    let hints = "@data Z, S;\n@function add(out, _), other;\n@uncounted add;\n";
    let text = format!(
        "{hints}add(r, y) >< Z => r ~ y; add(r, y) >< S(x) => add(r, S(y)) ~ x; add(r, Z) ~ S(Z); r;"
    );
    assert_eq!((output(&text).as_str(), run(&text).interactions), ("S(Z)", 0));
    assert!(compile(Input::Text(&text), &Options::default()).output.starts_with(hints));
}

#[test]
fn lists_and_tuples_can_be_shared() {
    let rules = "sum(r, int a) >< [] => r ~ a; sum(r, int a) >< (int x, int y):t => sum(r, a + x * y) ~ t;";
    let net = "Dup(a, b) ~ [(1, 2), (3, 4)], sum(r, 0) ~ a, s << Append(b, []); r s;";
    let outcome = run(&format!("@shared Cons, (_, _); {rules} {net}"));
    assert_eq!((outcome.output.as_str(), outcome.interactions), ("14 [(1,2),(3,4)]\n", 7));
}

#[test]
fn a_shared_agent_may_be_copied_before_its_ports_are_filled() {
    let rules = "@shared Cons; upto(r) >< 0 => r ~ []; upto(r) >< int n => r ~ Item(n):t, upto(t) ~ n - 1;";
    assert_eq!(
        output(&format!("{rules} upto(xs) ~ 2, Dup(a, b) ~ xs; a b;")),
        "[Item(2),Item(1)] [Item(2),Item(1)]"
    );
}

#[test]
fn a_shared_term_that_holds_itself_can_be_used_and_is_shown_in_part() {
    let take = "take(r, int n) >< x:t | n == 0 => r ~ [], Eraser ~ x, Eraser ~ t | _ => r ~ x:w, take(w, n - 1) ~ t;";
    let ring = "@shared Cons; Dup(a, ring) ~ 1:2:a;";
    assert_eq!(output(&format!("{ring} {take} take(r, 5) ~ ring; r;")), "[1,2,1,2,1]");

    let shown = run(&format!("{ring} ring; free ring; ifce;"));
    assert_eq!(shown.output, format!("[{}1,2...\n<NO-INTERFACE>\n", "1,2,".repeat(14)));
    assert!(shown.result.is_ok() && shown.messages.contains("it has no end"), "{}", shown.messages);

    let options = Options { json: true, ..Options::default() };
    for command in ["r;", "prnat r;"] {
        let text = format!("@shared S; Dup(a, r) ~ S(a); {command}");
        let outcome = run_on(Reference::default(), Input::Text(&text), &options);
        assert!(outcome.result.is_err() && outcome.messages.contains("has no end"), "{}", outcome.messages);
    }
}

#[test]
fn a_vast_shared_term_can_be_freed_or_be_in_a_stuck_pair() {
    let tree = "@shared Node; tree(r) >< 0 => r ~ Leaf;
        tree(r) >< int n => r ~ Node(a, b), Dup(a, b) ~ w, tree(w) ~ n - 1; tree(r) ~ 100;";
    assert_eq!(output(&format!("{tree} free r; ifce;")), "<NO-INTERFACE>");
    assert!(run(&format!("{tree} f(x) ~ r;")).messages.contains("no rule for the pair `f` and `Node`"));
}
