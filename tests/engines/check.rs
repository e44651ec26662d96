//! Runs cases on the engines, compares them with the reference machine, and shrinks a failure.

use std::cell::Cell;
use std::io::Write;
use std::path::Path;

use fastrand::Rng;
use netknit_machines::reference::Reference;
use netknit_rules::machine::{Stats, Stop, Usage};
use netknit_runtime::{Config, Engine, Runtime, Tuning};

use crate::case::{Case, Mode, Outcome, Snapshot, run, run_with};
use crate::travel::{migrate, scatter};

thread_local! {
    /// The interactions that this thread's test has had done in pieces.
    static ELSEWHERE: Cell<u64> = const { Cell::new(0) };
}

pub const ENGINES: [Engine; 3] = [Engine::Interpreted, Engine::Compiled, Engine::Auto];
const THREADS: [usize; 3] = [1, 2, 8];

#[derive(Debug, Clone, Copy)]
pub struct Setup {
    /// `None` is the reference machine.
    pub engine: Option<Engine>,
    pub threads: usize,
    pub stress: Option<u64>,
    pub mode: Mode,
}

impl Setup {
    pub fn runtime(self) -> Option<Runtime> {
        let tuning = self.stress.map_or_else(Tuning::default, Tuning::stress);
        let tuning =
            if self.stress.is_some_and(|seed| seed / 2 % 3 == 0) { tuning.checked() } else { tuning };
        Some(Runtime::new(Config {
            threads: self.threads,
            engine: self.engine?,
            tuning,
            ..Config::default()
        }))
    }

    fn run(self, case: &Case, counts: &[u64]) -> Result<Outcome, String> {
        let rng =
            &mut Rng::with_seed(if let Mode::Moved(seed) | Mode::Split(seed) = self.mode { seed } else { 0 });
        let Some(mut runtime) = self.runtime() else {
            return run_with(&mut Reference::default(), case, self.mode, counts, |machine, roots, goal| {
                migrate(machine, Reference::default(), roots, goal, rng);
            });
        };
        let outcome =
            run_with(&mut runtime, case, self.mode, counts, |runtime, roots, goal| match self.mode {
                Mode::Split(_) => ELSEWHERE.set(ELSEWHERE.get() + scatter(runtime, goal, rng)),
                _ => migrate(runtime, self.runtime().unwrap(), roots, goal, rng),
            })?;
        Ok(runtime.audit().map(|()| outcome)?)
    }
}

/// Every engine and number of workers, without stress and with both kinds.
pub fn all_setups(rng: &mut Rng, mode: Mode) -> Vec<Setup> {
    let mut setups = vec![];
    for engine in ENGINES {
        for threads in THREADS {
            let seed = 2 * rng.u64(..1 << 20);
            let setup = |stress| Setup { engine: Some(engine), threads, stress, mode };
            setups.extend([None, Some(seed), Some(seed + 1)].map(setup));
        }
    }
    setups
}

/// Compiling is slow, so each case gets the plainest setups and a few of the others.
fn some_setups(rng: &mut Rng) -> Vec<Setup> {
    let seed = rng.clone().u64(..1 << 20);
    let resumed = Mode::Resumed(rng.u64(1..8));
    let plain = |engine, mode| Setup { engine, threads: 1, stress: None, mode };
    let mut setups = vec![plain(None, resumed), plain(None, Mode::WeakFirst)];
    setups.extend([Engine::Interpreted, Engine::Compiled].map(|engine| plain(Some(engine), Mode::Straight)));
    let mut pick = |engine, mode| {
        let mut all = all_setups(rng, mode);
        all.retain(|setup| setup.engine == Some(engine));
        setups.push(all[rng.usize(1..all.len())]);
    };
    ENGINES.into_iter().for_each(|engine| pick(engine, Mode::Straight));
    pick(Engine::Compiled, resumed);
    pick(Engine::Interpreted, resumed);
    pick(Engine::Auto, Mode::WeakFirst);
    pick(if seed.is_multiple_of(8) { Engine::Compiled } else { Engine::Interpreted }, Mode::Moved(seed));
    pick(if seed % 8 == 1 { Engine::Compiled } else { Engine::Interpreted }, Mode::Split(seed));
    setups.push(plain(None, Mode::Moved(seed + 1)));
    setups
}

pub fn expected(case: &Case) -> Outcome {
    run(&mut Reference::default(), case, Mode::Bounded, &[]).unwrap_or_else(|error| panic!("{error}\n{case}"))
}

/// Returns the figures of the run.
fn compare(case: &Case, expected: &Outcome, setup: Setup) -> Result<Stats, String> {
    if expected.is_cut(case) {
        // Schedules differ in what they have done by the limit, but all must get there.
        let got = Setup { mode: Mode::Bounded, ..setup }.run(case, &[])?;
        let (ended, count) = (got.stages[got.stages.len() - 1].ended, got.interactions());
        let is_exact = got.is_cut(case) && count <= case.budget;
        if is_exact && matches!(ended, Ok(()) | Err(Stop::Steps | Stop::Fault)) {
            return Ok(got.stats);
        }
        return Err(format!("a limit of {} steps gave {ended:?} after {count}", case.budget));
    }
    let counts: Vec<_> = expected.stages.iter().map(|stage| stage.interactions).collect();
    let got = setup.run(case, &counts)?;
    for (index, (expected, got)) in expected.stages.iter().zip(&got.stages).enumerate() {
        if expected != got {
            let (expected, got) = (difference(expected, got), difference(got, expected));
            return Err(format!("after net {index}, expected {expected}\nbut got {got}"));
        }
    }
    // Only closed cycles are left. Their wires and floats take more room in the runtime.
    let (cycles, left) = (expected.leftover, got.leftover);
    // The wires of a net that could not be added may stay loose for good.
    let is_clean = cycles == Usage::default() && expected.stages.iter().all(|stage| stage.added.is_ok());
    // An image leaves closed cycles out.
    let keeps_cycles = !matches!(setup.mode, Mode::Moved(_) | Mode::Split(_));
    if (keeps_cycles && left.agents + left.wires < cycles.agents) || (is_clean && left != cycles) {
        return Err(format!("with everything discarded, expected {cycles:?} but got {left:?}"));
    }
    Ok(got.stats)
}

/// `this`, without the lines that `other` has too.
fn difference(this: &Snapshot, other: &Snapshot) -> String {
    let mut text = format!("{:?} after {} (added: {:?})", this.ended, this.interactions, this.added);
    if let (Some(this), Some(other)) = (&this.picture, &other.picture) {
        text += &format!(", {} lines, wiring {:x}", this.lines.len(), this.wiring);
        for line in this.lines.iter().filter(|line| !other.lines.contains(line)).take(8) {
            text += &format!("\n    {line:.600}");
        }
    }
    text
}

/// Drops stages and rules while the case still fails.
fn shrink(mut case: Case, setup: Setup, mut error: String) -> (Case, String) {
    let mut attempt = |case: &mut Case, change: &dyn Fn(&mut Case)| {
        let mut smaller = case.clone();
        change(&mut smaller);
        let expected = expected(&smaller);
        if let Some(found) = (0..3).find_map(|_| compare(&smaller, &expected, setup).err()) {
            (*case, error) = (smaller, found);
        }
    };
    for stage in (0..case.stages.len()).rev() {
        if stage > 0 {
            attempt(&mut case, &|case| case.stages.truncate(stage));
        }
        let rules = case.stages.get(stage).map_or(0, |stage| stage.rules.len());
        for index in (0..rules.min(100)).rev() {
            // Without its rule for itself, an agent with a wildcard is not deterministic.
            let rule = &case.stages[stage].rules[index];
            if rule.left.symbol != rule.right.symbol {
                attempt(&mut case, &|case| drop(case.stages[stage].rules.remove(index)));
            }
        }
    }
    (case, error)
}

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// Checks `count` cases. Most must end, after at least `typical` interactions on average.
pub fn check(kind: &str, count: u64, typical: u64, generate: impl Fn(&mut Rng) -> Case) {
    let only = variable("NETKNIT_SEED");
    let seeds = only.map_or(0..count * variable("NETKNIT_CASES").unwrap_or(1), |seed| seed..seed + 1);
    let log = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("engines-{kind}.last"));
    let (mut finished, mut interactions) = (0, 0);
    // Under the compiled engine: without stress, the native interactions and all; with it, the calls that parked.
    let (mut native, mut compiled, mut parked) = (0, 0, 0);
    for seed in seeds.clone() {
        let mut rng = Rng::with_seed(seed);
        let case = generate(&mut rng);
        let expected = expected(&case);
        let mut setups = some_setups(&mut rng);
        if only.is_some() {
            // Not `eprintln`, whose capture a crash would lose.
            std::io::stderr().write_all(format!("{case}\n").as_bytes()).unwrap();
            setups.extend(all_setups(&mut rng, Mode::Straight));
        }
        if expected.is_cut(&case) {
            setups.drain(..4);
            setups.truncate(2);
        } else {
            finished += 1;
            interactions += expected.interactions();
        }
        for setup in setups {
            let place = format!("NETKNIT_SEED={seed} {setup:?}");
            std::fs::write(&log, &place).unwrap();
            let stats = compare(&case, &expected, setup).unwrap_or_else(|error| {
                let (case, error) = shrink(case.clone(), setup, error);
                panic!("{kind}:\n{:.30000}\n{place}\n{error}", case.to_string());
            });
            match setup.engine {
                Some(Engine::Compiled) if setup.stress.is_some() => parked += stats.parked,
                Some(Engine::Compiled) => {
                    (native, compiled) = (native + stats.native, compiled + stats.interactions)
                }
                Some(Engine::Auto) => {}
                _ => assert_eq!((stats.native, stats.parked), (0, 0), "{place}"),
            }
        }
    }
    let summary = format!("{kind}: {finished} of {} cases ended, in {interactions} interactions", seeds.end);
    let summary = format!("{summary}; {native} of {compiled} were native, and {parked} calls parked");
    let summary = format!("{summary}; {} were done in pieces", ELSEWHERE.get());
    println!("{summary}");
    // No piece can hold a thunk or a junction.
    assert!(only.is_some() || ELSEWHERE.get() > 0 || ["thunks", "junctions"].contains(&kind), "{summary}");
    assert!(only.is_some() || (4 * native > compiled && parked > 0), "{summary}");
    assert!(only.is_some() || (2 * finished > seeds.end && interactions >= typical * finished), "{summary}");
}
