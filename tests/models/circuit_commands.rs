//! `netknit circuit`, and the other commands on circuits, as users run them.

use crate::common::{Run, netknit, netknit_with_input};
use crate::support::{interrupted, rows};

const ROUTES: [&str; 2] = ["circuit", "run"];
const CAPTURE: &str = "((^y <y.m> ^m . g) ^g + ^x (<x.d> ^d [x] ^w <w.a>))";
const OMEGA: &str = "((^x (<x.p> ^p [x] ^y <y.b>) ^b . a) ^a + ^f (<f.q> ^q [f] ^z <z.r>))";

fn on(command: &str, circuit: impl AsRef<[u8]>, options: &[&str]) -> Run {
    netknit_with_input(&[&[command, "-", "--lang", "x"], options].concat(), circuit)
}

#[test]
fn every_case_has_its_normal_forms_by_both_routes() {
    for row in rows("circuits/cases.tsv") {
        for (strategy, expected) in ["cbn", "cbv"].into_iter().zip(&row[2..]) {
            for route in ROUTES {
                let run = on(route, &row[1], &["--strategy", strategy, "--max-steps", "50000"]);
                if expected == "none" {
                    assert_eq!(run.fails(4, &["step limit"]).stdout, "");
                } else {
                    assert_eq!(run.success().trim_end(), expected, "{} by {route} {strategy}", row[0]);
                }
            }
        }
        assert_eq!(on("circuit", &row[1], &["--types"]).success().trim_end(), row[4]);
    }
}

#[test]
fn the_default_is_call_by_name_on_every_engine() {
    let choice = "(<p.b> ^a + ^x <q.g>)";
    assert_eq!(on("circuit", choice, &[]).success(), "<q.g>\n");
    for engine in ["auto", "compiled", "interpreted", "reference"] {
        assert_eq!(on("run", choice, &["--engine", engine, "-t", "3"]).success(), "<q.g>\n");
    }
}

#[test]
fn each_option_changes_the_counts_but_not_the_result() {
    let figures = |options: &[&str]| {
        let run = netknit(&[&["circuit", "-e", "#2 #2 #2", "--stats=json"], options].concat());
        let stats = run.stats();
        ((stats["steps"].as_u64().unwrap(), stats["renamings"].as_u64().unwrap()), run.success())
    };
    let (usual, result) = figures(&[]);
    assert_eq!(result, netknit(&["circuit", "-e", "#16"]).success());
    assert_eq!(figures(&["--exp-imp", "second"]).0, usual);
    for option in ["--exp-imp=first", "--no-garbage-collection", "--no-deactivation"] {
        let (counts, same) = figures(&[option]);
        assert_ne!(counts, usual, "{option}");
        assert_eq!(same, result);
    }
    let run = on("circuit", CAPTURE, &["--exp-imp", "second", "--stats=json"]);
    assert_eq!(run.stats()["renamings"], 1);
    assert_eq!(run.success(), "(^x1 <x1.a1> ^a1 . a)\n");
}

#[test]
fn blocking_saves_a_renaming() {
    let circuit = "((^f (^x ((^y <y.r> ^e . r) ^d + ^y (^z <u.c> ^d . b)) ^c . a) ^b . a) ^a + \
                    ^f ((<u.b> ^b + ^x (^y <y.a> ^b . a)) ^a [f] ^x (^y (<x.b> ^b + ^z <y.a>) ^a . r)))";
    let [usual, blocking] = [&[][..], &["--blocking"]]
        .map(|option| on("circuit", circuit, &[&["--strategy", "cbv", "--stats=json"], option].concat()));
    assert_eq!([&usual.stats()["renamings"], &blocking.stats()["renamings"]], [5, 4]);
    assert_eq!(usual.success(), blocking.success());
}

#[test]
fn a_term_is_interpreted_as_a_circuit() {
    let of = |text, options: &[&str]| netknit(&[&["circuit", "-e", text], options].concat());
    assert_eq!(of(r"(\x. y) (f u)", &[]).success(), "<y.r>\n");
    assert_eq!(of(r"(\x. y) (f u)", &["--strategy", "cbv"]).success(), "(<u.a1> ^a1 [f] ^x1 <y.r>)\n");
    assert_eq!(of("K", &["--types"]).success(), "|- r: t1 -> t2 -> t1\n");
    of("f x'", &[]).fails(1, &["`x'` cannot be the name of a socket"]);
    of("1 + 2", &[]).fails(1, &["not pure", "<text>:1:1"]);
    of("<x.a>", &[]).fails(1, &["--lang x"]);
}

#[test]
fn an_untypable_circuit_names_the_connector() {
    for (circuit, blamed) in [
        ("(^x <x.out> ^b . out)", ["the plug `out`", "<stdin>:1:8"]),
        (
            "(<u.a> ^a + ^y\n  (^self (<self.b> ^b [self] ^z <z.c>) ^c . r))",
            ["the socket `self`", "<stdin>:2:5"],
        ),
    ] {
        let run = on("circuit", circuit, &["--types"]).fails(0, &blamed);
        assert_eq!(run.stdout, "untypable\n");
    }
}

#[test]
fn a_syntax_error_has_its_place() {
    for (text, parts) in [
        ("", &["expected a circuit", "<stdin>:1:1"][..]),
        ("<x.a", &["expected `>`", "<stdin>:1:5"]),
        ("<x.a> <y.b>", &["one circuit", "<stdin>:1:7"]),
        ("(<x.a> ^a + ^y <y.b>\n", &["expected `)`", "not closed", "<stdin>:1:21"]),
        ("(<x.a> ^a\n  ^y <y.b>)", &["expected `+`, `<+`, `+>` or `[`", "<stdin>:2:3"]),
        ("(<x.a>)", &["expected `^` and a plug", "<stdin>:1:7"]),
        ("<X.a>", &["`X` cannot be the name of a socket", "<stdin>:1:2"]),
        ("<x.a’>", &["U+2019", "<stdin>:1:5"]),
        ("((^x <x b> ^b . a) ^a + ^y (^ <y.c> ^c . d))", &["<stdin>:1:9", "<stdin>:1:31"]),
    ] {
        for command in ["circuit", "run", "check", "compile", "trace"] {
            assert_eq!(on(command, text, &[]).fails(1, parts).stdout, "");
        }
    }
}

#[test]
fn spacing_comments_and_encodings_are_free() {
    let text = "\u{FEFF}-- the identity\r\n(^x\u{A0}< x . x >^x.x) // a plug and a socket may share a name";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        assert_eq!(on("circuit", bytes, &[]).success(), "(^x1 <x1.a1> ^a1 . x)\n");
    }
}

#[test]
fn check_compile_and_trace_take_circuits() {
    assert_eq!(on("check", OMEGA, &[]).success(), "");
    assert!(on("compile", CAPTURE, &[]).success().contains("><"));
    let trace = on("trace", CAPTURE, &[]).success();
    assert!(
        trace.lines().count() > 5 && trace.lines().all(|line| line.starts_with('I') && line.contains('\t'))
    );
    on("run", CAPTURE, &["--strategy", "yale"]).fails(2, &["cbn"]);
    netknit(&["run", "-e", "I", "--strategy", "cbv"]).fails(2, &["circuits"]);
}

#[test]
fn a_circuit_without_a_normal_form_meets_each_limit() {
    let growing = OMEGA.replace("(<x.p> ^p [x] ^y <y.b>)", "((<x.p> ^p [x] ^y <y.c>) ^c [g] ^v <v.b>)");
    for route in ROUTES {
        on(route, OMEGA, &["--max-steps", "1000"]).fails(4, &["step limit"]);
        on(route, OMEGA, &["--timeout", "0.05"]).fails(4, &["time limit"]);
        on(route, &growing, &["--strategy", "cbv", "--max-memory", "4M", "--max-steps", "10000000"])
            .fails(4, &["memory limit"]);
    }
    interrupted(&["trace", "--lang", "x", "-e", OMEGA]).fails(130, &["interrupted"]);
}

#[test]
fn results_too_large_to_write_are_refused_at_once() {
    let doubling = format!(r"{} v", r"let v = \p. p v v in ".repeat(80));
    for options in [&[][..], &["--types"]] {
        let run = netknit(&[&["circuit", "-e", &doubling], options].concat());
        assert_eq!(run.fails(4, &["the result was found", "memory limit"]).stdout, "");
    }
}

#[test]
fn deep_circuits_need_no_call_stack() {
    const DEPTH: usize = 50_000;
    // The cut travels down through every export, and the type has an arrow for each.
    let exports =
        format!("(<u.a> ^a + ^y {}<y.b>{} ^b . r))", "(^x ".repeat(DEPTH), " ^b . b)".repeat(DEPTH - 1));
    let normal = on("circuit", &exports, &[]).success();
    assert!(normal.contains(&format!("(^x{DEPTH} <u.a1> ^a1 . a2)")));
    assert!(on("run", &exports, &[]).success() == normal);
    assert_eq!(on("circuit", &exports, &["--types"]).success().matches("->").count(), DEPTH);

    let call = "((^x <x.b> ^b . f) ^f + ^g (";
    let calls = format!("{}<u.a>{}", call.repeat(DEPTH), " ^a [g] ^y <y.a>))".repeat(DEPTH));
    for route in ROUTES {
        for strategy in ["cbn", "cbv"] {
            assert_eq!(on(route, &calls, &["--strategy", strategy]).success(), "<u.a>\n");
        }
    }
}
