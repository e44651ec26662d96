//! Turns a body into a sequence of calls and links.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::modes::Modes;
use crate::rules::{Body, Symbol, Term};

pub(in crate::compiler) struct Call {
    pub(in crate::compiler) function: Symbol,
    /// The partner, then the ports that are not outputs.
    pub(in crate::compiler) inputs: Vec<Term>,
    /// The wires that its results stand for. Nothing is allocated for them.
    pub(in crate::compiler) outputs: Vec<usize>,
}

pub(in crate::compiler) enum Action {
    Call(Call),
    Link(Term, Term),
}

/// A body runs its actions, and gives each output port its term. A wire that no call produces is a
/// real one. The last action is, if possible, a call whose results are only given.
pub(in crate::compiler) struct Plan {
    /// Its `ends` are the given terms.
    pub(in crate::compiler) graph: Graph,
    pub(in crate::compiler) actions: Vec<Action>,
}

impl Plan {
    /// `outputs` are the variables that are `function`'s output ports.
    pub(in crate::compiler) fn new(modes: &Modes, function: Symbol, body: &Body, outputs: &[usize]) -> Self {
        let mut plan = Self { graph: Graph::new(body, outputs), actions: vec![] };
        let mut pending = plan.find_calls(modes);
        let tail = plan.choose_tail(modes, function, &mut pending);
        pending.extend(tail.map(Action::Call));
        plan.order(pending);
        plan
    }

    fn new_wire(&mut self) -> usize {
        self.graph.wires += 1;
        self.graph.wires as usize - 1
    }

    fn find_calls(&mut self, modes: &Modes) -> Vec<Action> {
        let mut links = VecDeque::from(std::mem::take(&mut self.graph.links));
        let mut produced = FxHashSet::default();
        let mut actions = vec![];
        while let Some(link) = links.pop_front() {
            let Some((agent, partner)) = modes.as_call(&self.graph, link) else {
                actions.push(Action::Link(link.0, link.1));
                continue;
            };
            let (function, ports) = self.graph.agents[agent].clone();
            let mut call = Call { function, inputs: vec![partner], outputs: vec![] };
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
                produced.insert(output);
                call.outputs.push(output);
            }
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
                let returns = modes.calls.has_edge(call.function, function);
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
        let mut awaited: FxHashSet<_> =
            pending.iter().flat_map(|(_, action)| outputs(action)).copied().collect();
        while !pending.is_empty() {
            let ready = |(needs, _): &(Vec<usize>, Action)| needs.iter().all(|wire| !awaited.contains(wire));
            if let Some(place) = pending.iter().position(ready) {
                let (_, action) = pending.remove(place);
                outputs(&action).iter().for_each(|wire| _ = awaited.remove(wire));
                self.actions.push(action);
                continue;
            }
            // The calls form a cycle. A real wire breaks it, and its producer is linked to that.
            let first =
                pending.iter().find(|(_, action)| matches!(action, Action::Call(_))).unwrap_or(&pending[0]);
            let Some(&real) = first.0.iter().find(|wire| awaited.contains(wire)) else { break };
            let result = self.new_wire();
            awaited.remove(&real);
            awaited.insert(result);
            for (_, action) in &mut pending {
                if let Action::Call(call) = action {
                    call.outputs.iter_mut().filter(|wire| **wire == real).for_each(|wire| *wire = result);
                }
            }
            pending.push((vec![result], Action::Link(Term::Wire(result as u32), Term::Wire(real as u32))));
        }
    }
}

fn outputs(action: &Action) -> &[usize] {
    match action {
        Action::Call(call) => &call.outputs,
        Action::Link(..) => &[],
    }
}
