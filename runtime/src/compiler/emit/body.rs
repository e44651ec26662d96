//! One body: builds its agents, and makes its calls and links.

use cranelift_codegen::ir::Value;

use super::call::Shape;
use super::memory::CONSUMER;
use super::{Dest, Emitter, Frame, Val, host};
use crate::compiler::plan::{Action, Call, Plan};
use crate::heap::class_of;
use crate::protocol::shared;
use crate::rules::{Body, PortKind, Program, Symbol, Term, Var};
use crate::word::{Word, node_size};

/// The node of the partner that was taken apart. A new agent of its size is built in it.
pub(super) struct Spare {
    pub(super) word: Value,
    pub(super) symbol: Symbol,
    pub(super) node: Value,
    pub(super) size: usize,
    /// The variable that each of its words still holds.
    pub(super) holds: Vec<Option<usize>>,
    /// See [`deals_cells`](super::compaction::deals_cells).
    pub(super) is_dealt: bool,
}

impl Spare {
    fn already_holds(&self, slot: usize, term: Term) -> bool {
        self.holds.get(slot).copied().flatten().is_some_and(|var| term == Term::Var(Var(var as u32)))
    }
}

/// A plan, and the values that its terms have got so far.
pub(super) struct Instance<'a> {
    plan: &'a Plan,
    vars: &'a [Val],
    wires: Vec<Option<Value>>,
    agents: Vec<Option<Val>>,
    agent_uses: Vec<u64>,
    /// Where each output of the tail call goes, once that is known.
    holes: Vec<Option<Dest>>,
    spare: Option<Spare>,
    /// The agent that gets the spare node.
    heir: Option<usize>,
}

impl<'a> Instance<'a> {
    pub(super) fn new(
        program: &Program,
        plan: &'a Plan,
        body: &Body,
        vars: &'a [Val],
        spare: Option<Spare>,
    ) -> Self {
        let agents = &plan.graph.agents;
        let mut agent_uses = vec![0; agents.len()];
        for term in body.terms() {
            if let Term::Agent(index) = term {
                agent_uses[index as usize] += 1;
            }
        }
        let heir = spare.as_ref().and_then(|spare| {
            let fits = |&index: &usize| {
                let symbol = agents[index].0;
                !plan.called[index]
                    && class_of(node_size(symbol, program.symbol(symbol))) == class_of(spare.size)
            };
            let unchanged = |&index: &usize| {
                agents[index]
                    .1
                    .iter()
                    .enumerate()
                    .filter(|&(slot, &port)| spare.already_holds(slot, port))
                    .count()
            };
            (0..agents.len()).rev().filter(fits).max_by_key(unchanged)
        });
        let holes = vec![None; plan.tail.as_ref().map_or(0, |call| call.outputs.len())];
        Self {
            plan,
            vars,
            wires: vec![None; plan.graph.wires as usize],
            agents: vec![None; agents.len()],
            agent_uses,
            holes,
            spare,
            heir,
        }
    }

    /// Notes the place of a term that is an output of the tail call, and tells whether it is one.
    fn leave_hole(&mut self, term: Term, dest: Dest) -> bool {
        let outputs = self.plan.tail.as_ref().map_or(&[][..], |call| &call.outputs);
        let hole = outputs.iter().position(|&wire| term == Term::Wire(wire as u32));
        hole.inspect(|&hole| self.holes[hole] = Some(dest)).is_some()
    }

    /// The matched node, if the body hands it on as it is and builds no other.
    fn untouched_cell(&self) -> Option<Term> {
        let (heir, spare, agents) = (self.heir?, self.spare.as_ref()?, &self.plan.graph.agents);
        let (symbol, ports) = &agents[heir];
        let is_node = |index: &usize| !self.plan.called[*index] && !agents[*index].1.is_empty();
        let stays = |(slot, &port)| self.is_hole(port) || spare.already_holds(slot, port);
        let is_same = *symbol == spare.symbol && ports.iter().enumerate().all(stays);
        (is_same && (0..agents.len()).filter(is_node).count() == 1).then_some(Term::Agent(heir as u32))
    }

    fn is_hole(&self, term: Term) -> bool {
        self.plan.tail.iter().flat_map(|call| &call.outputs).any(|&wire| term == Term::Wire(wire as u32))
    }
}

impl Emitter<'_> {
    /// Ends the current path.
    pub(super) fn body(&mut self, mut instance: Instance<'_>, frame: &Frame) {
        let plan = instance.plan;
        if let Some(spare) = instance.spare.take_if(|_| instance.heir.is_none()) {
            self.vacate(&spare);
        }
        let is_heir = |&end: &Term| instance.heir.is_some_and(|heir| end == Term::Agent(heir as u32));
        if let (Some(output), Some(spare)) = (plan.graph.ends.iter().position(is_heir), &mut instance.spare) {
            self.relocate(spare, output);
        }
        // A walk that writes nothing lets several workers follow each other down one list.
        let untouched = instance.untouched_cell().filter(|_| !self.unit.options.alone);
        for action in &plan.actions {
            match action {
                Action::Link(a, b) => {
                    let sides = [*a, *b].map(|side| self.built_word(&mut instance, side));
                    self.call_host(host::link as *const (), &sides, None);
                }
                Action::Call(call) => {
                    let args = self.call_inputs(&mut instance, call);
                    let results =
                        self.nested(call.outputs.len(), |this, frame| this.call(shape(call), &args, frame));
                    call.outputs
                        .iter()
                        .zip(results)
                        .for_each(|(&wire, result)| instance.wires[wire] = Some(result));
                }
            }
        }
        for (&end, &dest) in plan.graph.ends.iter().zip(&frame.dests) {
            if !instance.leave_hole(end, dest) {
                let word = self.built_word(&mut instance, end);
                match dest {
                    Dest::Field(node, offset) if untouched == Some(end) => {
                        self.store_if_new(node, offset, word)
                    }
                    _ => self.give(dest, word),
                }
            }
        }
        let Some(call) = &plan.tail else { return self.leave(frame.exit) };
        let args = self.call_inputs(&mut instance, call);
        self.call(
            shape(call),
            &args,
            &Frame { dests: instance.holes.into_iter().flatten().collect(), ..frame.clone() },
        );
    }

    fn call_inputs(&mut self, instance: &mut Instance<'_>, call: &Call) -> Vec<Val> {
        let args: Vec<_> = call.inputs.iter().map(|&term| self.build(instance, term)).collect();
        // Only a native call that can be given data is worth running early to free memory.
        let takes_data = self
            .unit
            .callable(call.function)
            .is_some_and(|function| function.inputs.contains(&PortKind::Plain));
        if call.is_consumer && takes_data && self.unit.inline_size(call.function).is_none() {
            let symbol = self.constant(call.function.0.into());
            self.store_own(CONSUMER, symbol);
        }
        args
    }

    fn built_word(&mut self, instance: &mut Instance<'_>, term: Term) -> Value {
        let term = self.build(instance, term);
        self.word(term)
    }

    /// It recurses only as deep as a compiled body is large.
    fn build(&mut self, instance: &mut Instance<'_>, term: Term) -> Val {
        match term {
            Term::Var(var) => instance.vars[var.index()],
            Term::Int(n) => Val::Const(Word::int(n)),
            Term::Wire(wire) => Val::Word(*instance.wires[wire as usize].get_or_insert_with(|| self.wire())),
            Term::Agent(index) => {
                let built =
                    instance.agents[index as usize].unwrap_or_else(|| self.agent(instance, index as usize));
                *instance.agents[index as usize].insert(built)
            }
        }
    }

    fn agent(&mut self, instance: &mut Instance<'_>, index: usize) -> Val {
        let (symbol, ports) = &instance.plan.graph.agents[index];
        let info = self.unit.program.symbol(*symbol);
        let tag = Word::tag(*symbol, info);
        if ports.is_empty() {
            return Val::Const(Word(tag));
        }
        let spare = instance.spare.take_if(|_| instance.heir == Some(index));
        let first = usize::from(info.shared);
        let mut words = vec![];
        if info.shared {
            words.push((0, self.constant(instance.agent_uses[index])));
        }
        if *symbol == Symbol::THUNK {
            words.push((shared::STATE, self.constant(shared::TODO)));
        }
        for (slot, &port) in (first..).zip(ports) {
            if !instance.is_hole(port) && !spare.as_ref().is_some_and(|spare| spare.already_holds(slot, port))
            {
                words.push((slot, self.built_word(instance, port)));
            }
        }

        let node = spare.as_ref().map_or_else(|| self.allocate(node_size(*symbol, info)), |spare| spare.node);
        words.into_iter().for_each(|(slot, word)| self.store_at(node, 8 * slot as i32, word));
        for (slot, &port) in (first..).zip(ports) {
            instance.leave_hole(port, Dest::Field(node, 8 * slot as i32));
        }
        let same = spare.filter(|spare| spare.symbol == *symbol).map(|spare| spare.word);
        Val::Agent(same.unwrap_or_else(|| self.tagged(node, tag)), *symbol)
    }
}

fn shape(call: &Call) -> Shape {
    Shape { symbol: call.function, outputs: call.output_ports }
}
