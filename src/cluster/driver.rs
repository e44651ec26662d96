//! The side of a cluster that holds the net.
//!
//! The net stays whole in the *home* machine, apart from the pieces that are out. Home also reduces
//! whatever is too short or too sequential to send. Nothing here decides more than speed.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use netknit_rules::image::{Imaged, Unreadable};
use netknit_rules::machine::{Limits, Machine, Root, Stop};
use netknit_rules::{Canceller, Instant, Listener, Op, Program, Step};
use netknit_runtime::{Nesting, Piece, Runtime};
use netknit_translate::diagnostic::{Diagnostic, Failure, Limit};

use super::Cluster;
use super::message::{Reply, Shared, Task};
use crate::pause::{Reduced, reduce_until};
use crate::storage::progress::image_of;

type Outcome<T = ()> = Result<T, Failure>;

/// One task runs on each machine while another waits there, which hides the way there and back.
const TASKS_PER_WORKER: usize = 2;
/// How long home reduces before it splits. A few trips would take as long. It doubles up to the
/// second figure while splitting does not pay.
const STAY: [Duration; 2] = [Duration::from_millis(50), Duration::from_secs(30)];
/// The slice while some machine lacks work, and when none does. The second is long beside a trip.
const SLICE: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(500)];
/// Home takes tasks back one at a time, so on a large cluster a slice lasts this long for each machine.
const SLICE_PER_WORKER: Duration = Duration::from_millis(20);
/// The fewest and the most jobs to unfold for each piece. It grows when a piece is soon finished.
const BREADTH: [usize; 2] = [16, 4096];
/// Under a step limit, a task gets at least so many steps. Home takes the last ones, so the limit is exact.
const FEWEST_STEPS: u64 = 1 << 16;
/// How often the canceller and the clock are looked at.
const POLL: Duration = Duration::from_millis(50);
/// How often to judge whether the cluster does more than one machine would.
const REVIEW: Duration = Duration::from_secs(3);

/// Why a reduction ends. The outer error is the cluster's.
type Ending = Outcome<Result<Reduced, Stop>>;

/// A piece that is out. Its image is kept, to put back if the run is stopped.
struct Out {
    piece: Piece,
    steps: u64,
    slice: Duration,
    /// The driver's, when it was cut.
    breadth: usize,
}

/// The rules as the cluster has them.
struct Rules {
    /// The program's revision and number of symbols.
    version: (u64, usize),
    key: u64,
}

pub(crate) struct Driver {
    cluster: Arc<dyn Cluster>,
    canceller: Canceller,
    /// It gets the strings that pieces have traced.
    pub listener: Listener,
    out: HashMap<u64, Out>,
    tasks: u64,
    rules: Option<Rules>,
    /// The keys of the large values that the cluster has.
    values: Vec<u64>,
    stay: Duration,
    breadth: usize,
    /// That of the program, since home last reduced alone.
    nesting: Option<Nesting>,
    /// Whether no more pieces go out until all are back.
    is_closing: bool,
    /// When the cluster was last judged, and how long it has reduced since.
    review: Option<(Instant, Duration)>,
    /// Why the program cannot be split, if it cannot.
    obstacle: Option<&'static str>,
    /// Whether a piece could not be joined, so that the net is not whole.
    pub is_broken: bool,
}

fn failed(cause: impl std::fmt::Display) -> Failure {
    Failure::runtime(Diagnostic::error(format!("the cluster failed: {cause}")))
}

fn unjoined(cause: Unreadable) -> Failure {
    if cause == Unreadable::Memory {
        Failure::Limit(Limit::Memory)
    } else {
        failed(format!("a piece is damaged: {cause}"))
    }
}

/// What keeps the rules of a program on one machine.
fn obstacle(program: &Program) -> Option<&'static str> {
    program.rules().into_iter().flat_map(|rule| &rule.steps).find_map(|step| match step {
        Step::Host(_) => Some("its rules call the host, as those of abduction do"),
        Step::Let(expr) | Step::Test { guard: expr, .. } if expr.0.contains(&Op::Fresh) => {
            Some("its rules make fresh names, as those of staging do")
        }
        _ => None,
    })
}

impl Driver {
    pub fn new(cluster: Arc<dyn Cluster>, canceller: Canceller) -> Self {
        Self {
            cluster,
            canceller,
            listener: Listener::default(),
            out: HashMap::new(),
            tasks: 0,
            rules: None,
            values: vec![],
            stay: STAY[0],
            breadth: BREADTH[0],
            nesting: None,
            is_closing: false,
            review: None,
            obstacle: None,
            is_broken: false,
        }
    }

    /// As [`reduce_until`]. However it ends, all of the net is then at home, unless it [is broken](Self::is_broken).
    pub fn reduce(&mut self, home: &mut Runtime, pause: Option<Instant>) -> Ending {
        let limits = home.limits();
        let ending = self.spread(home, limits, pause);
        home.set_limits(limits);
        let out = std::mem::take(&mut self.out);
        out.keys().for_each(|&task| self.cluster.cancel(task));
        out.into_values().try_for_each(|Out { piece, .. }| self.join(home, piece.ends, &piece.image))?;
        ending
    }

    /// The memory limit is set aside, since it must not leave half a piece at home.
    fn join(&mut self, home: &mut Runtime, ends: Vec<Root>, image: &[u8]) -> Outcome {
        let limits = home.limits();
        home.set_limits(Limits { memory: Some(usize::MAX), ..limits });
        let joined = home.join(ends, image);
        home.set_limits(limits);
        self.is_broken |= joined.is_err();
        joined.map_err(unjoined)
    }

    /// Releases what was shared. Returns a note if the cluster was never used.
    pub fn finish(&mut self) -> Option<Diagnostic> {
        let keys = self.values.drain(..).chain(self.rules.take().map(|rules| rules.key));
        keys.for_each(|key| self.cluster.release(key));
        let cause = self
            .obstacle
            .unwrap_or("it was short, or had no independent parts that could leave this machine");
        (self.tasks == 0)
            .then(|| Diagnostic::warning("the run did not split, so it ran where it is").note(cause))
    }

    fn spread(&mut self, home: &mut Runtime, limits: Limits, pause: Option<Instant>) -> Ending {
        let is_past = |moment: Option<Instant>| moment.is_some_and(|moment| Instant::now() >= moment);
        loop {
            if self.out.is_empty() {
                home.set_limits(limits);
                let stay = Instant::now() + self.stay;
                match reduce_until(home, Some(pause.map_or(stay, |pause| pause.min(stay))), false) {
                    Ok(Reduced::Paused) if !is_past(pause) => {}
                    ended => return Ok(ended),
                }
                (self.is_closing, self.review, self.nesting) = (false, None, None);
                self.stay = (2 * self.stay).min(STAY[1]);
            } else if self.canceller.is_cancelled() {
                return Ok(Err(Stop::Cancelled));
            } else if is_past(limits.deadline) {
                return Ok(Err(Stop::Time));
            }
            self.is_closing |= is_past(pause) || home.is_stuck();
            if !self.is_closing {
                self.deal(home, limits)?;
            }
            if !self.out.is_empty()
                && let Some((task, reply)) = self.cluster.wait(POLL).map_err(failed)?
                && let Err(stop) = self.take_back(home, task, &reply)?
            {
                return Ok(Err(stop));
            }
            // What comes back may be worth splitting at once.
            if self.out.is_empty() && self.review.is_some() && !self.is_closing {
                self.deal(home, limits)?;
            }
        }
    }

    /// Sends a piece for each free place, as far as there are pairs.
    fn deal(&mut self, home: &mut Runtime, limits: Limits) -> Outcome {
        let workers = self.cluster.workers().max(1);
        let places = TASKS_PER_WORKER * workers;
        let free = places.saturating_sub(self.out.len());
        if free == 0 || home.active_pairs() == 0 {
            return Ok(());
        }
        let version = (home.program().revision(), home.program().symbols().len());
        if self.rules.as_ref().is_none_or(|rules| rules.version != version) {
            self.obstacle = obstacle(home.program());
        }
        let reserved: u64 = self.out.values().map(|out| out.steps).sum();
        let most = limits.steps.map(|steps| steps.saturating_sub(reserved));
        let share = |home: &Runtime| {
            most.map(|most| most.saturating_sub(home.stats().interactions) / (places as u64 + 1))
        };
        if self.obstacle.is_some() || share(home).is_some_and(|steps| steps < FEWEST_STEPS) {
            return Ok(());
        }
        home.set_limits(Limits { steps: most, ..limits });
        let nesting = self.nesting.get_or_insert_with(|| Nesting::of(home.program()));
        let (jobs, mut values) = (home.unfold(nesting, free, self.breadth), vec![]);
        if jobs.len() + self.out.len() < 2 {
            return Ok(());
        }
        let owner = |place: usize| Some((*jobs.get(place)?)? % free);
        let pieces = home.split(free, owner, |key, image| values.push((key, image)));
        let is_full = pieces.len() == free;
        let slice = if is_full { SLICE[1].max(SLICE_PER_WORKER * workers as u32) } else { SLICE[0] };
        let (steps, first) = (share(home), self.tasks);
        // From here on the pieces are put back, whatever fails.
        for piece in pieces {
            self.out
                .insert(self.tasks, Out { piece, steps: steps.unwrap_or(0), slice, breadth: self.breadth });
            self.tasks += 1;
        }
        for (key, image) in values {
            self.values.push(key);
            self.cluster.share(key, &Shared::write(key, &image)).map_err(failed)?;
        }
        for number in first..self.tasks {
            let rules = self.share_rules(home.program(), version)?;
            let (Piece { image, keys, .. }, seed) =
                (&self.out[&number].piece, hash((home.counters().random, home.stats().interactions, number)));
            let task = Task { slice, steps, memory: limits.memory, seed, image: image.clone() };
            self.cluster.submit(number, &task.write(), &[&[rules], &keys[..]].concat()).map_err(failed)?;
        }
        Ok(())
    }

    /// Their key is their hash, so a machine keeps its native code even from one run to the next.
    fn share_rules(&mut self, program: &Program, version: (u64, usize)) -> Outcome<u64> {
        match self.rules.take_if(|rules| rules.version != version) {
            Some(old) => self.cluster.release(old.key),
            None if let Some(rules) = &self.rules => return Ok(rules.key),
            None => {}
        }
        let image = image_of(program);
        let key = hash(&image);
        self.cluster.share(key, &Shared::write(key, &image)).map_err(failed)?;
        Ok(self.rules.insert(Rules { version, key }).key)
    }

    /// Joins a reduced piece. The inner error is a limit that it has met.
    fn take_back(&mut self, home: &mut Runtime, task: u64, reply: &[u8]) -> Outcome<Result<(), Stop>> {
        let reply = Reply::read(reply).map_err(failed)?;
        let Some(Out { piece, slice, breadth, .. }) = self.out.remove(&task) else { return Ok(Ok(())) };
        self.join(home, piece.ends, &reply.image)?;
        home.count_elsewhere(reply.interactions);
        self.canceller.report(home.stats().interactions);
        reply.traces.iter().for_each(|line| self.listener.tell(line));
        self.release_unused(home);
        self.judge(&reply, slice, breadth);
        // Home finds the fault again, once all the others are back.
        self.is_closing |= reply.ended == Err(Stop::Fault);
        let is_full = home.limits().memory.is_some_and(|limit| home.stats().peak_bytes > limit);
        Ok(if is_full || reply.ended == Err(Stop::Memory) { Err(Stop::Memory) } else { Ok(()) })
    }

    fn release_unused(&mut self, home: &mut Runtime) {
        let is_out = |key: &u64| self.out.values().any(|out| out.piece.keys.contains(key));
        let unused: Vec<_> = self.values.extract_if(.., |key| !home.uses(*key) && !is_out(key)).collect();
        for key in unused {
            home.unlearn(key);
            self.cluster.release(key);
        }
    }

    /// Sizes the next pieces, and goes back to home for a while if the cluster does less than home would.
    fn judge(&mut self, reply: &Reply, slice: Duration, breadth: usize) {
        self.breadth = match reply.ended {
            Ok(()) if reply.worked < slice / 8 => (4 * breadth).clamp(self.breadth, BREADTH[1]),
            Ok(()) if reply.worked < slice / 2 => (2 * breadth).clamp(self.breadth, BREADTH[1]),
            Ok(()) => self.breadth,
            Err(_) => (self.breadth * 3 / 4).max(BREADTH[0]),
        };
        let (since, worked) = self.review.get_or_insert((Instant::now(), Duration::ZERO));
        *worked += reply.worked;
        if since.elapsed() >= REVIEW.max(2 * slice) {
            let pays = *worked >= since.elapsed() * 3 / 4;
            self.stay = if pays { STAY[0] } else { self.stay.max(since.elapsed()) };
            self.is_closing |= !pays;
            self.review = Some((Instant::now(), Duration::ZERO));
        }
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
