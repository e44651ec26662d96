//! The lightweight abstract machine of Hassan, Mackie and Sato (2010), which gives every program
//! its meaning.
//!
//! A state is (Γ | φ | interface | Θ | Δ): the environment, the connection map, the roots, the
//! stuck pairs and a stack of equations. The machine shares only the rules and their look-up with
//! the runtime, so that each checks the other.

mod arithmetic;
mod camera;
mod clock;
mod image;
mod interact;
mod primitive;
mod relay;
mod retrace;
mod run;
mod sequences;
pub mod snapshot;
mod state;
mod store;
#[cfg(test)]
mod tests;
mod trace;
mod weak;

use netknit_rules::Canceller;
use netknit_rules::machine::{
    AddError, AgentView, Fault, Limits, Machine, Part, PushError, Request, Root, Stats, Stop, Usage, View,
};
use netknit_rules::{Listener, Malformed, Net, Program, Rule, Symbol, SymbolInfo};

use camera::Camera;
pub use camera::{Firing, Recording, Shot, Window};
use clock::Clock;
use interact::Rules;
pub use retrace::retrace;
use state::State;
use store::Value;
use trace::Trace;
pub use trace::{Spelling, Tracer};

/// The reference machine: sequential, and in safe code.
pub struct Reference {
    rules: Rules,
    state: State,
    limits: Limits,
    canceller: Canceller,
    peak_bytes: usize,
    trace: Option<Trace>,
    camera: Option<Box<Camera>>,
    clock: Option<Box<Clock>>,
}

impl Reference {
    /// A machine with no rules and an empty net.
    pub fn new(canceller: Canceller) -> Self {
        Self {
            rules: Rules::default(),
            state: State::default(),
            limits: Limits::default(),
            canceller,
            peak_bytes: 0,
            trace: None,
            camera: None,
            clock: None,
        }
    }

    /// Gives `tracer` a line for each step from now on.
    ///
    /// So that every step shows, [`add`](Machine::add) then leaves all its equations for the next
    /// reduction. Until that, a root that they bind still shows a wire.
    pub fn set_tracer(&mut self, tracer: impl Tracer + 'static) {
        self.trace = Some(Trace::new(Box::new(tracer)));
    }

    fn take_roots(&mut self, roots: Vec<Root>) -> Vec<Value> {
        let take = |root: Root| {
            if let Some(trace) = &mut self.trace {
                trace.forget(&root, self.state.interface[root.0]);
            }
            if let Some(camera) = &mut self.camera {
                camera.forget(&root, self.state.interface[root.0]);
            }
            self.state.take_root(root)
        };
        roots.into_iter().map(take).collect()
    }
}

impl Default for Reference {
    fn default() -> Self {
        Self::new(Canceller::default())
    }
}

/// An agent in the net of a [`Reference`].
#[derive(Clone, Copy)]
pub struct Agent<'a> {
    machine: &'a Reference,
    value: Value,
}

impl AgentView for Agent<'_> {
    fn symbol(self) -> Symbol {
        self.value.symbol()
    }

    fn id(self) -> u64 {
        match self.value {
            Value::Agent(_, start) => start.into(),
            Value::Shared(_, node) => 1 << 32 | u64::from(node),
            _ => u64::MAX,
        }
    }

    fn port(self, index: usize) -> View<Self> {
        let Reference { rules, state, .. } = self.machine;
        self.machine.update(state.store.ports(&rules.program, self.value)[index])
    }

    fn length(self) -> Option<usize> {
        self.machine.state.store.elements(self.value).map(<[_]>::len)
    }

    fn text(&self) -> Option<&str> {
        self.machine.state.store.text(self.value)
    }
}

impl Reference {
    /// The paper's `update`, for the head of one term: substitutes φ and Γ.
    fn update(&self, term: Value) -> View<Agent<'_>> {
        self.state.store.view(term, |value| Agent { machine: self, value })
    }
}

impl Machine for Reference {
    type Agent<'a> = Agent<'a>;

    fn program(&self) -> &Program {
        &self.rules.program
    }

    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        self.rules.program.declare(info)
    }

    fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        self.clock.iter_mut().for_each(|clock| clock.rules_changed());
        self.rules.define(rule)
    }

    fn forget(&mut self, symbols: &[Symbol]) {
        self.rules.forget(symbols);
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    fn set_listener(&mut self, listener: Listener) {
        self.state.listener = listener;
    }

    fn wire(&mut self) -> (Root, Root) {
        let name = self.state.store.fresh_name();
        (self.state.root(name), self.state.root(name))
    }

    fn label(&mut self, root: &Root, name: &str) {
        if let Some(trace) = &mut self.trace {
            trace.label(root, self.state.interface[root.0], name);
        }
        if let Some(camera) = &mut self.camera {
            camera.label(root, self.state.interface[root.0], name);
        }
    }

    fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), AddError> {
        let terms = self.take_roots(roots);
        let base = self.state.code.len();
        if let Err(error) = self.state.add(&self.rules.program, net, &terms) {
            terms.into_iter().for_each(|term| self.state.store.discard(&self.rules.program, term));
            return Err(error);
        }
        if self.trace.is_none() {
            self.state.settle(base);
        }
        Ok(())
    }

    fn push(&mut self, part: Part) -> Result<(), PushError> {
        self.measure_room();
        let Self { state, rules, .. } = self;
        state.push(&rules.program, part).inspect_err(|_| {
            state.pushed.drain(..).for_each(|term| state.store.discard(&rules.program, term));
        })
    }

    fn pop(&mut self) -> Option<Root> {
        self.state.pushed.pop().map(|term| self.state.root(term))
    }

    fn reduce(&mut self) -> Result<(), Stop> {
        match (&self.camera, &self.clock) {
            (Some(_), _) => self.record(Self::reduce_in_rounds),
            (_, Some(_)) => self.run(Self::reduce_timed),
            _ => self.run(Self::reduce_all),
        }
    }

    fn reduce_weak(&mut self) -> Result<(), Stop> {
        match (&self.camera, &self.clock) {
            (Some(_), _) => self.record(Self::reduce_needed),
            (_, Some(_)) => self.run(Self::reduce_timed),
            _ => self.run(Self::reduce_needed),
        }
    }

    fn take_faults(&mut self) -> Vec<Fault> {
        self.keep_ending();
        let errors = std::mem::take(&mut self.state.errors);
        let fault = |stuck: state::Stuck| Fault {
            left: self.state.root(stuck.left),
            right: self.state.root(stuck.right),
            origin: stuck.origin,
            cause: stuck.cause,
        };
        errors.into_iter().map(fault).collect()
    }

    fn take_requests(&mut self) -> Vec<Request> {
        let pairs = std::mem::take(&mut self.state.requests);
        let request = |((left, right), code)| Request {
            left: self.state.root(left),
            right: self.state.root(right),
            code,
        };
        pairs.into_iter().map(request).collect()
    }

    fn view(&self, root: &Root) -> View<Agent<'_>> {
        self.update(self.state.interface[root.0])
    }

    fn discard(&mut self, roots: Vec<Root>) {
        self.keep_ending();
        for term in self.take_roots(roots) {
            self.state.store.discard(&self.rules.program, term);
        }
    }

    fn stats(&self) -> Stats {
        let peak_bytes = self.peak_bytes.max(self.state.bytes());
        Stats { interactions: self.state.interactions, peak_bytes, threads: 1, ..Stats::default() }
    }

    fn usage(&self) -> Usage {
        self.state.store.usage()
    }

    fn census(&self) -> Vec<(Symbol, usize)> {
        self.state.census(&self.rules.program)
    }
}
