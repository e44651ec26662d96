//! Programs of every language on 1 to 64 workers: one result, one count, and nothing left over.

use std::sync::Mutex;

use fastrand::Rng;
use netknit_machines::reference::Reference;
use netknit_rules::machine::Machine;
use netknit_runtime::{Config, Engine, Runtime, Tuning};
use netknit_translate::lambda::Strategy;

use crate::common::cases;
use crate::interrupted::{Interrupted, Tally};
use crate::programs::{Language, Outcome, PROGRAMS, Translated};

/// The batches that run at once, so that one's delays are another's time.
const LANES: usize = 6;

/// The outcome of a program, and how many agents a run leaves.
pub fn expected(program: (Language, &str)) -> (Outcome, usize) {
    let outcome = Translated::new(program).run(&mut Reference::default()).unwrap();
    let mut plain = Interrupted::new(1, Engine::Interpreted, Tuning::default(), Rng::with_seed(0));
    assert_eq!(Translated::new(program).run(&mut plain).as_ref(), Ok(&outcome), "{program:?}");
    plain.start_again();
    (outcome, plain.usage().agents)
}

/// Runs one program several times on one machine, since making native code costs far more than a run.
fn batch(seed: u64, runs: u64, expected: &[(Outcome, usize)]) -> Tally {
    let (mut rng, index) = (Rng::with_seed(seed), seed as usize % PROGRAMS.len());
    let (program, (outcome, agents)) = (PROGRAMS[index], &expected[index]);
    let threads = [1, 2, 2, 3, 4, 8, 17, 64][rng.usize(..8)];
    let engine = [Engine::Interpreted, Engine::Auto, Engine::Compiled, Engine::Compiled][rng.usize(..4)];
    let stress = rng.u64(..1 << 20);
    let tuning = if rng.bool() { Tuning::stress(stress).checked() } else { Tuning::stress(stress) };
    let place = format!("NETKNIT_SEED={seed}: {threads} workers, {engine:?}, {tuning:?}, {program:?}");

    let is_stateful = matches!(program.0, Language::Stateful);
    let (machines, runs) = if is_stateful { (runs, 1) } else { (1, runs) };
    // The copy that a save leaves behind cannot be freed while a thunk is being evaluated. So with thunks, a
    // batch either saves or looks for leaks.
    let has_thunks = matches!(program.0, Language::Lazy | Language::Pure(Strategy::Lazy));
    let can_save = !has_thunks || rng.bool();
    // `optimal` leaves cycles of garbage unreduced, and their number of wires depends on the engine and the moves.
    let leaves_garbage =
        matches!(program.0, Language::Pure(Strategy::Optimal | Strategy::OptimalBookkeeping));
    let mut tally = Tally::default();
    for engine in
        std::iter::once(engine).chain(std::iter::repeat(Engine::Interpreted)).take(machines as usize)
    {
        let (mut translated, mut machine) =
            (Translated::new(program), Interrupted::new(threads, engine, tuning, rng.fork()));
        (machine.can_save, machine.can_split) = (can_save, !is_stateful);
        for run in 0..runs {
            // A step limit that comes or goes discards all code, so only a first run may have that.
            machine
                .counts_steps(stress % 2 == 0 || engine == Engine::Interpreted || (run == 0 && rng.bool()));
            machine.tries = rng.u32(..5);
            assert_eq!(translated.run(&mut machine).as_ref(), Ok(outcome), "run {run} of {place}");
            machine.start_again();
        }
        assert_eq!(machine.audit(), Ok(()), "{place}");
        if !(leaves_garbage || has_thunks && can_save) {
            assert_eq!(machine.usage().agents, agents * runs as usize, "{place}");
        }
        tally += machine.tally();
    }
    tally
}

#[test]
fn every_schedule_and_every_interruption_gives_the_same_run() {
    let (expected, total) = (PROGRAMS.map(expected), cases(100));
    let runs = (total / 100).clamp(2, 100);
    let only = std::env::var("NETKNIT_SEED").ok().map(|seed| seed.parse().unwrap());
    let seeds = Mutex::new(only.map_or(0..total.div_ceil(runs), |seed| seed..seed + 1));
    let next = || seeds.lock().unwrap().next();
    let mut tally = Tally::default();
    std::thread::scope(|scope| {
        let lane = || Vec::from_iter(std::iter::from_fn(next).map(|seed| batch(seed, runs, &expected)));
        for lane in [(); LANES].map(|()| scope.spawn(lane)) {
            lane.join().unwrap().into_iter().for_each(|part| tally += part);
        }
    });
    println!("{tally:#?}");
    let reached = [tally.by_steps, tally.saves, tally.in_pieces, tally.native, tally.parked];
    assert!(only.is_some() || reached.iter().all(|&count| count > 0), "{tally:?}");
}

/// Without stress, stocks of references are large, and come only from real contention.
#[test]
fn workers_that_all_read_one_value_leave_nothing_of_it() {
    let text = "let rec make d = if d == 0 then Leaf 1 else let t = make (d - 1) in Node t t in
        let rec sum t = match t with Leaf v -> v | Node a b -> sum a + sum b in sum (make 17)";
    for language in [Language::Strict, Language::Lazy] {
        let mut alone = Runtime::new(Config { threads: 1, ..Config::default() });
        let expected = Translated::new((language, text)).run(&mut alone).unwrap();
        assert_eq!(expected.0, "131072");
        for engine in [Engine::Interpreted, Engine::Compiled] {
            let mut runtime = Runtime::new(Config { threads: 4, engine, ..Config::default() });
            assert_eq!(
                Translated::new((language, text)).run(&mut runtime).as_ref(),
                Ok(&expected),
                "{language:?}, {engine:?}"
            );
            assert_eq!((runtime.usage().agents, runtime.audit()), (alone.usage().agents, Ok(())));
        }
    }
}
