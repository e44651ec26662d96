//! Which calls of a function wait for which, for the scheduler.
//!
//! A value is *late* if it depends on a call that may take long.

use rustc_hash::FxHashMap;

use crate::compiler::ir::{Block, Call, End, Function, Kind, Label, Statement, Target, Var, Vars, Wanted};
use crate::compiler::passes::Context;
use crate::compiler::thresholds::MOST_TRACED;
use crate::worker::code::Traits;

/// Also marks the calls that give and are given late values. `function` is inlined, and has no tail calls yet.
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

    if context.modes.is_counted {
        mark_producers(&mut function.body, &is_long, &mut Vars::default(), &mut FxHashMap::default());
    }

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

    let own = function.variant.symbol;
    let blocks = function.body.usual_blocks();
    let calls = blocks.iter().flat_map(|block| &block.statements).filter_map(|statement| match statement {
        Statement::Call(call, results) if is_long(call) => Some((call, results)),
        _ => None,
    });
    let (turns, others): (Vec<_>, Vec<_>) = calls.partition(|(call, _)| call.target.symbol() == own);
    let turns: Vec<_> = turns.into_iter().map(|(call, _)| call).collect();
    let is_own = |call: &Call| call.target.symbol() == own;
    let is_tree = has_later_call(&function.body, false, &is_own, &is_own);
    let carries = !is_tree && turns.iter().any(|turn| turn.is_consumer);
    let is_regular = turns.iter().all(|turn| turn.args.len() == function.params.len());
    // Such a call does not need its own earlier results, and the next turn's partner does not either.
    let is_apart = |(call, results): &(&Call, &Vec<Var>)| {
        let carried = carried_on(function, &turns, results);
        !takes_any(call, &carried, |_| true) && !carried.contains(&function.params[0])
    };
    let unfolds = !turns.is_empty() && is_regular && others.iter().take(MOST_TRACED).any(is_apart);
    Traits { forks, carries, unfolds }
}

/// Goes backwards, and gathers in `read` the variables from which a long call may reach a node.
fn mark_producers(
    block: &mut Block,
    is_long: &dyn Fn(&Call) -> bool,
    read: &mut Vars,
    joins: &mut FxHashMap<Label, Vec<Var>>,
) {
    match &block.end {
        End::Join { label, params, .. } => _ = joins.insert(*label, params.clone()),
        End::Jump(label, args) => {
            let given = joins[label].iter().zip(args).filter(|(param, _)| read.contains(param));
            read.extend(given.filter_map(|(_, arg)| arg.var()).collect::<Vec<_>>());
        }
        _ => {}
    }
    block.end.blocks_mut().into_iter().rev().for_each(|inner| mark_producers(inner, is_long, read, joins));
    for statement in block.statements.iter_mut().rev() {
        let (uses, is_read) = (statement.uses(), statement.defines().iter().any(|var| read.contains(var)));
        match statement {
            Statement::Attempt { fallback, .. } => mark_producers(fallback, is_long, read, joins),
            Statement::Call(call, _) if is_long(call) => {
                call.is_producer = is_read && matches!(call.target, Target::Native(_));
                read.extend(uses);
            }
            Statement::Check(subject, Wanted::Int | Wanted::Float) => _ = read.remove(&subject.var),
            Statement::Compute(..) | Statement::Unbox { .. } => {}
            _ => read.extend(uses.into_iter().filter(|_| is_read)),
        }
    }
}

/// The variables that depend on what `results` were in earlier turns.
fn carried_on(function: &Function, turns: &[&Call], results: &[Var]) -> Vars {
    let (mut dependents, mut carried) = (results.iter().copied().collect(), Vars::default());
    loop {
        spread(&function.body, &mut dependents);
        let is_given = |&(index, _): &(usize, &Var)| {
            turns.iter().any(|turn| takes_any(turn, &dependents, |arg| arg == index))
        };
        let before = carried.len();
        carried.extend(function.params.iter().enumerate().filter(is_given).map(|(_, &param)| param));
        if carried.len() == before {
            spread(&function.body, &mut carried);
            return carried;
        }
        dependents.extend(&carried);
    }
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
