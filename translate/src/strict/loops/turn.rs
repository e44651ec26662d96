//! Recognises a loop with one accumulator, whose other parameters are cheap to update.

use netknit_rules::{Binary, Op};
use rustc_hash::FxHashSet;

use super::calls::Calls;
use super::waits::Flow;
use crate::strict::blocks::{Action, Atom, BlockId, Blocks, Code, End, Local, Statement};
use crate::strict::kinds::Kinds;

/// What a parameter is in the next turn.
#[derive(Clone)]
pub(super) enum Next {
    /// A value that is there before the work starts.
    Known(Atom),
    /// Arithmetic on such values, which cannot fail.
    Computed(Statement),
}

pub(super) struct Loop {
    pub function: BlockId,
    /// The blocks from the function's own to the work. Each leads to the next, or out of the loop.
    pub head: Vec<BlockId>,
    /// Every way through this block ends in the next turn.
    pub work: BlockId,
    /// The position of the accumulator among the inputs.
    pub accumulator: usize,
    /// For each input. The accumulator's is itself.
    pub next: Vec<Next>,
    /// How many ways there are through the work.
    pub ways: usize,
    pub is_tree: bool,
}

/// The call of `function` that a block ends with.
pub(super) fn tail_call(code: &Code, function: BlockId) -> Option<&Statement> {
    let Code::Run(statements, End::Return(result)) = code else { return None };
    statements.last().filter(|last| {
        *result == Atom::Local(last.local)
            && matches!(last.action, Action::Call(callee) if callee == function)
    })
}

impl Loop {
    /// The flow is found only for a small function, which bounds all the walks here.
    pub fn find(blocks: &Blocks, calls: &Calls, function: BlockId) -> Option<Self> {
        let flow = Flow::of(blocks, calls, function)?;
        let inputs = &blocks[function].inputs;
        let (mut head, mut work, mut early) =
            (vec![], function, FxHashSet::from_iter(inputs.iter().copied()));
        let ends = loop {
            let (code, mut ends) = (&blocks[work].code, vec![]);
            if !head.is_empty() && last_blocks(blocks, work, function, &mut ends).is_some() {
                break ends;
            }
            let is_cheap = |statement: &Statement| matches!(statement.action, Action::Compute(_));
            let mut onward = code.successors().into_iter().filter(|&next| continues(blocks, next, function));
            let (Some(next), None, true) =
                (onward.next(), onward.next(), code.statements().iter().all(is_cheap))
            else {
                return None;
            };
            early.extend(code.statements().iter().map(|statement| statement.local));
            if let Code::Case(_, arms, _) = &**code {
                early.extend(arms.iter().filter(|arm| arm.body == next).flat_map(|arm| &arm.fields));
            }
            head.push(std::mem::replace(&mut work, next));
        };
        let mut next: Vec<_> =
            (0..inputs.len()).map(|at| update(blocks, &ends, function, at, &early)).collect();
        let accumulator = next.iter().position(Option::is_none)?;
        next[accumulator] = Some(Next::Known(Atom::Local(inputs[accumulator])));
        let next: Vec<_> = next.into_iter().collect::<Option<_>>()?;
        let carried = flow.dependents([inputs[accumulator]]);
        let mut others = inputs.iter().copied().filter(|&input| input != inputs[accumulator]);
        let mut early_reads = head.iter().flat_map(|&block| {
            let code = &blocks[block].code;
            code.statements().iter().flat_map(Statement::locals).chain(code.tested())
        });
        let is_carried = |local| carried.contains(&local);
        let is_apart = !others.any(is_carried) && !early_reads.any(is_carried);
        (is_apart && !flow.work_without(&carried).is_empty()).then(|| Self {
            function,
            head: head.clone(),
            work,
            accumulator,
            next,
            ways: ends.len(),
            is_tree: flow.is_tree,
        })
    }
}

/// Whether some way from `block` ends in the next turn.
fn continues(blocks: &Blocks, block: BlockId, function: BlockId) -> bool {
    let code = &blocks[block].code;
    tail_call(code, function).is_some()
        || code.successors().into_iter().any(|next| continues(blocks, next, function))
}

/// Collects the last block of each way from `block`, if all that do not fail end in the next turn.
fn last_blocks(blocks: &Blocks, block: BlockId, function: BlockId, ends: &mut Vec<BlockId>) -> Option<()> {
    match &*blocks[block].code {
        code @ Code::Run(_, End::Return(_)) => tail_call(code, function).map(|_| ends.push(block)),
        code => code.successors().into_iter().try_for_each(|next| last_blocks(blocks, next, function, ends)),
    }
}

/// What every way gives the input at position `at`, if they agree and it is cheap.
fn update(
    blocks: &Blocks,
    ends: &[BlockId],
    function: BlockId,
    at: usize,
    early: &FxHashSet<Local>,
) -> Option<Next> {
    let mut updates = ends.iter().map(|&end| {
        let code = &blocks[end].code;
        let operand = tail_call(code, function)?.operands[at];
        let Some(local) = operand.local().filter(|local| !early.contains(local)) else {
            return Some(Next::Known(operand));
        };
        let statement = code.statements().iter().find(|statement| statement.local == local)?;
        let is_ready = |local: Local| early.contains(&local) && blocks.kinds[local as usize] == Kinds::INT;
        (statement.locals().all(is_ready) && is_total(&operations(statement)?))
            .then(|| Next::Computed(statement.clone()))
    });
    let first = updates.next()??;
    updates
        .all(|other| match (&first, other) {
            (Next::Known(a), Some(Next::Known(b))) => *a == b && !matches!(b, Atom::Float(_)),
            (Next::Computed(a), Some(Next::Computed(b))) => operations(a) == operations(&b),
            _ => false,
        })
        .then_some(first)
}

/// The arithmetic of a statement, without its marks.
pub(super) fn operations(statement: &Statement) -> Option<Vec<Op>> {
    let Action::Compute(formula) = &statement.action else { return None };
    Some(formula.ops.iter().copied().filter(|op| !matches!(op, Op::Mark(_))).collect())
}

/// Whether this gives an integer for any integers.
fn is_total(ops: &[Op]) -> bool {
    use Binary::{Add, BitAnd, BitOr, BitXor, Div, Mul, Rem, Shl, Shr, Sub};
    let before = [Op::Int(0)].into_iter().chain(ops.iter().copied());
    before.zip(ops).all(|(before, op)| match op {
        Op::Int(_) | Op::Var(_) | Op::Binary(Add | Sub | Mul | BitAnd | BitOr | BitXor | Shl | Shr) => true,
        Op::Binary(Div | Rem) => matches!(before, Op::Int(divisor) if divisor != 0),
        _ => false,
    })
}
