//! A worker: its private state, and what it shares with the others.

mod ahead;
mod bypass;
pub(crate) mod code;
pub(crate) mod contention;
mod idle;
pub(crate) mod interpreter;
mod lanes;
mod order;
mod parking;
mod pressure;
mod run;
mod sample;
pub(crate) mod sequence;
mod sharing;
mod tasks;
mod thresholds;
mod unfolding;

use std::cell::UnsafeCell;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use rustc_hash::FxHashSet;

use self::code::{Code, SCRATCH, Tier};
use self::interpreter::arithmetic::Sources;
use self::interpreter::{Cache, Templates};
use self::sequence::counted;
pub(crate) use self::tasks::Task;
use crate::heap::{Allocator, Compactor, Heap, LARGEST_CELL, class_of};
use crate::machine::Cause;
use crate::protocol::counts::{self, Privacy};
use crate::protocol::link::link;
use crate::protocol::scheduler::{Scheduler, Seat};
use crate::protocol::signal::Signal;
use crate::protocol::stock::Stock;
use crate::protocol::{Memory, shared};
use crate::rules::{Listener, Program, Symbol};
use crate::sync::Queue;
use crate::word::{Pair, Word};
use crate::{Engine, Tuning};

/// What the workers of one runtime share. It changes only between runs, atomics and locks apart.
///
/// The atomics declared here are figures and hints, so all accesses to them are relaxed.
pub(crate) struct Shared {
    pub(crate) program: Arc<Program>,
    pub(crate) engine: Engine,
    pub(crate) tuning: Tuning,
    pub(crate) templates: Templates,
    pub(crate) tier: Arc<dyn Tier>,
    pub(crate) scheduler: Arc<Scheduler<Task, Desk>>,
    pub(crate) heap: Heap,
    pub(crate) listener: Listener,
    /// The number of words in a node, by symbol.
    pub(crate) sizes: Vec<u32>,
    pub(crate) sightings: contention::Sightings,
    pub(crate) held: Arc<ahead::Held>,
    /// How many turns of a loop to unfold for an idle worker.
    pub(crate) appetite: AtomicUsize,
    /// Whether any net that was added holds a float.
    pub(crate) has_floats: bool,
    /// Whether any rule or net can put a future in a shared agent.
    pub(crate) has_futures: bool,
    /// Whether any rule or net writes to an array, which is copied if a second handle reaches it.
    pub(crate) has_writes: bool,
    /// Whether every agent with ports is declared shared or a function, and no rule uses a thunk or a junction.
    pub(crate) is_declared_counted: bool,
    /// Whether links may be [deferred](order), which they never are between runs.
    pub(crate) may_defer: bool,
    /// The [`Worker::holders`] of workers that have gone idle.
    pub(crate) holders: parking_lot::Mutex<Vec<Word>>,
    /// Under a step limit, the interactions that no worker has taken as fuel yet.
    pub(crate) steps_left: Option<AtomicU64>,
    pub(crate) out_of_steps: AtomicBool,
    pub(crate) any_stuck: AtomicBool,
    /// How many idle workers are asking for work. The rest sleep.
    pub(crate) askers: AtomicUsize,
}

/// A worker in its seat, with the figures that others may read.
#[repr(C)]
pub(crate) struct Desk {
    worker: UnsafeCell<Worker>,
    /// The worker's count of interactions, as of its last return to its loop.
    pub(crate) reported: AtomicU64,
    /// How many calls it parked when it was last asked for work, or `IDLE`.
    cost: AtomicUsize,
}

// SAFETY: a worker is reached only through `Desk::worker` and `Desk::enter`, whose callers promise
// that no other thread is using it. It holds nothing that is tied to a thread.
unsafe impl Sync for Desk {}
// SAFETY: as above.
unsafe impl Send for Desk {}

pub(crate) type WorkerSeat = Seat<Task, Desk>;

impl Desk {
    pub(crate) fn new(worker: Worker) -> Self {
        Self {
            worker: UnsafeCell::new(worker),
            reported: AtomicU64::new(0),
            cost: AtomicUsize::new(idle::IDLE),
        }
    }

    pub(crate) fn worker(&self) -> *mut Worker {
        self.worker.get()
    }

    /// # Safety
    /// Nothing else uses this worker while the result lives, and `shared` is its runtime's.
    #[expect(clippy::mut_from_ref, reason = "the caller promises exclusive use")]
    pub(crate) unsafe fn enter<'a>(&'a self, shared: &'a Shared) -> &'a mut Worker {
        // SAFETY: the caller promises exclusive use.
        let worker = unsafe { &mut *self.worker() };
        worker.shared = SharedRef(NonNull::from(shared));
        worker.sizes = shared.sizes.as_ptr().expose_provenance();
        worker
    }
}

/// A worker's way to its runtime's [`Shared`].
pub(crate) struct SharedRef(NonNull<Shared>);

impl std::ops::Deref for SharedRef {
    type Target = Shared;

    #[inline]
    fn deref(&self) -> &Shared {
        // SAFETY: a worker's methods run only inside `Desk::enter`, which set the pointer from a
        // reference that outlives the worker's borrow.
        unsafe { self.0.as_ref() }
    }
}

/// A pair that cannot fire, in the order of its rule's patterns.
pub(crate) struct Stuck {
    pub(crate) pair: Pair,
    pub(crate) origin: u32,
    pub(crate) cause: Cause,
}

/// Compiled code uses the fields up to `scratch`.
#[repr(C)]
pub(crate) struct Worker {
    pub(crate) interactions: u64,
    /// How many interactions may fire before the worker must ask for more.
    pub(crate) fuel: u64,
    /// The symbol of the latest call that was given another call's result.
    pub(crate) consumer: u64,
    /// How many calls compiled code has turned into agents.
    pub(crate) parked: u64,
    /// A host function and its arguments. In registers, those would constrain the usual path too.
    pub(crate) rare_call: [u64; 4],
    /// The address of [`Shared::sizes`].
    pub(crate) sizes: usize,
    pub(crate) privacy: Privacy,
    pub(crate) allocator: Allocator,
    /// After how many interactions a loop starts to move the cells of its lists.
    pub(crate) long_run: i64,
    /// By the size of cell, from 1.
    pub(crate) compactors: [Compactor; LARGEST_CELL],
    pub(crate) stock: Stock,
    pub(crate) parking: parking::Parking,
    /// Arguments and results of a call that leaves compiled code.
    pub(crate) scratch: [Word; SCRATCH],

    /// Active pairs and [deferred links](order), newest last.
    pub(crate) stack: Vec<Pair>,
    /// Pairs that compiled code gave up on. They go to the interpreter.
    pub(crate) missed: Vec<Pair>,
    /// What waits for the pairs on its stack.
    join: Option<Arc<tasks::Join>>,
    is_unfolding: bool,
    /// The loops without native code whose turns it has found to need each other.
    serial_loops: FxHashSet<Symbol>,
    /// The count of interactions at which a tall stack may next be searched for tasks.
    next_search: u64,
    /// Shared agents whose futures it has fulfilled while other workers might have been reading them.
    holders: Vec<Word>,
    /// When it may next shed its stray nodes.
    next_shedding: Option<std::time::Instant>,
    /// Whether the compiled code that runs may have calls that another worker could start.
    may_fork: bool,
    /// Whether it may be a loop that outruns its data. One that is driven by linear data uses that up as it goes.
    may_run_ahead: bool,
    /// How far down its stack may grow.
    floor: usize,
    /// Of its interactions, those that the interpreter did.
    pub(crate) interpreted: u64,
    /// Both counts when it was last asked for work.
    when_asked: (u64, u64),
    pub(crate) stuck: Vec<Stuck>,
    /// Pairs that wait for the host, each with its code.
    pub(crate) requests: Vec<(Pair, u32)>,
    /// Waiting pairs that wait for each other.
    pub(crate) deadlocked: Vec<Pair>,
    pub(crate) sources: Sources,
    pub(crate) cache: Cache,
    pub(crate) code: Arc<Code>,
    /// Shared nodes that `destroy` has yet to free.
    doomed: Vec<Word>,
    queue: Queue<Task>,
    /// For choices of schedule, so that they leave the program's `Rand` alone.
    dice: Sources,
    pressure: pressure::Pressure,
    patience: idle::Patience,
    /// How many more pairs to fire before telling the compiler which were interpreted.
    until_report: usize,
    /// How many pairs it has given to compiled code.
    native_pairs: u64,
    index: usize,
    /// The shelf of its stock that was cleared last.
    next_shelf: usize,
    pub(crate) shared: SharedRef,
}

impl Worker {
    pub(crate) fn new(index: usize, workers: usize, queue: Queue<Task>, tuning: Tuning) -> Self {
        let mut dice = Sources::new(index, workers);
        dice.seed(tuning.stress.unwrap_or(0));
        Self {
            interactions: 0,
            fuel: 0,
            consumer: 0,
            rare_call: [0; 4],
            sizes: 0,
            privacy: Privacy::new(index, workers),
            allocator: Allocator::new(),
            long_run: i64::MAX,
            compactors: Default::default(),
            stock: Stock::new(),
            scratch: [Word(0); SCRATCH],
            stack: vec![],
            missed: vec![],
            parking: parking::Parking::default(),
            join: None,
            is_unfolding: false,
            serial_loops: FxHashSet::default(),
            next_search: 0,
            holders: vec![],
            next_shedding: None,
            may_fork: false,
            may_run_ahead: false,
            floor: 0,
            interpreted: 0,
            when_asked: (0, 0),
            parked: 0,
            stuck: vec![],
            requests: vec![],
            deadlocked: vec![],
            sources: Sources::new(index, workers),
            cache: Cache::default(),
            code: Arc::default(),
            doomed: vec![],
            queue,
            dice,
            pressure: pressure::Pressure::default(),
            patience: idle::Patience::default(),
            until_report: 0,
            native_pairs: 0,
            index,
            next_shelf: 0,
            shared: SharedRef(NonNull::dangling()),
        }
    }

    fn signal(&self) -> &Signal {
        &self.shared.scheduler.seats()[self.index].signal
    }

    pub(crate) fn stick(&mut self, stuck: Stuck) {
        if self.stuck.len() == self.stuck.capacity() {
            self.charge(self.stuck.len() * size_of::<Stuck>());
        }
        self.stuck.push(stuck);
        self.shared.any_stuck.store(true, Relaxed);
    }

    pub(crate) fn request(&mut self, pair: Pair, code: u32) {
        if self.requests.len() == self.requests.capacity() {
            self.charge(self.requests.len() * size_of::<(Pair, u32)>());
        }
        self.requests.push((pair, code));
    }

    /// Every pair that it holds between runs.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = &Pair> {
        let stuck = self.stuck.iter().map(|stuck| &stuck.pair);
        let requests = self.requests.iter().map(|(pair, _)| pair);
        self.stack.iter().chain(&self.deadlocked).chain(stuck).chain(requests)
    }

    fn charge(&self, bytes: usize) {
        self.shared.heap.charge(bytes);
        self.stop_if_exhausted();
    }

    pub(crate) fn stop_if_exhausted(&self) {
        if self.shared.heap.is_exhausted() {
            self.shared.scheduler.stop();
        }
    }

    /// Fills the empty free list of a class.
    #[cold]
    pub(crate) fn refill(&mut self, class: usize) {
        if !self.reclaim_vacated(class) && self.allocator.refill(class, &self.shared.heap) {
            self.stop_if_exhausted();
            self.feel_pressure(class);
        }
    }

    fn reserve_pairs(&mut self, count: usize) {
        if self.stack.capacity() - self.stack.len() < count {
            self.grow_stack(count);
        }
    }

    #[cold]
    fn grow_stack(&mut self, count: usize) {
        let more = self.stack.len().max(64).max(count);
        self.charge(more * size_of::<Pair>());
        // Once the run is stopping, only what parks needs room.
        if self.shared.heap.is_exhausted()
            || self.shared.heap.refuses()
            || self.stack.try_reserve_exact(more).is_err()
        {
            self.shared.heap.exhaust();
            self.stop_if_exhausted();
            self.stack.reserve_exact(more.min(1 << 16));
        }
    }

    /// [`shared::update`], made safe for any handle in place of the thunk.
    ///
    /// # Safety
    /// The caller owns both handles, and keeps `value`.
    pub(crate) unsafe fn update(&mut self, thunk: Word, value: Word) {
        // SAFETY: both are owned, and a thunk node is checked for.
        unsafe {
            if thunk.symbol() == Symbol::THUNK {
                shared::update(self, thunk, value);
            } else {
                counts::release(self, thunk);
            }
        }
    }

    /// [`Primitive::Close`](crate::rules::Primitive::Close).
    ///
    /// # Safety
    /// The caller gives up the inlet, and the handle `last`.
    pub(crate) unsafe fn close(&mut self, inlet: Word, last: Word) {
        // SAFETY: the caller's promise.
        unsafe {
            match shared::close(self, inlet) {
                Some(end) => link(self, end, last),
                None => counts::release(self, last),
            }
        }
    }
}

impl Memory for Worker {
    #[inline]
    fn privacy(&self) -> &Privacy {
        &self.privacy
    }

    #[inline]
    fn privacy_mut(&mut self) -> &mut Privacy {
        &mut self.privacy
    }

    #[inline]
    fn stock(&mut self) -> &mut Stock {
        &mut self.stock
    }

    #[inline]
    unsafe fn atom(&self, node: Word, index: usize) -> &AtomicU64 {
        // SAFETY: the caller promises a live word, and nodes are aligned.
        unsafe { AtomicU64::from_ptr(node.slot(index).cast()) }
    }

    fn arity(&self, agent: Word) -> usize {
        self.shared.program.symbol(agent.symbol()).arity as usize
    }

    #[inline]
    fn allocate(&mut self, tag: u64, size: usize) -> Word {
        let class = class_of(size);
        loop {
            match self.allocator.pop(class) {
                Some(address) => return Word::new(tag, address),
                None => self.refill(class),
            }
        }
    }

    #[inline]
    unsafe fn free(&mut self, node: Word, size: usize) {
        // SAFETY: the caller gives up a node of this size.
        unsafe {
            match self.shared.heap.graveyard() {
                None => self.allocator.push(class_of(size), node.address()),
                Some(graveyard) => graveyard.bury(node.address(), size),
            }
        }
    }

    unsafe fn destroy(&mut self, node: Word) {
        let mut next = Some(node);
        while let Some(node) = next.take().or_else(|| self.doomed.pop()) {
            let size = self.shared.sizes[node.symbol().index()] as usize;
            let ports = match node.symbol() {
                Symbol::FLOAT => 0..0,
                Symbol::FUTURE | Symbol::THUNK => 1..2,
                Symbol::STRING | Symbol::ARRAY => {
                    // SAFETY: nobody else holds the node, so its handles are ours to give up.
                    unsafe {
                        for element in node.elements().into_iter().flat_map(counted) {
                            if counts::let_go(self, element) {
                                self.doomed.push(element);
                            }
                        }
                        self.free_sequence(node);
                    }
                    continue;
                }
                _ => usize::from(node.is_shared())..size,
            };
            // SAFETY: nobody else holds the node, so its handles are ours to give up.
            unsafe {
                for slot in ports {
                    let term = *node.slot(slot);
                    // Only a future holds a linear agent, and that has only handles in its ports.
                    if !term.is_handle() || counts::let_go(self, term) {
                        self.doomed.extend(next.replace(term));
                    }
                }
                self.free(node, size);
            }
        }
    }

    unsafe fn review_stock(&mut self, node: Word) {
        // SAFETY: the caller's promise.
        unsafe { self.sample_copy(node) }
    }

    #[inline]
    fn activate(&mut self, a: Word, b: Word) {
        if self.stack.len() == self.stack.capacity() {
            self.grow_stack(1);
        }
        self.stack.push((a, b));
    }
}
