//! A runtime that is stopped at random moments, in every way, and resumed each time.

use std::time::{Duration, Instant};

use fastrand::Rng;
use netknit_rules::machine::{
    AddError, Fault, Limits, Machine, Part, PushError, Request, Root, Stats, Stop, Usage, View,
};
use netknit_rules::{Malformed, Net, Program, Rule, Symbol, SymbolInfo};
use netknit_runtime::{AgentRef, Canceller, Runtime};

pub struct Interrupted {
    pub runtime: Runtime,
    pub canceller: Canceller,
    pub rng: Rng,
    /// How many more times to try a stop.
    pub tries: u32,
    /// The stops by steps, time, memory and cancellation.
    pub stops: [u32; 4],
    /// The runtime is still to stop once, for an allocation that its tuning refuses.
    pub expects_refusal: bool,
}

macro_rules! delegate {
    ($($name:ident($($part:tt)*) ($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $name(self: $($part)* Self, $($argument: $type),*) -> $result {
            self.runtime.$name($($argument),*)
        })*
    };
}

impl Machine for Interrupted {
    type Agent<'a> = AgentRef<'a>;

    delegate! {
        program(&)() -> &Program;
        declare(&mut)(info: SymbolInfo) -> Result<Symbol, Malformed>;
        define(&mut)(rule: Rule) -> Result<(), Malformed>;
        forget(&mut)(symbols: &[Symbol]) -> ();
        limits(&)() -> Limits;
        set_limits(&mut)(limits: Limits) -> ();
        set_listener(&mut)(listener: netknit_rules::Listener) -> ();
        push(&mut)(part: Part) -> Result<(), PushError>;
        pop(&mut)() -> Option<Root>;
        wire(&mut)() -> (Root, Root);
        add(&mut)(net: &Net, roots: Vec<Root>) -> Result<(), AddError>;
        reduce_weak(&mut)() -> Result<(), Stop>;
        take_faults(&mut)() -> Vec<Fault>;
        take_requests(&mut)() -> Vec<Request>;
        view(&)(root: &Root) -> View<AgentRef<'_>>;
        discard(&mut)(roots: Vec<Root>) -> ();
        stats(&)() -> Stats;
        usage(&)() -> Usage;
        census(&)() -> Vec<(Symbol, usize)>;
    }

    fn reduce(&mut self) -> Result<(), Stop> {
        let usual = self.limits();
        while self.tries > 0 {
            self.tries -= 1;
            let (stats, delay) = (self.stats(), Duration::from_micros(self.rng.u64(..3000)));
            let (kind, mut limits) = (self.rng.usize(..4), usual);
            match kind {
                0 => limits.steps = Some(stats.interactions + self.rng.u64(..20_000)),
                1 => limits.deadline = Some(Instant::now() + delay),
                2 => limits.memory = Some(stats.peak_bytes + self.rng.usize(..1 << 17)),
                _ => {}
            }
            self.set_limits(limits);
            let ended = std::thread::scope(|scope| {
                if kind == 3 {
                    scope.spawn(|| {
                        std::thread::sleep(delay);
                        self.canceller.cancel();
                    });
                }
                self.runtime.reduce()
            });
            self.canceller.reset();
            self.set_limits(usual);
            if ended != Err([Stop::Steps, Stop::Time, Stop::Memory, Stop::Cancelled][kind]) {
                return ended;
            }
            self.stops[kind] += 1;
        }
        match self.runtime.reduce() {
            Err(Stop::Memory) if std::mem::take(&mut self.expects_refusal) => self.runtime.reduce(),
            ended => ended,
        }
    }
}
