//! Bad programs, and where their errors point.

use netknit_oracles::term::{Error, evaluate};
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::strict;

use crate::{parse, run, try_parse};

/// The program without its markers, and the offset of each `§`.
pub fn marked(text: &str) -> (String, Vec<usize>) {
    let places = text.match_indices('§').enumerate().map(|(before, (at, marker))| at - before * marker.len());
    (text.replace('§', ""), places.collect())
}

fn offset(error: &Diagnostic) -> usize {
    // The first file of a map starts at 1.
    error.labels[0].span.start as usize - 1
}

#[track_caller]
fn check(text: &str, errors: &[Diagnostic], places: &[usize], words: &str) {
    assert_eq!(errors.iter().map(offset).collect::<Vec<_>>(), places, "{text}: {errors:?}");
    let all = format!("{errors:?}");
    assert!(all.contains(words), "{text}: {all}");
}

#[test]
fn static_errors_point_at_their_cause() {
    for (text, words) in [
        ("§", "expected an expression, found the end"),
        ("1 +§ -- and nothing", "expected an expression"),
        ("(1, 2§]", "expected `,` or `)`"),
        ("f x§)", "found `)`"),
        ("\\§. x", "expected a parameter"),
        ("let x = 1§", "expected `;` or `in`"),
        ("if a §= 1 then 2 else 3", "`==` compares"),
        ("if true then 2§", "expected `else`"),
        ("match 1 with §1.5 -> 0", "a float cannot be a pattern"),
        ("let rec §(a, b) = 1 in a", "recursive definition"),
        ("§4611686018427387904", "63 bits"),
        ("§1e999", "64 bits"),
        ("§12ab", "malformed number"),
        ("§#x", "Church numeral"),
        ("§#99999999999999999999", "at most 33554432"),
        ("1.0 +§. 2.0", "leave out the dot"),
        ("1 <§> 2", "write `!=`"),
        ("[1§; 2]", "commas part"),
        ("match 1 with n §when n > 0 -> 1", "a guard starts with `if`"),
        ("f x §= x", "a definition is written"),
        ("map (§+ 1) []", "both its operands"),
        ("§List.fold_left (+) 0 []", "did you mean `fold`?"),
        ("let f x = abs x in §provisional (f 1.0)", "data that is written out"),
        ("1 §− 2", "looks like `-`"),
        ("1 + §\"text", "never closed"),
        ("\"a§\\q\"", "not an escape"),
        ("\"§\\u{d800}\"", "not an escape"),
        ("§'ab'", "one character"),
        ("§0xfg", "malformed number"),
        ("1 §(* a (* b *)", "comment is never closed"),
        ("{x = 1, §x = 2}", "named twice"),
        ("{x§: 1}", "a record is written"),
        ("match 1 with A §x | B -> 1", "`x` is not bound in every alternative"),
        ("let a = (1\n§let b = 2 +\n  §)\nlet c = 3\nc", "expected `,` or `)`"),
        ("let a = 1\nlet b = 2§", "column 1"),
        ("type t = A §of int", "the fields follow"),
        ("use §\"other.lam\"\n1", "cannot use other files"),
        ("§List.map abs []", "did you mean `map`?"),
        ("§Map.insrt 1", "did you mean `Map.insert`?"),
        ("§prepend [] []", "is not bound"),
        ("match Map.find 1 Map.empty with §Some a b -> a", "1 field"),
        (".< 1 §)", "expected `>.`"),
        ("let f @ §1 = 1 in f", "a name for the parameters"),
        ("1.0 + {-§x}", "expected a number"),
        ("let length l = 0 in §lenght []", "did you mean `length`?"),
        ("§sqr 2.0", "did you mean `sqrt`?"),
        ("let f n = §f (n - 1) in f 1", "let rec"),
        ("\\_. §_", "names nothing"),
        ("match (1, 2) with (a, §a) -> a", "bound twice"),
        ("match A with A -> 1 | §A x -> x", "1 field here, but 0 elsewhere"),
        ("match §A 1 2 with A x -> x", "2 fields here, but 1 elsewhere"),
        ("let N = 1 in match 1 with §N -> 0", "cannot be matched"),
        ("(let x = 1 in x) + §x + §y", "`y` is not bound"),
        (
            "let a = 1 + §; b = (2§; c §1 = 3 in let rec f x = §) and g y = [§and h z = 1 in §then",
            "expected `=`",
        ),
    ] {
        let (text, places) = marked(text);
        check(&text, &try_parse(&text).expect_err(&text), &places, words);
    }
}

#[test]
fn recursive_data_is_refused() {
    let (text, places) = marked("let rec ones = 1 §:: ones in ones");
    let Err(Failure::Refused(errors)) = strict::compile(parse(&text)) else { panic!("it compiled") };
    check(&text, &errors, &places, "--strategy lazy");
}

#[test]
fn run_time_errors_point_at_their_source() {
    for (text, words) in [
        ("1 §+ []", "it got the empty list"),
        ("1 §+ 2.0", "two integers or two floats"),
        ("let f a b = a * 2 + b §* 2 in f 1 true", "it got `true`"),
        ("let f a b = a §* 2 + b * 2 in f (\\x. x) 1", "it got a function"),
        ("let id x = x in id 1 + (id 2 §- id 3.0)", "`-` needs"),
        ("§sqrt 4", "`sqrt` needs a float"),
        ("let f n = 1 + 10 §/ n in f 0", "division by zero"),
        ("let unused = 5 §% 0 in 1", "division by zero"),
        ("let f l = §match l with [] -> 0 | [x] -> x in f [1, 2]", "no arm"),
        ("let f n = §match n with 0 -> 0 | 1 -> 1 in f 2", "no arm"),
        ("let §(a, b) = (1, 2, 3) in a", "it got a tuple of 3"),
        ("§if 1 then 2 else 3", "not `true` or `false`"),
        ("let f x = x §&& true in f []", "not `true` or `false`"),
        ("let f g = §g 1 in (f abs, f 2)", "it got an integer"),
        ("let f x = x in §f [] 2", "not a function"),
        ("[1] == [1] && [\\x. x] §== [\\x. x]", "cannot compare"),
        ("let f x = x §== 0 in f []", "cannot compare"),
        ("[1] §!= [1.0]", "cannot compare"),
        ("[] §< (1, 2)", "other data of one kind"),
        ("let f p = p.§y in (f {x = 1}, {y = 2})", "needs a record"),
        ("let f n = match n with _ §if n -> 1 in f 2", "not `true` or `false`"),
        ("let f n = §match n with _ if n > 2 -> 1 in f 2", "no arm"),
        (
            "let rec slow n = if n == 0 then 0 else slow (n - 1) in (1 §/ slow 500, 2 / slow 0, 3 + A)",
            "division by zero",
        ),
    ] {
        let (text, places) = marked(text);
        let Err(Failure::Runtime(errors)) = run(&text).0 else { panic!("{text} did not fail") };
        check(&text, &errors, &places, words);
        let Err(Error::Misuse(misuse, span)) = evaluate(&parse(&text), 100_000) else { panic!("{text}") };
        assert_eq!(
            (misuse.to_string(), span),
            (errors[0].message.clone(), errors[0].labels[0].span),
            "{text}"
        );
    }
}

#[test]
fn a_run_time_error_shows_its_values() {
    for (text, label) in [
        ("let x = 2 in x * 1.5", "it got an integer and a float: 2 and 1.5"),
        ("sqrt (2 + 2)", "it got an integer: 4"),
        ("let f n = 10 / n in f 0", "it got 10 and 0"),
        ("let f a b = match a with 0 -> b in f 7 1", "it got an integer: 7"),
        ("let f a = match a % 3 with 0 -> 0 | 1 -> 1 in f 8", "it got an integer: 2"),
        ("let f a = match a with 0 -> 0 in (f 0, f Leaf)", "it got the constructor `Leaf`"),
        (r#"match "a" ++ "b" with "a" -> 1 | "b" -> 2"#, r#"it got a string: "ab""#),
        ("let f n = match n with _ if n > 2 -> 1 in f 2", "it got an integer: 2"),
        ("match (1, 2) with (a, b) if a > b -> 1", "it got a tuple of 2: (1, 2)"),
        ("match [1, 2] with [] -> 0 | [x] -> x", "a part of it is a list: [2]"),
        ("match (Some 3, 0) with (Some 1, _) -> 0", "a part of it is an integer: 3"),
        ("1 + Node Leaf 2.5 (1, true)", "it got the constructor `Node`: Node Leaf 2.5 (1, true)"),
        ("{x = 1, z = [2]}.y + {y = 0}.y", "it got a record: {x = 1, z = [2]}"),
        ("if Array.make 99 0 then 1 else 2", "it got an array: [|0, 0, 0, 0, 0, 0, 0, 0, …|]"),
        ("[1, 2, 3, 4, 5, 6, 7, 8, 9] 0", "it got a list: 1 :: 2 :: 3 :: 4 :: 5 :: 6 :: 7 :: 8 :: …"),
        ("[[[[[[1]]]]]] 0", "it got a list: [[[[…]]]]"),
    ] {
        for result in crate::sequences::results(text) {
            let Err(Failure::Runtime(errors)) = result else { panic!("{text} gave {result:?}") };
            assert_eq!(errors[0].labels[0].text, label, "{text}");
        }
    }
}

#[test]
fn numbers_of_two_kinds_are_named_wherever_they_come_from() {
    let text = "let rec total l = match l with [] -> 0 | x :: rest -> x + total rest in total [1, 2.5]";
    for result in crate::sequences::results(text) {
        let Err(Failure::Runtime(errors)) = result else { panic!("it gave {result:?}") };
        let label = &errors[0].labels[0].text;
        assert!(["an integer", "a float", "2.5"].iter().all(|words| label.contains(words)), "{label}");
    }
}
