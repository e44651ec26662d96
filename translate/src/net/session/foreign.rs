//! Agents that call the host. `r << f(a, b)` gives `r` what the host makes of `a` and `b`.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use netknit_rules::Instant;
use netknit_rules::PortKind::{self, Plain};
use netknit_rules::machine::{AgentView, Cause, Fault, Machine, Request, View};
use netknit_rules::{HostRule, Malformed, Number, Op, Pattern, Role, Rule, Step, Symbol, SymbolInfo, sketch};

use super::Session;
use crate::data::{Input, Value};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::net::agents::{Agents, OnMachine};
use crate::net::builtin::annihilation;
use crate::net::value::{NoData, read};
use crate::source::{SourceMap, Span};

/// The origin of a rule that calls the host.
const ORIGIN: u32 = u32::MAX;
/// The most different failures that one run reports.
const MOST_ERRORS: usize = 12;
/// After this long in callbacks, the machine gets a turn, in which it looks at its limits.
const TURN: Duration = Duration::from_millis(10);

/// From numbers to a number, or to what went wrong. An integer must fit in 63 bits.
pub type Calculation = Arc<dyn Fn(&[Number]) -> Result<Number, String> + Send + Sync>;
/// From any values to a value, or to what went wrong.
pub type Callback = Box<dyn Fn(&[Value]) -> Result<Value, String> + Send + Sync>;

/// A function of the host.
pub enum Foreign {
    /// It runs on the workers, as a rule does.
    Numbers(Calculation),
    /// It runs between reductions, once its arguments are finished.
    Data(Callback),
}

#[derive(Default)]
pub(super) struct Functions {
    /// By the code of their requests, each with its name and the agent that takes its answer.
    callbacks: Vec<(String, Callback, Symbol)>,
    waiting: VecDeque<Request>,
    /// Calls whose arguments had a loose wire.
    blocked: Vec<Request>,
    errors: Arc<Mutex<BTreeSet<String>>>,
}

impl Functions {
    pub fn take_errors(&self) -> Vec<Diagnostic> {
        let errors = std::mem::take(&mut *self.errors.lock().unwrap_or_else(PoisonError::into_inner));
        errors.into_iter().map(Diagnostic::error).collect()
    }
}

/// Whether the cause of a fault is among [`Functions::take_errors`].
pub(super) fn is_reported(fault: &Fault) -> bool {
    fault.origin == ORIGIN && matches!(fault.cause, Cause::Failed(_))
}

fn complaint(name: &str, cause: &str) -> String {
    format!("the function `{}` {cause}", shorten(name))
}

impl Session {
    /// Defines the agent `name`, for a function of at least one argument.
    pub fn define_foreign(
        &mut self,
        machine: &mut impl Machine,
        name: &str,
        arguments: u32,
        function: Foreign,
    ) -> Result<(), Failure> {
        let mut agents = Agents { table: &mut self.reader.table, book: &mut OnMachine(machine) };
        let symbol = agents.of_data(name, arguments as usize, Span::default())?;
        let program = agents.book.program();
        if program.symbol(symbol).generic.is_some()
            || program.symbols().any(|(partner, _)| program.exact_rule(symbol, partner).is_some())
        {
            let message = format!("the agent `{}` already has rules", shorten(name));
            return Err(Failure::refused(Diagnostic::error(message)));
        }
        match function {
            Foreign::Numbers(calculation) => {
                agents.allow_floats()?;
                let step = calculate(name.into(), calculation, Arc::clone(&self.foreign.errors));
                let left = Pattern::agent(
                    symbol,
                    (0..arguments).map(|at| if at == 0 { Plain } else { PortKind::Number }),
                );
                for number in [Pattern::int(), Pattern::float()] {
                    agents.define(Rule::new(left.clone(), number, vec![step.clone()]).with_origin(ORIGIN))?;
                }
            }
            Foreign::Data(callback) => {
                let answer = agents.define_request(symbol, name, self.foreign.callbacks.len() as u32)?;
                self.foreign.callbacks.push((name.into(), callback, answer));
            }
        }
        Ok(())
    }

    pub(super) fn reduce_and_serve(
        &mut self,
        machine: &mut impl Machine,
        sources: &SourceMap,
    ) -> Result<(), Failure> {
        let mut has_served = true;
        loop {
            self.reduce_once(machine, sources)?;
            if self.foreign.callbacks.is_empty() {
                return Ok(());
            }
            let Functions { waiting, blocked, .. } = &mut self.foreign;
            waiting.extend(machine.take_requests());
            // A blocked call is read again only when nothing else is left, as reading may take long.
            if waiting.is_empty() && std::mem::take(&mut has_served) {
                waiting.extend(blocked.drain(..));
            }
            if waiting.is_empty() {
                return Ok(());
            }
            let start = Instant::now();
            while start.elapsed() < TURN
                && let Some(request) = self.foreign.waiting.pop_front()
            {
                has_served |= self.serve(machine, request)?;
            }
        }
    }

    /// Returns whether the arguments were finished.
    fn serve(&mut self, machine: &mut impl Machine, request: Request) -> Result<bool, Failure> {
        let (name, callback, answer) = &self.foreign.callbacks[request.code as usize];
        let View::Agent(holder) = machine.view(&request.right) else {
            unreachable!("a request is two agents")
        };
        let ports = 0..machine.program().symbol(holder.symbol()).arity as usize;
        let result =
            match ports.map(|port| read(machine.program(), holder.port(port))).collect::<Result<Vec<_>, _>>()
            {
                Ok(arguments) => callback(&arguments),
                Err(NoData::Other(failure)) => Err(format!("cannot take its arguments: {failure}")),
                Err(NoData::Unfinished) => {
                    self.foreign.blocked.push(request);
                    return Ok(false);
                }
            };
        let answer = *answer;
        let mut agents = Agents { table: &mut self.reader.table, book: &mut OnMachine(machine) };
        let input = result.and_then(|value| {
            Input::new(name, value)
                .and_then(|input| Ok((agents.symbols_of(&input)?, input)))
                .map_err(|failure| format!("gave a value that no net takes: {failure}"))
        });
        let data = input
            .map_err(|cause| Failure::runtime(Diagnostic::error(complaint(name, &cause))))
            .and_then(|(symbols, input)| input.put(machine, &symbols));
        let Request { left, right, .. } = request;
        self.discard(machine, vec![right]);
        match data {
            Ok(data) => {
                let net = sketch::net(|s, [caller, data]| s.put(answer, [data], caller));
                let added = machine.add(&net, vec![left, data]);
                added.map_err(|_| Malformed::Broken("an answer cannot be added"))?
            }
            Err(failure) => {
                self.discard(machine, vec![left]);
                return Err(failure);
            }
        }
        Ok(true)
    }
}

fn calculate(name: String, calculation: Calculation, errors: Arc<Mutex<BTreeSet<String>>>) -> Step {
    Step::Host(HostRule::new(move |head: &[Option<Number>]| {
        let arguments: Vec<_> = head.iter().flatten().copied().collect();
        let op = match calculation(&arguments) {
            Ok(Number::Int(n)) => Op::Int(n),
            Ok(Number::Float(x)) => Op::Float(x),
            Err(cause) => {
                let mut errors = errors.lock().unwrap_or_else(PoisonError::into_inner);
                errors.insert(complaint(&name, &cause));
                if errors.len() > MOST_ERRORS {
                    errors.pop_last();
                }
                return vec![Step::Fail(0)];
            }
        };
        sketch::steps(head.len(), |s, head| s.link(head[0], s.local(vec![op])))
    }))
}

impl Agents<'_> {
    /// Makes `function` wait for the head of each argument, and then ask the host with `code`.
    /// Returns the agent in which the answer comes back.
    fn define_request(&mut self, function: Symbol, name: &str, code: u32) -> Result<Symbol, Malformed> {
        let arity = self.arity(function);
        let mut declare = |arity, role| self.book.declare(SymbolInfo::new(name, arity).with_role(role));
        let (ask, arguments) = (declare(1, Role::Function)?, declare(arity, Role::Data)?);
        let answer = declare(1, Role::Data)?;
        let later = (1..arity).map(|_| declare(arity, Role::Function)).collect::<Result<Vec<_>, _>>()?;
        let stages = [function].into_iter().chain(later.iter().copied());
        for (stage, next) in stages.zip(later.iter().map(Some).chain([None])) {
            let any = Pattern::whole(Symbol::ANY, Plain);
            let turn = sketch::rule(Pattern::plain(stage, arity), any, |s, ports, met| {
                // Each stage turns the arguments by one, so that the next is at the principal port.
                let (result, all) = (ports[0], [&ports[1..], met].concat());
                match next {
                    Some(&next) => s.put(next, [&[result], &all[1..]].concat(), all[0]),
                    None => s.put(ask, [result], s.agent(arguments, [&all[1..], &all[..1]].concat())),
                }
            });
            self.define(turn.with_weight(0))?;
        }
        let all = Pattern::plain(arguments, arity);
        self.define(sketch::rule(Pattern::plain(ask, 1), all, |s, _, _| s.request(code)))?;
        self.define(annihilation(ask, answer, 1))?;
        Ok(answer)
    }
}
