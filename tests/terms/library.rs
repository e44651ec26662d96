//! The standard library: its manual, its examples, and its collections against Rust's.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;

use netknit_translate::source::Source;
use netknit_translate::strict;
use netknit_translate::term::{library, quote, types};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::common::project;
use crate::forms::{directly, graph_agrees, lazily};
use crate::{compile, parse, reference, run_on, value};

const PREFACE: &str = "\
# The standard library

A [term program](term-language.md) can use these names wherever it does not bind them itself. They are written in the
language, and only those that a program uses are compiled. Each entry gives a [type](term-language.md#types), and examples
with their results after `--`.

<!-- Made from translate/library/ by `NETKNIT_BLESS=1 cargo test --test terms manual`. -->
";

fn type_of(name: &str) -> String {
    let tree = parse(&format!("match ({name}) with f -> f"));
    let mut types = types::infer(&tree);
    assert_eq!(types.errors(), [], "{name}");
    types.result().unwrap()
}

#[test]
fn the_manual_is_made_from_the_source() {
    let (mut page, entries) = (String::from(PREFACE), library::entries());
    for source in Source::library() {
        writeln!(page, "\n## {}", source.text().lines().next().unwrap().trim_start_matches("-- ")).unwrap();
        for entry in entries.iter().filter(|entry| entry.file == source.name()) {
            assert!(!entry.examples.is_empty(), "{} has no example", entry.name);
            writeln!(page, "\n{}\n\n```\n{} : {}", entry.text, entry.name, type_of(entry.name)).unwrap();
            entry
                .examples
                .iter()
                .for_each(|(example, gives)| writeln!(page, "{example}  -- {gives}").unwrap());
            page += "```\n";
        }
    }
    let path = project("docs/standard-library.md");
    if std::env::var_os("NETKNIT_BLESS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page,
        "the page is out of date: run this with NETKNIT_BLESS=1"
    );
}

#[track_caller]
fn gives(text: &str, expected: &str) {
    assert_eq!(directly(text), expected, "{text:.500}");
    assert_eq!(value(text), expected, "{text:.500}");
    assert_eq!(lazily(text), expected, "lazily, {text:.500}");
    let mut copied = parse(text);
    copied.copy_library();
    let outcome = run_on(reference(), &strict::compile(copied).unwrap());
    assert_eq!(outcome.0.as_deref(), Ok(expected), "with copies, {text:.500}");
}

#[test]
fn the_examples_give_their_values() {
    for (example, expected) in library::entries().into_iter().flat_map(|entry| entry.examples) {
        gives(example, expected);
        assert_eq!(types::check(&parse(example)), Ok(()), "{example}");
    }
}

#[test]
fn only_what_is_used_is_read() {
    let [plain, one, many] =
        ["[1]", "length [1]", "Map.of_list [(1, 1)]"].map(|text| parse(text).expr_count());
    assert!(plain == 3 && one < 40 && many < 600, "{plain} {one} {many}");
    assert!(compile("length [1]").program().symbols().all(|(_, symbol)| !symbol.name.contains("map")));
}

fn numbers(seed: u64, count: usize, bound: u32) -> Vec<i64> {
    let mut rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed.to_le_bytes(); 4].concat());
    (0..count).map(|_| (rng.next_u32() % bound).into()).collect()
}

#[test]
fn maps_and_sets_agree_with_rusts_and_stay_balanced() {
    const BALANCED: &str = "let rec balanced m = match m with
          | Map.Leaf -> true
          | Map.Node n l _ _ r -> let a = Map.size l; b = Map.size r in
            n == a + b + 1 && (a + b < 2 || (a <= 3 * b && b <= 3 * a)) && balanced l && balanced r\n";
    for seed in 0..4 {
        // The first is in order, which is the worst for a search tree.
        let keys = if seed == 0 { (0..200).collect() } else { numbers(seed, 200, 20 << seed) };
        let steps: Vec<_> = keys.into_iter().zip(numbers(!seed, 200, 4)).collect();
        let (mut map, mut set) = (BTreeMap::new(), BTreeSet::new());
        for &(key, action) in &steps {
            match action {
                0 => _ = (map.remove(&(key / 2)), set.remove(&(key / 2))),
                1 => _ = (map.entry(key).and_modify(|value| *value += 10).or_insert(10), set.insert(key)),
                _ => _ = (map.insert(key, action), set.insert(key)),
            }
        }
        let text = format!(
            "{BALANCED}let step (m, s, fine) (k, action) =
               let m = match action with 0 -> Map.remove (k / 2) m | 1 -> Map.update k (\\v. or_else 0 v + 10) m | _ -> Map.insert k action m in
               (m, if action == 0 then Set.remove (k / 2) s else Set.insert k s, fine && (k % 8 != 0 || balanced m))\n\
             let (m, s, fine) = fold step (Map.empty, Set.empty, true) {steps:?}\n\
             (fine, Map.size m, Map.to_list m, Set.to_list s, filter_map (\\k. Map.find k m) (range 0 30), filter (\\k. Set.member k s) (range 0 30))"
        );
        let (found, members): (Vec<_>, Vec<_>) =
            (map.range(..30).map(|entry| entry.1).collect(), set.range(..30).collect());
        gives(
            &text,
            &format!("{:?}", (true, map.len(), Vec::from_iter(&map), Vec::from_iter(&set), found, members)),
        );
    }
}

#[test]
fn maps_and_sets_compare_as_rusts_do_in_any_order_of_insertion() {
    let lists = Vec::from_iter((0..12).map(|seed| numbers(seed, 2 * seed as usize, 5)));
    let sets = Vec::from_iter(lists.iter().map(BTreeSet::from_iter));
    let orders = Vec::from_iter(sets.iter().flat_map(|a| sets.iter().map(move |b| (a == b, a.cmp(b) as i8))));
    let text = format!(
        "let sets = map Set.of_list {lists:?} in concat_map (\\a. map (\\b. (a == b, compare a b)) sets) sets"
    );
    gives(&text, &format!("{orders:?}"));
    let text = "let m = Map.of_list [(1, 1), (2, 2), (3, 3), (4, 4)] in
        (m == Map.of_list (reverse (Map.to_list m)), m < Map.insert 1 2 m, m > Map.remove 4 m)";
    gives(text, "(true, true, true)");
    graph_agrees(text, "(true, true, true)");
}

#[test]
fn sorts_agree_with_rusts_and_are_stable() {
    for count in [0, 1, 2, 16, 17, 33, 300] {
        let mut pairs: Vec<_> = numbers(count as u64, count, 20).into_iter().zip((0..count).rev()).collect();
        let mut floats: Vec<_> = numbers(7, count, 1000).into_iter().map(|n| n as f64 / 8.0 - 50.0).collect();
        let text = format!(
            "(sort_by fst {pairs:?}, sort {pairs:?}, Array.to_list (Array.sort (Array.of_list {floats:?})))"
        );
        pairs.sort_by_key(|pair| pair.0);
        floats.sort_by(f64::total_cmp);
        gives(&text, &format!("{:?}", (&pairs, Vec::from_iter(BTreeSet::from_iter(&pairs)), floats)));
    }
}

#[test]
fn parallel_arrays_keep_their_order_at_every_length() {
    for n in [0, 1, 2, 3, 256, 257, 600] {
        let text = format!("Array.init {n} (\\i. i * i) |> Array.map (\\x. [x]) |> Array.reduce (++) [-1]");
        gives(&text, &format!("{:?}", Vec::from_iter([-1].into_iter().chain((0..n).map(|i| i * i)))));
    }
}

#[test]
fn strings_agree_with_rusts() {
    let list =
        |parts: Vec<&str>| format!("[{}]", parts.into_iter().map(quote).collect::<Vec<_>>().join(", "));
    let pieces = ["a", "b", "ab", " ", "\n", "\r\n", "\t", "é", "𝑥", ","];
    for seed in 0..12 {
        let s: String =
            numbers(seed, seed as usize, 10).into_iter().map(|index| pieces[index as usize]).collect();
        let text = format!(
            "let s = {} in (String.lines s, String.words s, String.split \"ab\" s, String.trim s, String.length s, String.of_chars (String.chars s))",
            quote(&s)
        );
        let [lines, words, parts] =
            [s.lines().collect(), s.split_whitespace().collect(), s.split("ab").collect()].map(list);
        gives(
            &text,
            &format!(
                "({lines}, {words}, {parts}, {}, {}, {})",
                quote(s.trim()),
                s.chars().count(),
                quote(&s)
            ),
        );
    }
    let edges = r#"map String.to_int ["4611686018427387903", "4611686018427387904", "-4611686018427387904", "-4611686018427387905", "99999999999999999999", "-", "+7"]"#;
    gives(edges, "[Some 4611686018427387903, None, Some (-4611686018427387904), None, None, None, Some 7]");
}
