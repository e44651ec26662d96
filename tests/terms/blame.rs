//! Errors, timeouts and profiles speak of the user's own functions and lines.

use serde_json::Value;

use crate::common::netknit;
use crate::errors::marked;

const STRATEGIES: [&str; 2] = ["strict", "lazy"];

#[test]
fn an_error_inside_the_library_is_at_the_call_that_failed() {
    for (text, words) in [
        ("(sum [1], §sum [1, 2.5], sum [2.5])", "inside the library's `sum`"),
        ("(length [], §length 5, length [1])", "`length` cannot take this kind of value"),
        ("let f x = (fst (x, 1), §fst x) in f 1", "`fst` cannot take"),
        ("(map abs [1], map §fst [1], map fst [(1, 2)])", "`fst` cannot take"),
        ("(map abs [1], §map 1 [1])", "inside the library's `map`"),
        ("(\"a\" ++ \"b\", \"a\" §++ 1, [] ++ [])", "`++` needs two strings or two lists"),
        ("let m = Map.insert 1 1 Map.empty in (Map.insert 2 2 m, §Map.insert [] 3 m)", "`Map.insert`"),
        ("let a = [|1|] in (Array.update 0 abs a, §Array.update 7 abs a)", "an array of length 1"),
        ("(sort [2, 1], §sort [abs, abs], sort [1.0])", "inside the library's `sort`"),
        ("(map abs [1], map (\\x. 1 §/ x) [0])", "division by zero"),
    ] {
        let (text, places) = marked(text);
        for strategy in STRATEGIES {
            let place = format!("--> <text>:1:{}\n", places[0] + 1);
            let run = netknit(&["run", "--strategy", strategy, "-e", &text]).fails(3, &[&place, words]);
            assert!(!run.stderr.contains("<library>") && !run.stderr.contains("perhaps"), "{}", run.stderr);
        }
    }
    let run = netknit(&["run", "-e", "length [] 1"]).fails(3, &["not a function"]);
    assert!(!run.stderr.contains("library"), "{}", run.stderr);
}

#[test]
fn past_the_budget_for_copies_each_suspect_is_named() {
    let text = format!("[{}\nsort [abs, abs]]", "sort [1], ".repeat(200));
    netknit(&["run", "-e", &text]).fails(3, &["perhaps inside this `sort`"]);
}

const SPIN: &str = "let rec idle n = if n == 0 then 0 else idle (n - 1)
let rec spin n = if n < 0 then 0 else spin (n + 1)
spin (idle 10)";

#[test]
fn a_stopped_run_names_what_was_running() {
    for options in [
        ["--timeout", "0.5", "--strategy", "lazy"],
        ["--timeout", "0.5", "--engine", "reference"],
        ["--timeout", "0.5", "-t", "1"],
        ["--timeout", "0.5", "-t", "2"],
        ["--max-steps", "100000", "-t", "2"],
    ] {
        let run = netknit(&[&["run", "-e", SPIN], &options[..]].concat());
        run.fails(4, &["it was running `spin` (<text>:2)\n"]);
    }
    let net = "spin(r) >< int n => spin(r) ~ n + 1; spin(r) ~ 0;";
    netknit(&["run", "--lang", "net", "--max-steps", "9", "-e", net]).fails(4, &["`spin >< int` (<text>:1)"]);
}

fn profile(options: &[&str], text: &str) -> Value {
    serde_json::from_str(&netknit(&[&["profile", "--json", "-e", text], options].concat()).success()).unwrap()
}

/// The function and the line of each row.
fn lines(rows: &Value) -> Vec<(&str, u64)> {
    let rows = rows.as_array().unwrap().iter();
    rows.map(|row| (row["function"].as_str().unwrap(), row["line"].as_u64().unwrap_or(0))).collect()
}

#[test]
fn a_profile_gives_all_the_work_to_the_lines_of_the_program() {
    let text = "let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)
let twice xs = (length xs, xs == xs)
let pairs = twice (range 0 100)
(fib 16, pairs)";
    for strategy in STRATEGIES {
        let found = profile(&["--strategy", strategy], text);
        let rows = lines(&found["functions"]);
        assert_eq!(rows[0], ("fib", 1));
        assert!(rows.contains(&("length in twice", 2)) && rows.contains(&("range in pairs", 3)), "{rows:?}");
        for (count, total) in [("interactions", "interactions"), ("critical", "depth")] {
            let counts =
                found["functions"].as_array().unwrap().iter().map(|row| row[count].as_u64().unwrap());
            assert_eq!(counts.sum::<u64>(), found[total], "{strategy}");
        }
    }
    let report = netknit(&["profile", "-e", text]).success();
    assert!(
        report.contains("<text>:1") && !report.contains("><") && !report.contains("<library>"),
        "{report}"
    );
}

#[test]
fn a_profile_says_where_an_array_was_copied() {
    let text = "let rec fill i a = if i == 100 then a else fill (i + 1) (Array.set i i a)
let versions a = map (\\i. Array.update i abs a) (range 0 30)
let a = fill 0 (Array.make 100 0)
(versions a, a)";
    for options in [&[][..], &["--sample"], &["--sample", "-t", "1"]] {
        let copies = &profile(options, text)["copies"];
        assert_eq!(lines(copies), [("Array.update in versions", 2)], "{options:?}");
        assert_eq!([&copies[0]["copies"], &copies[0]["elements"]], [30, 3000]);
    }
    assert!(netknit(&["profile", "-e", text]).success().contains("array copied in"));
}

#[test]
fn samples_of_a_native_run_find_its_hot_function() {
    let run =
        netknit(&["profile", "--sample", "--json", "--timeout", "1", "-e", SPIN]).fails(4, &["time limit"]);
    let found: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(lines(&found["functions"]), [("spin", 2)]);
    assert!(found["samples"].as_u64() > Some(1), "{found}");
    assert!(netknit(&["profile", "--sample", "-e", "1 + 1"]).success().contains("too short to sample"));
}
