//! Turns a body into a sequence of calls and links.

use std::collections::VecDeque;

use super::graph::Graph;
use super::modes::Modes;
use crate::rules::{Body, Symbol, Term};

pub(super) struct Call {
    pub(super) function: Symbol,
    /// The ports that are not outputs, then the partner.
    pub(super) inputs: Vec<Term>,
    /// The wires that its results stand for. Nothing is allocated for them.
    pub(super) outputs: Vec<usize>,
    /// A bit for each port that is an output.
    pub(super) output_ports: u64,
    /// Whether an input holds the result of an earlier call.
    pub(super) is_consumer: bool,
}

pub(super) enum Action {
    Call(Call),
    Link(Term, Term),
}

/// A body runs its actions, gives each output port its term, and ends with its tail call.
///
/// A wire that no call produces is a real one. A wire that the tail call produces is a hole in a
/// given term, which that call fills. No action sees a term with a hole, so it is still private.
pub(super) struct Plan {
    /// Its `ends` are the given terms.
    pub(super) graph: Graph,
    pub(super) actions: Vec<Action>,
    pub(super) tail: Option<Call>,
    /// The agents that are calls, and so are not built.
    pub(super) called: Vec<bool>,
    pub(super) size: usize,
}

impl Plan {
    /// `outputs` are the variables that are `function`'s output ports.
    pub(super) fn new(modes: &Modes, function: Symbol, body: &Body, outputs: &[usize]) -> Self {
        let graph = Graph::new(body, outputs);
        let called = vec![false; graph.agents.len()];
        let mut plan = Self { graph, actions: vec![], tail: None, called, size: 1 + body.size() };
        let mut pending = plan.find_calls(modes);
        plan.tail = plan.choose_tail(modes, function, &mut pending);
        plan.order(pending);
        plan
    }

    pub(super) fn calls(&self) -> impl Iterator<Item = &Call> {
        let calls = self.actions.iter().filter_map(|action| match action {
            Action::Call(call) => Some(call),
            Action::Link(..) => None,
        });
        calls.chain(&self.tail)
    }

    /// Whether the tail call's outputs are just this body's own, in the same order.
    pub(super) fn passes_outputs_on(&self) -> bool {
        let wires =
            |call: &Call| call.outputs.iter().map(|&wire| Term::Wire(wire as u32)).collect::<Vec<_>>();
        self.tail.as_ref().is_some_and(|call| wires(call) == self.graph.ends)
    }

    fn new_wire(&mut self) -> usize {
        self.graph.wires += 1;
        self.graph.wires as usize - 1
    }

    fn find_calls(&mut self, modes: &Modes) -> Vec<Action> {
        let mut links = VecDeque::from(std::mem::take(&mut self.graph.links));
        let mut produced = vec![];
        let mut actions = vec![];
        while let Some(link) = links.pop_front() {
            let Some((agent, partner)) = modes.as_call(&self.graph, link) else {
                actions.push(Action::Link(link.0, link.1));
                continue;
            };
            self.called[agent] = true;
            let (function, ports) = self.graph.agents[agent].clone();
            let mut call =
                Call { function, inputs: vec![], outputs: vec![], output_ports: 0, is_consumer: false };
            for (index, port) in ports.into_iter().enumerate() {
                let output = match port {
                    _ if !modes.is_output(function, index) => {
                        call.inputs.push(port);
                        continue;
                    }
                    Term::Wire(wire) if !produced.contains(&(wire as usize)) => wire as usize,
                    _ => {
                        let wire = self.new_wire();
                        links.push_front((Term::Wire(wire as u32), port));
                        wire
                    }
                };
                produced.push(output);
                call.outputs.push(output);
                call.output_ports |= 1 << index;
            }
            call.inputs.push(partner);
            actions.push(Action::Call(call));
        }
        actions
    }

    /// Takes out a call whose results are only given. One that may loop back is best.
    fn choose_tail(&self, modes: &Modes, function: Symbol, actions: &mut Vec<Action>) -> Option<Call> {
        let mut given = vec![];
        self.graph.ends.iter().for_each(|&end| self.graph.wires_in(end, |wire| given.push(wire)));
        let merit = |(place, action): (usize, &Action)| match action {
            Action::Call(call) if call.outputs.iter().all(|wire| given.contains(wire)) => {
                let returns = modes.calls(call.function, function);
                Some((call.function == function, returns, !call.outputs.is_empty(), place))
            }
            _ => None,
        };
        let (loops, returns, gives, place) = actions.iter().enumerate().filter_map(merit).max()?;
        // Putting off a call that gives nothing, such as an eraser, would only keep garbage longer.
        let is_last = !actions[place + 1..].iter().any(|action| matches!(action, Action::Call(_)));
        if !(loops || returns || gives || is_last) {
            return None;
        }
        match actions.remove(place) {
            Action::Call(call) => Some(call),
            Action::Link(..) => None,
        }
    }

    fn needs(&self, action: &Action) -> Vec<usize> {
        let mut wires = vec![];
        let terms = match action {
            Action::Call(call) => call.inputs.as_slice(),
            Action::Link(a, b) => &[*a, *b],
        };
        terms.iter().for_each(|&term| self.graph.wires_in(term, |wire| wires.push(wire)));
        wires
    }

    /// Puts producers before consumers, and otherwise keeps the order of the source.
    fn order(&mut self, actions: Vec<Action>) {
        let mut pending: Vec<_> = actions.into_iter().map(|action| (self.needs(&action), action)).collect();
        let mut results = vec![];
        while !pending.is_empty() {
            let awaited: Vec<usize> =
                pending.iter().flat_map(|(_, action)| outputs(action)).copied().collect();
            let ready = |(needs, _): &(Vec<usize>, Action)| needs.iter().all(|wire| !awaited.contains(wire));
            if let Some(place) = pending.iter().position(ready) {
                let (needs, mut action) = pending.remove(place);
                if let Action::Call(call) = &mut action {
                    call.is_consumer = needs.iter().any(|wire| results.contains(wire));
                    results.extend(&call.outputs);
                }
                self.actions.push(action);
                continue;
            }
            // The calls form a cycle. A real wire breaks it, and its producer is linked to that.
            let first =
                pending.iter().find(|(_, action)| matches!(action, Action::Call(_))).unwrap_or(&pending[0]);
            let Some(&real) = first.0.iter().find(|wire| awaited.contains(wire)) else { break };
            let result = self.new_wire();
            for (_, action) in &mut pending {
                if let Action::Call(call) = action {
                    call.outputs.iter_mut().filter(|wire| **wire == real).for_each(|wire| *wire = result);
                }
            }
            pending.push((vec![result], Action::Link(Term::Wire(result as u32), Term::Wire(real as u32))));
        }
        if let Some(mut call) = self.tail.take() {
            call.inputs.iter().for_each(|&term| {
                self.graph.wires_in(term, |wire| call.is_consumer |= results.contains(&wire))
            });
            self.tail = Some(call);
        }
    }
}

fn outputs(action: &Action) -> &[usize] {
    match action {
        Action::Call(call) => &call.outputs,
        Action::Link(..) => &[],
    }
}
