//! The prompt, through a pipe and in a terminal.

use std::process::Command;
use std::time::Duration;

use crate::common::{Run, netknit_with_input};

fn piped(input: &str) -> Run {
    netknit_with_input(&["repl", "--max-steps", "100000"], input)
}

#[test]
fn nets_and_terms_span_lines_and_share_a_prompt() {
    let input = "inc(r) ><\n  int n => r ~ n + 1;\ninc(a) ~ 41; a;\na\n-- a comment\nlet twice f x =\n  f (f x)\n\
        let (one, two) = (1, 2)\ntwice (\\n. n * two)\n3\ntwice twice\nlet twice = twice twice\ntwice (\\n. n + one) 0";
    let expected = "42\n42\n\\x. (\\n. n * 2) ((\\n. n * 2) x)\n3\n\\x x1. x (x (x (x x1)))\n4\n";
    assert_eq!(piped(input).success(), expected);
}

#[test]
fn arms_go_on_over_lines_and_terms_have_types() {
    let input = "type shape = Circle int\n  | Square int\nlet area s = match s with\n  | Circle r -> 3 * r * r\n\
        \x20 | Square a -> a * a\nlet rec even n = n == 0 || odd (n - 1)\nand odd n = n > 0 && even (n - 1)\n\
        match area (Square 2) with\n| 0 -> false\n| n -> even n\n:type area\n:type map\n:type \\x. x";
    let run = piped(input);
    assert_eq!(run.stderr, "");
    assert_eq!(run.success(), "true\nshape -> int\n(a -> b) -> list a -> list b\na -> a\n");
}

#[test]
fn errors_and_limits_leave_the_definitions_whole() {
    let input = "spin(r) >< int n => spin(r) ~ n + 1;\nkept ~ 7;\nspin(r) ~ 0;\nf(x) >< ;\nspin(s) ~ Z;\nlet k = 2\n\
        let k = nope + 1\n:lod x\nr << Add(kept, 1); r;\nk + 1\n(1 +";
    let run = piped(input)
        .fails(4, &["step limit", "<prompt>:4:9", "no rule", "`nope` is not bound", "did you mean `:load`"]);
    assert_eq!((run.stdout.as_str(), run.stderr.matches("error").count()), ("8\n3\n", 6), "{}", run.stderr);
}

#[test]
fn commands_load_step_draw_and_count() {
    let dir = tempfile::tempdir().unwrap();
    let picture = dir.path().join("a b.svg");
    let input = format!(
        ":load examples/addition.in\n:step add(n, Z) ~ S(Z)\n:step 5\n:draw \"{}\" add(n, Z) ~ Z\n:profile add(n, Z) ~ S(Z)\n\
        :stats\nadd(n, Z) ~ Z;\n:strategy optimal\n#2 #2\n:quit\n1 + 1\n",
        picture.display()
    );
    let run = piped(&input).fails(0, &["interactions: 1\n"]);
    for part in ["0: add(n,Z) = S(Z)\n1: n ↦ S(_1), ", "2 interactions", "addition.in:"] {
        assert!(run.stdout.contains(part), "{part} is missing from {}", run.stdout);
    }
    assert!(run.stdout.ends_with("))\n") && std::fs::read_to_string(picture).unwrap().contains(">add<"));
}

#[test]
fn a_term_is_stepped_to_its_result() {
    let steps = |start: &str, term| piped(&format!("{start}:step {term}\n:step 99\n")).success();
    let twice = "(\\x. x x) (\\y. y)";
    assert_eq!(steps("", twice), "0: (\\x. x x) (\\y. y)\n1: (\\y. y) (\\y. y)\n2: \\y. y\n");
    assert!(steps(":strategy lazy\n", twice).ends_with(": \\y. y\n"));
    assert!(steps("", "let rec f n = if n < 1 then [] else [f (n - 1)] in f 2").ends_with(": [[[]]]\n"));
}

#[test]
fn comments_change_nothing_and_errors_have_their_lines() {
    let input = "let id x = x -- ends;\n1 + -- see a//b\n2\n(let a = 1;\n b = 2 in id a + b)\nlet one = 1\nid one + []\n";
    assert_eq!(piped(input).fails(3, &["<prompt>:7:8"]).stdout, "3\n3\n");
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("e.lam"), "-- a\n\nlet k = 1 +\n  nope -- b\n").unwrap();
    piped(&format!(":load {}", dir.path().join("e.lam").display())).fails(1, &["e.lam:4:3"]);
}

#[test]
fn a_long_chain_of_definitions_is_checked_and_run_as_a_short_one_is() {
    let chain = |first: &str, step: &str| -> String {
        let next = |n: usize| format!("let f{} x = f{n} {step}\n", n + 1);
        [format!("let f0 x = {first}\n")].into_iter().chain((0..1000).map(next)).collect()
    };
    let run = piped(&(chain("x", "x + 1") + "let g = f1000 nope\nlet f3 = 0\nf1000 5\n"));
    assert_eq!(run.fails(1, &["<prompt>:1002:15", "`nope` is not bound"]).stdout, "1005\n");
    // A pure term may have free variables, however many definitions it needs.
    assert_eq!(piped(&(chain("x", "x") + "let g = f1000 free\ng\n")).success(), "free\n");
    let typed = format!(
        "type t = T\n{}let g = f150 1\n",
        chain("match x with T -> 1", "x").lines().take(151).collect::<Vec<_>>().join("\n") + "\n"
    );
    piped(&typed).fails(1, &["<prompt>:153:"]);
}

#[test]
fn a_long_typed_chain_keeps_every_kind_of_type() {
    let start = "type t a = T a\nlet f0 x r = ((match x with T n -> n + r.k), Tag r, Other [x], Map.of_list [(1, x)])\n";
    let chain: String = (0..3000).map(|n| format!("let f{} x r = f{n} x r\n", n + 1)).collect();
    let entries = [
        ("let ints = f3000 (T 1) {k = 2}", true),
        ("let floats = f3000 (T 1.5) {j = 0, k = 2.0}", true),
        ("let mixed = f3000 (T 1) {k = 2.0}", false),
        ("let lacking = f3000 (T 1) {j = 2}", false),
        ("let text = f3000 (T \"a\") {k = \"b\"}", false),
        ("let tagged = match ints with (_, Tag r, _, _) -> r.k + 1", true),
        ("let mistagged = match ints with (_, Tag r, _, _) -> r.k + 1.0", false),
        ("let size = match ints with (_, _, _, m) -> Map.size m", true),
        ("let no_list = match ints with (_, _, _, m) -> length m", false),
    ];
    let text: String = entries.iter().map(|(entry, _)| format!("{entry}\n")).collect();
    let run = piped(&format!("{start}{chain}{text}(tagged, size)\n"));
    for (line, (entry, is_typed)) in (3003..).zip(entries) {
        assert_eq!(
            run.stderr.contains(&format!("--> <prompt>:{line}:")),
            !is_typed,
            "{entry}\n{}",
            run.stderr
        );
    }
    assert_eq!(run.stdout, "(3, 1)\n");
}

#[test]
fn a_long_entry_ends_at_its_own_last_line() {
    let lines = |line: &str| format!("{line}\n").repeat(2000);
    for (entry, result) in [
        (format!("let x = 0 in\n{}x", lines("let x = x + 1 in -- (")), "2000"),
        (
            format!(
                "let f n = match n with\n{}| _ -> let y = 8\n  in y\nf 2000",
                String::from_iter((0..2000).map(|n| format!("| {n} ->\n  0\n")))
            ),
            "8",
        ),
        (format!("(0\n{})", lines("+ 1 (* ( *)")), "2000"),
        (format!("if false then 0\n{}else 7", lines("else if false then 1")), "7"),
        (format!("String.size \"\n{}\"", lines("((")), "6001"),
        (format!("(*\n{}*) 1", lines("\" (")), "1"),
        (format!("r ~ [\n{}2], Eraser ~ r, s ~ 3; s;", lines("1, // don't (")), "3"),
        (format!("Box([\n{}2]) ~ z, t ~ 4; t;", lines("1,")), "4"),
    ] {
        assert_eq!(
            piped(&format!("{entry}\n5 + 5\n")).success(),
            format!("{result}\n10\n"),
            "{}",
            &entry[..40]
        );
    }
}

#[test]
fn names_that_later_entries_connect_show_each_other() {
    let open: String = (0..4000).map(|n| format!("a{n} ~ A(b{n});\n")).collect();
    let entries = "b1 ~ B(c), b2 ~ B(d);\nc ~ e, d ~ f;\na1 a2 a3;\nfree e;\ne ~ f;\nfree a3;\nb3;\n";
    let run = piped(&(open + entries)).fails(0, &["`e` is not freed, as it is inside `a1`"]);
    assert_eq!(run.stdout, "A(B(e)) A(B(f)) A(b3)\n<NON-DEFINED>\n");
}

/// A tmux server of its own.
struct Terminal(tempfile::TempDir);

impl Terminal {
    fn tmux(&self, args: &[&str]) -> String {
        let mut tmux = Command::new("tmux");
        tmux.arg("-S").arg(self.0.path().join("socket")).args(["-f", "/dev/null", "-u"]).args(args);
        String::from_utf8_lossy(
            &tmux.env("NETKNIT_HISTORY", self.0.path().join("history")).output().unwrap().stdout,
        )
        .into()
    }

    #[track_caller]
    fn press(&self, keys: &[&str], wanted: &str) {
        self.tmux(&[&["send-keys"], keys].concat());
        let screen = || self.tmux(&["capture-pane", "-p"]);
        for _ in 0..600 {
            if screen().trim_end().ends_with(wanted) {
                return;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        panic!("the screen does not end in {wanted:?}:\n{}", screen());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_terminal_has_completion_history_progress_and_ctrl_c() {
    let terminal = Terminal(tempfile::tempdir().unwrap());
    terminal.tmux(&["new-session", "-d", "-x", "120", "-y", "60", env!("CARGO_BIN_EXE_netknit")]);
    terminal.press(&[], "netknit>");
    terminal.press(&["forever(r) >< int n", "Enter"], "...");
    terminal.press(&["| n < 0 => r ~ n | _ => forever(r) ~ n + 1\\;", "Enter"], "netknit>");
    terminal.press(&["fore", "Tab"], "netknit> forever");
    terminal.press(&["(r) ~ 0\\;", "Enter"], " s");
    terminal.press(&["C-c"], "interrupted\nnetknit>");
    terminal.press(&["forever(r) ~ -5; r\\;", "Enter"], "-5\nnetknit>");
    terminal.press(&["(1 +", "Enter"], "...");
    terminal.press(&["C-c"], "netknit>");
    terminal.press(&["6 * 7", "Enter"], "42\nnetknit>");
    terminal.press(&["Up", "BSpace", "8", "Enter"], "48\nnetknit>");
    terminal.press(&[":pro", "Tab"], ":profile");
    assert!(std::fs::read_to_string(terminal.0.path().join("history")).unwrap().contains("6 * 8"));
}

#[test]
fn terms_keep_their_types_files_and_strings() {
    let entries = r#"type shape = Dot | Square int
let area s = match s with Dot -> 0 | Square a -> a * a
area (Square 3)
type shape = Dot | Square int | Line
area Dot
let tag = match "a -- b // ~" with "" -> 0 | _ -> (* a comment
  that goes on *) 1
use "examples/programs/calculator/evaluator.lam"
let Point.x {x} = x
Point.x {x = evaluate (Binary (Number 6) Times (Number 7))}
area 1
"#;
    let run = netknit_with_input(&["repl"], entries).fails(1, &["<prompt>:11:6", "<prompt>:2:"]);
    assert_eq!(run.stdout, "9\n0\n42\n");
}
