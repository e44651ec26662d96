//! A program that the types call safe never sticks or deadlocks.
//!
//! Programs are wired at random, mostly by their intended types and directions. So some clash, some
//! lack a rule, and some have circles. The test looks at the final net, not at what is shown.

use fastrand::Rng;
use netknit_machines::reference::snapshot::{End, Pair, Snapshot};
use netknit_machines::reference::{Reference, Spelling, Window};
use netknit_rules::machine::{Limits, Machine};
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::{self, Options};

use crate::harness::{Input, hosted, types};

/// The types: unary numbers, integers, lists of integers, pairs, and functions on unary numbers.
const TYPES: usize = 5;

/// An agent's text with `#` for each port, and each port's type and whether it gives a value.
/// The principal port comes first.
#[derive(Clone)]
struct Agent(String, Vec<(usize, bool)>);

fn constructors(of: usize) -> Vec<Agent> {
    let agent = |text: &str, ports: &[_]| Agent(text.into(), [&[(of, true)], ports].concat());
    match of {
        0 => vec![agent("Z", &[]), agent("S(#)", &[(0, false)])],
        1 => vec![agent("1", &[])],
        2 => vec![agent("[]", &[]), agent("[# | #]", &[(1, false), (2, false)])],
        3 => vec![agent("(#, #)", &[(0, false), (1, false)])],
        _ => vec![agent("Id", &[]), agent("Lam(#, #)", &[(0, true), (0, false)])],
    }
}

fn fill(text: &str, ports: &[String]) -> String {
    ports.iter().fold(text.into(), |text, port| text.replacen('#', port, 1))
}

struct Generator {
    rng: Rng,
    functions: Vec<Agent>,
}

impl Generator {
    /// Links that use each loose end once. An end has its name, its type and whether it gives.
    fn body(&mut self, mut ends: Vec<(String, usize, bool)>, callable: usize) -> String {
        let (mut links, mut wires) = (vec![], 0);
        let mut add = |Agent(text, ports): &Agent, ends: &mut Vec<_>, links: &mut Vec<_>| {
            let names: Vec<_> = (wires..wires + ports.len()).map(|wire| format!("w{wire}")).collect();
            wires += ports.len();
            links.push(format!("{} ~ {}", fill(text, &names[1..]), names[0]));
            ends.extend(names.into_iter().zip(ports).map(|(name, &(of, gives))| (name, of, gives)));
        };
        for _ in 0..self.rng.usize(..4) {
            let of = self.rng.usize(..TYPES);
            let agent = match self.rng.u8(..8) {
                0 => Agent("Dup(#, #)".into(), vec![(of, false), (of, true), (of, true)]),
                1 => Agent("Add(#, #)".into(), vec![(1, false), (1, true), (1, false)]),
                2..6 if callable > 0 => self.functions[self.rng.usize(..callable)].clone(),
                _ => self.rng.choice(constructors(of)).unwrap(),
            };
            add(&agent, &mut ends, &mut links);
        }
        self.rng.shuffle(&mut ends);
        while let Some((name, of, gives)) = ends.pop() {
            let is_careless = self.rng.u8(..100) == 0;
            if let Some(other) = ends.iter().position(|end| is_careless || (end.1 == of && end.2 != gives)) {
                links.push(format!("{name} ~ {}", ends.remove(other).0));
            } else if gives || is_careless {
                links.push(format!("Eraser ~ {name}"));
            } else {
                ends.push((name, of, gives));
                add(&constructors(of)[0], &mut ends, &mut links);
            }
        }
        links.join(", ")
    }

    fn rule(&mut self, function: usize, partner: &Agent, numbers: &[bool]) -> String {
        let mut ends = vec![];
        let mut side = |Agent(text, ports): &Agent, prefix, numbers: &[bool]| {
            let bind = |(index, &(of, gives)): (usize, &(usize, bool))| {
                ends.push((format!("{prefix}{index}"), of, !gives));
                format!(
                    "{}{prefix}{index}",
                    if (of, gives) == (1, false) && numbers[index] { "int " } else { "" }
                )
            };
            fill(text, &ports[1..].iter().enumerate().map(bind).collect::<Vec<_>>())
        };
        let (left, right) =
            (side(&self.functions[function], 'a', numbers), side(partner, 'b', &numbers[1..]));
        let callable = function + usize::from(self.rng.u8(..8) == 0);
        format!(
            "{left} >< {} => {};\n",
            if right == "1" { "int n" } else { &right },
            self.body(ends, callable)
        )
    }

    fn program(seed: u64) -> String {
        let mut this = Self { rng: Rng::with_seed(seed), functions: vec![] };
        let mut text = String::new();
        for index in 0..this.rng.usize(1..4) {
            let of = this.rng.usize(..TYPES);
            let ports: Vec<_> =
                (0..this.rng.usize(1..4)).map(|_| (this.rng.usize(..TYPES), this.rng.bool())).collect();
            let name = format!("f{index}({})", vec!["#"; ports.len()].join(", "));
            this.functions.push(Agent(name, [&[(of, false)], &ports[..]].concat()));
            let numbers = [(); 3].map(|()| this.rng.bool());
            for partner in constructors(of) {
                let patterns = match partner.0.as_str() {
                    "S(#)" if this.rng.bool() => {
                        vec![Agent("S(Z)".into(), vec![(0, true)]), Agent("S(S(#))".into(), partner.1)]
                    }
                    _ => vec![partner],
                };
                for pattern in patterns {
                    let rule = this.rule(index, &pattern, &numbers);
                    text += if this.rng.u8(..30) == 0 { "" } else { &rule };
                }
            }
        }
        format!("{text}{};", this.body(vec![], this.functions.len()))
    }
}

/// With no open names, whatever is left at the end is deadlocked.
fn is_deadlocked(net: &Snapshot) -> bool {
    assert!(
        net.wires.iter().all(|wire| wire.pair != Some(Pair::Active) && !matches!(wire.ends[0], End::Root(_)))
    );
    !net.agents.is_empty()
}

#[test]
fn a_program_that_is_called_safe_never_sticks_or_deadlocks() {
    let [mut safe, mut stuck, mut deadlocked] = [0; 3];
    for seed in 0..6000 {
        let text = Generator::program(seed);
        let is_safe = types(Input::Text(&text)).1.is_some_and(|typing| typing.is_safe());
        let mut machine = Reference::default();
        machine.set_limits(Limits { steps: Some(2000), ..Limits::default() });
        machine.set_camera(Window { after: u64::MAX, steps: 0 }, Spelling::prefix);
        let outcome = hosted(Input::Text(&text), |source, host| {
            net::run(&mut machine, source, &Options::default(), host)
        });
        assert!(!matches!(outcome.result, Err(Failure::Refused(_))), "{text}\n{}", outcome.messages);
        let is_stuck = matches!(outcome.result, Err(Failure::Runtime(_)));
        let has_circle = outcome.result.is_ok()
            && machine.take_recording().shots.last().is_some_and(|shot| is_deadlocked(&shot.net));
        assert!(!(is_safe && (is_stuck || has_circle)), "{text}\n{}", outcome.messages);
        safe += usize::from(is_safe && machine.stats().interactions > 3);
        (stuck, deadlocked) = (stuck + usize::from(is_stuck), deadlocked + usize::from(has_circle));
    }
    assert!(
        safe > 300 && stuck > 100 && deadlocked > 300,
        "{safe} safe, {stuck} stuck, {deadlocked} deadlocked"
    );
}
