//! Which calls of a function wait for which, for the scheduler.
//!
//! A value is *late* if it depends on a call that may take long.

use rustc_hash::FxHashMap;

use crate::code::Traits;
use crate::compiler::ir::{Block, Call, End, Function, Kind, Label, Statement, Var, Vars};
use crate::compiler::passes::Context;

/// Also marks the calls that are given late values. `function` is inlined, and has no tail calls yet.
pub(in crate::compiler) fn analyse(context: Context<'_>, function: &mut Function) -> Traits {
    let is_long = |call: &Call| context.modes.calls[call.target.symbol()].reaches_loop;
    let mut late = Vars::default();
    function.body.visit_mut(&mut |block| {
        for statement in &block.statements {
            late.extend(if matches!(statement, Statement::Call(call, _) if is_long(call)) {
                statement.defines()
            } else {
                &[]
            });
        }
    });
    spread(&function.body, &mut late);
    function.body.visit_mut(&mut |block| {
        for statement in &mut block.statements {
            if let Statement::Call(call, _) = statement {
                call.is_consumer = is_long(call) && takes_any(call, &late, |_| true);
            }
        }
    });

    let waits_for_number = |call: &Call| {
        let kinds: Vec<_> = context
            .sources
            .get(&call.target.symbol())
            .into_iter()
            .flat_map(|source| source.function.variant.kinds())
            .collect();
        kinds.len() == call.args.len()
            && takes_any(call, &late, |arg| matches!(kinds[arg], Kind::Int | Kind::Float))
    };
    let forks =
        has_later_call(&function.body, false, &is_long, &|call| is_long(call) && !waits_for_number(call));

    // A parameter is carried if some turn passes on a late value there, or what depends on such a parameter.
    let own = function.variant.symbol;
    let blocks = function.body.usual_blocks();
    let (turns, others): (Vec<_>, Vec<_>) = blocks
        .iter()
        .flat_map(|block| block.calls())
        .filter(|call| is_long(call))
        .partition(|call| call.target.symbol() == own);
    let mut carried = Vars::default();
    loop {
        let before = carried.len();
        for turn in turns.iter().filter(|turn| turn.args.len() == function.params.len()) {
            let params = function.params.iter().enumerate();
            carried.extend(
                params
                    .filter(|&(index, _)| takes_any(turn, &late, |arg| arg == index))
                    .map(|(_, &param)| param),
            );
        }
        if carried.len() == before {
            break;
        }
        late.extend(&carried);
        spread(&function.body, &mut late);
    }
    let carries = !carried.is_empty() || turns.iter().any(|turn| turn.is_consumer);
    spread(&function.body, &mut carried);
    let is_regular = turns.iter().all(|turn| turn.args.len() == function.params.len());
    let unfolds =
        !turns.is_empty() && is_regular && others.iter().any(|call| !takes_any(call, &carried, |_| true));
    Traits { forks, carries, unfolds }
}

/// Whether one of `vars` is an argument at a place that `counts`.
fn takes_any(call: &Call, vars: &Vars, counts: impl Fn(usize) -> bool) -> bool {
    call.args
        .iter()
        .enumerate()
        .any(|(index, arg)| counts(index) && arg.var().is_some_and(|arg| vars.contains(&arg)))
}

/// Adds the variables that depend on `vars`.
fn spread(body: &Block, vars: &mut Vars) {
    fn block<'a>(this: &'a Block, vars: &mut Vars, joins: &mut FxHashMap<Label, &'a [Var]>) {
        for statement in &this.statements {
            if let Statement::Attempt { fallback, .. } = statement {
                block(fallback, vars, joins);
            } else if statement.uses().iter().any(|var| vars.contains(var)) {
                vars.extend(statement.defines());
            }
        }
        match &this.end {
            End::Join { label, params, .. } => _ = joins.insert(*label, params),
            End::Jump(label, args) => {
                let given = joins[label]
                    .iter()
                    .zip(args)
                    .filter(|(_, arg)| arg.var().is_some_and(|arg| vars.contains(&arg)));
                vars.extend(given.map(|(&param, _)| param).collect::<Vec<_>>());
            }
            _ => {}
        }
        this.end.blocks().into_iter().for_each(|inner| block(inner, vars, joins));
    }
    block(body, vars, &mut FxHashMap::default());
}

/// Whether some path makes a call that is `first`, and then one that is `later`.
fn has_later_call(
    block: &Block,
    mut has_called: bool,
    first: &dyn Fn(&Call) -> bool,
    later: &dyn Fn(&Call) -> bool,
) -> bool {
    for statement in &block.statements {
        match statement {
            Statement::Attempt { fallback, .. }
                if has_called && has_later_call(fallback, true, first, later) =>
            {
                return true;
            }
            Statement::Call(call, _) if has_called && later(call) => return true,
            Statement::Call(call, _) => has_called |= first(call),
            _ => {}
        }
    }
    if let End::Join { scope, body, .. } = &block.end {
        let scope_calls = scope.usual_blocks().iter().flat_map(|block| block.calls()).any(first);
        return has_later_call(scope, has_called, first, later)
            || has_later_call(body, has_called || scope_calls, first, later);
    }
    block.end.blocks().into_iter().any(|inner| has_later_call(inner, has_called, first, later))
}
