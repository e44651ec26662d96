//! What a front end sees of a managed machine. Rules always go to the engine, and nets only once it is live.

use netknit_rules::machine::{
    AddError, Cause, Fault, Limits, Machine, Part, PushError, Request, Root, Stats, Stop, Usage, View,
};
use netknit_rules::{Listener, Malformed, Net, Program, Rule, Symbol, SymbolInfo};

use super::journal::{Logged, Question, Seen};
use super::{Engine, Managed, on};

/// What the engine says, or `None` if the machine is not live.
macro_rules! live {
    ($this:ident, $engine:expr, $machine:ident => $work:expr) => {
        if $this.is_live() { Some(on!($engine, $machine => $work)) } else { None }
    };
}

impl Managed {
    fn hold(&mut self, root: Option<Root>) -> Root {
        Root(self.roots.insert(root))
    }

    fn let_go(&mut self, roots: Vec<Root>) -> Vec<Root> {
        roots.into_iter().filter_map(|root| self.roots.remove(root.0)).collect()
    }

    /// Notes a call that has changed the machine, and passes its result on.
    fn changed<T>(&mut self, result: T) -> T {
        self.note_call(false);
        result
    }

    fn reduce_as(&mut self, is_weak: bool) -> Result<(), Stop> {
        self.is_weak = is_weak;
        self.note_call(true);
        self.journal.ask(Question::Reduce);
        let live = self.is_live().then(|| self.reduce_live());
        if let Some(Err(stop)) = live.filter(|&ended| ended != Err(Stop::Fault)) {
            return Err(stop);
        }
        self.check_adopted(live == Some(Ok(())));
        self.replayed_count = self.journal.number(live.map(|_| self.interactions()));
        if self.journal.number(live.map(|ended| ended.is_err().into())) == 0 {
            Ok(())
        } else {
            Err(Stop::Fault)
        }
    }

    /// The pairs that the engine hands over, each with a number.
    fn pairs(&mut self, question: Question, live: Option<Vec<(Root, Root, u32)>>) -> Vec<(Root, Root, u32)> {
        self.journal.ask(question);
        let pairs = self.journal.list(live, |pair| {
            let code = self.journal.number(pair.as_ref().map(|pair| pair.2.into())) as u32;
            let (left, right) = pair.map(|(left, right, _)| (left, right)).unzip();
            (Root(self.roots.insert(left)), Root(self.roots.insert(right)), code)
        });
        self.changed(pairs)
    }
}

#[deny(clippy::missing_trait_methods, reason = "a provided method would hide the engine's own")]
impl Machine for Managed {
    type Agent<'a> = Logged<'a>;

    fn program(&self) -> &Program {
        on!(&self.engine, machine => machine.program())
    }

    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        let declared = on!(&mut self.engine, machine => machine.declare(info));
        self.changed(declared)
    }

    fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        let defined = on!(&mut self.engine, machine => machine.define(rule));
        self.changed(defined)
    }

    fn forget(&mut self, symbols: &[Symbol]) {
        on!(&mut self.engine, machine => machine.forget(symbols));
        self.changed(());
    }

    fn limits(&self) -> Limits {
        on!(&self.engine, machine => machine.limits())
    }

    fn set_limits(&mut self, limits: Limits) {
        on!(&mut self.engine, machine => machine.set_limits(limits));
    }

    fn set_listener(&mut self, listener: Listener) {
        self.driver.iter_mut().for_each(|driver| driver.listener = listener.clone());
        on!(&mut self.engine, machine => machine.set_listener(listener));
    }

    fn wire(&mut self) -> (Root, Root) {
        let (a, b) = live!(self, &mut self.engine, machine => machine.wire()).unzip();
        let ends = (self.hold(a), self.hold(b));
        self.changed(ends)
    }

    /// Nothing traces a managed machine.
    fn label(&mut self, _: &Root, _: &str) {}

    fn add(&mut self, net: &Net, roots: Vec<Root>) -> Result<(), AddError> {
        let roots = self.let_go(roots);
        let added = live!(self, &mut self.engine, machine => machine.add(net, roots)).unwrap_or(Ok(()));
        if added.is_err() {
            self.journal.give_up();
        }
        self.changed(added)
    }

    /// The stack is no part of a saved net, so this changes nothing until [`pop`](Self::pop).
    fn push(&mut self, part: Part) -> Result<(), PushError> {
        live!(self, &mut self.engine, machine => machine.push(part)).unwrap_or(Ok(()))
    }

    fn pop(&mut self) -> Option<Root> {
        let value = match live!(self, &mut self.engine, machine => machine.pop()) {
            Some(popped) => Some(popped?),
            None => None,
        };
        let root = self.hold(value);
        self.changed(Some(root))
    }

    fn reduce(&mut self) -> Result<(), Stop> {
        self.reduce_as(false)
    }

    fn reduce_weak(&mut self) -> Result<(), Stop> {
        self.reduce_as(true)
    }

    /// A front end goes on only from pairs that have no rule, so the journal has no other cause.
    fn take_faults(&mut self) -> Vec<Fault> {
        let live = live!(self, &mut self.engine, machine => machine.take_faults());
        let causes: Vec<_> = live.iter().flatten().map(|fault| fault.cause).collect();
        if causes.iter().any(|&cause| cause != Cause::NoRule) {
            self.journal.give_up();
        }
        let live = live
            .map(|faults| faults.into_iter().map(|fault| (fault.left, fault.right, fault.origin)).collect());
        let causes = causes.into_iter().chain(std::iter::repeat(Cause::NoRule));
        let faults = self.pairs(Question::Faults, live).into_iter().zip(causes);
        faults.map(|((left, right, origin), cause)| Fault { left, right, origin, cause }).collect()
    }

    fn take_requests(&mut self) -> Vec<Request> {
        let live = live!(self, &mut self.engine, machine => machine.take_requests());
        let live = live
            .map(|all| all.into_iter().map(|request| (request.left, request.right, request.code)).collect());
        let requests = self.pairs(Question::Requests, live).into_iter();
        requests.map(|(left, right, code)| Request { left, right, code }).collect()
    }

    fn view(&self, root: &Root) -> View<Logged<'_>> {
        self.journal.ask(Question::Root);
        self.journal.expect(root.0 as u64);
        self.journal.view(self.roots[root.0].as_ref().map(|root| match &self.engine {
            Engine::Runtime(machine) => machine.view(root).map(Seen::Runtime),
            Engine::Reference(machine) => machine.view(root).map(Seen::Reference),
        }))
    }

    fn discard(&mut self, roots: Vec<Root>) {
        let roots = self.let_go(roots);
        on!(&mut self.engine, machine => machine.discard(roots));
        self.changed(());
    }

    fn stats(&self) -> Stats {
        let stats = on!(&self.engine, machine => machine.stats());
        if self.is_live() { stats } else { Stats { interactions: self.replayed_count, ..stats } }
    }

    fn usage(&self) -> Usage {
        self.journal.ask(Question::Usage);
        let live = live!(self, &self.engine, machine => machine.usage());
        let agents = self.journal.size(live.map(|usage| usage.agents));
        Usage { agents, wires: self.journal.size(live.map(|usage| usage.wires)) }
    }

    fn census(&self) -> Vec<(Symbol, usize)> {
        self.journal.ask(Question::Census);
        self.journal.list(live!(self, &self.engine, machine => machine.census()), |entry| {
            let (symbol, count) = entry.unzip();
            (self.journal.symbol(symbol), self.journal.size(count))
        })
    }
}
