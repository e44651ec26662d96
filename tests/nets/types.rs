//! Port types.

use crate::common::project;
use crate::harness::{Input, types};
use crate::stuck::{ADD, SWAPPED, assert_says};

#[track_caller]
fn typing(text: &str) -> netknit_translate::net::Typing {
    let (outcome, typing) = types(Input::Text(text));
    typing.unwrap_or_else(|| panic!("{}", outcome.messages))
}

#[test]
fn each_agent_gets_a_signature() {
    let table: [(_, &[_]); 5] = [
        (ADD, &["add(out {Z, S}, in {Z, S}) : in {Z, S}", "Z : out {Z, S}", "S(in {Z, S}) : out {Z, S}"]),
        (
            "len(r, int n) >< [] => r ~ n; len(r, int n) >< h:t => Eraser ~ h, len(r, n + 1) ~ t;",
            &["len(out int, in int) : in ['a]"],
        ),
        ("swap(r) >< (a, float x) => r ~ ([x / 2], a);", &["swap(out ([float], 'a)) : in ('a, float)"]),
        ("Twice(r) >< num x => r ~ 2 * x;", &["Twice(out num) : in num"]),
        (
            "id(r) >< Go => r ~ Lam(x, x);",
            &["id(out {Lam}) : in {Go}", "Go : out {Go}", "Lam(in 'a, out 'a) : out {Lam}"],
        ),
    ];
    for (text, signatures) in table {
        assert_eq!(typing(text).signatures, signatures);
    }
}

#[test]
fn built_in_agents_are_polymorphic() {
    let text = "inc(r) >< int n => r ~ n + 1;
        Dup(a, b) ~ [1], Dup(c, d) ~ [(A, 2.5)], Eraser ~ d, e << Zip(a, c), f << Map(%inc, b), g << Merger([B], []), h << Add(1.0, 2.0);";
    assert!(typing(text).is_safe(), "{}", typing(text));
}

const LENGTH: &str = "len(r) >< [] => r ~ 0; len(r) >< h:t => Eraser ~ h, len(w) ~ t, r << Add(w, 1);";

#[test]
fn each_call_of_a_function_has_types_of_its_own() {
    let twice = "twice(r) >< [] => r ~ []; twice(r) >< h:t => Dup(a, b) ~ h, r ~ (a, b):w, twice(w) ~ t;";
    let both = "both(r) >< (x, y) => len(a) ~ w, twice(w) ~ x, len(b) ~ y, r << Add(a, b);";
    let found = typing(&format!("{both} {LENGTH} {twice} both(r) ~ ([1], [A]), both(s) ~ ([[2.5]], [3]);"));
    assert!(found.is_safe(), "{found}");
    let expected =
        ["both(out int) : in (['a], ['b])", "len(out int) : in ['c]", "twice(out [('d, 'd)]) : in ['d]"];
    assert_eq!(found.signatures[..3], expected);

    // What a function does to its argument is checked at each call.
    assert!(typing(&format!("{twice} twice(a) ~ [1], twice(b) ~ [Lam(x, x)];")).obstacle.is_some());
    let first = "first(r) >< h:t => r ~ h, Eraser ~ t; first(r) >< [] => @fail; f(r) >< A => r ~ 1;";
    assert_eq!(
        typing(&format!("{first} first(a) ~ [1], first(b) ~ [A, B], f(c) ~ b;")).missing,
        ["f(_) >< B"]
    );
    for clash in ["first(a) ~ [1], f(c) ~ a;", "box(r) >< [x] => r ~ Box(x); box(a) ~ [1], box(b) ~ [A];"] {
        assert!(types(Input::Text(&format!("{first} {clash}"))).1.is_none(), "{clash}");
    }
}

#[test]
fn types_that_double_with_each_call_are_checked_in_bounded_time() {
    let rule = |n| format!("f{}(r) >< x => f{n}(w) ~ x, f{n}(r) ~ w;", n + 1);
    let rules: String = (0..40).map(rule).collect();
    assert_eq!(typing(&format!("f0(r) >< x => Dup(a, b) ~ x, r ~ (a, b); {rules}")).signatures.len(), 41);
}

#[test]
fn a_built_in_name_with_rules_for_the_programs_constructors_is_its_own() {
    let unary = ADD.replace("add", "Add");
    let found = typing(&format!("{unary} Add(r, Z) ~ S(Z);"));
    assert!(found.is_safe() && found.signatures[0] == "Add(out {Z, S}, in {Z, S}) : in {Z, S}", "{found}");
    assert!(types(Input::Text(&format!("{unary} Add(r, 1) ~ 2;"))).1.is_none());
    assert!(typing("Cons(x, Append(v, t)) >< Append(Cons(x, v), t); Nil >< Append(v, v);").is_safe());
}

#[test]
fn a_clash_is_refused_with_every_place() {
    let table: [(_, &[_]); 8] = [
        (
            format!("{ADD}{SWAPPED}"),
            &[
                "--> test.in:4:52",
                "port 1 of `add`",
                "port 1 of `mul`",
                "both give a value",
                "settles the direction",
                "swapped",
            ],
        ),
        (format!("{ADD}add(r, Z) ~ 3;"), &["--> test.in:3:", "`{Z, S}`", "`int`"]),
        (
            "zero(r, y) >< Z => r ~ True, Eraser ~ y;\nzero(Z, r) ~ Z;".into(),
            &["--> test.in:2:", "both give a value"],
        ),
        (
            "f(r) >< int n => r ~ [n];\ng(r) >< [float x] => r ~ x;\nf(w) ~ 1, g(r) ~ w;".into(),
            &["--> test.in:3:", "`int`", "`float`"],
        ),
        ("f(r, int n) >< float x => r ~ n * x;".into(), &["needs an integer and has a float"]),
        ("r << Add(1, 2.0);".into(), &["`int`", "`float`"]),
        (format!("{ADD}add(r, Z) ~ Z;\nr ~ Z;"), &["--> test.in:4:", "both give a value"]),
        ("Con(a, b) >< Con(b, a);".into(), &["meets its own kind"]),
    ];
    for (text, parts) in table {
        let (outcome, typing) = types(Input::Text(&text));
        assert!(typing.is_none(), "{text}");
        assert_says(&outcome, parts);
    }
}

#[test]
fn well_typed_pairs_without_a_rule_are_listed() {
    let table: [(_, &[_]); 6] = [
        (format!("{ADD}pred(r) >< S(x) => r ~ x;"), &["pred(_) >< Z"]),
        ("head(r) >< h:t => r ~ h, Eraser ~ t;".into(), &["head(_) >< []"]),
        (
            format!("{ADD}half(r) >< Z => r ~ Z; half(r) >< S(S(n)) => r ~ S(w), half(w) ~ n;"),
            &["half(_) >< S(Z)"],
        ),
        ("f(r) >< 0 => r ~ 1;".into(), &["f(r) >< 0, with other numbers"]),
        ("f(r) ~ A; f(r) >< A => r ~ 1;".into(), &["f(_) >< A, until after a net has run"]),
        ("f(r) >< A => r ~ 1; f(a) ~ A; f(r) >< B => r ~ 2; f(b) ~ B;".into(), &[]),
    ];
    for (text, missing) in table {
        assert_eq!(typing(&text).missing, missing);
    }
}

#[test]
fn lafonts_condition_tells_circles_from_sharing() {
    let table = [
        ("Dup(a, b) ~ Z, add(c, Z) ~ a, add(r, c) ~ b;", true),
        ("add(a, Z) ~ b, add(c, Z) ~ a, Dup(b, out) ~ c;", false),
        ("add(a, Z) ~ b; a ~ b;", false),
        ("loop(r) >< Go => Dup(a, r) ~ S(b), add(b, Z) ~ a;", false),
        ("f(r, int k) >< A => r ~ k; f(a, a) ~ A;", false),
        ("app(r, a) >< Lam(x, b) => x ~ a, r ~ b; app(r, Z) ~ Lam(y, S(y));", true),
        ("app(r, a) >< Lam(x, b) => x ~ a, r ~ b; Dup(f, g) ~ Lam(y, y);", false),
        ("serve() >< Ask(x, r) => add(r, Z) ~ x; serve() ~ Ask(Z, r);", true),
        ("serve() >< Ask(x, r) => add(r, Z) ~ x; serve() ~ Ask(r, r);", false),
    ];
    for (text, is_free) in table {
        assert_eq!(typing(&format!("{ADD}{text}")).obstacle.is_none(), is_free, "{text}");
    }
    assert!(!typing("f(r, int k) >< A => r ~ k; f(r, Eraser) ~ A;").is_safe());
}

#[test]
fn the_benchmarks_that_are_written_as_functions_are_safe() {
    let programs = project("benches/programs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in programs.filter(|path| path.extension().is_some_and(|extension| extension == "in")) {
        let (outcome, typing) = types(Input::File(&path));
        let is_functional = !["combinators.in", "sharing-graph.in"].iter().any(|name| path.ends_with(name));
        let is_safe = typing.is_some_and(|typing| typing.is_safe()) && outcome.messages.is_empty();
        assert_eq!(is_safe, is_functional, "{}\n{}{}", path.display(), outcome.output, outcome.messages);
    }
}
