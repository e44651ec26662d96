//! Every program in `tests/cases/nets*`, on every engine.

use netknit_machines::reference::Reference;
use netknit_runtime::{Engine, Tuning};
use netknit_translate::diagnostic::Failure;

use crate::common::{Run, command, project};
use crate::harness::{Case, Input, Outcome, compile, run_on, runtime};

fn programs() -> impl Iterator<Item = Case> {
    Case::all("nets").into_iter().chain(Case::all("nets-beyond"))
}

fn on_reference(case: &Case) -> Outcome {
    run_on(Reference::default(), Input::File(&case.path), &case.options())
}

#[test]
fn programs_print_their_results() {
    for case in programs() {
        let outcome = on_reference(&case);
        assert_eq!((outcome.output, outcome.result), (case.read("out"), Ok(())), "{}", case.name);
        let shows_nothing =
            case.read("out").lines().any(|line| line.contains("<EMPTY>") && !line.contains("->"));
        let warns = shows_nothing || case.name == "logic_precedence";
        assert_eq!(!outcome.messages.is_empty(), warns, "{}: {}", case.name, outcome.messages);
    }
}

#[test]
fn counts_are_exact() {
    let counts = std::fs::read_to_string(project("tests/cases/nets/counts.tsv")).unwrap();
    for case in Case::all("nets") {
        let row = counts.lines().find_map(|row| row.strip_prefix(&format!("{}\t", case.name))).unwrap();
        if let Some(count) = row.strip_suffix("\texact") {
            assert_eq!(on_reference(&case).interactions.to_string(), count, "{}", case.name);
        }
    }
}

#[test]
fn errors_name_their_line_and_cause() {
    for case in Case::all("nets-errors") {
        let (outcome, expected) = (on_reference(&case), case.read("err"));
        let (line, cause) = expected.trim_end().split_once('\n').unwrap();
        let messages = outcome.messages.replace('`', "");
        assert!(cause.split("; ").all(|part| messages.contains(part)), "{cause}\n{messages}");
        match outcome.result {
            Err(Failure::Runtime(errors)) => assert_eq!((line, errors.len()), ("-", 1), "{messages}"),
            Err(Failure::Refused(errors)) => {
                assert!(errors.len() == 1 && messages.contains(&format!(".in:{line}:")), "{messages}");
            }
            other => panic!("{}: {other:?}", case.name),
        }
    }
}

/// Results, counts and messages are those of the reference machine, which the tests above check.
fn agrees_with_the_reference(engine: Engine) {
    for (seed, case) in (0..).zip(programs().chain(Case::all("nets-errors"))) {
        let (expected, options) = (on_reference(&case), case.options());
        let tunings = [Tuning::default(), Tuning::stress(seed), Tuning::stress(seed + 1000)];
        for (threads, tuning) in [1, 2, 8].into_iter().zip(tunings) {
            let outcome = run_on(runtime(engine, threads, tuning), Input::File(&case.path), &options);
            assert_eq!(outcome, expected, "{} on {threads} workers", case.name);
        }
    }
}

#[test]
fn the_interpreter_agrees() {
    agrees_with_the_reference(Engine::Interpreted);
}

#[test]
fn compiled_rules_agree() {
    agrees_with_the_reference(Engine::Compiled);
}

#[test]
fn the_default_engine_agrees_through_the_binary() {
    for (case, threads) in programs().zip(["1", "2", "8"].into_iter().cycle()) {
        let mut command = command(&["run", &format!("{}.in", case.name), "-t", threads, "--stats=json"]);
        let run =
            Run::from(command.args(case.args()).current_dir(case.path.parent().unwrap()).output().unwrap());
        assert_eq!(run.stats()["interactions"], on_reference(&case).interactions, "{}", case.name);
        assert_eq!(run.success(), case.read("out"), "{}", case.name);
    }
}

#[test]
fn compiled_text_runs_to_the_same_result_and_count() {
    for case in programs() {
        let text = compile(Input::File(&case.path), &case.options()).output;
        let options = netknit_translate::net::Options { defines: vec![], ..case.options() };
        let expected = Outcome { messages: String::new(), ..on_reference(&case) };
        let outcome = run_on(Reference::default(), Input::Text(&text), &options);
        assert_eq!(Outcome { messages: String::new(), ..outcome }, expected, "{text}");
    }
}
