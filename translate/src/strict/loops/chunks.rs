//! Rewrites a loop so that it goes on without waiting for its work.
//!
//! The work of a turn becomes a block `step` that gives the next accumulator. If that is a sum, or
//! the like, turns are also taken in *chunks*, so that short ones are worth giving away:
//! `loop(i, total) = loop(skip(i), total + chunk(i, 0))`.

use std::sync::Arc;

use netknit_rules::{Binary, Op, Var};
use rustc_hash::FxHashSet;

use super::calls::Calls;
use super::linear::combiner;
use super::turn::{Loop, Next, tail_call};
use crate::strict::blocks::{Action, Atom, BlockId, Blocks, Code, End, Formula, Local, Statement};
use crate::strict::kinds::Kinds;

/// The turns of a chunk.
const CHUNK: i64 = 128;
/// The most parameters that change from turn to turn. Each takes a loop to skip a chunk.
const SKIPPED: usize = 2;

fn formula(a: Local, op: Binary, b: Op) -> Formula {
    Formula { ops: vec![Op::Var(Var(a)), b, Op::Binary(op)], demands: vec![] }
}

fn compute(local: Local, formula: Formula) -> Statement {
    Statement {
        local,
        operands: formula.locals().map(Atom::Local).collect(),
        action: Action::Compute(formula),
    }
}

impl Loop {
    /// Returns the loop of a chunk, if it makes one.
    pub fn rewrite(&self, blocks: &mut Blocks, calls: &Calls) -> Option<BlockId> {
        let inputs = blocks[self.function].inputs.clone();
        let total = inputs[self.accumulator];
        let changes =
            |&at: &usize| !matches!(self.next[at], Next::Known(atom) if atom == Atom::Local(inputs[at]));
        let changing: Vec<_> = (0..inputs.len()).filter(changes).collect();
        let step = self.step(blocks, self.work);
        let may_chunk =
            blocks.kinds[total as usize] == Kinds::INT && changing.len() <= SKIPPED && !self.is_tree;
        let Some((operation, identity)) = may_chunk.then(|| combiner(blocks, calls, step, total)).flatten()
        else {
            // A test that picks between two calls of the loop would hold up the next turn.
            if self.ways > 1 {
                let (statements, operands) = self.advance(blocks, Some(step));
                let turn = self.calling(blocks, statements, self.function, operands);
                blocks.blocks[self.function as usize].code = Arc::new(self.head(blocks, turn, None));
            }
            return None;
        };
        let (mut statements, mut operands) =
            (vec![], Vec::from_iter(inputs.iter().copied().map(Atom::Local)));
        let chunk = self.counted(blocks, self.accumulator, Some(step));
        let skips: Vec<_> = changing.iter().map(|&at| (at, self.counted(blocks, at, None))).collect();
        for (at, function) in [(self.accumulator, chunk)].into_iter().chain(skips) {
            let local = blocks.local(blocks.kinds[inputs[at] as usize]);
            let argument = |&input| if input == total { Atom::Int(identity) } else { Atom::Local(input) };
            let arguments =
                [Atom::Int(CHUNK)].into_iter().chain(blocks[function].inputs[1..].iter().map(argument));
            statements.push(Statement {
                local,
                action: Action::Call(function),
                operands: arguments.collect(),
            });
            operands[at] = Atom::Local(local);
        }
        let part = statements[0].local;
        let sum = blocks.local(Kinds::INT);
        statements.push(compute(sum, formula(total, operation, Op::Var(Var(part)))));
        operands[self.accumulator] = Atom::Local(sum);
        let turn = self.calling(blocks, statements, self.function, operands);
        blocks.blocks[self.function as usize].code = Arc::new(self.head(blocks, turn, None));
        let late = Arc::new(FxHashSet::from_iter([total]));
        for block in [self.function].into_iter().chain(turn..blocks.blocks.len() as BlockId) {
            blocks.blocks[block as usize].late = Some(Arc::clone(&late));
        }
        Some(chunk)
    }

    /// A block that captures what it uses.
    fn add(&self, blocks: &mut Blocks, code: Code) -> BlockId {
        let mut defined: FxHashSet<_> = code.statements().iter().map(|statement| statement.local).collect();
        let mut inputs: Vec<_> =
            code.statements().iter().flat_map(Statement::locals).chain(code.tested()).collect();
        inputs.extend(code.successors().into_iter().flat_map(|next| &blocks[next].inputs));
        match &code {
            Code::Run(_, End::Return(result)) => inputs.extend(result.local()),
            Code::Case(_, arms, _) => defined.extend(arms.iter().flat_map(|arm| &arm.fields)),
            _ => {}
        }
        inputs.retain(|&input| defined.insert(input));
        inputs.sort_unstable();
        blocks.add(blocks[self.function].owner, inputs, code)
    }

    /// A copy of the work from `block` on, which gives the next accumulator.
    fn step(&self, blocks: &mut Blocks, block: BlockId) -> BlockId {
        let mut code = Code::clone(&blocks[block].code);
        if let Some(call) = tail_call(&code, self.function).cloned() {
            let (mut statements, result) = (code.statements().to_vec(), call.operands[self.accumulator]);
            statements.pop();
            let computed =
                self.next.iter().zip(&call.operands).filter(|(next, _)| matches!(next, Next::Computed(_)));
            for (_, &update) in computed {
                if update != result
                    && statements.iter().all(|statement| !statement.operands.contains(&update))
                {
                    statements.retain(|statement| Atom::Local(statement.local) != update);
                }
            }
            code = Code::Run(statements, End::Return(result));
        }
        code.for_each_successor(|next| *next = self.step(blocks, *next));
        self.add(blocks, code)
    }

    /// The statements that give the inputs of the next turn, and those.
    fn advance(&self, blocks: &mut Blocks, step: Option<BlockId>) -> (Vec<Statement>, Vec<Atom>) {
        let (mut statements, mut operands) = (vec![], vec![]);
        for (at, next) in self.next.iter().enumerate() {
            let statement = match (next, step.filter(|_| at == self.accumulator)) {
                (_, Some(step)) => blocks.call(0, step),
                (Next::Computed(statement), _) => statement.clone(),
                (&Next::Known(atom), _) => {
                    operands.push(atom);
                    continue;
                }
            };
            let local = blocks.local(blocks.kinds[blocks[self.function].inputs[at] as usize]);
            statements.push(Statement { local, ..statement });
            operands.push(Atom::Local(local));
        }
        (statements, operands)
    }

    fn calling(
        &self,
        blocks: &mut Blocks,
        mut statements: Vec<Statement>,
        callee: BlockId,
        operands: Vec<Atom>,
    ) -> BlockId {
        let local = blocks.local(Kinds::ANY);
        statements.push(Statement { local, action: Action::Call(callee), operands });
        self.add(blocks, Code::Run(statements, End::Return(Atom::Local(local))))
    }

    /// A copy of the head that leads to `turn`. The ways out go to `exit`, or else stay as they are.
    fn head(&self, blocks: &mut Blocks, turn: BlockId, exit: Option<BlockId>) -> Code {
        let (mut old, mut new) = (self.work, turn);
        for &block in self.head.iter().rev() {
            let mut code = Code::clone(&blocks[block].code);
            code.for_each_successor(|next| *next = if *next == old { new } else { exit.unwrap_or(*next) });
            if block == self.function {
                return code;
            }
            (old, new) = (block, self.add(blocks, code));
        }
        unreachable!("the head starts with the function")
    }

    /// A loop that takes a count first, and gives the input at `wanted` after at most that many turns.
    /// Without `step`, it does no work and has only the inputs that it needs.
    fn counted(&self, blocks: &mut Blocks, wanted: usize, step: Option<BlockId>) -> BlockId {
        let inputs = blocks[self.function].inputs.clone();
        let (mut statements, operands) = self.advance(blocks, step);
        let mut read: FxHashSet<_> = statements.iter().flat_map(Statement::locals).collect();
        for code in self.head.iter().map(|&block| &blocks[block].code) {
            read.extend(code.statements().iter().flat_map(Statement::locals).chain(code.tested()));
        }
        let changes = |at: usize| operands[at] != Atom::Local(inputs[at]);
        read.extend((0..inputs.len()).filter(|&at| changes(at)).filter_map(|at| operands[at].local()));
        let kept: Vec<_> = (0..inputs.len())
            .filter(|&at| at == wanted || changes(at) || read.contains(&inputs[at]))
            .collect();

        let (count, fewer) = (blocks.local(Kinds::INT), blocks.local(Kinds::INT));
        let params = [count].into_iter().chain(kept.iter().map(|&at| inputs[at])).collect();
        let function = blocks.add(blocks[self.function].owner, params, Code::Fail(0));
        statements.push(compute(fewer, formula(count, Binary::Sub, Op::Int(1))));
        let operands = [Atom::Local(fewer)].into_iter().chain(kept.iter().map(|&at| operands[at])).collect();
        let turn = self.calling(blocks, statements, function, operands);
        let exit = self.add(blocks, Code::Run(vec![], End::Return(Atom::Local(inputs[wanted]))));
        let head = self.head(blocks, turn, Some(exit));
        let head = self.add(blocks, head);
        blocks.blocks[function as usize].code =
            Arc::new(Code::If(formula(count, Binary::Eq, Op::Int(0)), exit, head));
        function
    }
}
