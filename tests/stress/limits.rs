//! What passes a limit of `docs/limits.md` is refused, and told the limit.
//!
//! Those on Church numerals, types, abduction, scopes, errors in nets, `serde` and editors are tested with their topics.

use netknit_rules::{Malformed, Program, SymbolInfo};

use crate::common::{Run, netknit, netknit_with_input};

fn list(count: usize, item: impl Fn(usize) -> String, separator: &str) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

fn names(count: usize, separator: &str) -> String {
    list(count, |n| format!("x{n}"), separator)
}

fn on(text: &str, args: &[&str]) -> Run {
    netknit_with_input(&[args, &["-"]].concat(), text)
}

#[test]
fn source_and_data_have_at_most_a_gibibyte() {
    let file = tempfile::Builder::new().suffix(".lam").tempfile().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    let path = file.path().to_str().unwrap();
    for args in [&["run", path][..], &["run", "-e", "t", "--text", &format!("t={path}")]] {
        netknit(args).fails(1, &[path, "at most 1 GiB"]);
    }
}

#[test]
fn numbers_fit_their_words() {
    for (language, form) in [("lam", "#"), ("net", "r ~ #; r;")] {
        let run = |number| on(&form.replace('#', number), &["run", "--lang", language]);
        assert_eq!(run("4611686018427387903").success(), "4611686018427387903\n");
        run("4611686018427387904").fails(1, &["<stdin>:1:", "63 bits"]);
    }
}

#[test]
fn the_kinds_of_agent_are_bounded() {
    let mut program = Program::default();
    let refusal = std::iter::repeat_with(|| program.declare(SymbolInfo::new("A", 0))).find_map(Result::err);
    assert_eq!((refusal, program.symbols().len()), (Some(Malformed::TooManySymbols), 2_097_152));
}

#[test]
fn a_term_reports_its_first_hundred_errors() {
    let errors = on(&format!("[{}]", names(200, ", ")), &["check"]).fails(1, &["`x99` is not bound"]).stderr;
    assert_eq!(errors.matches("is not bound").count(), 100);
}

#[test]
fn a_picture_has_bounds() {
    let tower = format!("x ~ {}Z{};", "S(".repeat(1500), ")".repeat(1500));
    let draw = |options: &[&str]| on(&tower, &[&["draw", "--lang", "net", "-o", "-"], options].concat());
    draw(&["--max-nodes", "2001"]).fails(2, &["2000"]);
    draw(&["--strip", "201"]).fails(2, &["200"]);
    draw(&["--max-nodes", "2000", "--format", "tikz"]).fails(3, &["largest page of TeX", ".pdf"]);
}

#[test]
fn a_result_that_shares_its_parts_is_written_out_within_the_limits() {
    use netknit::{ErrorKind, Limits, Source};

    let twice = "let rec twice n x = if n == 0 then x else twice (n - 1) (x, x) in twice 60";
    for leaf in ["1", r#"(String.repeat 100000 "a")"#, "(Array.make 100000 1)"] {
        let program = Source::text("lam", format!("{twice} {leaf}")).compile().unwrap();
        let small = program.call().limits(Limits::new().memory(4 << 20));
        assert_eq!(small.text().unwrap_err().kind(), ErrorKind::MemoryLimit, "{leaf}");
        assert_eq!(small.run().unwrap_err().kind(), ErrorKind::MemoryLimit, "{leaf}");
    }
    let program = Source::text("lam", format!("{twice} 1")).compile().unwrap();
    let brief = program.call().limits(Limits::new().timeout(std::time::Duration::from_millis(200)));
    assert_eq!(brief.text().unwrap_err().kind(), ErrorKind::TimeLimit);
}

/// Each of these takes seconds, and hundreds of megabytes.
mod large {
    use super::*;

    #[test]
    #[ignore = "slow"]
    fn captured_variables() {
        let tuple = format!("(\\{}. ({})) 1", names(9000, " "), names(9000, ", "));
        on(&tuple, &["check", "--strategy", "lazy"]).fails(1, &["at most 33554432 variables"]);
        let spine = format!("I (\\{0}. {0})", names(4200, " "));
        on(&spine, &["run", "--strategy", "yale"]).fails(1, &["at most 8388608 variables", "`lazy`"]);
    }

    #[test]
    #[ignore = "slow"]
    fn provisional_values() {
        let (data, uses) = (["1.0"; 2100].join(", "), ["provisional d"; 1100].join(", "));
        on(&format!("let d = [{data}] in let f @ p = [{uses}] in 0"), &["check"])
            .fails(1, &["<stdin>:1:", "at most 4194304 values"]);
    }

    #[test]
    #[ignore = "slow"]
    fn nested_patterns() {
        on(&format!("f(r) >< P({}) => r ~ 1;", ["A"; 7000].join(", ")), &["check", "--lang", "net"])
            .fails(1, &["<stdin>:1:1", "too large to expand"]);
    }

    #[test]
    #[ignore = "slow"]
    fn kinds_of_agent_in_a_net() {
        on(&format!("x ~ [{}];", list(1 << 21, |n| format!("A{n}"), ", ")), &["check", "--lang", "net"])
            .fails(1, &["<stdin>:1:", "2097152"]);
    }

    #[test]
    #[ignore = "slow"]
    fn the_journal_of_a_saved_run() {
        let folder = tempfile::tempdir().unwrap();
        let (text, saved) = (folder.path().join("text"), folder.path().join("run.knit"));
        std::fs::write(&text, "a".repeat(16 << 20)).unwrap();
        let net = format!("f(r) >< int n => f(r) ~ n; {} f(r) ~ 0;", "t; ".repeat(17));
        let mut command = crate::common::command(&["run", "--lang", "net", "-e", &net, "--max-steps", "9"]);
        command.arg("--text").arg(format!("t={}", text.display())).arg("--save").arg(&saved);
        let run = Run::from(command.stdout(std::process::Stdio::null()).output().unwrap());
        run.fails(4, &["too many values to keep a journal of", "step limit"]);
        assert!(!saved.exists());
    }

    #[test]
    #[ignore = "slow"]
    fn the_steps_of_models_that_can_loop_in_constant_space() {
        let omega = r"(\x. x x) (\x. x x)";
        on(omega, &["circuit"]).fails(4, &["step limit", "100000000"]);
        on(omega, &["token", "--machine", "passes"]).fails(4, &["step limit", "1000000000"]);
    }
}
