//! What a turn of a loop should wait for. This is found for all loops, since an outer one is seldom compiled.

use rustc_hash::FxHashSet;

use crate::compiler::analysis::graph::compilable_size;
use crate::compiler::analysis::modes::Modes;
use crate::compiler::analysis::plan::{Action, Plan};
use crate::compiler::ir::Kind;
use crate::compiler::passes::lower::inputs;
use crate::rules::{Body, Generic, Program, Rule, Symbol, Term};
use crate::worker::code::Entry;

/// Sets [`Entry::awaited`], [`Entry::carried`] and [`Entry::copies_input`].
pub(in crate::compiler) fn find_awaited_ports(program: &Program, modes: &Modes, entries: &mut [Entry]) {
    for (symbol, _) in program.symbols().filter(|&(symbol, _)| modes.calls[symbol].is_loop_head) {
        let kinds = input_ports(modes, symbol).zip(inputs(program, modes, symbol).into_iter().skip(1));
        let handles = kinds.filter(|&(_, kind)| kind == Kind::Handle);
        entries[symbol.index()].awaited = handles.fold(0, |bits, (port, _)| bits | 1 << port);
    }
    for rule in program.rules().into_iter().filter(|rule| compilable_size(rule).is_some()) {
        let (function, _) = modes.owner(rule.left.symbol, rule.right.symbol);
        entries[function.index()].copies_input |=
            !modes.calls[function].is_loop_head && copies_input(program, rule);
        let has_turn = |body: &&Body| body.agents().any(|(callee, _)| is_turn(modes, function, callee));
        for body in rule.bodies().filter(has_turn) {
            note_carried(modes, function, &Plan::new(modes, function, body, &[]), entries);
        }
    }
}

fn copies_input(program: &Program, rule: &Rule) -> bool {
    rule.bodies().any(|body| {
        let is_copier = |term| matches!(term, Term::Agent(agent) if matches!(program.symbol(body.agent_at(agent).0).generic, Some(Generic::Copy { .. })));
        let sides = body.links().iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        sides.into_iter().any(|(copier, copied)| is_copier(copier) && matches!(copied, Term::Var(_)))
    })
}

fn input_ports(modes: &Modes, function: Symbol) -> impl Iterator<Item = usize> {
    (0..64).filter(move |&port| !modes.is_output(function, port))
}

/// Whether the call goes back to the head of a loop that the caller is in.
fn is_turn(modes: &Modes, caller: Symbol, callee: Symbol) -> bool {
    modes.calls[callee].is_loop_head && modes.calls[callee].order <= modes.calls[caller].order
}

fn note_carried(modes: &Modes, function: Symbol, plan: &Plan, entries: &mut [Entry]) {
    let mut late = FxHashSet::<usize>::default();
    for action in &plan.actions {
        let Action::Call(call) = action else { continue };
        let is_late = |&term| {
            let mut is_late = false;
            plan.graph.wires_in(term, |wire| is_late |= late.contains(&wire));
            is_late
        };
        let are_late: Vec<_> = call.inputs.iter().map(is_late).collect();
        if is_turn(modes, function, call.function) {
            let ports =
                input_ports(modes, call.function).zip(&are_late[1..]).filter(|&(_, &is_late)| is_late);
            let entry = &mut entries[call.function.index()];
            entry.carried |= ports.fold(0, |bits, (port, _)| bits | 1 << port);
        }
        if modes.calls[call.function].reaches_loop || are_late.contains(&true) {
            late.extend(&call.outputs);
        }
    }
}
