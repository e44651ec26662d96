//! Each form of the language has one meaning: directly, on nets, in code, as a graph, and printed.

use netknit_machines::meter::Meter;
use netknit_machines::scoped::evaluate as reduce;
use netknit_oracles::term::evaluate;
use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::lambda::LazyProgram;
use netknit_translate::scoped::{self, Style};
use netknit_translate::source::SourceMap;

use crate::graphs::printed;
use crate::{parse, reference, value};

#[track_caller]
pub fn directly(text: &str) -> String {
    evaluate(&parse(text), 50_000_000).unwrap_or_else(|error| panic!("{text:.2000}\n{error:?}"))
}

#[track_caller]
pub fn lazily(text: &str) -> String {
    let mut machine = reference();
    let outcome = LazyProgram::new(parse(text)).and_then(|program| program.run(&mut machine));
    outcome.unwrap_or_else(|failure| panic!("{text:.2000}\n{failure:?}"))
}

/// The graph gives the value after it is stored, both as a term and by its own reduction.
#[track_caller]
pub fn graph_agrees(text: &str, expected: &str) {
    let mut json = vec![];
    scoped::write_json(&scoped::from_term(&parse(text)).expect(text), &mut json).unwrap();
    let graph = scoped::from_json(&SourceMap::default().read("graph", &json[..]).unwrap()).expect(text);
    assert_eq!(directly(&printed(&graph, Style::Folded)), expected, "the graph of {text}");
    let reduced = reduce(&graph, &mut Meter::new(Limits::default(), Canceller::default())).expect(text);
    assert_eq!(
        directly(&format!("fst ({}, 0)", printed(&reduced, Style::Value))),
        expected,
        "reducing {text}"
    );
}

#[track_caller]
fn program_gives(text: &str, expected: &str) {
    assert_eq!(directly(text), expected, "{text}");
    graph_agrees(text, expected);
    assert_eq!(directly(&format!("fst ({expected}, 0)")), expected, "the value reads back in");
    assert_eq!(value(text), expected, "{text}");
    assert_eq!(lazily(text), expected, "lazily, {text}");
}

#[track_caller]
fn gives(text: &str, expected: &str) {
    program_gives(text, expected);
    let printed = directly(&format!("\\(). {text}"));
    assert_eq!(directly(&format!("({printed}) ()")), expected, "{text} printed as {printed}");
    assert_eq!(directly(&format!("show ({text})")), netknit_translate::term::quote(expected), "{text}");
    assert_eq!(value(&format!(".! .< {text} >.")), expected, "in code, {text}");
}

#[test]
fn literals_comments_and_operators() {
    for (text, expected) in [
        ("(0xff, -0x10, 'a', '\\n', '\\'', '\\u{e9}', 'é')", "(255, -16, 97, 10, 39, 233, 233)"),
        ("1 (* a (* nested *) (*) comment *) + (*\n*) 2", "3"),
        (r#""a\n\"b\u{e9}\\ -- (* \u{a0}\0""#, r#""a\n\"bé\\ -- (* \u{a0}\u{0}""#),
        ("([||], [|[|1.5|], [|2.0, -1.0|]|])", "([||], [|[|1.5|], [|2.0, -1.0|]|])"),
        (
            "((+) 1 2, (-) 1 2, (*) 2 3, ( * ) 2 3, (<) 1 2, (::) 1 [], (&&) true false)",
            "(3, -1, 6, 6, true, [1], false)",
        ),
        ("1 + 2 |> (\\x. x * 2) |> Some", "Some 6"),
        ("true || false |> not", "false"),
        (r#"("a" ++ "b" ++ "c", 0 :: [1] ++ [2] ++ [], (++) [] [3])"#, r#"("abc", [0, 1, 2], [3])"#),
    ] {
        gives(text, expected);
    }
}

#[test]
fn records() {
    for (text, expected) in [
        ("{y = 2, x = 1}", "{x = 1, y = 2}"),
        (
            "let p = {x = 1, y = {z = 5}} in (p.x, p.y.z, abs p.x, {p with x = 3}, p)",
            "(1, 5, 1, {x = 3, y = {z = 5}}, {x = 1, y = {z = 5}})",
        ),
        ("let x = 1; y = 2 in {x, y} == {y = 2, x = 1}", "true"),
        ("let f r = {r with x = r.x + 1} in (f {x = 1}, f {a = 0, x = 5})", "({x = 2}, {a = 0, x = 6})"),
        (
            "let f r = match r with {x = 0} -> 0 | {x, y} -> x + y | {} -> -1 | _ -> -2 in map f [{x = 0}, {x = 1, y = 2}, {x = 1}, {}, 5]",
            "[0, 3, -1, -1, -2]",
        ),
        ("let f {x, y = Some z} = x + z; {a} = {a = 1} in f {x = a, y = Some 2}", "3"),
        ("let P = {x = 1} in (\\Q.Q.x) P + P.x", "2"),
        (
            r#"let r = {"first name" = 1, "in" = 2} in (r."first name", r)"#,
            r#"(1, {"first name" = 1, "in" = 2})"#,
        ),
        ("({2.5}, {-1})", "(2.5, -1.0)"),
    ] {
        gives(text, expected);
    }
}

#[test]
fn alternatives_guards_and_strings_in_patterns() {
    for (text, expected) in [
        ("map (\\v. match v with A | B -> 1 | C -> 2) [A, B, C]", "[1, 1, 2]"),
        ("map (\\v. match v with L x y | R y x -> x - y) [L 1 2, R 1 2]", "[-1, 1]"),
        (
            "map (\\v. match v with (0 | 1, Some (2 | 3)) -> 1 | (1, _) -> 2 | _ -> 3) [(0, Some 3), (1, Some 4), (2, None)]",
            "[1, 2, 3]",
        ),
        (
            "map (\\v. match v with Some n if n > 0 -> n | Some n if n < 0 -> -n | Some _ | None -> 0) [Some 1, Some (-2), Some 0, None]",
            "[1, 2, 0, 0]",
        ),
        ("match (1, 2) with (x, _) | (_, x) if x == 2 -> 1 | _ -> 0", "0"),
        ("match [A (B 1)] with [A (B x | C x) | D x] | [_, D x] -> x", "1"),
        ("match 3 with n if n > 0 -> n", "3"),
        (
            r#"map (\v. match v with "yes" | "y" -> 1 | "a b" -> 2 | 0 -> 3 | _ -> 4) ["y", "yes", "a b", 0, "", []]"#,
            "[1, 1, 2, 3, 4, 4]",
        ),
    ] {
        gives(text, expected);
    }
}

#[test]
fn data_has_an_order() {
    for (text, expected) in [
        (
            "[(1, 2) < (1, 3), [1] < [1, 0], [2] <= [1, 5], false < true, None < Some 0, Some 2 >= Some 2]",
            "[true, true, false, true, true, true]",
        ),
        (
            "[{a = 1, b = 9} < {b = 0, a = 2}, Zebra > Ant 1, (nan, 1) < (nan, 2), (nan, 1) >= (nan, 1)]",
            "[true, true, false, false]",
        ),
        (
            r#"["a" < "ab", "b" < "ab", "é" > "z", "a" == "a", "a" != Null, [|1|] < [|1, 0|], [|2|] > [|1, 5|], [|1|] == [|1|]]"#,
            "[true, false, true, true, true, true, true, true]",
        ),
        (
            "let less a b = a < b in (less 1 2, less 2.0 1.0, less [] [1], compare 2 1, compare [1] [2])",
            "(true, false, true, 1, -1)",
        ),
    ] {
        gives(text, expected);
    }
    let ranks = "type rank = Two | Three | Ace\n(Two < Three, Ace < Two, max Ace Three)";
    assert_eq!([directly(ranks), value(ranks), lazily(ranks)], ["(true, false, Ace)"; 3]);
    assert!(scoped::from_term(&parse(ranks)).unwrap_err().message.contains("order of constructors"));
}

#[test]
fn definitions_end_in_column_1() {
    for (text, expected) in [
        (
            "let f x =\n  x\n  + 1\nlet rec even n = n == 0 || odd (n - 1)\nand odd n = n != 0 && even (n - 1)\n(f 1, even 4)",
            "(2, true)",
        ),
        ("let f x = match x with\n| 0 -> 1\n| _ -> let y = 2 in\ny\nlet (a, b) = (f 0, f 1)\n-a + b", "1"),
        ("let xs = [\n1,\n2\n]\nlet n = 1 in\nlet m = 2\nxs\n|> map ((+) (n + m))", "[4, 5]"),
        (
            "type tree a = Leaf | Node (tree a) a (tree a)\ntype point = {x: int}\nNode Leaf {x = 1} Leaf",
            "Node Leaf {x = 1} Leaf",
        ),
        ("let Vec.add (a, b) (c, d) = (a + c, b + d)\nVec.add (1, 2) (3, 4)", "(4, 6)"),
    ] {
        program_gives(text, expected);
    }
}

#[test]
fn programs_without_the_new_forms_keep_their_meaning() {
    for (text, expected) in [
        ("let f x = abs\nx in\nf\n(-1)", "1"),
        ("let type = 1; use = 2; fail = 3; trace = 4; show x = x in type + use + fail + show trace", "10"),
        ("let map = 1; x' = 2 in (\\X.X) map + (\\x.x) x'", "3"),
        ("map f xs", "map f xs"),
        ("type a use", "type a use"),
        ("(\\sum. sum, Some 1 2)", "(\\sum. sum, Some 1 2)"),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn functions_of_the_library_print_as_their_names() {
    assert_eq!(value("(map, \\xs. length (reverse xs))"), "(map, \\xs. length (reverse xs))");
    assert_eq!(value(".< \\xs. sum xs >."), ".< \\xs. sum xs >.");
    let hidden = value("let f = \\xs. length xs in \\length. f length");
    assert_eq!(value(&format!("({hidden}) [7]")), "1", "{hidden}");
}
