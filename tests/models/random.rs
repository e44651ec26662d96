//! Seeded random terms and circuits, as text. Each is built from a list of choices, which shrinks well.

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseError, TestRunner};

/// Tests `cases` inputs. A property rejects an input that says nothing, and another is drawn.
pub fn for_all(
    cases: u32,
    inputs: impl Strategy<Value = String>,
    property: impl Fn(&str) -> Result<(), TestCaseError>,
) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2017),
        max_global_rejects: 20 * cases,
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    if let Err(failure) = TestRunner::new(config).run(&inputs, |text| property(&text)) {
        panic!("{failure}");
    }
}

struct Choices(std::vec::IntoIter<u16>);

impl Choices {
    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % bound
    }

    fn term(&mut self, size: usize, depth: usize) -> String {
        if size <= 1 && depth > 0 {
            format!("v{}", self.below(depth))
        } else if size <= 2 || self.below(100) < if depth == 0 { 30 } else { 45 } {
            format!("(\\v{depth}. {})", self.term(size.saturating_sub(1), depth + 1))
        } else {
            let function = 1 + self.below(size - 2);
            format!("({} {})", self.term(function, depth), self.term(size - 1 - function, depth))
        }
    }

    /// Mostly a bound name, and most often the innermost.
    fn connector(&mut self, letter: char, bound: usize) -> String {
        match self.below(10) {
            0..4 if bound > 0 => format!("{letter}{}", bound - 1),
            4..8 if bound > 0 => format!("{letter}{}", self.below(bound)),
            _ => format!("{letter}free{}", self.below(8)),
        }
    }

    fn circuit(&mut self, size: usize, sockets: usize, plugs: usize) -> String {
        if size <= 1 {
            return format!("<{}.{}>", self.connector('s', sockets), self.connector('p', plugs));
        }
        let joint = match self.below(20) {
            choice if choice < 6 || size == 2 => {
                let body = self.circuit(size - 1, sockets + 1, plugs + 1);
                return format!("(^s{sockets} {body} ^p{plugs} . {})", self.connector('p', plugs));
            }
            ..11 => format!("[{}]", self.connector('s', sockets)),
            11 => ["<+", "+>"][self.below(2)].into(),
            _ => "+".into(),
        };
        let part = 1 + self.below(size - 2);
        let left = self.circuit(part, sockets, plugs + 1);
        format!(
            "({left} ^p{plugs} {joint} ^s{sockets} {})",
            self.circuit(size - 1 - part, sockets + 1, plugs)
        )
    }
}

fn sized(build: fn(&mut Choices, usize) -> String) -> impl Strategy<Value = String> {
    (4..40_usize, prop::collection::vec(any::<u16>(), 160))
        .prop_map(move |(size, choices)| build(&mut Choices(choices.into_iter()), size))
}

/// Applications, so that there is something to do.
pub fn closed_terms() -> impl Strategy<Value = String> {
    sized(|choices, size| [size / 2, size / 4, size / 4].map(|size| choices.term(size, 0)).join(" "))
}

/// Cuts, typable or not.
pub fn circuits() -> impl Strategy<Value = String> {
    sized(|choices, size| {
        format!("({} ^p0 + ^s0 {})", choices.circuit(size / 2, 0, 1), choices.circuit(size / 2, 1, 0))
    })
}
