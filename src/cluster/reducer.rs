//! A worker's side of a cluster.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use netknit_rules::image::{Counters, Decoded, Imaged, Unreadable};
use netknit_rules::machine::{Limits, Machine, Stop};
use netknit_rules::{Canceller, Instant, Listener};
use netknit_runtime::Runtime;
use netknit_translate::run::install;

use super::message::{Reply, Shared, Task};
use crate::storage::progress::program_of;
use crate::{Config, Error, ErrorKind, lock};

/// A shared value is let go once so many tasks in a row have not named it.
const MOST_IDLE_TASKS: u64 = 16;

/// Reduces pieces on one machine of a [`Cluster`](super::Cluster).
///
/// Between tasks it keeps the last rules with their native code, and the shared values that are in use.
pub struct Reducer {
    config: Config,
    bench: Option<Bench>,
}

/// A runtime with the rules of one key.
struct Bench {
    key: u64,
    runtime: Runtime,
    tasks: u64,
    /// The last task that named each shared value.
    values: HashMap<u64, u64>,
}

impl Reducer {
    /// Its threads start with the first task that needs them.
    pub fn new(config: Config) -> Self {
        Self { config, bench: None }
    }

    /// Reduces a piece for its slice of time, and gives it back. A fault or a limit is reported in that.
    /// The error is for bytes that are damaged, or from another version.
    pub fn reduce(&mut self, shared: &[&[u8]], piece: &[u8]) -> Result<Vec<u8>, Error> {
        let reply = Task::read(piece).and_then(|task| self.perform(shared, task));
        reply.map(|reply| reply.write()).map_err(|cause| Error::new(ErrorKind::Refused, &cause))
    }

    fn perform(&mut self, shared: &[&[u8]], task: Task) -> Result<Reply, String> {
        let damaged = |cause| format!("a piece of a net is damaged: {cause}");
        let (rules, values) = shared.split_first().ok_or("a piece of a net came without its rules")?;
        let key = Shared::key(rules)?;
        // After a failure the runtime holds a part of a net, so it is put back only at the end.
        let mut bench = match self.bench.take().filter(|bench| bench.key == key) {
            Some(bench) => bench,
            None => self.start(key, &Shared::image(rules)?).map_err(damaged)?,
        };
        bench.tasks += 1;
        let mut unknown = vec![];
        for value in values {
            let key = Shared::key(value)?;
            if bench.values.insert(key, bench.tasks).is_none() {
                unknown.push((key, Shared::image(value)?));
            }
        }
        let idle = bench.values.extract_if(|_, last| bench.tasks - *last >= MOST_IDLE_TASKS);
        idle.for_each(|(key, _)| bench.runtime.unlearn(key));
        match bench.reduce(unknown, &task) {
            Ok(reply) => {
                // Only dropping a runtime frees its heap.
                self.bench = (reply.ended != Err(Stop::Memory)).then_some(bench);
                Ok(reply)
            }
            Err(Unreadable::Memory) => {
                let (worked, traces) = Default::default();
                Ok(Reply { ended: Err(Stop::Memory), interactions: 0, worked, traces, image: task.image })
            }
            Err(cause) => Err(damaged(cause)),
        }
    }

    fn start(&self, key: u64, rules: &[u8]) -> Decoded<Bench> {
        let mut runtime = self.config.start(&Canceller::default());
        install(&program_of(rules)?.0, &mut runtime)?;
        Ok(Bench { key, runtime, tasks: 0, values: HashMap::new() })
    }
}

impl Bench {
    fn reduce(&mut self, values: Vec<(u64, Vec<u8>)>, task: &Task) -> Decoded<Reply> {
        // The count goes on from the last task, because workers measure from counts that they have noted.
        let (before, runtime) = (self.runtime.stats().interactions, &mut self.runtime);
        let steps = task.steps.map(|steps| steps.saturating_add(before));
        let limits = Limits { steps, deadline: None, memory: task.memory };
        runtime.set_limits(limits);
        values.into_iter().try_for_each(|(key, image)| runtime.learn(key, &image))?;
        let roots = runtime.read_piece(&task.image)?;
        let traces = Arc::new(Mutex::new(vec![]));
        let heard = Arc::clone(&traces);
        runtime.set_listener(Listener::new(move |line| lock(&heard).push(line.to_string())));
        runtime.set_counters(Counters { interactions: before, random: task.seed, ..Counters::default() });
        let start = Instant::now();
        runtime.set_limits(Limits { deadline: start.checked_add(task.slice), ..limits });
        let (ended, worked) = (runtime.reduce(), start.elapsed());
        let (interactions, traces) =
            (runtime.stats().interactions - before, std::mem::take(&mut *lock(&traces)));
        Ok(Reply { ended, interactions, worked, traces, image: runtime.take_piece(roots) })
    }
}
