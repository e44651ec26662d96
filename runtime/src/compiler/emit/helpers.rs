//! Code that the functions of a module share.
//!
//! A helper keeps every register, and most take their arguments in the worker's `rare_call`. So a
//! rare call costs the code round it nothing, and takes little time to compile.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;

use super::memory::{RARE_CALL, SCRATCH};
use super::{Emitter, host, signature};
use crate::word::Word;

/// Any result is left at the start of the scratch space.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::compiler) enum Helper {
    /// Calls the host function whose address is its fourth argument.
    CallHost,
    Park,
    Poll,
    /// Fills the empty free list of this size class.
    Refill(usize),
    /// Gives a node of so many words.
    Allocate(usize),
    Capture,
    Retain,
    Release,
    /// Takes a handle in a register.
    Destroy,
    /// Takes a handle, and 1 or -1, in registers.
    CountPublicly,
    /// Each gives what a future has brought, or else the word as it was. They differ in who owns that.
    Peek,
    SettleHandle,
    SettleField,
}

impl Helper {
    pub(in crate::compiler) fn signature(self) -> Signature {
        let params = match self {
            Self::Destroy => 1,
            Self::CountPublicly => 2,
            _ => 0,
        };
        signature(CallConv::PreserveAll, vec![I64; params], [])
    }
}

impl Emitter<'_> {
    /// Whether small code matters more here than fast code. Among linear agents, fallbacks run too often for that.
    pub(super) fn prefers_helpers(&self) -> bool {
        self.is_cold && self.unit.context.modes.is_counted
    }

    pub(super) fn call_in_registers(&mut self, helper: Helper, args: &[Value]) {
        let callee = self.import((self.unit.declare)(helper), || helper.signature());
        self.builder.ins().call(callee, args);
    }

    pub(super) fn call_helper(&mut self, helper: Helper, args: &[Value]) {
        self.store_all_own(RARE_CALL, args);
        self.call_in_registers(helper, &[]);
    }

    pub(super) fn ask_helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.call_helper(helper, args);
        self.load_own(SCRATCH)
    }

    /// Calls one of the host's functions that take the seat, and up to three more arguments.
    pub(super) fn call_host_rarely(&mut self, function: *const (), args: &[Value]) {
        let address = self.constant(function.expose_provenance() as u64);
        self.store_own(RARE_CALL + 8 * 3, address);
        self.call_helper(Helper::CallHost, args);
    }

    pub(super) fn ask_host_rarely(&mut self, function: *const (), args: &[Value]) -> Value {
        self.call_host_rarely(function, args);
        self.load_own(SCRATCH)
    }

    fn argument(&mut self, index: usize) -> Value {
        self.load_own(RARE_CALL + 8 * index)
    }

    /// Emits the whole of a helper.
    pub(in crate::compiler) fn helper(&mut self, helper: Helper) {
        let params = self.begin();
        match helper {
            Helper::CallHost => {
                let [a, b, c, function] = [0, 1, 2, 3].map(|index| self.argument(index));
                let args = [self.seat(), a, b, c];
                let signature = self.host_signature(&args, None);
                self.builder.ins().call_indirect(signature, function, &args);
            }
            // These find their arguments in place.
            Helper::Park => self.call_host_rarely(host::park as *const (), &[]),
            Helper::Poll => self.call_host_rarely(host::poll as *const (), &[]),
            Helper::SettleHandle => self.call_host_rarely(host::settle_handle as *const (), &[]),
            Helper::SettleField => self.call_host_rarely(host::settle_field as *const (), &[]),
            Helper::Refill(class) => {
                let class = self.constant(class as u64);
                self.call_host_rarely(host::refill as *const (), &[class]);
            }
            Helper::Allocate(size) => {
                let node = self.allocate(size);
                self.store_own(SCRATCH, node);
            }
            Helper::Capture => {
                let (term, done) = (self.argument(0), self.new_block());
                self.store_own(SCRATCH, term);
                let is_handle = self.bits(term, Word::CLASS_MASK.cast_signed());
                self.divert(is_handle, done);
                self.call_host_rarely(host::capture as *const (), &[]);
                self.fall_into(done);
            }
            Helper::Retain => {
                let handle = self.argument(0);
                self.retain(handle);
            }
            Helper::Release => {
                let handle = self.argument(0);
                self.release(handle);
            }
            Helper::Peek => {
                let word = self.argument(0);
                self.peek(word);
            }
            Helper::Destroy => self.destroy(params[0]),
            Helper::CountPublicly => self.count_publicly(params[0], params[1]),
        }
        self.builder.ins().return_(&[]);
    }
}
