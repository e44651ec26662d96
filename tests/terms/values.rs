//! Programs and the values that they print.

use netknit_oracles::term::evaluate;

use crate::{parse, value};

/// The nets and the direct evaluator both print `expected`.
#[track_caller]
fn gives(cases: &[(&str, &str)]) {
    for &(text, expected) in cases {
        assert_eq!(value(text), expected, "{text}");
        assert_eq!(evaluate(&parse(text), 1_000_000).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn operators_bind_as_the_manual_says() {
    gives(&[
        ("1 + 2 * 3 - 4 / 2 % 3", "5"),
        ("10 - 3 - 2", "5"),
        ("1 + 1 :: 2 * 2 :: []", "[2, 4]"),
        ("1 :: [] == [1] && 2 < 1 || 3 >= 3", "true"),
        ("true || false && false", "true"),
        ("false && true || true", "true"),
        ("let f x = x + 1 in (- f 2 * 2, f 5 -1, 2 - -1, - - 3)", "(-6, 5, 3, 3)"),
        ("let twice f = f (f 1) in twice \\x. x * 3 + 1", "13"),
        ("1 + if false then 1 else 2 * 10", "21"),
        ("(fun x y -> x - y) 5 ((λx. x) 2) -- a comment", "3"),
    ]);
}

#[test]
fn numbers() {
    gives(&[
        (
            "(4611686018427387903 + 1, -4611686018427387904 / -1)",
            "(-4611686018427387904, -4611686018427387904)",
        ),
        ("(-7 / 2, -7 % 2, abs (-7))", "(-3, -1, 7)"),
        (
            "[3.0, 0.1 + 0.2, 1e21, 2.5e-9, -0.0, 1.0 / 0.0, -inf]",
            "[3.0, 0.30000000000000004, 1e21, 2.5e-9, -0.0, inf, -inf]",
        ),
        ("(sqrt (-1.0), nan == nan, nan != nan, [nan] == [nan])", "(nan, false, true, false)"),
        (
            "(float 3 / 2.0, int 2.9, int (-2.9), round 2.5, floor (-0.5), pow 2.0 10.0)",
            "(1.5, 2, -2, 3.0, -1.0, 1024.0)",
        ),
        (
            "[bit_and 12 10, bit_or 12 10, bit_xor 12 10, bit_not 0, shift_left 1 10, shift_right (-8) 1]",
            "[8, 14, 6, -1, 1024, -4]",
        ),
        ("let double x = x + x in (double 2, double 1.25)", "(4, 2.5)"),
        ("let sqrt x = x + 1 in sqrt 1", "2"),
    ]);
}

#[test]
fn bindings_and_functions() {
    gives(&[
        ("let x = 1; x = x + 1; y = x * 10 in (x, y)", "(2, 20)"),
        ("let (a, (b, c)) = (1, (2, 3)); h :: _ = [a + b + c]; _ = 0 in h", "6"),
        ("let swap (a, b) = (b, a) in swap (1, ())", "((), 1)"),
        ("let größe' = 2; 长 = 3; Big x = x * x in Big (größe' + 长)", "25"),
        (
            "let rec even n = n == 0 || odd (n - 1) and odd n = n != 0 && even (n - 1) in [even 10, odd 10]",
            "[true, false]",
        ),
        (
            "let add a b c = a + b + c in let f = add 1 in let g = f 10 in (g 100, g 200, f 0 0)",
            "(111, 211, 1)",
        ),
        ("let pick b = if b then \\x y. x else \\x y. y in pick false 1 2", "2"),
        ("let f k = let rec go n = if n == 0 then k else n :: go (n - 1) in go in f [0] 2", "[2, 1, 0]"),
        ("#3 #2 (\\n. n + 1) 0", "8"),
        (
            "let z f = (\\x. f (\\v. x x v)) (\\x. f (\\v. x x v)) in z (\\f n. if n < 1 then 1 else n * f (n - 1)) 5",
            "120",
        ),
    ]);
}

#[test]
fn constructors_and_builtins_are_functions() {
    let map = "let rec map f l = match l with [] -> [] | h :: t -> f h :: map f t in";
    gives(&[
        (&format!("{map} map Some [1, -2]"), "[Some 1, Some (-2)]"),
        (&format!("{map} map (Pair 0) [1] == [Pair 0 1]"), "true"),
        (&format!("{map} map (\\f. f 1 + 1) [abs, bit_or 4]"), "[2, 6]"),
        (&format!("{map} map not [true, false]"), "[false, true]"),
        ("Node (Node Leaf 1 Leaf) 2.5 (1 :: 2)", "Node (Node Leaf 1 Leaf) 2.5 (1 :: 2)"),
    ]);
}

#[test]
fn the_first_arm_that_fits_wins() {
    let classify = "let f v = match v with
        | 0 -> 1 | -1 -> 2 | true -> 3 | [] -> 4 | [0, _] -> 5 | (_, 1) :: _ -> 6 | _ :: _ :: _ -> 7
        | Node Leaf x _ -> x | (a, b, c) -> a + b + c | _ -> 0 in";
    gives(&[
        (
            &format!("{classify} [f 0, f (-1), f true, f [], f [0, 9], f [(0, 1), 2], f [1, 2]]"),
            "[1, 2, 3, 4, 5, 6, 7]",
        ),
        (
            &format!("{classify} [f (Node Leaf 8 0), f (2, 3, 4), f 0.0, f false, f f, f [5], f 5]"),
            "[8, 9, 0, 0, 0, 0, 0]",
        ),
        ("let f l = match l with _ :: t -> (l, t, match l with h :: _ -> h) in f [1, 2]", "([1, 2], [2], 1)"),
        ("match (1, 2) with (0, _) -> (0, 0) | whole -> whole", "(1, 2)"),
    ]);
}

#[test]
fn equality_is_structural() {
    gives(&[
        (
            "[[1, 2] == [1, 2], [1, 2] == [1], (1, 2.0) != (1, 2.0), A 1 == B 1, () == [], true == true]",
            "[true, false, false, false, false, true]",
        ),
        ("let same a b = a == b in (same 1 1, same 1.5 2.5, same [A] [A])", "(true, false, true)"),
        ("(1, \\x. x) == (2, \\x. x)", "false"),
    ]);
}

#[test]
fn a_skipped_operand_cannot_fail() {
    gives(&[
        ("let f n x = n == 0 || x + 1 > 2 in (f 0 [], f 1 5)", "(true, true)"),
        ("let f n = n != 0 && 10 / n > 2 in (f 0, f 2)", "(false, true)"),
        ("let f n x = if n == 0 then x else x * x in (f 0 A, f 1 3)", "(A, 9)"),
    ]);
}

#[test]
fn a_function_prints_as_source_that_reads_back_in() {
    for (text, printed, arguments, result) in [
        ("let add x y = x + y in add (0 - 1)", "\\y. -1 + y", "3", "2"),
        ("let l = [1, 2] in \\x (a, b). (x :: l, a * (b - 1))", "", "0 (2, 4)", "([0, 1, 2], 6)"),
        (
            "let k = 2 in let rec f n = if n < 1 then k else n * f (n - 1) in f",
            "let rec f = \\n. if n < 1 then 2 else n * f (n - 1) in f",
            "3",
            "12",
        ),
        ("let f x = x + 1 in let g x = f x in let f x = g x * 2 in \\y. f (g y)", "", "1", "6"),
        ("(\\f v. \\not Leaf. (f not, Leaf, v)) not Leaf", "", "true 1", "(false, 1, Leaf)"),
        ("\\l. match l with [] -> (match 0 with 0 -> 1 | _ -> 2) | A x :: _ -> -x", "", "[A 4]", "-4"),
    ] {
        let shown = value(text);
        assert!(printed.is_empty() || shown == printed, "{shown}");
        gives(&[(text, &shown), (&format!("match 0 with _ -> ({shown}) {arguments}"), result)]);
    }
}

#[test]
fn a_pure_term_is_read_back_in_full() {
    for (text, expected) in [
        ("#2 #2", "\\x x1. x (x (x (x x1)))"),
        ("S K K a", "a"),
        ("let pair a b f = f a b in \\y. pair (I y) sqrt", "\\y f. f y sqrt"),
        ("let K = a in K b", "a b"),
    ] {
        assert_eq!(parse(&value(text)).to_pure(), parse(expected).to_pure(), "{text}");
    }
    assert_eq!(value("(\\n f x. f (n f x)) #1"), "\\f x. f (f x)");
}
