//! Step I: a pair is replaced by the body of its rule.

use std::sync::Arc;

use netknit_rules::machine::{AddError, Cause};
use netknit_rules::{
    Body, Malformed, Net, Operation, Pattern, PortKind, Primitive, Program, Rule, Step, Symbol, Term, Var,
};
use rustc_hash::FxHashMap;

use super::sequences::Refusal;
use super::state::{Equation, State, Stuck};
use super::store::{Binding, Value};

/// A program, and the look-ups made in it since its rules last changed.
#[derive(Default)]
pub(super) struct Rules {
    pub program: Program,
    found: FxHashMap<(Symbol, Symbol), Lookup>,
}

type Lookup = Option<(Arc<Rule>, bool)>;

impl Rules {
    pub fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        self.found = FxHashMap::default();
        self.program.define(rule)
    }

    pub fn forget(&mut self, symbols: &[Symbol]) {
        self.found = FxHashMap::default();
        self.program.forget(symbols);
    }

    pub fn find(&mut self, (a, b): Equation) -> &Lookup {
        let key = (a.symbol(), b.symbol());
        self.found.entry(key).or_insert_with(|| self.program.lookup(key.0, key.1))
    }
}

/// What became of a pair.
pub(super) enum Outcome {
    /// If the rule is eager, this holds its left agent.
    Fired(Option<Symbol>),
    /// It is stuck, or is set aside for the host.
    Stuck,
    /// It waits on a wire.
    Waits,
    /// It was a waiting pair and the term that it waited for.
    Woke,
    /// It is back on the stack, with a copy of its own of a shared agent.
    Unshared,
    /// Its rule would pass the step limit, so it is back on the stack.
    OverLimit,
    /// Its result would pass the memory limit, so it is back on the stack.
    NoRoom,
}

/// The end of a path through a rule's decision tree.
enum Leaf<'a> {
    Build(&'a Body),
    Primitive(Primitive),
    Request(u32),
}

/// Why the head of a rule does not match.
enum Unfit {
    /// The port at this place holds a loose wire, or one that another pair waits on.
    Loose(u32),
    Fault(Cause),
}

pub(super) fn fits(term: Value, kind: PortKind) -> bool {
    match (kind, term) {
        (PortKind::Plain, _)
        | (PortKind::Int | PortKind::Number, Value::Int(_))
        | (PortKind::Float | PortKind::Number, Value::Float(_)) => true,
        // An inlet is linear, though it has no ports.
        (PortKind::Handle, Value::Shared(symbol, _)) => symbol != Symbol::INLET,
        (PortKind::Handle, Value::Int(_) | Value::Float(_) | Value::Atom(_)) => true,
        _ => false,
    }
}

impl State {
    /// Takes step I on a pair, unless the count would then be over `limit`.
    pub fn interact(&mut self, rules: &mut Rules, (a, b): Equation, limit: u64) -> Outcome {
        let Rules { program, found } = rules;
        // Two agents that wait on the two ends of one wire are a closed cycle.
        if a.symbol().is_internal() && b.symbol().is_internal() {
            return Outcome::Woke;
        }
        if let (Value::Agent(Symbol::WAITING, start), term) | (term, Value::Agent(Symbol::WAITING, start)) =
            (a, b)
        {
            self.wake(program, start, term);
            return Outcome::Woke;
        }
        let key = (a.symbol(), b.symbol());
        let Some((rule, swapped)) = found.entry(key).or_insert_with(|| program.lookup(key.0, key.1)) else {
            self.errors.push(Stuck { left: a, right: b, origin: 0, cause: Cause::NoRule });
            return Outcome::Stuck;
        };
        let (left, right) = if *swapped { (b, a) } else { (a, b) };
        if self.unshare_pair(program, rule, (left, right)) {
            return Outcome::Unshared;
        }

        self.vars.clear();
        self.resolved.clear();
        let is_over_limit = rule.weight > 0 && self.interactions + u64::from(rule.weight) > limit;
        let mut hosted = vec![];
        let leaf = match self.bind(&rule.left, left).and_then(|()| self.bind(&rule.right, right)) {
            Ok(()) => match &rule.steps[0] {
                Step::Host(_) if is_over_limit => {
                    self.code.push((a, b));
                    return Outcome::OverLimit;
                }
                Step::Host(host) => {
                    host.steps(program, rule, |var| self.vars[var].number()).and_then(|steps| {
                        hosted = steps;
                        self.decide(&hosted)
                    })
                }
                _ => self.decide(&rule.steps),
            },
            Err(Unfit::Fault(cause)) => Err(cause),
            Err(Unfit::Loose(place)) => {
                let wire = std::mem::replace(&mut self.store.cells[place as usize], Value::Hole(place));
                let waiting = self.store.agent(Symbol::WAITING, &[left, right]);
                self.code.push((wire, waiting));
                return Outcome::Waits;
            }
        };
        let fired = match leaf {
            Ok(Leaf::Build(_) | Leaf::Primitive(_)) if is_over_limit => {
                self.code.push((a, b));
                return Outcome::OverLimit;
            }
            Ok(Leaf::Build(body)) => {
                self.build(program, body);
                Ok(())
            }
            Ok(Leaf::Primitive(Primitive::Operate(operation))) => {
                match self.store.operate(
                    program,
                    &self.listener,
                    operation,
                    &self.vars[Operation::FIRST_OPERAND..],
                ) {
                    Ok(result) => {
                        if let (Operation::Set, &[_, Value::Int(site), .., Value::Shared(_, old)]) =
                            (operation, &self.vars[..])
                            && !matches!(result, Value::Shared(_, new) if new == old)
                        {
                            self.listener.probe.copied(site, self.store.ports(program, result).len());
                        }
                        self.code.push((self.store.retain(self.vars[0]), result));
                        self.work += self.store.ports(program, result).len() as u64 / 16;
                        Ok(())
                    }
                    Err(Refusal::Operand) => Err(Cause::Operand),
                    Err(Refusal::Room) => {
                        self.code.push((a, b));
                        return Outcome::NoRoom;
                    }
                }
            }
            Ok(Leaf::Primitive(primitive)) => self.primitive(program, primitive),
            Ok(Leaf::Request(code)) => {
                self.requests.push(((left, right), code));
                return Outcome::Stuck;
            }
            Err(cause) => Err(cause),
        };
        if let Err(cause) = fired {
            self.errors.push(Stuck { left, right, origin: rule.origin, cause });
            return Outcome::Stuck;
        }
        self.interactions += u64::from(rule.weight);
        self.firings += 1;
        self.consume(program, &rule.left, left);
        self.consume(program, &rule.right, right);
        self.drop_orphans();
        Outcome::Fired(rule.eager.then_some(rule.left.symbol))
    }

    /// Whether step I would only make this pair wait, or wake one.
    pub fn is_delayed(&mut self, rules: &mut Rules, (a, b): Equation) -> bool {
        if a.symbol() == Symbol::WAITING || b.symbol() == Symbol::WAITING {
            return true;
        }
        let Some((rule, swapped)) = rules.find((a, b)).clone() else { return false };
        let (left, right) = if swapped { (b, a) } else { (a, b) };
        self.vars.clear();
        self.needs_relays(&rules.program, &rule.left, left)
            || self.needs_relays(&rules.program, &rule.right, right)
            || matches!(
                self.bind(&rule.left, left).and_then(|()| self.bind(&rule.right, right)),
                Err(Unfit::Loose(_))
            )
    }

    /// Pushes the equations of a net, whose first variables stand for `roots`.
    pub fn add(&mut self, program: &Program, net: &Net, roots: &[Value]) -> Result<(), AddError> {
        if roots.len() != net.roots as usize {
            return Err(AddError::Malformed(Malformed::Broken("a net got the wrong number of roots")));
        }
        program.verify(net).map_err(AddError::Malformed)?;
        self.vars.clear();
        self.vars.extend_from_slice(roots);
        if let Leaf::Build(body) = self.decide(&net.steps).map_err(AddError::Failed)? {
            self.build(program, body);
        }
        roots.iter().for_each(|&root| self.store.release(program, root));
        Ok(())
    }

    /// Puts `term` in the port that the pair at `start` waits on, and pushes that pair.
    fn wake(&mut self, program: &Program, start: u32, term: Value) {
        let pair = [0, 1].map(|side| self.store.cells[start as usize + side]);
        self.store.free(start, 2);
        let mut ports = pair.iter().flat_map(|&side| self.store.ports(program, side));
        if let Some(&Value::Hole(place)) = ports.find(|port| matches!(port, Value::Hole(_))) {
            self.store.cells[place as usize] = term;
        }
        self.code.push(pair.into());
    }

    /// Appends the variables of one side of a rule. They borrow from `term`.
    fn bind(&mut self, pattern: &Pattern, term: Value) -> Result<(), Unfit> {
        let start = match term {
            _ if pattern.whole => return self.bind_one(term, pattern.ports[0]),
            Value::Agent(_, start) => start,
            Value::Shared(_, id) => self.store.shared[id as usize].start,
            _ => return Ok(()),
        };
        for (place, &kind) in (start..).zip(&pattern.ports) {
            let mut port = self.store.cells[place as usize];
            if let (Value::Name(name), false) = (port, kind == PortKind::Plain) {
                let Binding::Bound(term) = self.store.binding(name) else { return Err(Unfit::Loose(place)) };
                self.store.remove_name(name);
                self.resolved.push(name);
                self.store.cells[place as usize] = term;
                port = term;
            }
            if kind != PortKind::Plain && port.symbol().is_internal() {
                return Err(Unfit::Loose(place));
            }
            self.bind_one(port, kind)?;
        }
        Ok(())
    }

    fn bind_one(&mut self, term: Value, wanted: PortKind) -> Result<(), Unfit> {
        if !fits(term, wanted) {
            let var = Var(self.vars.len() as u32);
            return Err(Unfit::Fault(Cause::Port { var, wanted, found: term.symbol() }));
        }
        self.vars.push(term);
        Ok(())
    }

    fn decide<'a>(&mut self, steps: &'a [Step]) -> Result<Leaf<'a>, Cause> {
        let mut next = 0;
        loop {
            let step = &steps[next];
            self.leaf = next;
            next += 1;
            match step {
                Step::Let(expr) => {
                    let value = self.calculator.value(expr, &self.vars)?;
                    self.vars.push(value);
                }
                Step::Test { guard, otherwise } => {
                    if !self.calculator.holds(guard, &self.vars)? {
                        next = *otherwise as usize;
                    }
                }
                Step::Build(body) => return Ok(Leaf::Build(body)),
                Step::Primitive(primitive) => return Ok(Leaf::Primitive(*primitive)),
                Step::Request(code) => return Ok(Leaf::Request(*code)),
                Step::Host(_) => return Err(Cause::Host),
                Step::Fail(code) => return Err(Cause::Failed(*code)),
            }
        }
    }

    /// Pushes a body with fresh names, its first equation on top. Each use of a handle retains it.
    fn build(&mut self, program: &Program, body: &Body) {
        let Self { store, built, vars, code, .. } = self;
        let wires = body.wires() as usize;
        let value = |term, built: &[Value]| match term {
            Term::Var(var) => vars[var.index()],
            Term::Wire(index) => built[index as usize],
            Term::Agent(index) => built[wires + index as usize],
            Term::Int(n) => Value::Int(n),
        };
        built.clear();
        built.extend((0..wires).map(|_| store.fresh_name()));
        for (symbol, ports) in body.agents() {
            let end = built.len();
            for &port in ports {
                built.push(store.retain(value(port, built)));
            }
            let agent = if program.symbol(symbol).shared && !ports.is_empty() {
                store.share(symbol, &built[end..])
            } else {
                store.agent(symbol, &built[end..])
            };
            built.truncate(end);
            built.push(agent);
        }
        for &(left, right) in body.links().iter().rev() {
            code.push((store.retain(value(left, built)), store.retain(value(right, built))));
        }
        built[wires..].iter().for_each(|&agent| store.release(program, agent));
        self.work += body.size() as u64;
    }

    /// Frees one side of a pair that has fired.
    fn consume(&mut self, program: &Program, pattern: &Pattern, term: Value) {
        match term {
            Value::Agent(_, start) if !pattern.whole => {
                for place in (start as usize..).take(pattern.ports.len()) {
                    self.store.release(program, self.store.cells[place]);
                }
                self.store.free(start, pattern.ports.len());
            }
            _ => self.store.release(program, term),
        }
    }
}
