//! Turns a last call into a tail call.
//!
//! If the function calls itself, its results may also go into nodes that are returned: those are
//! made first, with holes that the call fills. So `x :: f rest` is a loop.

use rustc_hash::FxHashMap;

use crate::compiler::ir::{Atom, Block, End, Field, Function, Hole, Statement, Target, Var};
use crate::rules::Program;

pub(in crate::compiler) fn find_tail_calls(program: &Program, function: &mut Function) {
    // All holes of one function are in shared nodes or all in linear ones, so that it knows how to fill them.
    let mut are_holes_shared = None;
    let own = function.variant.symbol;
    function.body.visit_mut(&mut |block| {
        let Some(turn) = as_tail_call(program, block) else { return };
        let End::Tail { call, holes, .. } = &turn.end else { return };
        let fits = |hole: &Hole| match *hole {
            Hole::Field { is_shared, .. } => *are_holes_shared.get_or_insert(is_shared) == is_shared,
            Hole::Output(_) => true,
        };
        if turn.end.passes_outputs_on() || (call.target.symbol() == own && holes.iter().all(fits)) {
            *block = turn;
        }
    });
}

fn as_tail_call(program: &Program, block: &Block) -> Option<Block> {
    let End::Return(outputs) = &block.end else { return None };
    let builds = |statement: &Statement| {
        matches!(statement, Statement::Make(_) | Statement::Box { .. } | Statement::Capture { .. })
    };
    let place = block
        .statements
        .iter()
        .rposition(|statement| !builds(statement) && !matches!(statement, Statement::Commit(0)))?;
    let Statement::Call(call, results) = &block.statements[place] else { return None };
    if matches!(call.target, Target::Agent { .. }) {
        return None;
    }

    let rest = &block.statements[place + 1..];
    let mut uses = FxHashMap::<Var, usize>::default();
    rest.iter()
        .flat_map(Statement::uses)
        .chain(block.end.uses())
        .for_each(|var| *uses.entry(var).or_default() += 1);
    // The variables that stand for each result, and the nodes that hold one. Nothing may copy those.
    let mut standing: FxHashMap<_, _> =
        results.iter().enumerate().map(|(index, &result)| (result, index)).collect();
    let mut unfinished = results.clone();
    let mut holes = vec![None; results.len()];
    let mut statements = block.statements[..place].to_vec();
    for mut statement in rest.iter().cloned() {
        let is_unfinished = statement.uses().iter().any(|var| unfinished.contains(var));
        unfinished.extend(statement.defines().iter().filter(|_| is_unfinished));
        match &mut statement {
            Statement::Capture { handle, term } if is_unfinished => {
                standing.insert(*handle, *standing.get(term)?);
                continue;
            }
            Statement::Make(make) => {
                let is_shared = program.symbol(make.symbol).shared;
                for (slot, field) in (usize::from(is_shared)..).zip(&mut make.fields) {
                    if let Some(&result) = field.atom().and_then(Atom::var).and_then(|var| standing.get(&var))
                    {
                        (holes[result], *field) =
                            (Some(Hole::Field { node: make.node, slot, is_shared }), Field::Hole);
                    }
                }
            }
            _ => {}
        }
        statements.push(statement);
    }
    let give = |(output, atom): (usize, &Atom)| {
        let result = atom.var().and_then(|var| standing.get(&var));
        result.inspect(|&&result| holes[result] = Some(Hole::Output(output))).is_none().then_some(*atom)
    };
    let gives = outputs.iter().enumerate().map(give).collect();
    let end = End::Tail { call: call.clone(), gives, holes: holes.into_iter().collect::<Option<_>>()? };
    unfinished.iter().all(|var| uses.get(var) == Some(&1)).then_some(Block { statements, end })
}
