//! The nets that a session has added, so that its run can be made again on another machine.

use netknit_rules::machine::{Limits, Machine, Root, Stop};
use netknit_rules::{Net, Program, Step, Symbol};
use rustc_hash::FxHashMap;

/// Past this many uses of terms in all, nets are no longer kept.
const MOST_TERMS: usize = 200_000;
/// A longer run is not made again, as that would take more than a few seconds.
const MOST_INTERACTIONS: u64 = 20_000_000;

enum Event {
    /// With the name of each root, and whether it was open.
    Add(Net, Vec<(Box<str>, bool)>),
    Reduce,
}

#[derive(Default)]
pub(super) struct History {
    events: Vec<Event>,
    terms: usize,
}

impl History {
    pub fn add(&mut self, net: &Net, names: impl Iterator<Item = (Box<str>, bool)>) {
        let sizes = net.steps.iter().map(|step| if let Step::Build(body) = step { body.size() } else { 1 });
        self.push(sizes.sum(), || Event::Add(net.clone(), names.collect()));
    }

    pub fn reduce(&mut self) {
        self.push(1, || Event::Reduce);
    }

    fn push(&mut self, terms: usize, event: impl FnOnce() -> Event) {
        self.terms = self.terms.saturating_add(terms);
        if self.terms <= MOST_TERMS { self.events.push(event()) } else { self.events = vec![] }
    }

    /// `None` if the run was too large, or called the host.
    pub fn replay<'a>(&'a self, machine: &'a impl Machine) -> Option<Replay<'a>> {
        let (program, interactions) = (machine.program(), machine.stats().interactions);
        let calls_host =
            program.rules().iter().any(|rule| matches!(rule.steps[..], [Step::Host(_) | Step::Request(_)]));
        let limits = Limits { steps: Some(interactions), ..machine.limits() };
        (self.terms <= MOST_TERMS && interactions <= MOST_INTERACTIONS && !calls_host).then_some(Replay {
            program,
            events: &self.events,
            limits,
        })
    }
}

/// A run so far.
pub struct Replay<'a> {
    program: &'a Program,
    events: &'a [Event],
    limits: Limits,
}

/// A vicious circle, in which each agent waits for a result of the next, and the last for the first.
pub struct Wait {
    /// The agents between a name and the circle.
    pub way: Vec<Symbol>,
    /// Its agents.
    pub circle: Vec<Symbol>,
}

/// Makes a run again, and finds the circle that an open name waits for.
pub type Retrace = fn(&Replay, &str) -> Option<Wait>;

impl Replay<'_> {
    /// Makes the run on a new machine, and returns its roots. A name that was freed stays as a root,
    /// before any later one of its spelling. `None` if the run went otherwise, as it may if a rule was replaced.
    pub fn run(&self, machine: &mut impl Machine) -> Option<Vec<(Box<str>, Root)>> {
        let predefined = machine.program().symbols().len();
        for (_, info) in self.program.symbols().skip(predefined) {
            machine.declare(info.clone()).ok()?;
        }
        for rule in self.program.rules() {
            if machine.program().exact_rule(rule.left.symbol, rule.right.symbol).is_none() {
                machine.define((**rule).clone()).ok()?;
            }
        }
        machine.set_limits(self.limits);
        let (mut open, mut freed) = (FxHashMap::default(), vec![]);
        for event in self.events {
            match event {
                Event::Add(net, names) => {
                    let plug = |(name, was_open): &(Box<str>, bool)| {
                        if *was_open {
                            return open.remove(name);
                        }
                        let (root, other) = machine.wire();
                        freed.extend(open.insert(name.clone(), root).map(|old| (name.clone(), old)));
                        Some(other)
                    };
                    let roots = names.iter().map(plug).collect::<Option<_>>()?;
                    // A net that failed before fails again, and its stuck pairs are set aside.
                    _ = machine.add(net, roots);
                }
                Event::Reduce => match machine.reduce() {
                    Ok(()) | Err(Stop::Fault) => drop(machine.take_faults()),
                    Err(_) => return None,
                },
            }
        }
        freed.extend(open);
        (Some(machine.stats().interactions) == self.limits.steps).then_some(freed)
    }
}
