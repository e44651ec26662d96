//! Nets that explain why they are stuck, and the warnings of `check`.

use netknit_translate::diagnostic::Failure;

use crate::harness::{Outcome, check, run};

pub const ADD: &str = "add(r, y) >< Z => r ~ y;\nadd(r, y) >< S(x) => r ~ S(w), add(w, y) ~ x;\n";
pub const SWAPPED: &str = "mul(r, y) >< Z => r ~ Z, Eraser ~ y;
mul(r, y) >< S(x) => Dup(a, b) ~ y, mul(w, a) ~ x, add(w, r) ~ b;
mul(r, S(S(Z))) ~ S(S(Z)); r;";

#[track_caller]
pub fn assert_says(outcome: &Outcome, parts: &[&str]) {
    assert!(parts.iter().all(|part| outcome.messages.contains(part)), "{parts:?}\n{}", outcome.messages);
}

#[test]
fn a_name_without_a_value_says_what_it_waits_for() {
    let table: [(_, _, &[_]); 9] = [
        (
            "add(a, Z) ~ b, add(c, Z) ~ a, Dup(b, out) ~ c; out;",
            "<EMPTY>",
            &["vicious circle", "`Dup` -> `add` -> `add` -> `Dup`"],
        ),
        ("Dup(a, b) ~ a, add(out, Z) ~ b; out;", "<EMPTY>", &["circle is `Dup` -> `Dup`", "through `add`"]),
        ("Dup(a, b) ~ a, out ~ S(b); out;", "S(<a1>)", &["`out` is not finished", "`Dup` -> `Dup`"]),
        (
            "f(r, int k) >< A => r ~ k; f(a, b) ~ A, Dup(b, out) ~ a; out;",
            "<EMPTY>",
            &["`Dup` -> `f` -> `Dup`"],
        ),
        (
            "f(r) >< S(Z) => r ~ Z; f(a) ~ S(b), Dup(b, out) ~ a; out;",
            "<EMPTY>",
            &["`Dup` -> `f` >< `S` -> `Dup`"],
        ),
        (
            "add(a, Z) ~ b; free b; add(c, Z) ~ b, Dup(b2, out) ~ c; b ~ b2; out;",
            "<EMPTY>",
            &["`Dup` -> `add` -> `Dup`"],
        ),
        (
            "add(a, Z) ~ inptu, add(out, Z) ~ a; out;",
            "<EMPTY>",
            &["the loose name `inptu`", "port 1 of `add`"],
        ),
        (
            "f(r, int k) >< A => r ~ k; f(r, k) ~ A; r;",
            "<EMPTY>",
            &["`r` has no value", "the loose name `k`"],
        ),
        (
            "f(r, int k) >< A => r ~ k; f(r, k) ~ A; k;",
            "<EMPTY>",
            &["`k` has no value", "waits for a number"],
        ),
    ];
    for (text, shown, parts) in table {
        let outcome = run(&format!("{ADD}{text}"));
        assert_says(&outcome, parts);
        assert_eq!((outcome.output.trim_end(), outcome.result), (shown, Ok(())));
    }
    for text in ["f ~ Lam(x, x); f;", "x ~ y; x;", "a ~ [1 | t]; a;", "a ~ A(x), b ~ B(x); a b;"] {
        assert_eq!(run(text).messages, "", "{text}");
    }
}

#[test]
fn every_command_that_shows_a_name_explains_a_circle() {
    let circle = "out << Add(a, 1), Dup(a, b) ~ c, c << Add(b, 2);";
    for command in ["out;", "prnat out;", "ifce;"] {
        assert_says(&run(&format!("{circle} {command}")), &["the circle is `Dup` -> `Add` -> `Dup`"]);
    }
    assert_says(&run(&format!("{ADD} add(out, Z) ~ inptu; prnat out;")), &["the loose name `inptu`"]);
    assert_eq!(run(&format!("{ADD} add(out, Z) ~ input; ifce;")).messages, "");
}

#[test]
fn a_pair_without_a_rule_is_blamed_on_a_rule_that_builds_it() {
    let typo = format!("{}add(r, Z) ~ S(Z); r;", ADD.replace("add(w", "ad(w"));
    assert_says(&run(&typo), &["--> test.in:2:32", "did you mean `add` for `ad`?"]);
    assert_says(&run(&format!("{ADD}{SWAPPED}")), &["--> test.in:4:52", "port 1 of `add`"]);
    assert_says(
        &run("g(r) >< A => r ~ 1;\nf(r) >< A => g(r) ~ B;\nf(r) ~ A;"),
        &["--> test.in:2:14", "this builds the pair"],
    );
    let direct = run(&format!("{ADD}add(r, Z) ~ Nil;"));
    assert!(matches!(direct.result, Err(Failure::Runtime(_))));
    assert_says(&direct, &["--> test.in:3:1"]);
}

#[test]
fn check_warns_of_slips() {
    let table: [(_, &[_]); 6] = [
        (ADD.replace("add(w", "ad(w"), &["`ad` has no rules", "test.in:2:32", "did you mean `add`?"]),
        (ADD.replace("add(r, y) >< Z", "dad(r, y) >< Z"), &["`dad` is never built", "did you mean `add`?"]),
        (
            "size(r) >< Leaf => r ~ 0; size(r) ~ Laef;".into(),
            &["`Laef` has no rules", "did you mean `Leaf`?"],
        ),
        ("f(x) >< A => Erasor ~ x;".into(), &["did you mean `Eraser`?"]),
        ("f(r) >< A => Add(r) ~ 1;".into(), &["the built-in `Add` has another number of ports"]),
        (
            format!("{ADD}Z >< add(a, b) => a ~ b;"),
            &["replaces an earlier one", "test.in:3:1", "add(r, y) >< Z"],
        ),
    ];
    for (text, parts) in table {
        let outcome = check(&text);
        assert_says(&outcome, parts);
        assert_eq!(
            (outcome.messages.matches("warning").count(), outcome.result),
            (1, Ok(())),
            "{}",
            outcome.messages
        );
    }
    for text in [ADD, "f(r) >< A => r ~ B; f(r) ~ A;", "step1(r) >< A => r ~ step2(A); step1(r) ~ A;"] {
        assert_eq!(check(text).messages, "");
    }
}

#[test]
fn two_wildcard_rules_that_can_meet_draw_a_warning() {
    let rules = "f(r) >< x => r ~ F, Eraser ~ x;\ng(r) >< x => r ~ G, Eraser ~ x;\n";
    for net in ["f(a) ~ g(b);", "open(s) >< Box(x) => f(s) ~ x; open(a) ~ Box(g(b));", "f(a) ~ w; w ~ g(b);"]
    {
        let text = format!("{rules}{net}");
        for outcome in [check(&text), run(&text)] {
            assert_says(
                &outcome,
                &[
                    "`f` and `g` both have a wildcard rule",
                    "--> test.in:2:1",
                    "wins",
                    "write a rule for the pair",
                ],
            );
        }
    }
    for net in ["f(a) ~ A, g(b) ~ a;", "f(r) >< g(s) => r ~ s; f(a) ~ g(b);"] {
        assert_eq!(run(&format!("{rules}{net}")).messages, "");
    }
}
