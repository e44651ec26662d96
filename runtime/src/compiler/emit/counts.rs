//! Reference counts, in the same steps as [`shared`](crate::protocol::shared).

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, Value};

use super::memory::{TRUSTED, WORKER};
use super::{Emitter, Val, host};
use crate::word::Word;
use crate::worker::Worker;
use crate::worker::stock::{SHELF_SHIFT, SHELVES};

const COUNTDOWN: usize = WORKER + offset_of!(Worker, stock.countdown);
const NODES: i32 = (WORKER + offset_of!(Worker, stock.nodes)) as i32;
const SPARES: i32 = (WORKER + offset_of!(Worker, stock.spares)) as i32;

impl Emitter<'_> {
    /// As `shared::is_unique`.
    pub(super) fn is_unique(&mut self, node: Value) -> Value {
        let count = match self.unit.options.alone {
            true => self.load(node, 0),
            false => self.builder.ins().atomic_load(I64, TRUSTED, node),
        };
        self.builder.ins().icmp_imm_u(IntCC::Equal, count, 1)
    }

    pub(super) fn release_float(&mut self, float: Value) {
        let (shared, done) = (self.cold_block(), self.block());
        let node = self.address(float);
        let is_unique = self.is_unique(node);
        self.require(is_unique, shared);
        self.free(node, 2);
        self.jump(done, &[]);
        self.switch_to(shared);
        self.call_sheltered(host::release as *const (), &[float]);
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// Changes how many times a handle is held: `shared::retain`, or `shared::release` for -1.
    pub(super) fn recount(&mut self, handle: Val, change: i64) {
        let (word, is_known) = match handle {
            _ if change == 0 => return,
            Val::Word(word) | Val::Handle(word) => (word, false),
            Val::Agent(word, _) => (word, true),
            Val::Int(_) | Val::Float(_) | Val::Const(_) => return,
        };
        let done = self.block();
        if !is_known {
            let moved = self.builder.ins().iadd_imm_s(word, -Word::SHARED_BIT.cast_signed());
            let not_counted = self.bits(moved, 3);
            self.divert(not_counted, done);
        }
        let before = if self.unit.options.alone {
            let node = self.address(word);
            let before = self.load(node, 0);
            let after = self.builder.ins().iadd_imm_s(before, change);
            self.store_at(node, 0, after);
            before
        } else {
            self.draw(word, change, done);
            let (node, change) = (self.address(word), self.constant(change.cast_unsigned()));
            self.builder.ins().atomic_rmw(I64, TRUSTED, AtomicRmwOp::Add, node, change)
        };
        if change < 0 {
            let last = self.cold_block();
            let was_last = self.builder.ins().icmp_imm_u(IntCC::Equal, before, 1);
            self.branch(was_last, last, done);
            self.switch_to(last);
            self.call_sheltered(host::destroy as *const (), &[word]);
        }
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// As `Memory::draw`. Goes to `done` if the worker's stock could serve.
    fn draw(&mut self, handle: Value, change: i64, done: Block) {
        let (seat, missed) = (self.seat(), self.block());
        let shifted = self.builder.ins().ushr_imm_u(handle, i64::from(SHELF_SHIFT - 3));
        let offset = self.bits(shifted, 8 * (SHELVES as i64 - 1));
        let shelf = self.builder.ins().iadd(seat, offset);
        let node = self.builder.ins().load(I64, TRUSTED, shelf, NODES);
        let is_stocked = self.builder.ins().icmp(IntCC::Equal, node, handle);
        self.require(is_stocked, missed);
        let spares = self.builder.ins().load(I64, TRUSTED, shelf, SPARES);
        let left = self.builder.ins().iadd_imm_s(spares, -change);
        if change > 0 {
            let is_enough = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, left, 0);
            self.require(is_enough, missed);
        }
        self.store_at(shelf, SPARES, left);
        self.jump(done, &[]);

        self.switch_to(missed);
        if change > 0 {
            let (due, counted) = (self.cold_block(), self.block());
            let countdown = self.load_own(COUNTDOWN);
            let countdown = self.builder.ins().iadd_imm_s(countdown, -1);
            self.store_own(COUNTDOWN, countdown);
            self.branch(countdown, counted, due);
            self.switch_to(due);
            self.call_sheltered(host::restock as *const (), &[handle]);
            self.jump(counted, &[]);
            self.switch_to(counted);
        }
    }
}
