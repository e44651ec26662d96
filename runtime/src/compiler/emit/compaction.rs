//! Moves the cells of long lists. See [`Compactor`].

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, Value};

use super::memory::WORKER;
use super::{Emitter, host};
use crate::compiler::ir::{Block, End, Spare};
use crate::heap::{Compactor, LANES, LARGEST_CELL};
use crate::word::Word;
use crate::worker::Worker;

const LONG_RUN: usize = WORKER + offset_of!(Worker, long_run);

fn field(size: usize, offset: usize) -> usize {
    WORKER + offset_of!(Worker, compactors) + (size - 1) * size_of::<Compactor>() + offset
}

/// Whether a loop with these turns chooses which cells go into which list, as a merge or a filter does.
pub(super) fn redistributes(turns: &[&Block]) -> bool {
    let gives_cell =
        |turn: &&Block| matches!(&turn.end, End::Tail { gives, .. } if gives.iter().any(Option::is_some));
    turns.len() > 1 && turns.iter().any(gives_cell)
}

impl Emitter<'_> {
    /// Goes to a new block, and returns the one for when the loop has not run for long.
    fn if_long_run(&mut self, spare: Spare) -> Option<ir::Block> {
        let redistributes = self.turns.as_ref().is_some_and(|turns| turns.redistributes);
        let tally = self
            .tally
            .filter(|_| redistributes && !self.is_cold && self.size(spare.symbol) <= LARGEST_CELL)?;
        let (tally, long_run, short) =
            (self.builder.use_var(tally), self.load_own(LONG_RUN), self.new_block());
        let is_long = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, tally, long_run);
        self.require(is_long, short);
        Some(short)
    }

    /// Frees a node that no new agent needs.
    pub(super) fn vacate(&mut self, spare: Spare, node: Value) {
        let size = self.size(spare.symbol);
        let Some(short) = self.if_long_run(spare) else { return self.free(node, size) };
        let done = self.new_block();
        self.push(field(size, offset_of!(Compactor, vacated)), node);
        self.jump(done, &[]);
        self.switch_to(short);
        self.free(node, size);
        self.fall_into(done);
    }

    /// In a long run, swaps a node for a copy in the lane of an output. It takes and gives an address and a word.
    pub(super) fn relocate(&mut self, spare: Spare, [node, word]: [Value; 2], output: usize) -> [Value; 2] {
        let Some(short) = self.if_long_run(spare) else { return [node, word] };
        let (size, lane, done) = (self.size(spare.symbol), output % LANES, self.new_block());
        let list = field(size, offset_of!(Compactor, lanes) + 8 * lane);
        let copy = self.pop(list, |this| {
            let details = [size, lane].map(|detail| this.constant(detail as u64));
            this.call_host_rarely(host::refill_lane as *const (), &details);
        });
        for slot in 0..size {
            let held = self.load(node, slot);
            self.store(copy, slot, held);
        }
        self.push(field(size, offset_of!(Compactor, vacated)), node);
        let moved =
            self.tagged(copy, Word::tag(spare.symbol, self.unit.context.program.symbol(spare.symbol)));
        self.jump(done, &[copy, moved]);
        self.switch_to(short);
        self.jump(done, &[node, word]);
        let result = [(); 2].map(|()| self.builder.append_block_param(done, I64));
        self.switch_to(done);
        result
    }
}
