//! Fires one pair at a time, from templates. It runs cold and very large rules, and every pair that
//! compiled code cannot finish: one that must wait, or is stuck.

pub(crate) mod arithmetic;
mod cache;
mod template;
mod waiting;

use std::sync::Arc;

pub(crate) use cache::{Cache, Templates};
use template::{Layout, Template};

use crate::machine::{ArithmeticError, Cause};
use crate::protocol::link::{follow, link, wire};
use crate::protocol::{Memory, counts, future, shared};
use crate::rules::{
    HostRule, Net, Number, Op, Operation, PortKind, Primitive, Rule, Step, Symbol, Unary, Var,
};
use crate::word::{Pair, Word};
use crate::worker::sequence::{Refusal, takes};
use crate::worker::{Stuck, Worker};

/// A worker's scratch space for interpreting.
#[derive(Default)]
pub(crate) struct Registers {
    /// The terms of the body being built, numbered as in [`Layout`].
    words: Vec<Word>,
    /// The value of each variable that is a number.
    numbers: Vec<Number>,
    /// The variables that ask for a number or a handle, and have it in a future.
    arrived: Vec<usize>,
    stack: Vec<Number>,
}

/// Why a pair does not fire now.
enum Obstacle {
    /// This port holds an empty wire.
    Late(*mut Word),
    /// A port holds this future, which has no value yet.
    Unfulfilled(Word),
    Stuck(Cause),
    Request(u32),
}

impl Worker {
    /// Fires a pair, or sets it to wait, or records it as stuck. Out of fuel, it puts the pair back.
    ///
    /// # Safety
    /// The caller owns the pair, and neither side is a wire.
    pub(crate) unsafe fn interpret(&mut self, registers: &mut Registers, (a, b): Pair) {
        let symbols = (a.symbol(), b.symbol());
        // SAFETY: the pair is owned. A template outlives the run, since the cache is cleared only
        // between runs.
        unsafe {
            if symbols.0.is_internal() || symbols.1.is_internal() {
                return self.deliver(a, b);
            }
            let shared = &*self.shared;
            let Some((template, flip)) = self.cache.get(&shared.templates, &shared.program, symbols) else {
                return self.stick(Stuck { pair: (a, b), origin: 0, cause: Cause::NoRule });
            };
            let pair = if *flip { (b, a) } else { (a, b) };
            let template = &*Arc::as_ptr(template);
            match self.fire(registers, template, pair) {
                Ok(()) => {}
                Err(Obstacle::Late(port)) => self.wait(pair, port),
                Err(Obstacle::Unfulfilled(future)) => self.wait_for(pair, future),
                Err(Obstacle::Request(code)) => self.request(pair, code),
                Err(Obstacle::Stuck(cause)) => {
                    self.stick(Stuck { pair, origin: template.rule.origin, cause })
                }
            }
        }
    }

    unsafe fn fire(
        &mut self,
        registers: &mut Registers,
        template: &Template,
        pair: Pair,
    ) -> Result<(), Obstacle> {
        let rule = &*template.rule;
        registers.words.clear();
        registers.numbers.clear();
        registers.arrived.clear();
        // SAFETY: the pair is owned and matches the patterns, and the rule is linear. Nothing is
        // given up before the last check has passed.
        unsafe {
            for (pattern, mut agent) in [(&rule.left, pair.0), (&rule.right, pair.1)] {
                for (index, &kind) in pattern.ports.iter().enumerate() {
                    let port = if pattern.whole { &raw mut agent } else { agent.port(index) };
                    self.bind(registers, port, kind)?;
                }
            }
            let hosted;
            let (steps, layouts) = match &rule.steps[0] {
                // These may have effects, so they must not run for a pair that is put back.
                Step::Host(_) | Step::Primitive(Primitive::Operate(_)) if !self.has_fuel(rule.weight) => {
                    self.activate(pair.0, pair.1);
                    return Ok(());
                }
                &Step::Primitive(Primitive::Operate(operation)) => {
                    return self.fire_operation(operation, pair);
                }
                Step::Host(host) => {
                    hosted = self.ask_host(host, rule, registers).map_err(Obstacle::Stuck)?;
                    (&hosted.0, &hosted.1)
                }
                _ => (&rule.steps, &template.layouts),
            };
            let last = self.decide(registers, steps).map_err(Obstacle::Stuck)?;
            if let Step::Request(code) = steps[last] {
                return Err(Obstacle::Request(code));
            }
            if !self.spend(rule.weight) {
                self.activate(pair.0, pair.1);
                return Ok(());
            }
            self.unpack(pair.0, template.sizes[0]);
            self.unpack(pair.1, template.sizes[1]);
            for &var in &registers.arrived {
                registers.words[var] = future::settle(self, registers.words[var]);
            }
            match (&layouts[last], &steps[last]) {
                (Some(layout), _) => self.build(registers, layout),
                (None, &Step::Primitive(primitive)) => self.primitive(primitive, &registers.words),
                _ => unreachable!("`decide` ends at a body or a primitive"),
            }
        }
        Ok(())
    }

    /// Each operand has arrived, and there is fuel.
    unsafe fn fire_operation(&mut self, operation: Operation, (agent, last): Pair) -> Result<(), Obstacle> {
        let (count, mut operands) = (operation.operands().len(), [last; 3]);
        // SAFETY: the pair is owned. Its agent has `out`, `site`, and each operand but the last.
        unsafe {
            for (index, operand) in operands[..count - 1].iter_mut().enumerate() {
                let port = agent.port(Operation::FIRST_OPERAND + index);
                *port = future::settle(self, *port);
                *operand = *port;
            }
            match self.operate(operation, &operands[..count]) {
                Ok(result) => {
                    self.spend(1);
                    self.note_copy(operation, *agent.port(1), last, result);
                    let read = (0..count).filter(|&index| !takes(operation, index));
                    read.for_each(|index| counts::release(self, operands[index]));
                    let out = *agent.port(0);
                    self.free(agent, 1 + count);
                    link(self, out, result);
                }
                Err(Refusal::Operand) => return Err(Obstacle::Stuck(Cause::Operand)),
                Err(Refusal::Room) => {
                    self.shared.heap.exhaust();
                    self.stop_if_exhausted();
                    self.activate(agent, last);
                }
            }
        }
        Ok(())
    }

    #[cold]
    fn ask_host(
        &self,
        host: &HostRule,
        rule: &Rule,
        registers: &Registers,
    ) -> Result<(Vec<Step>, Vec<Option<Layout>>), Cause> {
        let program = &self.shared.program;
        let steps = host.steps(program, rule, |var| registers.numbers[var])?;
        let layouts = template::lay_out(program, &rule.head().collect::<Vec<_>>(), &steps);
        Ok((steps, layouts))
    }

    /// Reads the next variable of the head from a port.
    #[inline]
    unsafe fn bind(
        &mut self,
        registers: &mut Registers,
        port: *mut Word,
        kind: PortKind,
    ) -> Result<(), Obstacle> {
        // SAFETY: the port is of an owned agent. A shared one holds no wire, so is never written.
        let (held, word, number) = unsafe {
            if kind != PortKind::Plain && !(*port).is_handle() {
                *port = follow(self, *port);
                // An agent that waits at the other end of the wire is no value either.
                if (*port).is_wire() || matches!((*port).symbol(), Symbol::WAITING | Symbol::FULFIL) {
                    return Err(Obstacle::Late(port));
                }
            }
            let (held, mut word) = (*port, *port);
            if kind != PortKind::Plain && held.is_future() {
                word = future::peek(self, held).ok_or(Obstacle::Unfulfilled(held))?;
                registers.arrived.push(registers.words.len());
            }
            let is_float = kind != PortKind::Plain && word.is_float();
            let number = if is_float { Number::Float(word.as_float()) } else { Number::Int(word.as_int()) };
            (held, word, number)
        };
        let fits = match kind {
            PortKind::Plain => true,
            PortKind::Int => word.is_int(),
            PortKind::Float => word.is_float(),
            PortKind::Number => word.is_int() || word.is_float(),
            PortKind::Handle => word.is_handle(),
        };
        if !fits {
            let var = Var(registers.words.len() as u32);
            return Err(Obstacle::Stuck(Cause::Port { var, wanted: kind, found: word.symbol() }));
        }
        registers.words.push(held);
        registers.numbers.push(number);
        Ok(())
    }

    /// Runs the decision tree, and returns the place of the step that ends it.
    #[inline]
    fn decide(&mut self, registers: &mut Registers, steps: &[Step]) -> Result<usize, Cause> {
        let Registers { numbers, stack, .. } = registers;
        let mut place = 0;
        loop {
            match &steps[place] {
                Step::Let(expr) => {
                    numbers.push(arithmetic::evaluate(expr, numbers, stack, &mut self.sources)?)
                }
                Step::Test { guard, otherwise } => {
                    match arithmetic::evaluate(guard, numbers, stack, &mut self.sources)? {
                        Number::Int(0) => {
                            place = *otherwise as usize;
                            continue;
                        }
                        Number::Int(_) => {}
                        float @ Number::Float(_) => {
                            let mark = guard
                                .0
                                .iter()
                                .rev()
                                .find_map(|op| if let Op::Mark(at) = op { Some(*at) } else { None });
                            let (op, error) = (Op::Unary(Unary::Not), ArithmeticError::WrongType);
                            return Err(Cause::Arithmetic { op, error, mark, operands: [Some(float), None] });
                        }
                    }
                }
                Step::Fail(code) => return Err(Cause::Failed(*code)),
                Step::Build(_) | Step::Primitive(_) | Step::Request(_) | Step::Host(_) => return Ok(place),
            }
            place += 1;
        }
    }

    /// Gives up an agent whose ports have been read, so that the caller owns those instead.
    #[inline]
    unsafe fn unpack(&mut self, agent: Word, size: usize) {
        if size == 0 {
            return;
        }
        // SAFETY: the agent is owned. If others hold it too, its ports are copied before it goes.
        unsafe {
            if !agent.is_shared() || counts::is_unique(self, agent) {
                return self.free(agent, size);
            }
            (1..size).for_each(|index| counts::retain(self, *agent.slot(index), 1));
            counts::release(self, agent);
        }
    }

    /// Builds a body from the head's variables, which are in `registers` and owned.
    #[inline]
    unsafe fn build(&mut self, registers: &mut Registers, layout: &Layout) {
        let Registers { words, numbers, .. } = registers;
        // SAFETY: the body is verified, so with handles recounted, each use of a term owns it.
        unsafe {
            for &(var, uses) in &layout.recounts {
                match uses {
                    0 => counts::release(self, words[var as usize]),
                    _ => counts::retain(self, words[var as usize], u64::from(uses - 1)),
                }
            }
            words.extend(layout.locals.iter().map(|&(var, uses)| match numbers[var as usize] {
                Number::Int(n) => Word::int(n),
                Number::Float(x) => shared::float(self, x, uses.into()),
            }));
            words.extend(layout.constants.iter().copied());
            words.extend((0..layout.wires).map(|_| wire(self)));
            let mut contents = layout.contents.iter();
            for node in &layout.nodes {
                let agent = self.allocate(node.tag.into(), node.size as usize);
                for (index, &term) in (0..node.size as usize).zip(&mut contents) {
                    *agent.slot(index) = words[term as usize];
                }
                if node.is_shared {
                    (*agent.slot(counts::HEADER)).0 += self.privacy.birth;
                }
                for index in (1..node.size as usize).filter(|_| node.captures) {
                    let holder = self.as_holder(agent);
                    *agent.slot(index) = future::capture_for(self, *agent.slot(index), holder);
                }
                words.push(agent);
            }
            let height = self.stack.len();
            let links = layout.links.iter().map(|&(a, b)| (words[a as usize], words[b as usize]));
            if self.is_ordered() {
                self.link_in_order(links);
            } else {
                links.for_each(|(a, b)| link(self, a, b));
            }
            // A future gets its value first, or a loop would bury one of these pairs in each turn.
            if self.shared.has_futures && self.stack[height..].iter().copied().any(future::is_fulfilment) {
                self.stack[height..].sort_by_key(|&pair| future::is_fulfilment(pair));
            }
        }
    }

    unsafe fn primitive(&mut self, primitive: Primitive, head: &[Word]) {
        // SAFETY: the head is owned, and fits the predefined rule's patterns.
        unsafe {
            match (primitive, head) {
                (Primitive::Claim, &[out, thunk]) => {
                    let result = shared::claim(self, thunk);
                    link(self, out, result);
                }
                (Primitive::Update, &[out, thunk, value]) => {
                    self.update(thunk, value);
                    link(self, out, value);
                }
                (Primitive::Junction, &[a, b, end, _]) => {
                    let inlet = shared::junction(self, end);
                    link(self, a, inlet);
                    link(self, b, inlet);
                }
                (Primitive::Exchange, &[old, again, new, inlet]) => {
                    let held = shared::exchange(self, inlet, new);
                    link(self, again, inlet);
                    link(self, old, held);
                }
                (Primitive::Close, &[last, inlet]) => self.close(inlet, last),
                _ => unreachable!("only predefined rules have primitives"),
            }
        }
    }

    /// Adds a verified net.
    ///
    /// # Safety
    /// The caller owns `roots`, one for each that the net has, and gives them up unless this fails.
    pub(crate) unsafe fn add(&mut self, net: &Net, roots: &[Word]) -> Result<(), Cause> {
        let mut registers = Registers {
            words: roots.into(),
            numbers: vec![Number::Int(0); roots.len()],
            ..Registers::default()
        };
        let last = self.decide(&mut registers, &net.steps)?;
        let head = vec![PortKind::Plain; roots.len()];
        for layout in template::lay_out(&self.shared.program, &head, &net.steps[last..=last]).iter().flatten()
        {
            // SAFETY: the roots are owned, and the net is linear.
            unsafe { self.build(&mut registers, layout) };
        }
        Ok(())
    }
}
