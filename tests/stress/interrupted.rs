//! A runtime whose reductions are stopped at random moments in every way, saved and split, and resumed each time.

use std::ops::AddAssign;
use std::time::{Duration, Instant};

use fastrand::Rng;
use netknit_rules::image::Imaged;
use netknit_rules::machine::{
    AddError, Fault, Limits, Machine, Part, PushError, Request, Root, Stats, Stop, Usage, View,
};
use netknit_rules::{Listener, Malformed, Net, Program, Rule, Symbol, SymbolInfo};
use netknit_runtime::{AgentRef, Canceller, Config, Engine, Runtime, Tuning};
use slab::Slab;

use crate::pieces::scatter;

/// What the runs went through. A stop or a save counts only if the net still had pairs.
#[derive(Debug, Default, Clone, Copy)]
pub struct Tally {
    pub runs: u64,
    pub by_steps: u64,
    pub by_time: u64,
    pub by_memory: u64,
    pub by_cancellation: u64,
    pub saves: u64,
    /// Interactions: all, those in pieces, and those in native code.
    pub interactions: u64,
    pub in_pieces: u64,
    pub native: u64,
    pub parked: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        macro_rules! add {
            ($($field:ident)*) => { *self = Self { $($field: self.$field + other.$field),* } };
        }
        add!(runs by_steps by_time by_memory by_cancellation saves interactions in_pieces native parked);
    }
}

pub struct Interrupted {
    home: Runtime,
    /// It has the same rules. A saved net goes on there for a while, and so do pieces.
    away: Runtime,
    /// The runtime's root for each of the front end's, since a save gives them new numbers.
    roots: Slab<Root>,
    /// What the first run declared.
    declared: Vec<Symbol>,
    /// In a later run, which finds its symbols and rules in place: how many symbols it has asked for.
    redeclared: Option<usize>,
    canceller: Canceller,
    rng: Rng,
    tally: Tally,
    /// How many more times to interrupt.
    pub tries: u32,
    pub can_save: bool,
    pub can_split: bool,
    /// The runtime is still to stop once, for an allocation that its tuning refuses.
    pub expects_refusal: bool,
}

/// Reduces by a random number of steps, which is as often small as large.
fn advance(runtime: &mut Runtime, rng: &mut Rng) -> Result<(), Stop> {
    let (usual, most) = (runtime.limits(), 1 << rng.u32(4..14));
    runtime.set_limits(Limits { steps: Some(runtime.stats().interactions + rng.u64(..most)), ..usual });
    let ended = runtime.reduce();
    runtime.set_limits(usual);
    ended
}

/// Moves a whole net through its image, and returns its new roots.
fn transfer(from: &mut Runtime, to: &mut Runtime, roots: Vec<Root>) -> Vec<Root> {
    to.set_counters(from.counters());
    to.read_piece(&from.take_piece(roots)).unwrap()
}

impl Interrupted {
    pub fn new(threads: usize, engine: Engine, tuning: Tuning, mut rng: Rng) -> Self {
        let canceller = Canceller::default();
        let home = Runtime::new(Config { threads, engine, tuning, canceller: canceller.clone() });
        let (threads, engine, tuning) = (rng.usize(1..3), Engine::Interpreted, Tuning::default().checked());
        let mut away = Runtime::new(Config { threads, engine, tuning, ..Config::default() });
        away.set_limits(Limits { steps: Some(u64::MAX), ..Limits::default() });
        Self {
            home,
            away,
            roots: Slab::new(),
            declared: vec![],
            redeclared: None,
            canceller,
            rng,
            tally: Tally::default(),
            tries: 0,
            can_save: true,
            can_split: true,
            expects_refusal: false,
        }
    }

    /// Whether to run the code that counts steps, which alone can stop at an exact one.
    pub fn counts_steps(&mut self, counts: bool) {
        self.set_limits(Limits { steps: counts.then_some(u64::MAX), ..self.limits() });
    }

    /// Drops what the front end still holds, so that it can run the same program again.
    pub fn start_again(&mut self) {
        self.home.discard(self.roots.drain().collect());
        self.redeclared = Some(0);
        self.tally.runs += 1;
    }

    pub fn audit(&self) -> Result<(), &'static str> {
        self.home.audit().and(self.away.audit())
    }

    pub fn tally(&self) -> Tally {
        let Stats { interactions, native, parked, .. } = self.stats();
        Tally { interactions, native, parked, ..self.tally }
    }

    fn hold(&mut self, root: Root) -> Root {
        Root(self.roots.insert(root))
    }

    fn let_go(&mut self, roots: Vec<Root>) -> Vec<Root> {
        roots.into_iter().map(|root| self.roots.remove(root.0)).collect()
    }

    fn save_and_resume(&mut self) {
        self.tally.saves += u64::from(self.home.active_pairs() > 0);
        let (places, roots): (Vec<_>, _) = std::mem::take(&mut self.roots).into_iter().unzip();
        let roots = transfer(&mut self.home, &mut self.away, roots);
        _ = advance(&mut self.away, &mut self.rng);
        self.roots = places.into_iter().zip(transfer(&mut self.away, &mut self.home, roots)).collect();
    }

    fn split_and_join(&mut self) {
        let advance = |runtime: &mut Runtime, rng: &mut Rng| {
            if runtime.limits().steps.is_some() {
                _ = advance(runtime, rng);
            }
        };
        self.tally.in_pieces += scatter(&mut self.home, &mut self.away, &mut self.rng, advance, advance);
    }

    /// Reduces under a limit of this kind.
    fn reduce_until(&mut self, stop: Stop) -> Result<(), Stop> {
        let (usual, delay) = (self.limits(), Duration::from_micros(self.rng.u64(..1000)));
        match stop {
            Stop::Steps => return advance(&mut self.home, &mut self.rng),
            Stop::Time => self.set_limits(Limits { deadline: Some(Instant::now() + delay), ..usual }),
            Stop::Memory => {
                let memory = Some(self.stats().peak_bytes + self.rng.usize(..1 << 16));
                self.set_limits(Limits { memory, ..usual });
            }
            _ => {}
        }
        let ended = std::thread::scope(|scope| {
            if stop == Stop::Cancelled {
                scope.spawn(|| {
                    std::thread::sleep(delay);
                    self.canceller.cancel();
                });
            }
            self.home.reduce()
        });
        self.canceller.reset();
        self.set_limits(usual);
        ended
    }
}

macro_rules! delegate {
    ($($name:ident($($part:tt)*) ($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $name(self: $($part)* Self, $($argument: $type),*) -> $result {
            self.home.$name($($argument),*)
        })*
    };
}

impl Machine for Interrupted {
    type Agent<'a> = AgentRef<'a>;

    delegate! {
        program(&)() -> &Program;
        limits(&)() -> Limits;
        set_limits(&mut)(limits: Limits) -> ();
        set_listener(&mut)(listener: Listener) -> ();
        push(&mut)(part: Part) -> Result<(), PushError>;
        reduce_weak(&mut)() -> Result<(), Stop>;
        stats(&)() -> Stats;
        census(&)() -> Vec<(Symbol, usize)>;
    }

    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        if let Some(count) = &mut self.redeclared {
            let symbol = self.declared[*count];
            *count += 1;
            assert_eq!(*self.program().symbol(symbol), info);
            return Ok(symbol);
        }
        self.declared.push(self.away.declare(info.clone())?);
        self.home.declare(info)
    }

    fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        if self.redeclared.is_some() {
            return Ok(());
        }
        self.away.define(rule.clone())?;
        self.home.define(rule)
    }

    fn forget(&mut self, symbols: &[Symbol]) {
        self.away.forget(symbols);
        self.home.forget(symbols);
    }

    fn wire(&mut self) -> (Root, Root) {
        let (a, b) = self.home.wire();
        (self.hold(a), self.hold(b))
    }

    fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), AddError> {
        let roots = self.let_go(roots);
        self.home.add(net, roots)
    }

    fn pop(&mut self) -> Option<Root> {
        self.home.pop().map(|root| self.hold(root))
    }

    fn take_faults(&mut self) -> Vec<Fault> {
        let faults = self.home.take_faults().into_iter();
        faults
            .map(|fault| Fault { left: self.hold(fault.left), right: self.hold(fault.right), ..fault })
            .collect()
    }

    fn take_requests(&mut self) -> Vec<Request> {
        let pairs = self.home.take_requests().into_iter();
        pairs
            .map(|pair| Request { left: self.hold(pair.left), right: self.hold(pair.right), ..pair })
            .collect()
    }

    fn view(&self, root: &Root) -> View<AgentRef<'_>> {
        self.home.view(&self.roots[root.0])
    }

    fn discard(&mut self, roots: Vec<Root>) {
        let roots = self.let_go(roots);
        self.home.discard(roots);
    }

    fn usage(&self) -> Usage {
        let [home, away] = [&self.home, &self.away].map(Runtime::usage);
        Usage { agents: home.agents + away.agents, wires: home.wires + away.wires }
    }

    fn reduce(&mut self) -> Result<(), Stop> {
        while self.tries > 0 {
            self.tries -= 1;
            let stop = match self.rng.u8(..8) {
                0 | 1 if self.limits().steps.is_some() => Stop::Steps,
                2 => Stop::Time,
                3 => Stop::Memory,
                4 => Stop::Cancelled,
                0 | 5 | 6 if self.can_split => {
                    self.split_and_join();
                    continue;
                }
                _ if self.can_save => {
                    self.save_and_resume();
                    continue;
                }
                _ => Stop::Cancelled,
            };
            let ended = self.reduce_until(stop);
            if ended != Err(stop) {
                return ended;
            }
            *match stop {
                Stop::Steps => &mut self.tally.by_steps,
                Stop::Time => &mut self.tally.by_time,
                Stop::Memory => &mut self.tally.by_memory,
                _ => &mut self.tally.by_cancellation,
            } += u64::from(self.home.active_pairs() > 0);
        }
        match self.home.reduce() {
            Err(Stop::Memory) if std::mem::take(&mut self.expects_refusal) => self.home.reduce(),
            ended => ended,
        }
    }
}
