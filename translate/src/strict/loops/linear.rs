//! Whether a block only combines an integer with others, by one associative and commutative operation.

use netknit_rules::{Binary, Op};
use rustc_hash::FxHashSet;

use super::calls::Calls;
use super::turn::operations;
use super::waits::FUEL;
use crate::strict::blocks::{Atom, BlockId, Blocks, Code, End, Local, Statement};

/// The operation with which `block` combines `input`, and its identity.
pub(super) fn combiner(
    blocks: &Blocks,
    calls: &Calls,
    block: BlockId,
    input: Local,
) -> Option<(Binary, i64)> {
    let mut check = Check { blocks, calls, operation: None, fuel: FUEL };
    check.block(block, input, FxHashSet::default())?;
    check.operation.map(|operation| match operation {
        Binary::Mul => (operation, 1),
        Binary::BitAnd => (operation, -1),
        _ => (operation, 0),
    })
}

struct Check<'a> {
    blocks: &'a Blocks,
    calls: &'a Calls,
    operation: Option<Binary>,
    fuel: usize,
}

impl Check<'_> {
    /// `total` has the integer with all that is combined so far. `spent` had it before.
    fn block(&mut self, block: BlockId, mut total: Local, mut spent: FxHashSet<Local>) -> Option<()> {
        let code = &*self.blocks[block].code;
        self.fuel = self.fuel.checked_sub(4 + code.statements().len())?;
        for statement in code.statements() {
            statement.locals().all(|local| !spent.contains(&local)).then_some(())?;
            if statement.locals().any(|local| local == total) {
                self.statement(statement, total)?;
                spent.insert(std::mem::replace(&mut total, statement.local));
            }
        }
        code.tested().iter().all(|local| *local != total && !spent.contains(local)).then_some(())?;
        match code {
            Code::Run(_, End::Return(result)) => (*result == Atom::Local(total)).then_some(()),
            _ => code.successors().into_iter().try_for_each(|next| self.block(next, total, spent.clone())),
        }
    }

    fn statement(&mut self, statement: &Statement, total: Local) -> Option<()> {
        if let Some(helper) = self.calls.helper(statement) {
            let inputs = self.blocks[helper].inputs.iter().zip(&statement.operands);
            let mut takers = inputs.filter(|&(_, &operand)| operand == Atom::Local(total));
            let (Some((&input, _)), None) = (takers.next(), takers.next()) else { return None };
            return self.block(helper, input, FxHashSet::default());
        }
        // Whether each value on the formula's stack holds the total.
        let mut stack = vec![];
        for op in operations(statement)? {
            let holds = match op {
                Op::Var(var) => var.0 == total,
                Op::Int(_) | Op::Float(_) => false,
                Op::Unary(_) => stack.pop().filter(|&holds: &bool| !holds)?,
                Op::Binary(op) => match (op, stack.pop()?, stack.pop()?) {
                    (_, false, false) => false,
                    (_, true, true) => return None,
                    (Binary::Sub, false, true) => self.combines(Binary::Add)?,
                    (Binary::Add | Binary::Mul | Binary::BitAnd | Binary::BitOr | Binary::BitXor, ..) => {
                        self.combines(op)?
                    }
                    _ => return None,
                },
                _ => return None,
            };
            stack.push(holds);
        }
        Some(())
    }

    fn combines(&mut self, operation: Binary) -> Option<bool> {
        (*self.operation.get_or_insert(operation) == operation).then_some(true)
    }
}
