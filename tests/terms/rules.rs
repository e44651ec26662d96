//! What the rules look like, and how many interactions they take.

use netknit_rules::{PortKind, Program, Role, Symbol};
use netknit_runtime::Engine;

use crate::common::{netknit_with_input, project};
use crate::{compile, run, run_on, runtime};

fn interactions(text: &str) -> u64 {
    let (value, interactions) = run(text);
    assert!(value.is_ok(), "{text}: {value:?}");
    interactions
}

#[test]
fn a_known_call_is_one_interaction() {
    let ack = "let rec ack m n = if m == 0 then n + 1 else if n == 0 then ack (m - 1) 1 else ack (m - 1) (ack m (n - 1))";
    // Ackermann's function at (2, 3) makes 44 calls, and one interaction starts the program.
    assert_eq!(interactions(&format!("{ack} in ack 2 3")), 44 + 1);
    let sum = "let rec sum a l = match l with [] -> a | h :: t -> sum (a + h) t";
    assert_eq!(interactions(&format!("{sum} in sum 0 [1, 2, 3, 4]")), 5 + 1);
}

/// Each benchmark at a small size, against its twin in the net language. A value that is matched and
/// still needed takes a `Dup` and an `Eraser`, which native code drops and rules by hand avoid.
#[test]
fn interactions_stay_near_those_of_rules_written_by_hand() {
    for (name, size, small, factor) in [
        ("tribonacci", "31", "12", 1),
        ("ackermann-int", "11", "3", 1),
        ("ackermann-unary", "11", "3", 3),
        ("mergesort", "1000000)", "500)", 5),
        ("queens", "11", "6", 1),
    ] {
        let [term, rules] = [("lam", size, small), ("in", &size.replace(')', ","), &small.replace(')', ","))]
            .map(|(extension, size, small)| {
                let text = std::fs::read_to_string(project(&format!("benches/programs/{name}.{extension}")))
                    .unwrap();
                assert!(text.contains(size), "{name}");
                let lang = if extension == "in" { "net" } else { "lam" };
                netknit_with_input(&["run", "--stats=json", "--lang", lang, "-"], text.replace(size, small))
            });
        let [ours, theirs] = [&term, &rules].map(|run| run.stats()["interactions"].as_u64().unwrap());
        assert!(ours <= factor * theirs + theirs / 50, "{name}: {ours} against {theirs}");
        assert_eq!(term.success(), rules.success(), "{name}");
    }
}

#[test]
fn numbers_are_not_copied_or_erased_by_agents() {
    for text in [
        "let rec f n = if n < 2 then n else let a = f (n - 1) in let b = f (a % n) in a * b + f (b % n) + a in f 5",
        "let square x = x * x in let y = square 1.5 in (square y, y, square 2, \\z. z + y)",
        "let rec f a b = if a == 0 then 0 else f (a - 1) b + f (a - 1) b in f 3 4",
    ] {
        let compiled = compile(text);
        assert!(compiled.program().symbols().all(|(_, info)| info.generic.is_none()), "{text}");
    }
}

#[test]
fn the_ports_of_numeric_programs_are_typed() {
    for name in ["tribonacci", "ackermann-int", "mergesort", "queens"] {
        let path = project(&format!("benches/programs/{name}.lam"));
        let compiled = compile(&std::fs::read_to_string(path).unwrap());
        let program = compiled.program();
        assert!(program.symbols().all(|(_, info)| info.role != Role::Inferred));
        assert!(
            program
                .rules()
                .iter()
                .all(|rule| rule.origin == 0 || rule.head().all(|kind| kind != PortKind::Number)),
            "{name}"
        );
        assert!(program.rules().iter().any(|rule| rule.origin != 0 && rule.right.symbol == Symbol::INT));
    }
}

#[test]
fn no_value_is_copied() {
    for function in [
        "f xs ys = match (xs, ys) with ([], _) -> ys | (_, []) -> xs
            | (x :: xt, y :: yt) -> if x <= y then x :: f xt ys else y :: f xs yt",
        "f xs ys = match xs with a :: b :: rest -> if less a b then f rest ys else xs | _ -> xs",
        "f xs ys = match xs with [] -> ys | h :: t -> match xs with 5 :: _ -> f t ys | _ -> f t (h :: ys)",
        "f xs ys = match xs with [] -> ys | h :: t -> 0 :: (if less h 0 then xs else f t ys)",
        "f xs ys = if xs == [] then ys else match xs with _ :: t -> f t (top ys + 1 :: ys)",
        "f xs ys = match xs with [] -> [] | _ :: t -> match [\\y. ys] with [g] -> top (g 0) + top (g 1) :: f t ys",
    ] {
        let cost = |n: u64| {
            let text = format!(
                "let less a b = a < b in let rec upto i = if i == {n} then [] else i :: upto (i + 1) in
                 let top l = match l with h :: _ -> h in let rec {function} in f (upto 0) (upto 0)"
            );
            run_on(runtime(Engine::Interpreted, 1, 0), &compile(&text)).1
        };
        assert!(cost(2000) <= 2 * cost(1000) + 10, "{function}");
    }
}

/// The compiler counts references only if this holds.
#[test]
fn every_agent_with_ports_is_shared_or_a_function() {
    for text in [
        "let f x y = (x, Some y, [x]) in [f 1]",
        "(.! .< \\x. .~(.< x >.) :: [] >.) 1",
        "let f @ p = (\\x. ({1.0} + x, [x])) in f p 2.0",
        "\\x. x (\\y. x y) z",
    ] {
        let compiled = compile(text);
        let own = compiled.program().symbols().skip(Program::default().symbols().len());
        for (_, info) in own {
            assert!(info.arity == 0 || info.shared || info.role == Role::Function, "{} in {text}", info.name);
        }
    }
}
