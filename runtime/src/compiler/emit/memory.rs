//! Words, nodes and the worker's own fields.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, MemFlagsData, Value};

use super::{Emitter, Val, host};
use crate::heap::class_of;
use crate::rules::{PortKind, Symbol};
use crate::word::Word;
use crate::worker::{Worker, WorkerSeat};

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A worker comes first in its desk, and its free lists first in its allocator.
pub(super) const WORKER: usize = offset_of!(WorkerSeat, local);
const INTERACTIONS: usize = WORKER + offset_of!(Worker, interactions);
const FREE_LISTS: usize = WORKER + offset_of!(Worker, allocator);
pub(super) const FUEL: usize = WORKER + offset_of!(Worker, fuel);
pub(super) const CONSUMER: usize = WORKER + offset_of!(Worker, consumer);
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
        self.store_at(seat, offset as i32, value);
    }

    pub(super) fn count(&mut self, interactions: Value) {
        let seat = self.seat();
        let before = self.builder.ins().load(I64, TRUSTED, seat, INTERACTIONS as i32);
        let after = self.builder.ins().iadd(before, interactions);
        self.store_at(seat, INTERACTIONS as i32, after);
    }

    /// The one check for depth and for requests. The load is atomic so that it stays in loops.
    pub(super) fn check_limit(&mut self, otherwise: Block) {
        let seat = self.seat();
        let limit = self.builder.ins().atomic_load(I64, TRUSTED, seat);
        let stack = self.builder.ins().get_stack_pointer(I64);
        let below = self.builder.ins().icmp(IntCC::UnsignedLessThan, stack, limit);
        self.divert(below, otherwise);
    }

    pub(super) fn load(&mut self, node: Value, index: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, node, 8 * index as i32)
    }

    pub(super) fn store_at(&mut self, address: Value, offset: i32, value: Value) {
        self.builder.ins().store(TRUSTED, value, address, offset);
    }

    /// Leaves the cache line clean, and so shared between cores, if it holds the word already.
    pub(super) fn store_if_new(&mut self, address: Value, offset: i32, word: Value) {
        let done = self.block();
        let old = self.builder.ins().load(I64, TRUSTED, address, offset);
        let is_new = self.builder.ins().icmp(IntCC::NotEqual, old, word);
        self.require(is_new, done);
        self.store_at(address, offset, word);
        self.jump(done, &[]);
        self.switch_to(done);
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

    /// Not 0 if the word is of this symbol. `ANY` stands for wires.
    pub(super) fn is_a(&mut self, word: Value, symbol: Symbol) -> Value {
        let info = self.unit.program.symbol(symbol);
        let tag = Word::tag(symbol, info).cast_signed();
        if symbol == Symbol::INT {
            return self.bits(word, 1);
        }
        let is_whole_word = symbol.is_buildable() && info.arity == 0;
        let compared = if is_whole_word { word } else { self.tag_of(word) };
        self.builder.ins().icmp_imm_u(IntCC::Equal, compared, tag)
    }

    pub(super) fn allocate(&mut self, size: usize) -> Value {
        self.pop(FREE_LISTS + 8 * class_of(size), host::refill as *const (), &[class_of(size)])
    }

    /// Takes a node from one of the worker's free lists. `refill` gets `details` if that is empty.
    pub(super) fn pop(&mut self, list: usize, refill: *const (), details: &[usize]) -> Value {
        let (empty, ready) = (self.cold_block(), self.block());
        let node = self.builder.append_block_param(ready, I64);
        let head = self.load_own(list);
        self.builder.ins().brif(head, ready, &[head.into()], empty, &[]);

        self.switch_to(empty);
        let details: Vec<_> = details.iter().map(|&detail| self.constant(detail as u64)).collect();
        self.call_sheltered(refill, &details);
        let head = self.load_own(list);
        self.jump(ready, &[head]);

        self.switch_to(ready);
        let next = self.load(node, 0);
        self.store_own(list, next);
        node
    }

    pub(super) fn free(&mut self, node: Value, size: usize) {
        if self.unit.options.is_checked {
            let size = self.constant(size as u64);
            return self.call_sheltered(host::bury as *const (), &[node, size]);
        }
        self.push(FREE_LISTS + 8 * class_of(size), node);
    }

    pub(super) fn push(&mut self, list: usize, node: Value) {
        let head = self.load_own(list);
        self.store_at(node, 0, head);
        self.store_own(list, node);
    }

    pub(super) fn wire(&mut self) -> Value {
        let cell = self.allocate(1);
        let empty = self.constant(0);
        self.store_at(cell, 0, empty);
        self.tagged(cell, 0)
    }

    /// One step of `link::follow`: the term in a wire's cell, which is freed. Cranelift's atomics
    /// are sequentially consistent, so at least as strong as the modelled ones.
    pub(super) fn follow(&mut self, wire: Value, if_empty: Block) -> Value {
        let cell = self.address(wire);
        let held = self.builder.ins().atomic_load(I64, TRUSTED, cell);
        self.require(held, if_empty);
        self.free(cell, 1);
        held
    }

    /// The last step of `link::link`: leaves an agent in a wire that was empty a moment ago.
    pub(super) fn fill(&mut self, wire: Value, agent: Value) {
        let cell = self.address(wire);
        if self.unit.options.alone {
            return self.store_at(cell, 0, agent);
        }
        let (raced, done) = (self.cold_block(), self.block());
        let held = self.builder.ins().atomic_rmw(I64, TRUSTED, AtomicRmwOp::Xchg, cell, agent);
        self.branch(held, raced, done);
        self.switch_to(raced);
        self.free(cell, 1);
        self.call_sheltered(host::link as *const (), &[held, agent]);
        self.jump(done, &[]);
        self.switch_to(done);
    }

    /// The word of a term. A float gets a node.
    pub(super) fn word(&mut self, term: Val) -> Value {
        match term {
            Val::Word(word) | Val::Int(word) | Val::Handle(word) | Val::Agent(word, _) => word,
            Val::Const(word) => self.constant(word.0),
            Val::Float(float) => {
                let node = self.allocate(2);
                let one = self.constant(1);
                self.store_at(node, 0, one);
                self.store_at(node, 8, float);
                self.tagged(node, Word::FLOAT_TAG)
            }
        }
    }

    pub(super) fn unbox(&mut self, float: Value) -> Value {
        let node = self.address(float);
        self.builder.ins().load(F64, TRUSTED, node, 8)
    }

    pub(super) fn reinterpret(&mut self, bits: Value) -> Value {
        self.builder.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    /// Goes on only if each term is of its kind. It changes nothing.
    pub(super) fn check_kinds(&mut self, terms: impl Iterator<Item = (Val, PortKind)>, otherwise: Block) {
        let mut all_ints = None;
        for (term, kind) in terms {
            let fits = match (kind, term) {
                (PortKind::Plain, _) => true,
                (PortKind::Int, Val::Word(word) | Val::Handle(word)) => {
                    all_ints = Some(all_ints.map_or(word, |others| self.builder.ins().band(others, word)));
                    true
                }
                (PortKind::Float, Val::Word(word) | Val::Handle(word)) => {
                    let is_float = self.is_a(word, Symbol::FLOAT);
                    self.require(is_float, otherwise);
                    true
                }
                (PortKind::Handle, Val::Word(word)) => {
                    let (plain, fits) = (self.block(), self.block());
                    let counted_or_int = self.bits(word, 3);
                    self.branch(counted_or_int, fits, plain);
                    self.switch_to(plain);
                    let node = self.address(word);
                    self.branch(node, otherwise, fits);
                    self.switch_to(fits);
                    true
                }
                (PortKind::Handle, Val::Agent(_, symbol)) => self.unit.program.symbol(symbol).shared,
                (PortKind::Handle, _) => true,
                (PortKind::Int, _) => term.symbol() == Some(Symbol::INT),
                (PortKind::Float | PortKind::Number, _) => term.symbol() == Some(Symbol::FLOAT),
            };
            if !fits {
                self.abandon(otherwise);
            }
        }
        if let Some(words) = all_ints {
            let is_int = self.bits(words, 1);
            self.require(is_int, otherwise);
        }
    }

    /// Always goes to `block`. What is emitted next is never run, but stays well-formed.
    pub(super) fn abandon(&mut self, block: Block) {
        let never = self.constant(0);
        self.require(never, block);
    }

    /// A term that has passed [`check_kinds`](Self::check_kinds), as a value of its kind, and the
    /// node of a float that the caller must release.
    pub(super) fn as_kind(&mut self, term: Val, kind: PortKind) -> (Val, Option<Value>) {
        match (kind, term) {
            (PortKind::Int, Val::Word(word) | Val::Handle(word) | Val::Agent(word, _)) => {
                (Val::Int(word), None)
            }
            (PortKind::Handle, Val::Word(word)) => (Val::Handle(word), None),
            (PortKind::Float, Val::Word(word) | Val::Handle(word)) => {
                (Val::Float(self.unbox(word)), Some(word))
            }
            // These two are in code that is never run.
            (PortKind::Float, Val::Int(_) | Val::Const(_) | Val::Agent(..)) => {
                (Val::Float(self.builder.ins().f64const(0.0)), None)
            }
            (PortKind::Int, Val::Float(_)) => (Val::Const(Word::int(0)), None),
            _ => (term, None),
        }
    }
}
