//! Words, nodes and the worker's own fields.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::{Emitter, Helper, host};
use crate::compiler::ir::Var;
use crate::heap::class_of;
use crate::rules::Symbol;
use crate::word::Word;
use crate::worker::{Worker, WorkerSeat};

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A worker comes first in its desk, and its free lists first in its allocator.
pub(super) const WORKER: usize = offset_of!(WorkerSeat, local);
const INTERACTIONS: usize = WORKER + offset_of!(Worker, interactions);
pub(super) const FREE_LISTS: usize = WORKER + offset_of!(Worker, allocator);
pub(super) const FUEL: usize = WORKER + offset_of!(Worker, fuel);
pub(super) const CONSUMER: usize = WORKER + offset_of!(Worker, consumer);
pub(super) const PARKED: usize = WORKER + offset_of!(Worker, parked);
pub(super) const PARKED_NOW: usize = WORKER + offset_of!(Worker, parking.calls);
pub(super) const RARE_CALL: usize = WORKER + offset_of!(Worker, rare_call);
pub(super) const SCRATCH: usize = WORKER + offset_of!(Worker, scratch);

impl Emitter<'_> {
    pub(super) fn seat(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    pub(super) fn load_own(&mut self, offset: usize) -> Value {
        let seat = self.seat();
        self.builder.ins().load(I64, TRUSTED, seat, offset as i32)
    }

    pub(super) fn store_own(&mut self, offset: usize, value: Value) {
        let seat = self.seat();
        self.builder.ins().store(TRUSTED, value, seat, offset as i32);
    }

    pub(super) fn store_all_own(&mut self, offset: usize, values: &[Value]) {
        let seat = self.seat();
        for (offset, &value) in (offset..).step_by(8).zip(values) {
            self.builder.ins().store(TRUSTED, value, seat, offset as i32);
        }
    }

    pub(super) fn count(&mut self, interactions: Value) {
        let seat = self.seat();
        let before = self.builder.ins().load(I64, TRUSTED, seat, INTERACTIONS as i32);
        let after = self.builder.ins().iadd(before, interactions);
        self.builder.ins().store(TRUSTED, after, seat, INTERACTIONS as i32);
    }

    pub(super) fn load(&mut self, node: Value, index: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, node, 8 * index as i32)
    }

    pub(super) fn store(&mut self, node: Value, index: usize, value: Value) {
        self.builder.ins().store(TRUSTED, value, node, 8 * index as i32);
    }

    /// Leaves the cache line clean, and so shared between cores, if it holds the word already.
    pub(super) fn store_if_new(&mut self, place: Value, word: Value) {
        let (old, done) = (self.load(place, 0), self.new_block());
        let is_new = self.builder.ins().icmp(IntCC::NotEqual, old, word);
        self.require(is_new, done);
        self.store(place, 0, word);
        self.fall_into(done);
    }

    /// The address of the node that a variable holds.
    pub(super) fn node(&mut self, var: Var) -> Value {
        let word = self.get(var);
        self.address(word)
    }

    pub(super) fn address(&mut self, word: Value) -> Value {
        self.builder.ins().ushr_imm_u(word, i64::from(Word::TAG_BITS))
    }

    pub(super) fn tagged(&mut self, node: Value, tag: u64) -> Value {
        let shifted = self.builder.ins().ishl_imm_u(node, i64::from(Word::TAG_BITS));
        self.builder.ins().bor_imm_u(shifted, tag.cast_signed())
    }

    pub(super) fn tag_of(&mut self, word: Value) -> Value {
        let low = self.builder.ins().ireduce(I32, word);
        self.builder.ins().band_imm_u(low, Word::TAG_MASK.cast_signed())
    }

    pub(super) fn bits(&mut self, word: Value, mask: i64) -> Value {
        self.builder.ins().band_imm_u(word, mask)
    }

    pub(super) fn has_tag(&mut self, word: Value, tag: u64) -> Value {
        let own = self.tag_of(word);
        self.builder.ins().icmp_imm_u(IntCC::Equal, own, tag.cast_signed())
    }

    pub(super) fn has_class(&mut self, word: Value, class: u64) -> Value {
        let moved = self.builder.ins().iadd_imm_s(word, -class.cast_signed());
        let rest = self.bits(moved, Word::CLASS_MASK.cast_signed());
        self.builder.ins().icmp_imm_u(IntCC::Equal, rest, 0)
    }

    /// Not 0 if the word is of this symbol.
    pub(super) fn is_a(&mut self, word: Value, symbol: Symbol) -> Value {
        let tag = Word::tag(symbol, self.unit.context.program.symbol(symbol));
        match symbol {
            Symbol::INT => self.bits(word, 1),
            Symbol::FLOAT => {
                let (is_small, has_node) = (self.has_class(word, Word::SMALL_FLOAT), self.has_tag(word, tag));
                self.builder.ins().bor(is_small, has_node)
            }
            _ if Word(tag) == Word::constant(symbol) => {
                self.builder.ins().icmp_imm_u(IntCC::Equal, word, tag.cast_signed())
            }
            _ => self.has_tag(word, tag),
        }
    }

    pub(super) fn allocate(&mut self, size: usize) -> Value {
        if self.prefers_helpers() {
            return self.ask_helper(Helper::Allocate(size), &[]);
        }
        self.pop(FREE_LISTS + 8 * class_of(size), |this| {
            this.call_helper(Helper::Refill(class_of(size)), &[])
        })
    }

    /// Takes a node from one of the worker's free lists, after `refill` if that is empty.
    pub(super) fn pop(&mut self, list: usize, refill: impl FnOnce(&mut Self)) -> Value {
        let head = self.load_own(list);
        let node = self.unless(head, head, |this| {
            refill(this);
            this.load_own(list)
        });
        let next = self.load(node, 0);
        self.store_own(list, next);
        node
    }

    pub(super) fn free(&mut self, node: Value, size: usize) {
        if self.unit.context.options.is_checked {
            let size = self.constant(size as u64);
            return self.call_host_rarely(host::bury as *const (), &[node, size]);
        }
        self.push(FREE_LISTS + 8 * class_of(size), node);
    }

    pub(super) fn push(&mut self, list: usize, node: Value) {
        let head = self.load_own(list);
        self.store(node, 0, head);
        self.store_own(list, node);
    }

    pub(super) fn wire(&mut self) -> Value {
        let cell = self.allocate(1);
        let empty = self.constant(0);
        self.store(cell, 0, empty);
        self.tagged(cell, 0)
    }

    /// As `shared::float`.
    pub(super) fn box_float(&mut self, float: Value) -> Value {
        let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), float);
        let moved = self.builder.ins().iadd_imm_s(bits, Word::FLOAT_OFFSET.cast_signed());
        let word = self.builder.ins().rotl_imm_u(moved, i64::from(Word::FLOAT_ROTATION));
        let is_small = self.has_class(word, Word::SMALL_FLOAT);
        self.unless(is_small, word, |this| this.ask_host_rarely(host::box_float as *const (), &[bits]))
    }

    pub(super) fn small_float(&mut self, word: Value) -> Value {
        let moved = self.builder.ins().rotr_imm_u(word, i64::from(Word::FLOAT_ROTATION));
        let bits = self.builder.ins().iadd_imm_s(moved, -Word::FLOAT_OFFSET.cast_signed());
        self.builder.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    /// As [`Word::as_float`].
    pub(super) fn unbox(&mut self, word: Value) -> Value {
        let (is_small, small) = (self.has_class(word, Word::SMALL_FLOAT), self.small_float(word));
        self.unless(is_small, small, |this| {
            let node = this.address(word);
            this.builder.ins().load(F64, TRUSTED, node, 8)
        })
    }
}
