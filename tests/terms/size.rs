//! Deep and wide programs. Each would overflow a test's stack if anything recursed on it.

use netknit_oracles::term::evaluate;
use netknit_runtime::Engine;

use crate::{compile, parse, run_on, runtime};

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

/// Programs in which `n` variables are all needed far from where they are bound.
fn crowded(n: usize) -> [String; 7] {
    let each = |part: &dyn Fn(usize) -> String, separator| Vec::from_iter((1..=n).map(part)).join(separator);
    let names = |separator| each(&|i| format!("x{i}"), separator);
    let (sum, numbers) = (names(" - "), |separator| each(&|i| (i * i).to_string(), separator));
    let pairs = each(&|i| format!("let (a{i}, x{i}) = f a{} in", i - 1), " ");
    let pairs = format!("let f a = (a + 1, a * a) in let a0 = 0 in {pairs}");
    let chain = each(&|i| format!("let c{i} = id {i} in let f{i} x = f{} x * 3 + c{i} in", i - 1), " ");
    let id = "let id x = x in";
    [
        format!("{pairs} {sum}"),
        format!("{pairs} \\y. [{}]", names(", ")),
        format!("{id} let f0 x = x in {chain} (f{n} 0, f{} 1)", n / 2),
        format!("let f l = match l with [{}] -> {sum} | _ -> 0 in f [{}]", names(", "), numbers(", ")),
        format!("{id} id (\\{}. {sum}) {}", names(" "), numbers(" ")),
        format!("{id} id (\\{} y. {sum}) {}", names(" "), numbers(" ")),
        format!(
            "let f {} = {} 0 in f {}",
            names(" "),
            each(&|i| format!("if x{i} < 0 then {i} else"), " "),
            numbers(" ")
        ),
    ]
}

#[test]
fn many_captured_variables_keep_their_values() {
    for text in [17, 24, 25, 80, 81, 600].into_iter().flat_map(crowded) {
        check(&text, &evaluate(&parse(&text), 1_000_000).unwrap());
    }
}

#[test]
fn the_rules_for_many_captured_variables_stay_in_proportion() {
    let size = |text: &String| {
        let compiled = compile(text);
        compiled
            .program()
            .rules()
            .iter()
            .flat_map(|rule| rule.bodies())
            .map(|body| body.size())
            .sum::<usize>()
    };
    for (small, large) in crowded(1000).iter().zip(&crowded(4000)) {
        assert!(size(large) < 6 * size(small), "{small:.100}");
    }
}

#[test]
fn recursion_a_million_deep() {
    let upto = "let rec upto n = if n == 0 then [] else n :: upto (n - 1)";
    let length = "let rec length l = match l with [] -> 0 | _ :: t -> 1 + length t";
    check(&format!("{upto} in {length} in let l = upto {MILLION} in (length l, l == l)"), "(1000000, true)");
}
