//! Deep and large programs. A test thread's stack is small, so any recursion on depth fails here.

use netknit_runtime::{Engine, Tuning};
use netknit_translate::net::Options;

use crate::harness::{Input, check, compile, run_on, runtime};

const DEEP: usize = 1_000_000;
const WIDE: usize = 100_000;

#[track_caller]
fn prints(engine: Engine, text: &str, expected: &str) {
    let outcome = run_on(runtime(engine, 2, Tuning::default()), Input::Text(text), &Options::default());
    assert_eq!(outcome.messages, "");
    assert!(outcome.output.trim_end() == expected, "{:.200}", outcome.output);
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), core, &close.repeat(depth)].concat()
}

#[test]
fn a_term_a_million_deep_is_read_copied_printed_and_freed() {
    let term = nested("S(", "Z", ")", DEEP);
    prints(Engine::Auto, &format!("Dup(a, b) ~ {term}; a; prnat b; free a b;"), &format!("{term}\n{DEEP}"));
    let text = format!("a ~ {term};\n");
    assert!(compile(Input::Text(&text), &Options::default()).output == text);
}

#[test]
fn every_form_of_nesting_is_flat() {
    let list = nested("[", "", "]", WIDE);
    prints(Engine::Auto, &format!("a ~ {list}; a;"), &list);
    prints(Engine::Auto, &format!("a ~ {}; a;", nested("1+(", "0", ")", WIDE)), "100000");
    prints(
        Engine::Auto,
        &format!("a ~ {}[]; a;", "1:".repeat(WIDE)),
        &format!("[{}1]", "1,".repeat(WIDE - 1)),
    );
    let tests = nested("if n > 0 then ", "r ~ Deep", " else r ~ 0", WIDE);
    let text = format!("f(r) >< int n => {tests}; f(a) ~ {}; a;", nested("1 && (", "1", ")", WIDE));
    prints(Engine::Auto, &compile(Input::Text(&text), &Options::default()).output, "Deep");
    assert!(check(&format!("a ~ {}", "(".repeat(DEEP))).messages.contains("test.in:1:1000005"));
}

#[test]
fn a_rule_may_have_100_000_agents() {
    let links: String = (0..WIDE).map(|at| format!("w{at} ~ S(w{}), ", at + 1)).collect();
    let text = format!("f(w0) >< A => {links} w{WIDE} ~ Z; f(a) ~ A; prnat a;");
    for engine in [Engine::Interpreted, Engine::Compiled] {
        prints(engine, &text, "100000");
    }
}

#[test]
fn many_names_may_be_open() {
    let opened: String = (0..WIDE).map(|at| format!("x{at} ~ A{at}(y{at}); x{at};")).collect();
    let expected: Vec<_> = (0..WIDE).map(|at| format!("A{at}(y{at})")).collect();
    prints(Engine::Auto, &opened, &expected.join("\n"));
}
