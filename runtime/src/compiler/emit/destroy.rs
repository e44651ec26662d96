//! The helper that frees a node whose last handle has gone, and all that only it held.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;

use super::memory::{FREE_LISTS, TRUSTED, WORKER};
use super::{Emitter, host};
use crate::heap::EXACT;
use crate::protocol::counts::{HEADER, ONE};
use crate::rules::Symbol;
use crate::word::Word;
use crate::worker::Worker;

const SIZES: usize = WORKER + offset_of!(Worker, sizes);
/// The words of a list's cell, or of a pair.
const CELL: u64 = 3;

impl Emitter<'_> {
    /// As `Worker::destroy`, to which it leaves wide agents and the predefined ones. The nodes that are
    /// still to be freed form a list, through their headers.
    pub(super) fn destroy(&mut self, first: Value) {
        let none = self.constant(0);
        let [current, doomed] = [first, none].map(|value| {
            let variable = self.builder.declare_var(I64);
            self.builder.def_var(variable, value);
            variable
        });
        let [again, unusual, next, done] = [(); 4].map(|()| self.new_block());
        self.jump(again, &[]);
        self.switch_to_loop(again);
        let word = self.builder.use_var(current);
        let (node, size) = (self.address(word), self.usual_size(word, unusual));
        // With a branch on the size, the walk down a list need not wait for that to be loaded.
        let (cell, other) = (self.new_block(), self.new_block());
        let is_cell = self.builder.ins().icmp_imm_u(IntCC::Equal, size, CELL as i64);
        self.branch(is_cell, cell, other);
        for block in [cell, other] {
            self.switch_to(block);
            let size = if block == cell { self.constant(CELL) } else { size };
            self.doom_ports(node, size, doomed);
            self.free_by_size(node, size);
            self.jump(next, &[]);
        }

        self.switch_to(unusual);
        let header = self.constant(ONE);
        self.store(node, HEADER, header);
        self.call_host_rarely(host::destroy as *const (), &[word]);
        self.fall_into(next);

        let word = self.builder.use_var(doomed);
        self.require(word, done);
        let node = self.address(word);
        let rest = self.load(node, HEADER);
        self.builder.def_var(current, word);
        self.builder.def_var(doomed, rest);
        self.jump(again, &[]);
        self.switch_to(done);
    }

    /// The words in the node of a declared agent that is its own size class.
    fn usual_size(&mut self, word: Value, unusual: Block) -> Value {
        let tag = self.bits(word, Word::TAG_MASK.cast_signed());
        let symbol = self.builder.ins().ushr_imm_u(tag, i64::from(Word::CLASS_BITS));
        let is_declared =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, symbol, i64::from(Symbol::ARRAY.0));
        self.require(is_declared, unusual);
        let (sizes, offset) = (self.load_own(SIZES), self.builder.ins().ishl_imm_u(symbol, 2));
        let place = self.builder.ins().iadd(sizes, offset);
        let size = self.builder.ins().uload32(TRUSTED, place, 0);
        let is_wide = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, size, EXACT as i64);
        self.divert(is_wide, unusual);
        size
    }

    /// Gives up the handle in each port. The last goes first, so that a list's head is freed before its tail.
    fn doom_ports(&mut self, node: Value, size: Value, doomed: Variable) {
        let [again, last, next, done] = [(); 4].map(|()| self.new_block());
        let bytes = self.builder.ins().ishl_imm_u(size, 3);
        let end = self.builder.ins().iadd(node, bytes);
        let start = self.builder.ins().iadd_imm_s(end, -8);
        let port = self.builder.append_block_param(again, I64);
        self.jump(again, &[start]);
        self.switch_to_loop(again);
        let handle = self.load(port, 0);
        self.release_unless_last(handle, last, next);

        self.switch_to(last);
        let (child, rest) = (self.address(handle), self.builder.use_var(doomed));
        self.store(child, HEADER, rest);
        self.builder.def_var(doomed, handle);
        self.fall_into(next);
        let before = self.builder.ins().iadd_imm_s(port, -8);
        let is_port = self.builder.ins().icmp(IntCC::NotEqual, before, node);
        self.builder.ins().brif(is_port, again, &[before.into()], done, &[]);
        self.switch_to(done);
    }

    fn free_by_size(&mut self, node: Value, size: Value) {
        if self.unit.context.options.is_checked {
            return self.call_host_rarely(host::bury as *const (), &[node, size]);
        }
        let (seat, offset) = (self.seat(), self.builder.ins().ishl_imm_u(size, 3));
        let list = self.builder.ins().iadd(seat, offset);
        let head = self.builder.ins().load(I64, TRUSTED, list, FREE_LISTS as i32);
        self.store(node, 0, head);
        self.builder.ins().store(TRUSTED, node, list, FREE_LISTS as i32);
    }
}
