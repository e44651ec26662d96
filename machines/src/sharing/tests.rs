use netknit_rules::Canceller;
use netknit_rules::machine::Limits;
use netknit_translate::lambda::{Names, Term, Writer};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{Kind, Reader, Reducer, Rule};
use crate::lambda::Normalizer;
use crate::meter::Meter;

/// Mostly closed, and rich in redexes and in variables with several uses.
fn random_term(random: &mut TestRng, size: u32) -> Term {
    let (mut writer, mut names) = (Writer::default(), Names::default());
    let mut pending = vec![(size, 0)];
    while let Some((size, depth)) = pending.pop() {
        let roll = random.next_u32() >> 8;
        match size {
            0 | 1 if roll % 16 > 11 || depth == 0 && roll % 16 > 2 => {
                writer.church(roll / 16 % 2 + 1, names.intern("f"), names.intern("x"));
            }
            0 | 1 if depth == 0 || roll.is_multiple_of(16) => writer.free(names.intern("a")),
            0 | 1 => writer.var(roll / 16 % depth),
            _ if size == 2 || roll.is_multiple_of(2 + depth) => {
                writer.lam(names.intern("x"));
                pending.push((size - 1, depth + 1));
            }
            _ => {
                let left = 1 + roll / 16 % (size - 2);
                writer.app();
                pending.extend([(size - 1 - left, depth), (left, depth)]);
            }
        }
    }
    writer.finish(names)
}

fn meter(steps: u64) -> Meter {
    Meter::new(
        Limits { steps: Some(steps), memory: Some(1 << 24), ..Limits::default() },
        Canceller::default(),
    )
}

fn normal_form(term: &Term, steps: u64) -> Option<Term> {
    Normalizer::Substitution.normalize(term, &mut meter(steps)).ok()
}

#[test]
fn only_beta_changes_the_term_and_every_term_has_the_same_normal_form() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (mut read, mut unread, mut labelled_commutations) = (0, 0, 0);
    for case in 0..3000 {
        let term = random_term(&mut random, 5 + case % 30);
        let Some(normal) = normal_form(&term, 80) else { continue };
        let (mut reducer, mut meter) = (Reducer::new(&term, case % 3 == 0), meter(100_000));
        let mut reader = Reader::new(&term, 1000);
        let mut before = reader.read(&reducer).unwrap();
        assert_eq!(before.as_ref(), Some(&term));
        while let Some(rule) = reducer.step(&mut meter).unwrap_or_else(|stop| panic!("{term}: {stop:?}")) {
            let after = reader.read(&reducer).unwrap_or_else(|stop| panic!("{term}: {stop:?}"));
            match (&before, &after) {
                (_, Some(after)) if rule == Rule::Beta => {
                    assert_eq!(normal_form(after, 10_000).as_ref(), Some(&normal), "{term}");
                }
                (Some(before), Some(after)) => assert_eq!(before, after, "{term}"),
                _ => {}
            }
            *if after.is_some() { &mut read } else { &mut unread } += 1;
            labelled_commutations +=
                u32::from(!reducer.has_bookkeeping && matches!(rule, Rule::Copy(_, Kind::Fan(_))));
            before = after;
        }
        assert_eq!(Reader::new(&term, 1 << 20).read(&reducer), Ok(Some(normal)), "{term}");
    }
    assert!(read > 20_000 && unread < read / 100, "{read} read, and {unread} not");
    assert!(labelled_commutations > 150, "{labelled_commutations}");
}
