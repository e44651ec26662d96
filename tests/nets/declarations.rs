//! `@shared`, and the hints.

use netknit_translate::net::Options;

use crate::harness::{Input, check, compile, output, run};

#[test]
#[ignore = "shared agents cannot have plain ports yet"]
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
