//! The parallel runtime, behind the safe [`Machine`] interface.

mod image;
mod inspect;
mod push;
mod supervise;
mod weak;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

pub use image::{Nesting, Piece};
pub use inspect::AgentRef;

use crate::heap::Heap;
use crate::machine::{
    AddError, Fault, Limits, Machine, Part, PushError, Request, Root, Stats, Stop, Usage, View,
};
use crate::protocol::link::wire;
use crate::protocol::scheduler::Scheduler;
use crate::rules::{
    Listener, Malformed, Net, Number, PortKind, Program, Role, Rule, Step, Symbol, SymbolInfo,
};
use crate::word::{Word, node_size};
use crate::worker::contention::Sightings;
use crate::worker::interpreter::{Cache, Templates};
use crate::worker::{Desk, Shared, Stuck, Worker};
use crate::{Canceller, Config, Engine, compiler, os};

/// More workers than this are accepted, but get no thread.
const MOST_THREADS: usize = if cfg!(feature = "threads") { 1024 } else { 1 };

/// A program, a net, and the workers that reduce it.
///
/// Threads start with the first run that is long enough to need them.
pub struct Runtime {
    /// Before `shared`, so that it is dropped first.
    #[cfg(feature = "threads")]
    pool: Option<supervise::Pool>,
    shared: Shared,
    threads: usize,
    limits: Limits,
    canceller: Canceller,
    /// The term of each root. Vacant places are listed in `vacant`.
    roots: Vec<Option<Word>>,
    vacant: Vec<usize>,
    /// The stack on which the host builds data.
    pushed: Vec<Word>,
    known: image::Known,
}

impl Runtime {
    /// An empty program and net.
    pub fn new(config: Config) -> Self {
        let Config { threads, engine, canceller, tuning } = config;
        let threads = if threads == 0 { os::cores() } else { threads };
        // More threads than cores would only take turns, each with cold caches and free lists of its own.
        let useful = if threads > 2 && tuning.stress.is_none() { os::cores().max(2) } else { threads };
        let workers = threads.min(useful).min(MOST_THREADS);
        let scheduler =
            Scheduler::new(workers, |index, queue| Desk::new(Worker::new(index, workers, queue, tuning)));
        let program = Arc::<Program>::default();
        let shared = Shared {
            sizes: program.symbols().map(|(symbol, info)| node_size(symbol, info) as u32).collect(),
            program,
            engine,
            tuning,
            templates: Templates::new(),
            tier: compiler::tier(),
            scheduler: Arc::new(scheduler),
            heap: Heap::new(tuning),
            sightings: Sightings::new(workers),
            held: Arc::default(),
            appetite: AtomicUsize::new(0),
            listener: Listener::default(),
            has_floats: false,
            has_futures: false,
            has_writes: false,
            is_declared_counted: true,
            may_defer: false,
            holders: Default::default(),
            steps_left: None,
            out_of_steps: AtomicBool::new(false),
            any_stuck: AtomicBool::new(false),
            askers: AtomicUsize::new(0),
        };
        Self {
            #[cfg(feature = "threads")]
            pool: None,
            shared,
            threads,
            limits: Limits::default(),
            canceller,
            roots: vec![],
            vacant: vec![],
            pushed: vec![],
            known: image::Known::default(),
        }
    }

    /// Replaces what stops later runs.
    pub fn set_canceller(&mut self, canceller: Canceller) {
        self.canceller = canceller;
    }

    /// Hands over every active pair, the next to fire last.
    pub fn take_pairs(&mut self) -> Vec<(Root, Root)> {
        let pairs: Vec<_> = self.workers_mut().flat_map(|worker| worker.stack.drain(..)).collect();
        pairs.into_iter().map(|(a, b)| (self.hold(a), self.hold(b))).collect()
    }

    /// With a [checked](crate::Tuning::checked) heap: fails if a node was freed twice, or written after that.
    pub fn audit(&self) -> Result<(), &'static str> {
        self.shared.heap.graveyard().map_or(Ok(()), |graveyard| graveyard.audit())
    }

    fn workers(&self) -> impl Iterator<Item = &Worker> {
        // SAFETY: workers change only inside methods that take `&mut self`.
        self.shared.scheduler.seats().iter().map(|seat| unsafe { &*seat.local.worker() })
    }

    fn workers_mut(&mut self) -> impl Iterator<Item = &mut Worker> {
        let shared = &self.shared;
        // SAFETY: no run is under way, and each worker is entered once.
        shared.scheduler.seats().iter().map(move |seat| unsafe { seat.local.enter(shared) })
    }

    /// The terms from which all of the net can be reached, closed cycles apart.
    fn terms(&self) -> impl Iterator<Item = Word> {
        let pairs = self.workers().flat_map(Worker::pairs);
        pairs.flat_map(|&(a, b)| [a, b]).chain(self.roots.iter().flatten().copied())
    }

    /// The worker that acts for the host, and holds every pair between runs.
    fn host(&mut self) -> &mut Worker {
        // SAFETY: no run is under way.
        unsafe { self.shared.scheduler.seats()[0].local.enter(&self.shared) }
    }

    fn hold(&mut self, term: Word) -> Root {
        let place = self.vacant.pop().unwrap_or(self.roots.len());
        self.roots.resize(self.roots.len().max(place + 1), None);
        self.roots[place] = Some(term);
        Root(place)
    }

    /// Panics if the root is not one of this runtime's.
    fn let_go(&mut self, root: Root) -> Word {
        let term = self.roots[root.0].take().expect("a root is used up only once");
        self.vacant.push(root.0);
        term
    }

    /// Drops what a new rule for this pair would make wrong. Code that merely lacks it stays.
    fn forget_pair(&mut self, (a, b): (Symbol, Symbol)) {
        if self.shared.templates.is_empty() && !self.shared.tier.is_used() {
            return;
        }
        let program = &self.shared.program;
        // Code holds a generic agent's rule only for integers and for partners that it has met.
        let is_covered = |(agent, partner): (Symbol, Symbol)| {
            let is_generic =
                agent.index() < program.symbols().len() && program.symbol(agent).generic.is_some();
            agent == Symbol::ANY
                || program.exact_rule(agent, Symbol::ANY).is_some()
                || (is_generic && partner == Symbol::INT)
        };
        if self.shared.engine == Engine::Compiled
            || program.exact_rule(a, b).is_some()
            || [(a, b), (b, a)].into_iter().any(is_covered)
            || self.shared.templates.remove((a, b))
        {
            return self.forget_code();
        }
        self.workers_mut().for_each(|worker| worker.cache.remove((a, b)));
    }

    /// Code for a program without futures does not look for them.
    fn allow_futures(&mut self, steps: &[Step], head: &[PortKind]) {
        let bodies =
            steps.iter().filter_map(|step| if let Step::Build(body) = step { Some(body) } else { None });
        let write = crate::rules::Operation::Set.symbol();
        for (symbol, _) in bodies.flat_map(|body| body.agents()) {
            self.shared.has_writes |= symbol == write;
            self.shared.is_declared_counted &= symbol != Symbol::CLAIM && symbol != Symbol::JUNCTION;
        }
        if !self.shared.has_futures && steps.iter().any(|step| step.makes_futures(self.program(), head)) {
            self.shared.has_futures = true;
            self.forget_code();
        }
    }

    /// Drops code that does not expect what the net now holds.
    #[inline]
    fn allow(&mut self, floats: bool, futures: bool) {
        if (floats && !self.shared.has_floats) || (futures && !self.shared.has_futures) {
            self.shared.has_floats |= floats;
            self.shared.has_futures |= futures;
            self.forget_code();
        }
    }

    /// Drops what was derived from the rules or the limits.
    fn forget_code(&mut self) {
        if !self.shared.templates.is_empty() || self.shared.tier.is_used() {
            self.shared.templates = Templates::new();
            self.shared.tier.retire();
            self.shared.tier = compiler::tier();
            for worker in self.workers_mut() {
                worker.cache = Cache::default();
                worker.code = Arc::default();
            }
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.shared.tier.retire();
    }
}

impl Machine for Runtime {
    type Agent<'a> = AgentRef<'a>;

    fn program(&self) -> &Program {
        &self.shared.program
    }

    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        // Compiled wildcards list the agents that outrank them, and a generic one does.
        if info.generic.is_some() {
            self.forget_code();
        }
        self.shared.is_declared_counted &=
            info.arity == 0 || info.shared || info.role == Role::Function || info.generic.is_some();
        let symbol = Arc::make_mut(&mut self.shared.program).declare(info)?;
        self.shared.sizes.push(node_size(symbol, self.shared.program.symbol(symbol)) as u32);
        Ok(symbol)
    }

    fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        let (left, right) = (rule.left.symbol, rule.right.symbol);
        self.forget_pair((left, right));
        Arc::make_mut(&mut self.shared.program).define(rule)?;
        if let Some(rule) = self.program().exact_rule(left, right).cloned() {
            self.allow_futures(&rule.steps, &rule.head().collect::<Vec<_>>());
        }
        Ok(())
    }

    fn forget(&mut self, symbols: &[Symbol]) {
        self.forget_code();
        Arc::make_mut(&mut self.shared.program).forget(symbols);
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn set_limits(&mut self, limits: Limits) {
        if limits.steps.is_some() != self.limits.steps.is_some() {
            self.forget_code();
        }
        self.limits = limits;
        self.shared.heap.limit = limits.memory;
        self.shared.steps_left = limits.steps.map(|_| AtomicU64::new(0));
    }

    fn set_listener(&mut self, listener: Listener) {
        self.shared.listener = listener;
    }

    fn wire(&mut self) -> (Root, Root) {
        let wire = wire(self.host());
        (self.hold(wire), self.hold(wire))
    }

    fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), AddError> {
        if !self.shared.has_floats && net.steps.iter().any(Step::makes_floats) {
            self.shared.has_floats = true;
            self.forget_code();
        }
        let terms: Vec<_> = roots.into_iter().map(|root| self.let_go(root)).collect();
        let added = if terms.len() == net.roots as usize {
            self.program().verify(net).map_err(AddError::Malformed).and_then(|()| {
                self.allow_futures(&net.steps, &vec![PortKind::Plain; terms.len()]);
                // SAFETY: the roots were owned, and the net is verified.
                unsafe { self.host().add(net, &terms) }.map_err(AddError::Failed)
            })
        } else {
            Err(AddError::Malformed(Malformed::Broken("a net gets the wrong number of roots")))
        };
        if added.is_err() {
            // SAFETY: nothing took the roots.
            unsafe { inspect::discard(self.host(), terms) };
        }
        added
    }

    #[inline]
    fn push(&mut self, part: Part) -> Result<(), PushError> {
        let mut stack = std::mem::take(&mut self.pushed);
        // SAFETY: the stack owns its values, and no run is under way.
        let pushed = unsafe { self.host().push(&mut stack, part) };
        if pushed.is_err() {
            // SAFETY: as above.
            unsafe { inspect::discard(self.host(), stack) };
            return pushed.map(drop);
        }
        self.pushed = stack;
        let has_floats = match part {
            Part::Numbers(numbers) => numbers.are_floats(),
            _ => matches!(part, Part::Number(Number::Float(_))),
        };
        self.allow(has_floats, pushed == Ok(true));
        Ok(())
    }

    fn pop(&mut self) -> Option<Root> {
        let value = self.pushed.pop()?;
        self.pushed.shrink_to(self.pushed.len().max(64));
        Some(self.hold(value))
    }

    fn reduce(&mut self) -> Result<(), Stop> {
        self.supervise().inspect_err(|_| self.host().sample())
    }

    fn reduce_weak(&mut self) -> Result<(), Stop> {
        self.reduce_needed()
    }

    fn take_faults(&mut self) -> Vec<Fault> {
        *self.shared.any_stuck.get_mut() = false;
        let stuck: Vec<_> = self.workers_mut().flat_map(|worker| std::mem::take(&mut worker.stuck)).collect();
        let fault = |Stuck { pair, origin, cause }| Fault {
            left: self.hold(pair.0),
            right: self.hold(pair.1),
            origin,
            cause,
        };
        stuck.into_iter().map(fault).collect()
    }

    fn take_requests(&mut self) -> Vec<Request> {
        let pairs: Vec<_> = self.workers_mut().flat_map(|worker| worker.requests.drain(..)).collect();
        let request =
            |((left, right), code)| Request { left: self.hold(left), right: self.hold(right), code };
        pairs.into_iter().map(request).collect()
    }

    fn view(&self, root: &Root) -> View<AgentRef<'_>> {
        // SAFETY: the root's term is live, and the borrow keeps the net still.
        unsafe { inspect::view(self.program(), self.roots[root.0].expect("a root is in use")) }
    }

    fn discard(&mut self, roots: Vec<Root>) {
        let terms = roots.into_iter().map(|root| self.let_go(root)).collect();
        // SAFETY: the roots were owned.
        unsafe { inspect::discard(self.host(), terms) }
    }

    fn stats(&self) -> Stats {
        let sum = |count: fn(&Worker) -> u64| self.workers().map(count).fold(0, u64::wrapping_add);
        let interactions = sum(|worker| worker.interactions);
        Stats {
            interactions,
            native: interactions.wrapping_sub(sum(|worker| worker.interpreted)),
            parked: sum(|worker| worker.parked),
            peak_bytes: self.shared.heap.peak_bytes(),
            threads: self.threads,
        }
    }

    fn usage(&self) -> Usage {
        inspect::usage(self)
    }

    fn census(&self) -> Vec<(Symbol, usize)> {
        inspect::census(self)
    }
}
