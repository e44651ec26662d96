//! A generated program, and how a machine runs it.

use std::time::{Duration, Instant};

use netknit_rules::machine::{Fault, Limits, Machine, Root, Stats, Stop, Usage};
use netknit_rules::{Net, Program, Rule};

use crate::observe::{Picture, picture};

/// No generated rule weighs more.
pub const MOST_WEIGHT: u8 = 3;

#[derive(Clone)]
pub struct Case {
    /// Only its symbols are used.
    pub program: Program,
    pub stages: Vec<Stage>,
    /// A case that takes more interactions is treated as endless.
    pub budget: u64,
}

/// What a machine is given before one reduction.
#[derive(Clone)]
pub struct Stage {
    /// How many symbols exist by now.
    pub symbols: usize,
    pub rules: Vec<Rule>,
    /// The first roots of the net, as places to remove from the list of open roots. Each further
    /// root is a new wire, whose other end joins that list.
    pub plugs: Vec<usize>,
    pub net: Net,
}

impl Case {
    pub fn single(program: Program, rules: Vec<Rule>, net: Net, budget: u64) -> Self {
        let stage = Stage { symbols: program.symbols().len(), rules, plugs: vec![], net };
        Self { program, stages: vec![stage], budget }
    }
}

/// How each stage is reduced.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mode {
    /// In one call, with no step limit.
    Straight,
    /// In one call, under the case's budget.
    Bounded,
    /// In about this many calls, each cut by a step limit. The last has just enough steps.
    Resumed(u64),
    WeakFirst,
    /// With a move to other machines on the way, by this seed.
    Moved(u64),
    /// With pieces that other machines reduce on the way, by this seed.
    Split(u64),
}

/// What a stage left.
#[derive(Debug, PartialEq)]
pub struct Snapshot {
    /// The error is text, in which a NaN equals itself.
    pub added: Result<(), String>,
    pub ended: Result<(), Stop>,
    pub interactions: u64,
    /// `None` if it is too large to read.
    pub picture: Option<Picture>,
}

pub struct Outcome {
    pub stages: Vec<Snapshot>,
    /// What is allocated once every root and stuck pair is discarded.
    pub leftover: Usage,
    pub stats: Stats,
}

impl Outcome {
    pub fn interactions(&self) -> u64 {
        self.stages.last().map_or(0, |stage| stage.interactions)
    }

    /// Whether the budget may have cut the run short.
    pub fn is_cut(&self, case: &Case) -> bool {
        self.interactions() + u64::from(MOST_WEIGHT) > case.budget
    }
}

/// The time and memory limits only turn a hang or a runaway into a failure.
pub fn limits(steps: Option<u64>) -> Limits {
    Limits { steps, deadline: Some(Instant::now() + Duration::from_secs(120)), memory: Some(1 << 30) }
}

/// `counts` has the interactions at the end of each stage, which only [`Mode::Resumed`] needs.
pub fn run(machine: &mut impl Machine, case: &Case, mode: Mode, counts: &[u64]) -> Result<Outcome, String> {
    run_with(machine, case, mode, counts, |_, _, _| ())
}

/// `travel` gets the machine, its roots and the count to reach, at the start of each stage's reduction.
pub fn run_with<M: Machine>(
    machine: &mut M,
    case: &Case,
    mode: Mode,
    counts: &[u64],
    mut travel: impl FnMut(&mut M, &mut Vec<Root>, u64),
) -> Result<Outcome, String> {
    let (mut open, mut faults, mut stages) = (vec![], Vec::<Fault>::new(), vec![]);
    for (index, stage) in case.stages.iter().enumerate() {
        let declared = machine.program().symbols().len();
        for (_, info) in case.program.symbols().take(stage.symbols).skip(declared) {
            machine.declare(info.clone()).unwrap();
        }
        for rule in &stage.rules {
            machine.define(rule.clone()).map_err(|error| format!("{error}: {rule:?}"))?;
        }
        machine.program().verify(&stage.net).map_err(|error| error.to_string())?;
        let mut roots: Vec<_> = stage.plugs.iter().map(|&place| open.remove(place)).collect();
        roots.resize_with(stage.net.roots as usize, || {
            let (outer, inner) = machine.wire();
            open.push(outer);
            inner
        });
        let added = machine.add(&stage.net, roots).map_err(|error| format!("{error:?}"));

        let steps = match mode {
            Mode::Straight => None,
            Mode::Bounded => Some(case.budget),
            Mode::Resumed(calls) => Some(stop_on_the_way(machine, counts[index], calls)?),
            // In an image a waiting pair is active, so it would notice a new rule before its value came.
            Mode::Moved(_) | Mode::Split(_)
                if case.stages[..=index].iter().skip(1).any(|stage| !stage.rules.is_empty()) =>
            {
                None
            }
            Mode::Moved(_) | Mode::Split(_) => {
                let stuck = faults.iter_mut().flat_map(|fault| [&mut fault.left, &mut fault.right]);
                let places: Vec<_> = open.iter_mut().chain(stuck).collect();
                let mut roots = places.iter().map(|root| Root(root.0)).collect();
                travel(machine, &mut roots, counts[index]);
                places.into_iter().zip(roots).for_each(|(place, root)| *place = root);
                None
            }
            Mode::WeakFirst => {
                machine.set_limits(limits(None));
                match machine.reduce_weak() {
                    Ok(()) | Err(Stop::Fault) => None,
                    Err(stop) => return Err(format!("weak reduction ended with {stop:?}")),
                }
            }
        };
        machine.set_limits(limits(steps));
        let ended = machine.reduce();
        faults.extend(machine.take_faults());
        let interactions = machine.stats().interactions;
        let is_cut = interactions + u64::from(MOST_WEIGHT) > case.budget;
        let picture = if is_cut { None } else { picture(machine, &open, &faults) };
        stages.push(Snapshot { added, ended, interactions, picture });
        if is_cut {
            break;
        }
    }
    open.extend(faults.into_iter().flat_map(|fault| [fault.left, fault.right]));
    machine.discard(open);
    Ok(Outcome { stages, leftover: machine.usage(), stats: machine.stats() })
}

/// Reduces up to several limits short of `goal`, and returns that.
fn stop_on_the_way(machine: &mut impl Machine, goal: u64, calls: u64) -> Result<u64, String> {
    let start = machine.stats().interactions;
    for limit in (start..goal).step_by((goal.saturating_sub(start) / calls + 1) as usize) {
        machine.set_limits(limits(Some(limit)));
        let ended = machine.reduce();
        let count = machine.stats().interactions;
        let is_exact = count <= limit && count + u64::from(MOST_WEIGHT) > limit;
        if !is_exact || !matches!(ended, Err(Stop::Steps | Stop::Fault)) {
            return Err(format!("a limit of {limit} steps out of {goal} gave {ended:?} after {count}"));
        }
    }
    Ok(goal)
}
