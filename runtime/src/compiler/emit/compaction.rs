//! Moves the cells of long lists. See [`Compactor`].

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder};

use super::body::Spare;
use super::memory::WORKER;
use super::{Emitter, host};
use crate::compiler::function::Case;
use crate::compiler::plan::Plan;
use crate::heap::{Compactor, LANES, LARGEST_CELL};
use crate::rules::Term;
use crate::word::Word;
use crate::worker::Worker;

const LONG_RUN: usize = WORKER + offset_of!(Worker, long_run);

fn field(size: usize, offset: usize) -> usize {
    WORKER + offset_of!(Worker, compactors) + (size - 1) * size_of::<Compactor>() + offset
}

/// Whether a rule's tests choose which cells go into which list, as a merge or a filter does.
pub(super) fn deals_cells(case: &Case) -> bool {
    let gives_cell = |plan: &&Plan| plan.graph.ends.iter().any(|end| matches!(end, Term::Agent(_)));
    let turns: Vec<_> = case.plans.iter().flatten().filter(|plan| plan.tail.is_some()).collect();
    turns.len() > 1 && turns.iter().any(gives_cell)
}

impl Emitter<'_> {
    /// Goes to a new block, and returns the one for when the loop has not run for long.
    fn if_long_run(&mut self, spare: &Spare) -> Option<Block> {
        let tally = self.tally.filter(|_| spare.is_dealt && spare.size <= LARGEST_CELL)?;
        let (tally, long_run, short) = (self.builder.use_var(tally), self.load_own(LONG_RUN), self.block());
        let is_long = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, tally, long_run);
        self.require(is_long, short);
        Some(short)
    }

    /// Frees a node that no new agent needs.
    pub(super) fn vacate(&mut self, spare: &Spare) {
        let Some(short) = self.if_long_run(spare) else { return self.free(spare.node, spare.size) };
        let done = self.block();
        self.push(field(spare.size, offset_of!(Compactor, vacated)), spare.node);
        self.jump(done, &[]);
        self.switch_to(short);
        self.free(spare.node, spare.size);
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// In a long run, swaps a node for a copy in the lane of an output.
    pub(super) fn relocate(&mut self, spare: &mut Spare, output: usize) {
        let Some(short) = self.if_long_run(spare) else { return };
        let (size, lane, done) = (spare.size, output % LANES, self.block());
        let list = field(size, offset_of!(Compactor, lanes) + 8 * lane);
        let copy = self.pop(list, host::refill_lane as *const (), &[size, lane]);
        for slot in 0..size {
            let word = self.load(spare.node, slot);
            self.store_at(copy, 8 * slot as i32, word);
        }
        self.push(field(size, offset_of!(Compactor, vacated)), spare.node);
        let word = self.tagged(copy, Word::plain_tag(spare.symbol));
        self.jump(done, &[copy, word]);
        self.switch_to(short);
        self.jump(done, &[spare.node, spare.word]);
        [spare.node, spare.word] = [(); 2].map(|()| self.builder.append_block_param(done, I64));
        self.switch_to(done);
    }
}
