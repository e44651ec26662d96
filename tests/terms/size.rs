//! Deep and wide programs. Each would overflow a test's stack if anything recursed on it.

use netknit_runtime::Engine;

use crate::{compile, run_on, runtime};

const MILLION: usize = 1_000_000;
/// For shapes that make a rule at every level.
const MANY: usize = 30_000;

#[track_caller]
fn check(text: &str, expected: &str) {
    let value = run_on(runtime(Engine::Interpreted, 1, 0), &compile(text)).0;
    assert!(value.as_deref() == Ok(expected), "{text:.100} gave {:.100}", format!("{value:?}"));
}

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [open.repeat(depth), middle.into(), close.repeat(depth)].concat()
}

#[test]
fn data_a_million_deep_prints_as_it_was_written() {
    for text in
        [nest("[", "1", "]", MILLION), format!("[{}1]", "1, ".repeat(MILLION)), nest("f (", "f x", ")", MANY)]
    {
        check(&text, &text);
    }
}

#[test]
fn deep_expressions() {
    check(&nest("(", "1", ")", MILLION), "1");
    let n = MANY.to_string();
    check(&nest("1 + (", "0", ")", MANY), &n);
    check(&format!("let x = 0 in {}", nest("let x = x + 1 in ", "x", "", MANY)), &n);
    check(&format!("let f x = x + 1 in {}", nest("f (", "0", ")", MANY)), &n);
    check(
        &format!(
            "let f x = x in let x = 0 in {}",
            nest("let x = f x in let x = f x + x / 99999 + 1 in ", "x", "", MANY)
        ),
        &n,
    );
    check(&format!("let f x = {} in f 1", nest("if x == 0 then 0 else ", "x", "", MANY)), "1");
    check(&nest("match 0 with 1 -> 0 | _ -> 1 + ", "0", "", MANY), &n);
    check(&format!("({}) {}", nest("\\x. ", "x", "", MANY), "1 ".repeat(MANY)), "1");
    check(&nest("1 < 2 && ", "true", "", MANY), "true");
    let function = format!("\\x. {}", nest("1 + (", "1 + x", ")", MANY));
    check(&function, &function);
}

#[test]
fn deep_and_wide_patterns() {
    check(&format!("match {} with {} -> x", nest("A (", "7", ")", MANY), nest("A (", "x", ")", MANY)), "7");
    let arms: String = (0..MANY).map(|n| format!("| {n} -> {} ", n + 1)).collect();
    check(&format!("let f n = match n with {arms} in f 29000"), "29001");
    let arms: String = (0..MANY).map(|n| format!("| C{n} x -> x + {n} ")).collect();
    check(&format!("match C77 1 with {arms} | _ -> 0"), "78");
    check(&format!("let ({}x) = ({}5) in x", "_, ".repeat(MANY), "0, ".repeat(MANY)), "5");
}

#[test]
fn a_match_whose_decision_tree_is_exponential_stays_small() {
    let width = 60;
    let tuple = |part: &dyn Fn(usize) -> &'static str| (0..width).map(part).collect::<Vec<_>>().join(", ");
    let arm = |n| format!("| ({}) -> {n} ", tuple(&|column| if column / 2 == n { "true" } else { "_" }));
    let arms: String = (0..width / 2).map(arm).collect();
    let value = tuple(&|column| if column % 2 == 0 || column == 51 { "true" } else { "false" });
    check(&format!("let f v = match v with {arms} in f ({value})"), "25");
}

#[test]
fn recursion_a_million_deep() {
    let upto = "let rec upto n = if n == 0 then [] else n :: upto (n - 1)";
    let length = "let rec length l = match l with [] -> 0 | _ :: t -> 1 + length t";
    check(&format!("{upto} in {length} in let l = upto {MILLION} in (length l, l == l)"), "(1000000, true)");
}
