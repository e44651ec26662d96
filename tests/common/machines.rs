//! Fresh machines, for tests that run a program in this process.

use netknit_machines::reference::Reference;
use netknit_runtime::{Canceller, Config, Engine, Runtime, Tuning};

pub fn reference() -> Reference {
    Reference::new(Canceller::default())
}

/// With several workers, the seed stirs the schedule.
pub fn runtime(engine: Engine, threads: usize, seed: u64) -> Runtime {
    let tuning = if threads > 1 { Tuning::stress(seed) } else { Tuning::default() };
    Runtime::new(Config { threads, engine, tuning, ..Config::default() })
}
