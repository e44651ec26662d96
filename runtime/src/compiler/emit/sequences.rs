//! Strings and arrays. Reads are inline, and so is a write to an array that nothing else holds.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::memory::{SCRATCH, TRUSTED};
use super::{Emitter, host};
use crate::rules::{Operation, Symbol};
use crate::worker::sequence::{CONTENTS, LENGTH};

impl Emitter<'_> {
    /// The last operand is known to be of the right kind, and so is an index.
    pub(super) fn read(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let (first, node) = (operands[0], self.address(operands[operands.len() - 1]));
        if operation == Operation::Compare {
            let is_string = self.is_a(first, Symbol::STRING);
            self.test(is_string);
            return self.call_c(host::compare as *const (), operands, Some(I64));
        }
        let length = self.load(node, LENGTH);
        if operands.len() == 1 {
            return length;
        }
        // Both are the words of integers, and a negative one is large.
        let is_within = self.builder.ins().icmp(IntCC::UnsignedLessThan, first, length);
        self.test(is_within);
        if operation == Operation::Get {
            let place = self.element(node, first);
            return self.load(place, CONTENTS);
        }
        let offset = self.builder.ins().ushr_imm_u(first, 1);
        let place = self.builder.ins().iadd(node, offset);
        let byte = self.builder.ins().uload8(I64, TRUSTED, place, 8 * CONTENTS as i32);
        let doubled = self.builder.ins().ishl_imm_u(byte, 1);
        self.builder.ins().iadd_imm_s(doubled, 1)
    }

    /// Where the node would start if this element were its first.
    fn element(&mut self, node: Value, index: Value) -> Value {
        let scaled = self.builder.ins().ishl_imm_u(index, 2);
        let place = self.builder.ins().iadd(node, scaled);
        self.builder.ins().iadd_imm_s(place, -4)
    }

    /// `inputs` are the site and the operands. The index of a write has been tested.
    pub(super) fn operate(&mut self, operation: Operation, inputs: &[Value]) -> Value {
        let (Operation::Set, &[_, index, element, array]) = (operation, inputs) else {
            let code = self.pass_inputs(operation, inputs);
            return self.call_host(host::operate as *const (), &[code], Some(I64));
        };
        let (node, shared, done) = (self.address(array), self.cold_block(), self.new_block());
        let result = self.builder.append_block_param(done, I64);
        let is_unique = self.is_unique(node);
        self.require(is_unique, shared);
        let place = self.element(node, index);
        let old = self.load(place, CONTENTS);
        self.store(place, CONTENTS, element);
        self.release(old);
        self.jump(done, &[array]);

        self.switch_to(shared);
        let code = self.pass_inputs(operation, inputs);
        let copy = self.ask_host_rarely(host::operate as *const (), &[code]);
        self.jump(done, &[copy]);
        self.switch_to(done);
        result
    }

    fn pass_inputs(&mut self, operation: Operation, inputs: &[Value]) -> Value {
        self.store_all_own(SCRATCH, inputs);
        self.constant(operation.symbol().0.into())
    }
}
