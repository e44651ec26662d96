//! Generated programs.

use netknit_machines::reference::Reference;
use netknit_rules::machine::{Limits, Machine};
use netknit_translate::net::Options;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::harness::{Case, Input, compile, run_on};

/// An expression: its text with only the parentheses that it needs, how tightly that binds, and its
/// value, which is `None` after a division by zero.
type Sample = (String, u8, Option<i64>);

const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["|||"],
    &["^^^"],
    &["&&&"],
    &["<<<", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];

fn evaluate(sign: &str, a: Option<i64>, b: Option<i64>) -> Option<i64> {
    let shift = |count: i64| if (0..64).contains(&count) { count } else { 63 };
    let value = match (sign, a?) {
        ("||", a) => i64::from(a != 0 || b? != 0),
        ("&&", a) => i64::from(a != 0 && b? != 0),
        ("==", a) => i64::from(a == b?),
        ("!=", a) => i64::from(a != b?),
        ("<", a) => i64::from(a < b?),
        ("<=", a) => i64::from(a <= b?),
        (">", a) => i64::from(a > b?),
        (">=", a) => i64::from(a >= b?),
        ("|||", a) => a | b?,
        ("^^^", a) => a ^ b?,
        ("&&&", a) => a & b?,
        ("<<<", a) => a << shift(b?),
        (">>>", a) => a >> shift(b?),
        ("+", a) => a + b?,
        ("-", a) => a - b?,
        ("*", a) => a.wrapping_mul(b?),
        ("/", a) => a.checked_div(b?)?,
        (_, a) => a.checked_rem(b?)?,
    };
    Some(value << 1 >> 1)
}

fn expressions() -> impl Strategy<Value = Sample> {
    let operand =
        |(text, level, _): &Sample, least| if *level < least { format!("({text})") } else { text.clone() };
    let numbers = prop_oneof![-3_i64..9, any::<i64>().prop_map(|n| n >> 1)];
    numbers.prop_map(|n| (n.to_string(), 10, Some(n))).prop_recursive(5, 24, 2, move |inner| {
        let infix =
            (0..10_u8, any::<Index>(), inner.clone(), inner.clone()).prop_map(move |(level, pick, a, b)| {
                let sign = pick.get(LEVELS[usize::from(level)]);
                (
                    format!("{} {sign} {}", operand(&a, level), operand(&b, level + 1)),
                    level,
                    evaluate(sign, a.2, b.2),
                )
            });
        let prefix = (0..3, inner).prop_map(move |(pick, a)| match pick {
            0 => (format!("- {}", operand(&a, 10)), 10, evaluate("-", Some(0), a.2)),
            1 => (format!("~~~{}", operand(&a, 10)), 10, a.2.map(|n| !n)),
            _ => (format!("!{}", operand(&a, 3)), 2, a.2.map(|n| i64::from(n == 0))),
        });
        prop_oneof![3 => infix, 1 => prefix]
    })
}

fn run(text: &str) -> crate::harness::Outcome {
    let mut machine = Reference::default();
    machine.set_limits(Limits { steps: Some(2000), ..Limits::default() });
    run_on(machine, Input::Text(text), &Options::default())
}

/// A case, with pieces of its text cut out or replaced.
fn damaged_programs() -> impl Strategy<Value = String> {
    let texts: Vec<_> = Case::all("nets").iter().map(|case| case.read("in")).collect();
    let pieces =
        "| _ => ; , ~ >< << ( ) [ ] { } : = % - ! && x r A 0 1.5 int if else where let in @fail Dup é";
    let pieces: Vec<_> = pieces.split(' ').map(|piece| format!(" {piece} ")).chain([String::new()]).collect();
    let edits = prop::collection::vec((any::<Index>(), 0..4_usize, select(pieces)), 1..4);
    (select(texts), edits).prop_map(|(mut text, edits)| {
        for (at, length, piece) in edits {
            let start = text.floor_char_boundary(at.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + length), &piece);
        }
        text
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn expressions_have_their_value_before_and_after_printing((text, _, value) in expressions()) {
        let text = format!("a ~ {text}; a;");
        let printed = compile(Input::Text(&text), &Options::default()).output;
        for text in [text, printed] {
            let outcome = run(&text);
            prop_assert_eq!(outcome.output.trim_end().parse().ok(), value, "{}", text);
            prop_assert_eq!(outcome.messages.contains("division by zero"), value.is_none());
        }
    }

    #[test]
    fn damage_is_reported_with_a_place(text in damaged_programs()) {
        let outcome = run(&text);
        prop_assert!(!outcome.messages.contains("malformed"), "{}", outcome.messages);
        let errors = outcome.result.as_ref().err().map_or(&[][..], |failure| failure.diagnostics());
        prop_assert!(errors.first().is_none_or(|error| !error.labels.is_empty()), "{}", outcome.messages);
    }
}
