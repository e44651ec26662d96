//! Nested and literal patterns.

use fastrand::Rng;
use netknit_runtime::{Engine, Tuning};
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::Options;

use crate::harness::{Input, check, compile, output, run, run_on, runtime};

const LAST: &str = "last(r) >< x:[] => r ~ x; last(r) >< x:y:t => Eraser ~ x, last(r) ~ y:t;";
const HALF: &str = "half(r) >< Z => r ~ Z;\nhalf(r) >< S(S(n)) => r ~ S(w), half(w) ~ n;\n";

#[test]
fn each_written_rule_counts_once_on_every_engine_and_in_print() {
    let fib = "fib(r) >< int n => fib(a) ~ n - 1, fib(b) ~ n - 2, r << Add(a, b); fib(r) >< 0 => r ~ 0; fib(r) >< 1 => r ~ 1;";
    let table = [
        (format!("{LAST} last(r) ~ [A, B, C]; r;"), "C", 3 + 2),
        (format!("{HALF} half(r) ~ S(S(S(S(Z)))); r;"), "S(S(Z))", 3),
        (format!("{fib} fib(r) ~ 4; r;"), "3", 9 + 2 * 4),
        ("const N = 7; f(r, -1) >< [N, 2.5] => r ~ Yes; f(r, 0 - 1) ~ [7, 2.5]; r;".into(), "Yes", 1),
        (
            "f(r) >< Box(Z) => r ~ 0; Box(int n) >< f(r) => r ~ n; f(a) ~ Box(Z), f(b) ~ Box(4); a b;".into(),
            "0 4",
            2,
        ),
        (
            "f(r) >< 0 => r ~ Zero; f(r) >< x => r ~ Other(x); f(a) ~ 0, f(b) ~ 1, f(c) ~ A; a b c;".into(),
            "Zero Other(1) Other(A)",
            3,
        ),
        (
            "P(A, r) >< P(B, s) => r ~ 1, s ~ 2; P(B, a) ~ P(A, b), P(A, c) ~ P(B, d); a b c d;".into(),
            "2 1 1 2",
            2,
        ),
        ("f(r, 0, A) >< X => r ~ 0; f(r, 1, y) >< X => r ~ y; f(r, 1, B) ~ X; r;".into(), "B", 1),
    ];
    for (text, result, count) in table {
        let printed = compile(Input::Text(&text), &Options::default()).output;
        let native =
            run_on(runtime(Engine::Compiled, 2, Tuning::stress(1)), Input::Text(&text), &Options::default());
        for outcome in [run(&text), run(&printed), native] {
            assert_eq!(
                (outcome.output.trim_end(), outcome.interactions),
                (result, count),
                "{printed}{}",
                outcome.messages
            );
        }
    }
}

#[test]
fn a_match_waits_for_its_parts_and_takes_later_rules() {
    assert_eq!(output(&format!("{HALF} half(r) ~ S(x); half(r) >< S(Z) => r ~ Odd; x ~ Z; r;")), "Odd");
    let replaced = "f(r) >< S(Z) => r ~ 1; f(r) >< S(S(x)) => r ~ x; f(a) ~ S(Z); f(s) >< S(Z) => s ~ 2; f(b) ~ S(Z); a b;";
    assert_eq!(output(replaced), "1 2");
}

#[test]
fn a_group_that_overlaps_or_has_no_order_is_refused_with_its_rules() {
    let table: [(&[&str], _); 6] = [
        (&["f(r) >< S(x) => r ~ x;", "f(r) >< S(S(x)) => r ~ x;"], "two rules overlap"),
        (&["f(r) >< Box(0) => r ~ 0;", "Box(x) >< f(r) => r ~ x;"], "two rules overlap"),
        (&["f(r) >< (A, x) => r ~ x;", "f(r) >< (x, B) => r ~ x;"], "two rules overlap"),
        (&["f(r, 0) >< int n => r ~ n;", "f(r, int m) >< 0 => r ~ m;"], "the literals of both"),
        (&["P(A) >< P(x) => Eraser ~ x;"], "when its sides are swapped"),
        (
            &["f(r) >< (A, B, x) => r ~ x;", "f(r) >< (B, x, A) => r ~ x;", "f(r) >< (x, A, B) => r ~ x;"],
            "no sequential order",
        ),
    ];
    for (rules, cause) in table {
        let outcome = check(&rules.join("\n"));
        assert!(matches!(&outcome.result, Err(Failure::Refused(errors)) if errors.len() == 1), "{rules:?}");
        assert!(
            rules.iter().chain([&cause]).all(|part| outcome.messages.contains(part)),
            "{}",
            outcome.messages
        );
    }
    let settled = "f(r, 0) >< 0 => r ~ Both; f(r, 0) >< int n => r ~ n; f(r, int m) >< 0 => r ~ -m;";
    assert_eq!(output(&format!("{settled} f(a, 0) ~ 0, f(b, 0) ~ 1, f(c, 2) ~ 0; a b c;")), "Both 1 -2");
}

#[test]
fn errors_show_the_rules_as_written() {
    let table = [
        (
            format!("{HALF}half(r) ~ S(Z);"),
            ["the pair `half` and `S` whose patterns", "`half(r) ~ S(Z)`", "test.in:2:1"],
        ),
        (
            "f(r) >< 0 => r ~ 1;\nf(r) ~ 5;".into(),
            ["`f` and a number whose patterns", "`f(r) ~ 5`", "test.in:1:1"],
        ),
        (
            "f(r) >< [0] => r ~ 1;\nf(r) >< [1] => @fail(3);\nf(r) ~ [1];".into(),
            ["`f` and a list cell reached `@fail(3)`", "`f(r) ~ [1|[]]`", "test.in:2:1"],
        ),
        (
            "f(r) >< 0 => r ~ 1;\nf(r) >< 1 => @fail;\nf(r) ~ 1;".into(),
            ["reached `@fail`", "`f(r) ~ 1`", "test.in:2:1"],
        ),
    ];
    for (text, parts) in table {
        let messages = run(&text).messages;
        assert!(parts.iter().all(|part| messages.contains(part)) && !messages.contains('{'), "{messages}");
    }
}

#[test]
fn large_groups_and_deep_patterns_work() {
    let table: String = (0..3000).map(|n| format!("f(r) >< {n} => r ~ {};", n * n)).collect();
    assert_eq!(output(&format!("{table} f(r) ~ 2999; r;")), "8994001");
    let deep = |inner| format!("{}{inner}{}", "S(".repeat(20_000), ")".repeat(20_000));
    assert_eq!(output(&format!("f(r) >< {} => r ~ x; f(r) ~ {}; r;", deep("x"), deep("Z"))), "Z");
}

#[test]
fn a_large_group_may_be_interrupted_and_still_finds_its_overlaps_and_replacements() {
    let rules = |n| format!("f(r) >< P(S(C{n}), {n}) => r ~ {n}; g(r) >< {n} => r ~ -{n};\n");
    let table: String = (0..40).map(rules).collect();
    let later = "f(r) >< P(S(C7), 7) => r ~ 70; f(r) >< P(S(C8), int k) => r ~ k; g(r) >< x => r ~ Other(x);";
    let uses = "f(a) ~ P(S(C7), 7), f(b) ~ P(S(C8), 8), f(c) ~ P(S(C8), 5), g(d) ~ 39, g(e) ~ 40; a b c d e;";
    assert_eq!(output(&format!("{table}{later}{uses}")), "70 8 5 -39 Other(40)");
    for wider in ["P(S(x), 30) => r ~ x;", "P(x, 30) => r ~ x;", "P(S(C30), x) => r ~ x;"] {
        let rule = format!("f(r) >< {wider}\n");
        for (text, line) in [(format!("{table}{rule}"), "31 |"), (format!("{rule}{table}"), "32 |")] {
            let messages = check(&text).messages;
            assert!(messages.contains("two rules overlap") && messages.contains(line), "{messages}");
        }
    }
    let narrow = "f(r) >< P(S(C50), 50) => r ~ 0;";
    let messages = check(&format!("f(r) >< P(x, 50) => r ~ x;{table}{narrow}")).messages;
    assert!(messages.contains("two rules overlap"), "{messages}");
}

/// A pattern, or without names a value.
#[derive(Clone)]
enum Tree {
    Name,
    IntName,
    Literal(u8),
    Agent(&'static str, Vec<Tree>),
}

impl Tree {
    fn random(rng: &mut Rng, depth: u32, has_names: bool) -> Self {
        let ports =
            |rng: &mut Rng, count| (0..count).map(|_| Self::random(rng, depth - 1, has_names)).collect();
        match rng.u8(if has_names { 0 } else { 2 }..if depth == 0 { 6 } else { 9 }) {
            0 => Self::Name,
            1 => Self::IntName,
            2 | 3 => Self::Literal(rng.u8(..2)),
            4 => Self::Agent("A", vec![]),
            5 => Self::Agent("B", vec![]),
            6 => Self::Agent("U", ports(rng, 1)),
            _ => Self::Agent("P", ports(rng, 2)),
        }
    }

    fn text(&self, names: &mut Vec<String>) -> String {
        match self {
            Self::Name | Self::IntName => {
                names.push(format!("x{}", names.len()));
                format!("{}x{}", if matches!(self, Self::Name) { "" } else { "int " }, names.len() - 1)
            }
            Self::Literal(n) => n.to_string(),
            Self::Agent(name, ports) if ports.is_empty() => (*name).into(),
            Self::Agent(name, ports) => {
                format!("{name}({})", ports.iter().map(|port| port.text(names)).collect::<Vec<_>>().join(","))
            }
        }
    }

    /// A value that this pattern matches.
    fn instance(&self, rng: &mut Rng) -> Self {
        match self {
            Self::Name => Self::random(rng, 1, false),
            Self::IntName => Self::Literal(rng.u8(..3)),
            Self::Literal(_) => self.clone(),
            Self::Agent(name, ports) => {
                Self::Agent(name, ports.iter().map(|port| port.instance(rng)).collect())
            }
        }
    }

    /// How many literals matched, with what the names stand for added to `bound`.
    fn matches(&self, value: &Self, bound: &mut Vec<String>) -> Option<usize> {
        match (self, value) {
            (Self::Name, _) | (Self::IntName, Self::Literal(_)) => {
                bound.push(value.text(&mut vec![]));
                Some(0)
            }
            (Self::Literal(a), Self::Literal(b)) if a == b => Some(1),
            (Self::Agent(a, ports), Self::Agent(b, values)) if a == b => {
                ports.iter().zip(values).map(|(port, value)| port.matches(value, bound)).sum()
            }
            _ => None,
        }
    }
}

#[test]
fn random_groups_match_as_a_direct_search_does() {
    let (mut rng, mut accepted) = (Rng::with_seed(15), 0);
    for _ in 0..600 {
        let pattern = |rng: &mut Rng| Tree::Agent("T", (0..3).map(|_| Tree::random(rng, 2, true)).collect());
        let mut patterns: Vec<_> = (0..rng.usize(2..6)).map(|_| pattern(&mut rng)).collect();
        if let Tree::Agent(_, ports) = &patterns[0] {
            let widen = |port: &Tree| {
                if matches!(port, Tree::Literal(_)) && rng.bool() { Tree::IntName } else { port.clone() }
            };
            patterns.push(Tree::Agent("T", ports.iter().map(widen).collect()));
        }
        let rule = |(index, pattern): (usize, &Tree)| {
            let mut names = vec![];
            format!("f(r) >< {} => r ~ ({index}, [{}]);\n", pattern.text(&mut names), names.join(","))
        };
        let rules: String = patterns.iter().enumerate().map(rule).collect();
        // One plain rule replaces another, whatever they match.
        let is_plain = |line: &&str| {
            !line[..line.find("=>").unwrap()]
                .replace("x0", "")
                .replace("x1", "")
                .contains(['A', 'B', 'U', 'P', '0', '1'])
        };
        if check(&rules).result.is_err() || rules.lines().filter(is_plain).count() > 1 {
            continue;
        }
        accepted += 1;
        for pattern in &patterns {
            let value = if rng.u8(..4) == 0 {
                Tree::Agent("T", (0..3).map(|_| Tree::random(&mut rng, 1, false)).collect())
            } else {
                pattern.instance(&mut rng)
            };
            let matched = patterns.iter().enumerate().filter_map(|(index, pattern)| {
                let mut bound = vec![];
                Some((pattern.matches(&value, &mut bound)?, index, bound))
            });
            let expected = matched
                .max()
                .map_or(String::new(), |(_, index, bound)| format!("({index},[{}])\n", bound.join(",")));
            let text = format!("{rules}f(r) ~ {}; r;", value.text(&mut vec![]));
            let outcome = run(&text);
            assert_eq!(
                (&outcome.output, outcome.result.is_ok()),
                (&expected, !expected.is_empty()),
                "{text}"
            );
        }
    }
    assert!(accepted > 200, "{accepted}");
}

#[test]
fn what_a_very_deep_pattern_leaves_out_is_listed_in_short() {
    let deep = format!("{}Z{}", "S(".repeat(10_000), ")".repeat(10_000));
    let text = format!("f(r) >< {deep} => r ~ Z; f(r) ~ {deep}; r;");
    let file = tempfile::Builder::new().suffix(".in").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    let listing = crate::common::netknit(&["check", "--types", file.path().to_str().unwrap()]).success();
    assert!(listing.contains("\n  f(_) >< S(S(Z))\n"), "{listing}");
    assert!(listing.contains("\n  f(_) >< S(_), with patterns over 20 agents deep\n"), "{listing}");
}
