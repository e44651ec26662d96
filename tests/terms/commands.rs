//! The binary, on terms.

use std::fs;

use crate::common::{netknit, netknit_with_input, project};

fn run(options: &[&str], text: &str) -> crate::common::Run {
    netknit(&[&["run", "-e", text], options].concat())
}

const OMEGA: &str = "(\\x. x x) (\\x. x x)";

#[test]
fn a_pure_term_is_lazy_and_a_program_is_strict_by_default() {
    assert_eq!(run(&[], &format!("K a ({OMEGA})")).success(), "a\n");
    run(&[], "(\\x. 1) (1 / 0)").fails(3, &["division by zero", "<text>:1:12"]);
    assert_eq!(run(&["--strategy", "lazy"], "(\\x. 1) (1 / 0)").success(), "1\n");
}

#[test]
fn an_arm_that_an_inner_match_takes_is_warned_of_and_the_error_names_the_value() {
    let text = "let f a b = match a with\n  | 0 -> match b with 0 -> 1 | _ -> 2\n  | _ -> 3 in f 1 1";
    run(&[], text).fails(3, &["never reached", "<text>:3:5", "it got an integer: 1"]);
}

#[test]
fn optimal_has_one_count_on_a_run_long_enough_to_be_compiled() {
    let count = |engine| {
        let options = ["--strategy", "optimal", "-t", "1", "--engine", engine, "--stats=json"];
        let run = run(&options, r"K (#20000 I a) ((\n. n n n n) #2 I I)");
        let count = run.stats()["interactions"].as_u64().unwrap();
        assert_eq!(run.success(), "a\n");
        count
    };
    assert_eq!(["auto", "compiled"].map(count), [count("interpreted"); 2]);
}

#[test]
fn every_strategy_prints_names_or_indices() {
    for strategy in [&["lazy"][..], &["strict"], &["yale"], &["optimal"], &["optimal", "--bookkeeping"]] {
        let options = [&["--strategy"], strategy].concat();
        assert_eq!(run(&options, "(\\n g y. g (n g y)) #1").success(), "\\g y. g (g y)\n");
        assert_eq!(
            run(&[&options[..], &["--de-bruijn"]].concat(), "#2 #2 f").success(),
            "\\.f (f (f (f 0)))\n"
        );
    }
}

#[test]
fn a_strategy_refuses_what_it_cannot_run() {
    for strategy in ["yale", "optimal"] {
        run(&["--strategy", strategy], "\\x.\n x 1").fails(1, &["only pure", "<text>:2:4"]);
    }
    netknit(&["check", "-e", "let rec l = 1 :: l in 0"]).fails(1, &["--strategy lazy"]);
    netknit(&["check", "--strategy", "lazy", "-e", "let rec l = 1 :: l in 0"]).success();
    run(&["--bookkeeping"], "I").fails(2, &["--strategy optimal"]);
    run(&["--lang", "net", "--de-bruijn"], "exit;").fails(2, &["only to terms"]);
}

#[test]
fn a_limit_on_a_pure_term_suggests_another_strategy() {
    run(&["--max-steps", "1000"], OMEGA).fails(4, &["--strategy optimal"]);
    let discards = format!("K a ({OMEGA})");
    for strategy in ["strict", "yale"] {
        run(&["--max-steps", "1000", "--strategy", strategy], &discards).fails(4, &["--strategy lazy"]);
    }
    let endless = run(&["--max-steps", "1000"], "let rec f n = f n in f 0").fails(4, &["step limit"]);
    assert!(!endless.stderr.contains("--strategy"));
}

#[test]
fn the_blc_notation_runs_under_every_strategy_and_is_suggested() {
    let square = r"let 2 = \s\z.s (s z); sq = \n\s n (n s); in sq 2";
    for strategy in ["lazy", "strict", "yale", "optimal"] {
        assert_eq!(
            run(&["--lang", "blc", "--strategy", strategy], square).success(),
            "\\s z. s (s (s (s z)))\n"
        );
    }
    run(&[], square).fails(1, &["--lang blc"]);
    assert!(!run(&[], r"(\x. x 1 y) 2").fails(1, &["`y`"]).stderr.contains("blc"));
    netknit(&["token", "--lang", "blc", "--machine", "need", "-e", square]).success();

    let drain =
        r"let zero = \z s. z; next = \n z s. s n; drain = \n. n done drain in drain (next (next zero))";
    assert_eq!(run(&["--lang", "blc"], drain).success(), "done\n");
    run(&[], drain).fails(0, &["`drain` is a free variable", "--lang blc"]);
}

#[test]
fn check_reports_every_error_and_runs_nothing() {
    assert_eq!(netknit(&["check", "-e", "1 / 0"]).success(), "");
    netknit_with_input(&["check", "-"], "a + 1\n  + b").fails(1, &["<stdin>:1:1", "<stdin>:2:5"]);
}

#[test]
fn a_trace_has_only_steps_on_standard_output() {
    let traced = netknit(&["trace", "-e", "let f x = x + 1 in f 41"]);
    assert_eq!(traced.stderr, "42\n");
    let steps = traced.success();
    assert!(steps.lines().all(|line| line.starts_with('I') && line.contains('\t')), "{steps}");
    assert_eq!(steps.lines().filter(|line| line.starts_with("I\t")).count(), 2);
}

#[test]
fn compiled_text_runs_again() {
    let text = netknit(&[
        "compile",
        "-e",
        "let rec f n = if n < 1 then [] else (n, float n / 2.0) :: f (n - 1) in f 2",
    ]);
    let again = netknit_with_input(&["run", "--lang", "net", "-"], text.success());
    assert_eq!(again.success(), "[(2,1.0),(1,0.5)]\n");
}

/// An example gives its options after `-- options:`, and its result after `-- prints:`.
#[test]
fn examples_print_what_they_say() {
    let mut checked = 0;
    let folders = ["examples", "examples/programs", "examples/programs/calculator"];
    for entry in folders.into_iter().flat_map(|folder| fs::read_dir(project(folder)).unwrap()) {
        let path = entry.unwrap().path();
        let Some(file) = path.to_str().filter(|file| file.ends_with(".lam")) else { continue };
        let text = fs::read_to_string(file).unwrap();
        let field = |name| text.lines().find_map(|line| line.strip_prefix(name));
        let Some(expected) = field("-- prints: ") else { continue };
        let options = field("-- options: ").unwrap_or_default().split_whitespace();
        let args: Vec<_> = ["run", file].into_iter().chain(options).collect();
        // Of a longer output, the comment has the first line.
        assert_eq!(netknit(&args).success().lines().next(), Some(expected), "{file}");
        checked += 1;
    }
    assert!(checked >= 11);
}

#[test]
fn each_file_is_read_once_and_sees_only_what_it_uses() {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir(dir.path().join("parts")).unwrap();
    for (name, text) in [
        ("main.lam", "let length = 5\nuse \"parts/a.lam\"\nuse \"parts/b.lam\"\n(a, b, length, base)"),
        ("parts/a.lam", "use \"base.lam\"\nlet a = length [base]\n1 / 0"),
        ("parts/b.lam", "\u{FEFF}use \"../parts/base.lam\"\r\nlet b = (base, T)\r\n"),
        ("parts/base.lam", "type t = T\nlet base = 7"),
        ("blind.lam", "use \"parts/a.lam\"\nuse \"peek.lam\"\n1"),
        ("peek.lam", "let c = a + 1"),
        ("circle.lam", "use \"back.lam\"\n1"),
        ("back.lam", "use \"circle.lam\""),
        ("lost.lam", "use \"nowhere.lam\"\n1"),
    ] {
        fs::write(dir.path().join(name), text).unwrap();
    }
    let run =
        |command: &[&str], name| netknit(&[command, &[dir.path().join(name).to_str().unwrap()]].concat());
    assert_eq!(run(&["run"], "main.lam").success(), "(1, (7, T), 5, 7)\n");
    assert_eq!(run(&["graph", "--reduce"], "main.lam").success(), "(1, (7, T), 5, 7)\n");
    assert_eq!(run(&["check", "--types"], "parts/b.lam").success(), "b : (int, t)\n");
    run(&["run"], "parts/b.lam").fails(1, &["column 1"]);
    run(&["run"], "blind.lam").fails(1, &["`a` is not bound", "peek.lam:1:9"]);
    run(&["run"], "circle.lam").fails(1, &["uses itself", "back.lam:1:5"]);
    run(&["run"], "lost.lam").fails(1, &["nowhere.lam cannot be read", "lost.lam:1:5"]);
}

#[test]
fn an_error_in_the_library_points_at_the_call() {
    for strategy in ["strict", "lazy"] {
        netknit(&["run", "--strategy", strategy, "-e", "(length [1],\n reverse 5)"])
            .fails(3, &["--> <text>:2:2", "`reverse`"]);
    }
}

#[test]
fn a_variable_that_only_an_unreachable_arm_tests_is_not_captured() {
    let text = r"let rec f l = match l with [] -> 0 | y :: t -> \x. match (1, y) with (a, _) -> a | (b, 1) -> b in f [7]";
    let printed = netknit(&["run", "-e", text]).stdout;
    assert_eq!(printed, "\\x. match (1, ()) with (a, _) -> a | (b, 1) -> b\n");
}
