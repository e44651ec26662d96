//! The loop of a fuzz test, and its mutations.
//!
//! | Variable | Effect |
//! | --- | --- |
//! | `NETKNIT_FUZZ_SECONDS=N` | Each test goes on for so long |
//! | `NETKNIT_SEED=S` | It starts at that seed |
//!
//! `target/tmp/fuzz-TEST-SEED` gets each input that fails. After a crash or a hang, `fuzz-TEST.last` holds the input.

use std::collections::BTreeMap;
use std::io::{Seek, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;

const ODDITIES: [&str; 14] =
    ["(", ")", "[", "]", "{", "}", "-", "\"", "\0", "\r", "λ", "\u{feff}", "4611686018427387904", "1e999"];

/// A file of the corpus, with a few of its words dropped, replaced or added.
pub fn mutate_text(rng: &mut Rng, corpus: &[Vec<u8>]) -> Vec<u8> {
    let words = |rng: &mut Rng| -> Vec<&[u8]> {
        let file = &corpus[rng.usize(..corpus.len())];
        file.chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric()).collect()
    };
    let (mut text, donor, byte) = (words(rng), words(rng), [rng.u8(..)]);
    for _ in 0..=rng.usize(..3) {
        let Some((at, from)) = rng.choice(0..text.len()).zip(rng.choice(0..donor.len())) else { break };
        let is_alike = |word: &&[u8]| word[0].is_ascii_alphanumeric() == text[at][0].is_ascii_alphanumeric();
        match rng.u8(..8) {
            0 => drop(text.drain(at..text.len().min(at + rng.usize(1..8)))),
            1 => drop(text.splice(at..at, donor[from..].iter().take(rng.usize(1..20)).copied())),
            2 => text.insert(
                at,
                if rng.bool() { &byte } else { ODDITIES[rng.usize(..ODDITIES.len())].as_bytes() },
            ),
            _ => text[at] = text.iter().copied().cycle().skip(from).find(is_alike).unwrap(),
        }
    }
    text.concat()
}

/// A file of the corpus, with a few of its bytes changed. Its end, which holds a saved net, gets more of that.
pub fn mutate_bytes(rng: &mut Rng, corpus: &[Vec<u8>]) -> Vec<u8> {
    let [mut bytes, donor] = [(); 2].map(|()| corpus[rng.usize(..corpus.len())].clone());
    for _ in 0..=rng.usize(..3) {
        let reach = bytes.len() >> rng.u32(..5);
        let (at, from) = (bytes.len() - 1 - rng.usize(..reach), rng.usize(..donor.len()));
        match rng.u8(..10) {
            0 => drop(bytes.drain(at..bytes.len().min(at + rng.usize(1..8)))),
            1 => drop(bytes.splice(at..at, donor[from..].iter().take(rng.usize(1..8)).copied())),
            // This makes a number far larger.
            2 => drop(bytes.splice(at..at, vec![0xff; rng.usize(1..10)])),
            3 => bytes[at] = rng.u8(..),
            4 | 5 => bytes[at] = rng.u8(..16),
            6 => bytes[at] = bytes[bytes.len() - 1 - rng.usize(..reach.min(bytes.len()))],
            _ => bytes[at] = bytes[at].wrapping_add_signed(rng.i8(-2..=2)),
        }
    }
    bytes
}

fn variable(name: &str) -> u64 {
    std::env::var(name).map_or(0, |value| value.parse().unwrap())
}

/// Gives `take` at least `least` inputs. It tells whether one was accepted, and both answers must be common.
pub fn fuzz(least: u64, make: impl Fn(&mut Rng) -> Vec<u8>, take: impl Fn(&[u8]) -> bool) {
    let test = std::thread::current().name().unwrap().replace("::", "-");
    let path = |end: &str| Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}{end}"));
    let mut last = std::fs::File::create(path(".last")).unwrap();
    let (first, end) =
        (variable("NETKNIT_SEED"), Instant::now() + Duration::from_secs(variable("NETKNIT_FUZZ_SECONDS")));
    let (mut counts, mut slowest, mut failures) = ([0, 0], (Duration::ZERO, 0), BTreeMap::new());
    for seed in (first..).take_while(|&seed| seed < first + least || Instant::now() < end) {
        let input = make(&mut Rng::with_seed(seed));
        last.rewind()
            .and_then(|()| last.write_all(&input))
            .and_then(|()| last.set_len(input.len() as u64))
            .unwrap();
        let start = Instant::now();
        match catch_unwind(AssertUnwindSafe(|| take(&input))) {
            Ok(is_accepted) => counts[usize::from(is_accepted)] += 1,
            Err(panic) => {
                let message =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                // A long run goes on to other faults, and keeps one input for each message.
                let kind: String =
                    message.unwrap_or_default().chars().filter(|c| !c.is_numeric()).take(60).collect();
                if failures.len() < 20 && !failures.contains_key(&kind) {
                    std::fs::write(path(&format!("-{seed}")), &input).unwrap();
                    failures.insert(kind, path(&format!("-{seed}")));
                }
            }
        }
        slowest = slowest.max((start.elapsed(), seed));
    }
    println!(
        "{test}: refused and accepted {counts:?}; the slowest took {:.1?}, at seed {}",
        slowest.0, slowest.1
    );
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(counts.iter().all(|&count| count > least / 40), "{counts:?}");
}
