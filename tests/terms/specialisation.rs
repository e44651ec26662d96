//! Copies of functions for their known arguments, and loops whose turns do not wait for each other.

use netknit_oracles::term::evaluate;
use netknit_rules::{PortKind, Rule};
use netknit_translate::strict::Compiled;

use crate::{compile, parse, run, value};

const LIBRARY: &str = "let rec map f l = match l with [] -> [] | h :: t -> f h :: map f t in
    let rec fold f a l = match l with [] -> a | h :: t -> fold f (f a h) t in
    let rec append l m = match l with [] -> m | h :: t -> h :: append t m in
    let rec spin n x = if n == 0 then x else spin (n - 1) (x + n) in
    let compose f g x = f (g x) in let add a b = a + b in";

/// A program that uses the library, and agrees with the direct evaluator.
#[track_caller]
fn checked(text: &str) -> Compiled {
    let text = format!("{LIBRARY} {text}");
    assert_eq!(Ok(value(&text)), evaluate(&parse(&text), 1_000_000), "{text}");
    compile(&text)
}

/// The rules of the agents whose names start so.
fn rules_of(compiled: &Compiled, name: &str) -> Vec<Rule> {
    let rules = compiled.program().rules().into_iter().map(|rule| Rule::clone(rule));
    rules
        .filter(|rule| rule.origin != 0 && compiled.program().symbol(rule.left.symbol).name.starts_with(name))
        .collect()
}

#[test]
fn a_known_function_needs_no_closure() {
    for text in [
        "map (\\x. x + 1) [1, 2]",
        "let f k = map (\\x. x * k) [1, 2] in f (spin 2 0)",
        "map (add (spin 2 0)) [1, 2]",
        "match (map Some [1], map (Pair 1) [2], map abs [-3]) with ([Some a], [Pair b c], l) -> a + b + c :: l",
        "map (map (compose (add 1) (spin 2))) [[1], [2, 3]]",
        "let each f l = map f l in each (compose abs (add 1)) [1]",
        "let rec sum t = match t with T n kids -> fold add n (map sum kids) in sum (T 1 [T 2 [], T 3 []])",
        "let rec sum k t = match t with T n kids -> fold add (k * n) (map (sum k) kids) in sum 2 (T 1 [T 2 []])",
    ] {
        assert!(checked(text).program().symbols().all(|(_, info)| !info.name.starts_with("apply")), "{text}");
    }
}

#[test]
fn each_copy_has_its_own_kinds() {
    for text in [
        "(fold add 0 [1, 2], fold add 0.5 [1.0, 2.0])",
        "let square x = x * x in (map square (append [1] [2]), map (\\x. x * x) (append [1.0] [2.0]))",
    ] {
        let rules = rules_of(&checked(text), "");
        assert!(rules.iter().flat_map(Rule::head).all(|kind| kind != PortKind::Number), "{text}");
    }
}

#[test]
fn an_unused_definition_costs_nothing() {
    let symbols = |text: &str| compile(text).program().symbols().len();
    assert_eq!(symbols(&format!("{LIBRARY} let f x = x == [A] in 1 + 2")), symbols("1 + 2"));
}

#[test]
fn functions_that_are_made_without_end_are_not_copied_without_end() {
    for text in [
        "let rec f n k = if n == 0 then k 0 else f (n - 1) (\\x. k (x + n)) in f 40 abs",
        "let rec f n k = if n == 0 then k 0 else f (n - 1) (compose k (add n)) in f 40 abs",
        "let f f n k = if n == 0 then k 0 else f f (n - 1) (\\x. k x + 1) + f f 0 (\\x. k x) in f f 40 abs",
        "if spin 1 0 == 1 then 1 else (\\x. x x) (\\x. x x)",
        &format!(
            "let f = add 1 in {} if spin 1 0 == 1 then 1 else f 0",
            "let f = compose f f in ".repeat(60)
        ),
    ] {
        assert!(checked(text).program().symbols().len() < 20_000, "{text}");
    }
}

#[test]
fn a_specialised_function_prints_as_its_source() {
    for text in [
        "let k = spin 2 0 in map (\\x. x + k)",
        "let k = spin 2 0 in compose (add k) (compose (\\x. x * k) Some)",
        "let wrap f = let rec go n = if n == 0 then 0 else f (go (n - 1)) in [go, \\y. go y] in wrap (add (spin 1 1))",
        "map (\\f. \\x. f (f x)) [add 1, fold add (spin 3 0)]",
        "let g = add (spin 1 1) in (g 1, g, \\z. map g z)",
    ] {
        checked(text);
    }
}

#[test]
fn an_unknown_closure_gets_all_its_arguments_at_once() {
    let cost = |params: &str, arguments: &str| {
        run(&format!("let f {params} = 1 in match [f] with [g] -> g {arguments}")).1
    };
    assert_eq!(cost("a b c d", "1 2 3 4"), cost("a b", "1 2"));
    checked("map (\\f. f 1 2 3) [\\a b c. a + b + c, \\a. let z = a in \\b c. b + z, \\a b c d. d, Triple]");
}

/// Whether the rules of the loop `go` leave its accumulator, which is its first port after the result, unread.
fn runs_ahead(text: &str) -> bool {
    let rules = rules_of(&checked(&format!("let rec go {text}")), "go");
    let own = rules.iter().map(|rule| rule.left.symbol).min();
    rules
        .iter()
        .filter(|rule| Some(rule.left.symbol) == own)
        .all(|rule| rule.left.ports[1] == PortKind::Plain)
}

#[test]
fn a_loop_does_not_wait_for_an_accumulator_that_its_work_does_not_need() {
    for text in [
        "a i = if i == 0 then a else go (a + spin i 0) (i - 1) in go 0 70",
        "a i = if i == 0 then a else go ((a * 3 + spin i 0) % 101) (i - 1) in go 0 70",
        "a i = if i == 0 then a else go (a + float (spin i 0)) (i - 1) in go 0.0 70",
        "a l = match l with [] -> a | h :: t -> go (a * spin h 1) t in go 1 [1, 2, 3]",
        "a i = if i == 0 then a else if spin i 0 % 2 == 0 then go (a + 1) (i - 1) else go a (i - 1) in go 0 70",
        "a i = if i == 0 then a else let s = spin i 0 in if s > a then go s (i - 1) else go a (i - 1) in go 0 70",
    ] {
        assert!(runs_ahead(text), "{text}");
    }
    for text in [
        "a i = if i == 0 then a else go (a + i) (i - 1) in go 0 70",
        "a i = if i == 0 then a else go (spin i a) (i - 1) in go 0 70",
        "a i = if i == 0 || a > 99 then a else go (a + spin i 0) (i - 1) in go 0 70",
    ] {
        assert!(!runs_ahead(text), "{text}");
    }
}
