//! Call-by-value on nets, with independent subexpressions in parallel.
//!
//! `kinds` finds the numbers, `lower` makes first-order blocks, and `emit` makes their rules.

mod agents;
mod blocks;
mod body;
mod close;
mod emit;
mod faults;
mod formula;
mod kinds;
mod lower;
mod normalise;
mod path;
mod reshape;

use std::marker::PhantomData;

use netknit_runtime::machine::{AgentView, Machine, View};
use netknit_runtime::rules::{Malformed, Net, Number, Program, Term};

use self::agents::{Agent, Agents, build};
use self::blocks::{Atom, Blocks};
use self::emit::Emitter;
use self::faults::Blame;
use self::lower::Binding;
use self::normalise::send;
use super::{Answer, ConstructorId, Shape, Tree, Values, VarId};
use crate::diagnostic::{Diagnostic, Failure};

/// A program as rules and a net.
#[derive(Debug)]
pub struct Compiled {
    tree: Tree,
    blocks: Blocks,
    bindings: Vec<Binding>,
    agents: Agents,
    blame: Blame,
    net: Net,
}

/// Translates a program.
pub fn compile(mut tree: Tree) -> Result<Compiled, Failure> {
    tree.require_core("strict").map_err(Failure::refused)?;
    tree.simplify();
    let inferred = kinds::infer(&tree);
    tree.expand_equality(|_, operand| inferred.expr(operand).is_number());
    let (blocks, bindings) = lower::lower(&tree, &inferred).map_err(Failure::refused)?;
    let mut emitter = Emitter::new(&tree, blocks);
    let net = emitter.program()?;
    let Emitter { blocks, agents, blame, .. } = emitter;
    Ok(Compiled { tree, blocks, bindings, agents, blame, net })
}

impl Emitter<'_> {
    /// Defines every rule that the program can reach, and returns the net that starts it.
    fn program(&mut self) -> Result<Net, Malformed> {
        let (main, _) = self.function(Blocks::MAIN)?;
        while let Some(agent) = self.pending.pop_front() {
            match (agent, self.agents.find(agent)) {
                (Agent::Block(block), Some(symbol)) => self.define_function(symbol, block)?,
                (Agent::Closure(block), Some(symbol)) => {
                    self.define_closure(symbol, block)?;
                    if self.tree.is_pure() {
                        self.define_reading(symbol, block)?;
                    }
                }
                _ => unreachable!("only declared blocks and closures wait for rules"),
            }
        }
        let start = if self.tree.is_pure() {
            self.define_neutrals()?;
            let read = self.fixed(Agent::Read)?;
            build(|body, [root]| {
                let value = body.wire();
                send(body, main, [value], Term::Int(0));
                send(body, read, [root, Term::Int(0)], value);
            })
        } else {
            self.define_open_data()?;
            build(|body, [root]| send(body, main, [root], Term::Int(0)))
        };
        Ok(Net { roots: 1, steps: vec![start] })
    }

    fn define_open_data(&mut self) -> Result<(), Malformed> {
        let open = self.tree.constructors().filter(|(id, found)| found.open && *id != ConstructorId::APPLIED);
        let used: Vec<_> = open.filter_map(|(id, _)| self.agents.find(Agent::Data(id))).collect();
        if used.is_empty() || self.agents.find(Agent::Apply).is_none() {
            return Ok(());
        }
        let applied = self.fixed(Agent::Data(ConstructorId::APPLIED))?;
        used.into_iter().chain([applied]).try_for_each(|head| self.define_stuck(head, applied))
    }
}

impl Compiled {
    /// The symbols and rules.
    pub fn program(&self) -> &Program {
        &self.agents.program
    }

    /// The net that starts the program. Its one root gets the result.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// Runs the program on a machine that has no symbols of its own yet.
    pub fn run<M: Machine>(&self, machine: &mut M) -> Result<Answer, Failure> {
        let predefined = Program::default();
        for (symbol, info) in self.program().symbols().skip(predefined.symbols().len()) {
            if machine.declare(info.clone())? != symbol {
                return Err(Malformed::Broken("the machine is not new").into());
            }
        }
        for rule in self.program().rules().into_iter().skip(predefined.rules().len()) {
            machine.define((**rule).clone())?;
        }
        let (result, root) = machine.wire();
        machine.label(&result, "result");
        machine.add(&self.net, vec![root]).map_err(|_| Malformed::Broken("the net cannot be added"))?;
        let answer = match machine.reduce() {
            Ok(()) => self.answer(machine.view(&result)),
            Err(stop) => return Err(Failure::from_stop(stop, || vec![self.first_error(machine)])),
        };
        machine.discard(vec![result]);
        answer
    }

    fn answer<A: AgentView>(&self, root: View<A>) -> Result<Answer, Failure> {
        if !self.tree.is_pure() {
            return Ok(Answer::Value(self.tree.print(&Heap(self, PhantomData), Held::Net(root))));
        }
        let unfinished = || Failure::runtime(Diagnostic::error("the net stopped short of a normal form"));
        self.normal_form(root).map(Answer::Term).ok_or_else(unfinished)
    }
}

/// The values in a finished net.
struct Heap<'a, A>(&'a Compiled, PhantomData<A>);

#[derive(Clone)]
enum Held<A> {
    Net(View<A>),
    /// A constant that closures use without capturing it.
    Constant(ConstructorId),
}

impl<A: AgentView> Values for Heap<'_, A> {
    type Value = Held<A>;

    fn shape(&self, value: &Held<A>) -> Shape<Held<A>> {
        let Compiled { tree, blocks, agents, .. } = self.0;
        let agent = match *value {
            Held::Constant(constructor) => return Shape::Data(constructor, vec![]),
            Held::Net(View::Number(number)) => return Shape::Number(number),
            Held::Net(View::Agent(agent)) => agent,
            Held::Net(View::Wire(_)) => unreachable!("a finished program leaves no loose wire"),
        };
        match agents.meaning(agent.symbol()) {
            Some(Agent::Data(constructor)) => {
                let fields = (0..tree[constructor].arity as usize).map(|index| Held::Net(agent.port(index)));
                Shape::Data(constructor, fields.collect())
            }
            Some(Agent::Closure(block)) if let Some(lambda) = blocks[block].lambda => Shape::Function(lambda),
            _ => unreachable!("a finished program leaves only data and closures"),
        }
    }

    fn captured(&self, function: &Held<A>, var: VarId) -> Option<Held<A>> {
        let Held::Net(View::Agent(closure)) = function else { return None };
        let Agent::Closure(block) = self.0.agents.meaning(closure.symbol())? else { return None };
        let Binding::Value(atom) = self.0.bindings[var.index()] else { return None };
        Some(Held::Net(match atom {
            Atom::Local(local) => closure.port(self.0.blocks[block].inputs[1..].binary_search(&local).ok()?),
            Atom::Int(n) => View::Number(Number::Int(n)),
            Atom::Float(x) => View::Number(Number::Float(x)),
            Atom::Constant(constructor) => return Some(Held::Constant(constructor)),
            Atom::Free(_) => return None,
        }))
    }
}
