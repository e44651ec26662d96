//! Tests. One that fails on a filled wire or a finished future is tried once more, on the value.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData, Value};
use cranelift_frontend::Switch;

use super::memory::{FUEL, SCRATCH, TRUSTED};
use super::{Emitter, Helper, host};
use crate::compiler::ir::{Block, Owner, Subject, Wanted};
use crate::compiler::thresholds::LONGEST_CHAIN;
use crate::protocol::shared::{DONE, PAYLOAD, STATE};
use crate::rules::Symbol;
use crate::word::Word;

impl<'a> Emitter<'a> {
    pub(super) fn failure(&self) -> ir::Block {
        self.fallback.expect("the verifier has found an attempt round each test").block
    }

    /// Goes on only if `condition` is not 0.
    pub(super) fn test(&mut self, condition: Value) {
        self.require(condition, self.failure());
    }

    /// The one check for depth and for requests. The load is atomic so that it stays in loops.
    pub(super) fn poll(&mut self) {
        let (seat, called, clear) = (self.seat(), self.cold_block(), self.new_block());
        let limit = self.builder.ins().atomic_load(I64, TRUSTED, seat);
        let stack = self.builder.ins().get_stack_pointer(I64);
        let is_below = self.builder.ins().icmp(IntCC::UnsignedLessThan, stack, limit);
        self.branch(is_below, called, clear);
        self.switch_to(called);
        let is_served = self.ask_helper(Helper::Poll, &[]);
        self.branch(is_served, clear, self.failure());
        self.switch_to(clear);
    }

    pub(super) fn commit(&mut self, interactions: u32) {
        if self.unit.context.options.is_metered && interactions > 0 {
            let fuel = self.load_own(FUEL);
            let is_enough = self.builder.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThanOrEqual,
                fuel,
                i64::from(interactions),
            );
            self.test(is_enough);
            let rest = self.builder.ins().iadd_imm_s(fuel, -i64::from(interactions));
            self.store_own(FUEL, rest);
        }
        self.pending += i64::from(interactions);
        self.fallback = None;
    }

    /// Whether a failed test of this subject is worth a second try.
    fn may_be_indirect(&self, subject: Subject) -> bool {
        (!subject.is_handle || self.unit.context.options.has_futures)
            && self.fallback.is_some_and(|fallback| !fallback.is_speculative)
    }

    /// Among counted values, wires come from calls that have just parked, and so are still empty.
    fn expects_wires(&self) -> bool {
        self.function.is_entry || !self.unit.context.modes.is_counted
    }

    /// Runs `test`, which goes to the block that it is given if it fails, and ends the path otherwise.
    fn try_twice(&mut self, subject: Subject, test: impl FnOnce(&mut Self, Value, ir::Block)) {
        if !self.may_be_indirect(subject) {
            let word = self.get(subject.var);
            return test(self, word, self.failure());
        }
        let (again, indirect) = (self.new_block(), self.cold_block());
        self.jump(again, &[]);
        self.switch_to_loop(again);
        let word = self.get(subject.var);
        test(self, word, indirect);
        if self.reached.contains(&indirect) {
            self.switch_to(indirect);
            let value = self.look_through(subject, word);
            let is_new = self.builder.ins().icmp(IntCC::NotEqual, value, word);
            self.branch(is_new, again, self.failure());
        }
        self.builder.seal_block(again);
    }

    pub(super) fn check(&mut self, subject: Subject, wanted: Wanted) {
        if wanted == Wanted::Float {
            self.check_float(subject);
            return;
        }
        if wanted == Wanted::Handle && !self.expects_wires() {
            let word = self.get(subject.var);
            let is_handle = self.bits(word, Word::CLASS_MASK.cast_signed());
            return self.test(is_handle);
        }
        let passed = self.new_block();
        self.try_twice(subject, |this, word, failed| {
            if wanted == Wanted::Value {
                let is_future = this.has_tag(word, Word::FUTURE_TAG);
                this.divert(is_future, failed);
            }
            let fits =
                this.bits(word, if wanted == Wanted::Int { 1 } else { Word::CLASS_MASK.cast_signed() });
            this.branch(fits, passed, failed);
        });
        self.switch_to(passed);
    }

    /// Returns the float's bits.
    pub(super) fn check_float(&mut self, subject: Subject) -> Value {
        let (rare, passed) = (self.cold_block(), self.new_block());
        let bits = self.builder.append_block_param(passed, F64);
        let word = self.get(subject.var);
        let is_small = self.has_class(word, Word::SMALL_FLOAT);
        self.require(is_small, rare);
        let float = self.small_float(word);
        self.jump(passed, &[float]);

        self.switch_to(rare);
        let (is_float, mut word) = (self.cold_block(), word);
        if self.may_be_indirect(subject) {
            let has_node = self.has_tag(word, Word::FLOAT_TAG);
            self.divert(has_node, is_float);
            word = self.look_through(subject, word);
        }
        let fits = self.is_a(word, Symbol::FLOAT);
        self.branch(fits, is_float, self.failure());
        self.switch_to(is_float);
        let word = self.get(subject.var);
        let float = self.unbox(word);
        self.jump(passed, &[float]);
        self.switch_to(passed);
        bits
    }

    /// Puts in the subject's variable what its wire or future has brought, and returns that.
    fn look_through(&mut self, subject: Subject, mut word: Value) -> Value {
        if subject.is_handle {
            let value = match subject.owner {
                Owner::Caller => self.ask_helper(Helper::Peek, &[word]),
                Owner::Variable => self.ask_helper(Helper::SettleHandle, &[word]),
                Owner::Field { node, slot, is_exclusive } => {
                    let args =
                        [self.get(node), self.constant(slot as u64), self.constant(is_exclusive.into())];
                    self.ask_helper(Helper::SettleField, &args)
                }
            };
            self.set(subject.var, value);
            return value;
        }
        if self.expects_wires() {
            word = self.follow_wires(subject, word);
        }
        if !self.unit.context.options.has_futures {
            return word;
        }
        let (is_future, done) = (self.has_tag(word, Word::FUTURE_TAG), self.new_block());
        self.require(is_future, done);
        let value = self.ask_host_rarely(host::settle as *const (), &[word]);
        self.write_back(subject, value);
        self.set(subject.var, value);
        self.fall_into(done);
        self.get(subject.var)
    }

    /// As `future::peek`, for a future whose value is a handle. Cranelift's atomics are sequentially
    /// consistent, so at least as strong as the modelled ones.
    pub(super) fn peek(&mut self, word: Value) {
        self.store_own(SCRATCH, word);
        let (is_future, done) = (self.has_tag(word, Word::FUTURE_TAG), self.new_block());
        self.require(is_future, done);
        let node = self.address(word);
        let place = self.builder.ins().iadd_imm_s(node, 8 * STATE as i64);
        let state = self.builder.ins().atomic_load(I64, TRUSTED, place);
        let is_done = self.builder.ins().icmp_imm_u(IntCC::Equal, state, DONE.cast_signed());
        self.require(is_done, done);
        let value = self.load(node, PAYLOAD);
        let is_handle = self.bits(value, Word::CLASS_MASK.cast_signed());
        self.require(is_handle, done);
        self.store_own(SCRATCH, value);
        self.fall_into(done);
    }

    /// As `link::follow`. It fails on an empty wire.
    fn follow_wires(&mut self, subject: Subject, word: Value) -> Value {
        let (again, done) = (self.new_block(), self.new_block());
        let tag = self.tag_of(word);
        self.branch(tag, done, again);
        self.switch_to_loop(again);
        let cell = self.node(subject.var);
        let held = self.builder.ins().atomic_load(I64, TRUSTED, cell);
        self.test(held);
        self.free(cell, 1);
        self.set(subject.var, held);
        self.write_back(subject, held);
        let tag = self.tag_of(held);
        self.branch(tag, done, again);
        self.builder.seal_block(again);
        self.switch_to(done);
        self.get(subject.var)
    }

    /// A term that need not be a handle is in a linear node, if in any.
    fn write_back(&mut self, subject: Subject, word: Value) {
        if let Owner::Field { node, slot, .. } = subject.owner {
            let node = self.node(node);
            self.store(node, slot, word);
        }
    }

    /// Ends the current path.
    pub(super) fn switch(
        &mut self,
        subject: Subject,
        arms: &'a [(Symbol, Block)],
        otherwise: Option<&'a Block>,
    ) {
        let (pending, fallback) = (self.pending, self.fallback);
        let mut start = |block: &Block| if block.always_fails() { self.failure() } else { self.new_block() };
        let routes: Vec<_> = arms.iter().map(|(symbol, arm)| (*symbol, start(arm))).collect();
        let default = otherwise.map(start);
        self.try_twice(subject, |this, word, failed| {
            this.route(word, &routes, subject.is_handle, default);
            let Some(default) = default else { return this.jump(failed, &[]) };
            if this.unit.context.options.has_futures {
                let is_future = this.has_tag(word, Word::FUTURE_TAG);
                this.divert(is_future, failed);
            }
            if subject.is_handle {
                return this.jump(default, &[]);
            }
            let tag = this.tag_of(word);
            this.branch(tag, default, failed);
        });
        let blocks = arms.iter().map(|(_, arm)| arm).chain(otherwise);
        for (block, start) in blocks.zip(routes.into_iter().map(|(_, start)| start).chain(default)) {
            if !block.always_fails() {
                self.inner(start, block, pending, fallback);
            }
        }
    }

    /// Goes to the block for the word's symbol, and goes on if it has none.
    fn route(
        &mut self,
        word: Value,
        routes: &[(Symbol, ir::Block)],
        is_handle: bool,
        default: Option<ir::Block>,
    ) {
        let program = self.unit.context.program;
        let is_linear = |&&(symbol, _): &&(Symbol, ir::Block)| {
            !crate::compiler::analysis::modes::is_handle(program, symbol)
        };
        if default.is_none() || is_handle {
            return self.find_route(word, routes);
        }
        // Most exceptions to a wildcard are linear agents, which one test can rule out.
        let (linear, handles): (Vec<_>, Vec<_>) = routes.iter().partition(is_linear);
        self.find_route(word, &handles);
        let (class, done) = (self.bits(word, Word::CLASS_MASK.cast_signed()), self.new_block());
        self.divert(class, done);
        self.find_route(word, &linear);
        self.fall_into(done);
    }

    fn find_route(&mut self, word: Value, routes: &[(Symbol, ir::Block)]) {
        let is_tested =
            |&&(symbol, _): &&(Symbol, ir::Block)| routes.len() <= LONGEST_CHAIN || symbol.is_number();
        let (tested, tabled): (Vec<_>, Vec<_>) = routes.iter().partition(is_tested);
        for &(symbol, block) in tested {
            let (matches, next) = (self.is_a(word, symbol), self.new_block());
            self.branch_likely(matches, block, next);
            self.switch_to(next);
        }
        let program = self.unit.context.program;
        let tag =
            |&&(symbol, block): &&(Symbol, ir::Block)| (Word::tag(symbol, program.symbol(symbol)), block);
        let tabled: Vec<_> = tabled.iter().map(tag).collect();
        let tags = tabled.iter().map(|&(tag, _)| tag);
        let (Some(low), Some(high)) = (tags.clone().min(), tags.max()) else { return };

        let (otherwise, tag) = (self.new_block(), self.tag_of(word));
        let (tags, blocks): (Vec<_>, Vec<_>) = tabled.into_iter().unzip();
        self.branch_among(&blocks, |this, blocks| {
            if ((high - low) as usize) >> Word::CLASS_BITS >= 8 * tags.len() {
                let mut switch = Switch::new();
                tags.iter().zip(blocks).for_each(|(&tag, &block)| switch.set_entry(tag.into(), block));
                return switch.emit(&mut this.builder, tag, otherwise);
            }
            let mut table = vec![otherwise; (high - low) as usize / 2 + 1];
            tags.iter().zip(blocks).for_each(|(tag, &block)| table[(tag - low) as usize / 2] = block);
            let mut call = |block| this.builder.func.dfg.block_call(block, &[]);
            let (default, calls) = (call(otherwise), Vec::from_iter(table.into_iter().map(call)));
            let table = this.builder.create_jump_table(JumpTableData::new(default, &calls));
            // An integer is odd, so the rotation puts it past the table's end.
            let offset = this.builder.ins().iadd_imm_s(tag, -low.cast_signed());
            let index = this.builder.ins().rotr_imm_u(offset, 1);
            this.builder.ins().br_table(index, table);
        });
        self.switch_to(otherwise);
    }
}
