//! Reference counts, in the same steps as [`counts`](crate::protocol::counts) and its stock.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, Value};

use super::memory::{TRUSTED, WORKER};
use super::{Emitter, Helper, host};
use crate::protocol::counts::{HEADER, ONE};
use crate::protocol::stock::{SHELF_SHIFT, SHELVES};
use crate::word::Word;
use crate::worker::Worker;

const BIRTH: usize = WORKER + offset_of!(Worker, privacy.birth);
const STAMP: usize = WORKER + offset_of!(Worker, privacy.stamp);
const MASK: usize = WORKER + offset_of!(Worker, privacy.mask);
const COUNTDOWN: usize = WORKER + offset_of!(Worker, stock.countdown);
const NODES: i32 = (WORKER + offset_of!(Worker, stock.nodes)) as i32;
const SPARES: i32 = (WORKER + offset_of!(Worker, stock.spares)) as i32;

impl Emitter<'_> {
    /// The header of a new node.
    pub(super) fn birth(&mut self) -> Value {
        if self.unit.context.options.is_alone { self.constant(ONE) } else { self.load_own(BIRTH) }
    }

    fn header(&mut self, node: Value) -> Value {
        match self.unit.context.options.is_alone {
            true => self.load(node, HEADER),
            false => self.builder.ins().atomic_load(I64, TRUSTED, node),
        }
    }

    fn is_last(&mut self, header: Value) -> Value {
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, header, 2 * ONE.cast_signed())
    }

    pub(super) fn is_unique(&mut self, node: Value) -> Value {
        let header = self.header(node);
        self.is_last(header)
    }

    /// Goes to `done` unless the word has a count.
    fn skip_uncounted(&mut self, word: Value, done: Block) {
        let is_counted = self.has_class(word, Word::COUNTED);
        self.require(is_counted, done);
    }

    pub(super) fn retain(&mut self, handle: Value) {
        if self.prefers_helpers() {
            return self.call_helper(Helper::Retain, &[handle]);
        }
        let done = self.new_block();
        self.skip_uncounted(handle, done);
        let node = self.address(handle);
        let header = self.header(node);
        self.change_count(handle, header, 1, done);
        self.switch_to(done);
    }

    pub(super) fn release(&mut self, handle: Value) {
        if self.prefers_helpers() {
            return self.call_helper(Helper::Release, &[handle]);
        }
        let (last, done) = (self.cold_block(), self.new_block());
        self.release_unless_last(handle, last, done);
        self.switch_to(last);
        self.call_in_registers(Helper::Destroy, &[handle]);
        self.fall_into(done);
    }

    /// Releases a handle that was not the last one, and goes to `done`.
    pub(super) fn release_one_of_several(&mut self, handle: Value, done: Block) {
        // Another worker may have let go since, or a stock may have been cleared.
        if !self.unit.context.options.is_alone {
            self.release(handle);
            return self.jump(done, &[]);
        }
        let node = self.address(handle);
        let header = self.header(node);
        self.change_count(handle, header, -1, done);
    }

    /// Goes to `last` if no other handle reaches its node. Otherwise it releases the handle, and goes to `done`.
    pub(super) fn release_unless_last(&mut self, handle: Value, last: Block, done: Block) {
        self.skip_uncounted(handle, done);
        let node = self.address(handle);
        let header = self.header(node);
        let is_last = self.is_last(header);
        self.divert(is_last, last);
        self.change_count(handle, header, -1, done);
    }

    /// Goes to `done`.
    fn change_count(&mut self, handle: Value, header: Value, change: i64, done: Block) {
        let public = (!self.unit.context.options.is_alone).then(|| {
            let (stamp, mask, public) = (self.load_own(STAMP), self.load_own(MASK), self.cold_block());
            let difference = self.builder.ins().bxor(header, stamp);
            let is_public = self.builder.ins().band(difference, mask);
            self.divert(is_public, public);
            public
        });
        let (node, changed) =
            (self.address(handle), self.builder.ins().iadd_imm_s(header, change * ONE.cast_signed()));
        self.store(node, HEADER, changed);
        self.jump(done, &[]);
        if let Some(public) = public {
            self.switch_to(public);
            let change = self.constant(change.cast_unsigned());
            self.call_in_registers(Helper::CountPublicly, &[handle, change]);
            self.jump(done, &[]);
        }
    }

    /// Adds 1 or -1 to the count of a node that is not private.
    pub(super) fn count_publicly(&mut self, handle: Value, change: Value) {
        let seat = self.seat();
        let [missed, counted, done] = [(); 3].map(|()| self.new_block());
        let shifted = self.builder.ins().ushr_imm_u(handle, i64::from(SHELF_SHIFT - 3));
        let offset = self.bits(shifted, 8 * (SHELVES as i64 - 1));
        let shelf = self.builder.ins().iadd(seat, offset);
        let stocked = self.builder.ins().load(I64, TRUSTED, shelf, NODES);
        let is_stocked = self.builder.ins().icmp(IntCC::Equal, stocked, handle);
        self.require(is_stocked, missed);
        let spares = self.builder.ins().load(I64, TRUSTED, shelf, SPARES);
        let left = self.builder.ins().isub(spares, change);
        self.require(left, missed);
        self.builder.ins().store(TRUSTED, left, shelf, SPARES);
        self.builder.ins().return_(&[]);

        self.switch_to(missed);
        let is_release = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, change, 0);
        self.divert(is_release, counted);
        let countdown = self.load_own(COUNTDOWN);
        let countdown = self.builder.ins().iadd_imm_s(countdown, -1);
        self.store_own(COUNTDOWN, countdown);
        self.divert(countdown, counted);
        self.call_host_rarely(host::review_stock as *const (), &[handle]);
        self.fall_into(counted);

        let (node, amount) =
            (self.address(handle), self.builder.ins().ishl_imm_u(change, i64::from(ONE.ilog2())));
        let before = self.builder.ins().atomic_rmw(I64, TRUSTED, AtomicRmwOp::Add, node, amount);
        let after = self.builder.ins().iadd(before, amount);
        let is_held =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, after, ONE.cast_signed());
        self.divert(is_held, done);
        self.call_host_rarely(host::destroy as *const (), &[handle]);
        self.fall_into(done);
    }
}
