//! Calls, the turns of a loop, and returns.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};

use super::memory::{CONSUMER, PARKED, PARKED_NOW, SCRATCH, TRUSTED};
use super::{Emitter, Helper, Location, compaction, host, native_signature};
use crate::compiler::ir::{Atom, Block, Call, End, Field, Hole, Kind, Statement, Target, Variant};
use crate::rules::Symbol;
use crate::word::Word;

/// The loop of a function that makes tail calls to itself.
pub(super) struct Turns {
    header: ir::Block,
    holes: Option<Holes>,
    /// See [`compaction::redistributes`].
    pub(super) redistributes: bool,
}

/// In a loop that leaves holes, each output goes through a pointer: at first to a stack slot.
#[derive(Clone)]
struct Holes {
    slots: StackSlot,
    pointers: Vec<Value>,
    are_shared: bool,
}

/// A word to give, and whether it is known to be a handle.
#[derive(Clone, Copy)]
pub(super) struct Output(Value, bool);

impl<'a> Emitter<'a> {
    pub(super) fn is_turn(&self, end: &End) -> bool {
        !self.function.is_entry
            && matches!(end, End::Tail { call: Call { target: Target::Native(variant), .. }, .. } if *variant == self.function.variant)
    }

    pub(super) fn stack_slots(&mut self, words: usize) -> StackSlot {
        let data = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * words as u32, 3);
        self.builder.create_sized_stack_slot(data)
    }

    /// Starts the function's loop, if it has one, and returns the parameters of a turn.
    pub(super) fn begin_loop(&mut self, mut params: Vec<Value>) -> Vec<Value> {
        let blocks = self.function.body.usual_blocks();
        let turns: Vec<_> = blocks.into_iter().filter(|block| self.is_turn(&block.end)).collect();
        if turns.is_empty() {
            return params;
        }
        if !self.calls_on_the_way(&self.function.body, false) {
            let (tally, zero) = (self.builder.declare_var(I64), self.constant(0));
            self.builder.def_var(tally, zero);
            self.tally = Some(tally);
        }
        let count = params.len();
        let slots = turns.iter().any(|turn| !turn.end.passes_outputs_on()).then(|| {
            let (size, slots) = (8 * self.function.outputs, self.stack_slots(self.function.outputs));
            params.extend(
                (0..size as i32).step_by(8).map(|offset| self.builder.ins().stack_addr(I64, slots, offset)),
            );
            slots
        });
        let header = self.new_block();
        self.jump(header, &params);
        for param in &mut params {
            *param = self.builder.append_block_param(header, self.builder.func.dfg.value_type(*param));
        }
        self.switch_to_loop(header);

        let has_shared_hole = |turn: &&Block| matches!(&turn.end, End::Tail { holes, .. } if holes.iter().any(|hole| matches!(hole, Hole::Field { is_shared: true, .. })));
        let holes = slots.map(|slots| Holes {
            slots,
            pointers: params.split_off(count),
            are_shared: turns.iter().any(has_shared_hole),
        });
        self.turns = Some(Turns { header, holes, redistributes: compaction::redistributes(&turns) });
        params
    }

    /// Whether some turn of the loop makes another call first.
    fn calls_on_the_way(&self, block: &Block, mut has_called: bool) -> bool {
        has_called |= block.statements.iter().any(|statement| matches!(statement, Statement::Call(..)));
        if let End::Join { scope, .. } = &block.end {
            has_called |= scope.usual_blocks().iter().any(|block| block.calls().next().is_some());
        }
        (has_called && self.is_turn(&block.end))
            || block.end.blocks().iter().any(|inner| self.calls_on_the_way(inner, has_called))
    }

    /// Tells [`host::park`] that the callee is a consumer, should it park at once.
    fn note_consumer(&mut self, call: &Call, variant: &Variant) {
        if call.is_consumer
            && !self.unit.context.modes.is_counted
            && variant.kinds().any(|kind| matches!(kind, Kind::Term | Kind::Handle))
        {
            let symbol = self.constant(variant.symbol.0.into());
            self.store_own(CONSUMER, symbol);
        }
    }

    pub(super) fn call(&mut self, call: &Call) -> Vec<Value> {
        let (args, outputs) = (self.atoms(&call.args), self.unit.context.modes.outputs(call.target.symbol()));
        let &Target::Agent { symbol, is_miss } = &call.target else {
            let results = self.call_natively(call, &args, false);
            return results
                .into_iter()
                .map(|result| if call.is_producer { self.defer(result) } else { result })
                .collect();
        };
        let may_wait = is_miss && outputs == 0 && !self.output(call.args[0]).1;
        let done = may_wait.then(|| self.wait(symbol, &args));
        self.store_all_own(SCRATCH, &args);
        let parked = host::Parked { symbol, is_miss, is_consumer: call.is_consumer };
        let details = [parked.encode(), outputs].map(|bits| self.constant(bits));
        self.call_helper(Helper::Park, &details);
        done.into_iter().for_each(|done| self.fall_into(done));
        (0..outputs.count_ones() as usize).map(|index| self.load_own(SCRATCH + 8 * index)).collect()
    }

    /// Once any call has parked, a result may have holes. Later calls then get a wire, and wait.
    fn defer(&mut self, result: Value) -> Value {
        let parked = self.load_own(PARKED_NOW);
        let is_whole = self.builder.ins().icmp_imm_u(IntCC::Equal, parked, 0);
        self.unless(is_whole, result, |this| this.ask_host_rarely(host::defer as *const (), &[result]))
    }

    /// Parks a call without outputs on an empty wire, and goes to the block that it returns. For any
    /// other partner it goes on. Agents that are not functions at heart, such as fans, mostly end so.
    fn wait(&mut self, symbol: Symbol, args: &[Value]) -> ir::Block {
        let (otherwise, done, ports) = (self.new_block(), self.new_block(), &args[1..]);
        let tag = self.tag_of(args[0]);
        self.divert(tag, otherwise);
        let cell = self.address(args[0]);
        let held = self.builder.ins().atomic_load(I64, TRUSTED, cell);
        self.divert(held, otherwise);
        let agent = if ports.is_empty() {
            self.constant(Word::constant(symbol).0)
        } else {
            let node = self.allocate(ports.len());
            ports.iter().enumerate().for_each(|(slot, &port)| self.store(node, slot, port));
            self.tagged(node, Word::plain_tag(symbol))
        };
        if self.unit.context.options.is_alone {
            self.store(cell, 0, agent);
        } else {
            self.call_host(host::link as *const (), &[args[0], agent], None);
        }
        let parked = self.load_own(PARKED);
        let parked = self.builder.ins().iadd_imm_s(parked, 1);
        self.store_own(PARKED, parked);
        self.jump(done, &[]);
        self.switch_to(otherwise);
        done
    }

    fn call_natively(&mut self, call: &Call, args: &[Value], is_tail: bool) -> Vec<Value> {
        let Target::Native(variant) = &call.target else { unreachable!("a call that parks is no tail call") };
        self.note_consumer(call, variant);
        self.pending += 1;
        if is_tail {
            self.flush_all();
        }
        let outputs = self.unit.context.modes.outputs(variant.symbol).count_ones() as usize;
        let call = match self.unit.locations[variant] {
            Location::Here(id) => {
                let callee = self.import(id, || native_signature(variant, outputs));
                let builder = self.builder.ins();
                if is_tail { builder.return_call(callee, args) } else { builder.call(callee, args) }
            }
            Location::Address(address) => {
                let (signature, address) = (
                    self.import_signature(native_signature(variant, outputs)),
                    self.constant(address as u64),
                );
                let builder = self.builder.ins();
                match is_tail {
                    true => builder.return_call_indirect(signature, address, args),
                    false => builder.call_indirect(signature, address, args),
                }
            }
        };
        self.builder.inst_results(call).to_vec()
    }

    fn holes(&self) -> Option<Holes> {
        self.turns.as_ref()?.holes.clone()
    }

    pub(super) fn output(&mut self, atom: Atom) -> Output {
        Output(self.atom(atom), atom.var().is_none_or(|var| self.function.kinds[var.index()] != Kind::Term))
    }

    /// The word to store through an output's pointer. Only a node takes a future in place of a wire.
    fn fit(&mut self, holes: &Holes, output: usize, Output(word, is_handle): Output) -> Value {
        if is_handle || !holes.are_shared {
            return word;
        }
        let is_handle = self.bits(word, Word::CLASS_MASK.cast_signed());
        self.unless(is_handle, word, |this| {
            let first = this.builder.ins().stack_addr(I64, holes.slots, 0);
            let offset = this.builder.ins().isub(holes.pointers[output], first);
            let is_slot = this.builder.ins().icmp_imm_u(
                IntCC::UnsignedLessThan,
                offset,
                8 * holes.pointers.len() as i64,
            );
            this.unless(is_slot, word, |this| this.ask_helper(Helper::Capture, &[word]))
        })
    }

    /// Returns, and ends the current path.
    pub(super) fn leave(&mut self, outputs: &[Output]) {
        let mut words: Vec<_> = outputs.iter().map(|output| output.0).collect();
        if let Some(holes) = self.holes() {
            for (index, &output) in outputs.iter().enumerate() {
                let word = self.fit(&holes, index, output);
                self.store(holes.pointers[index], 0, word);
            }
            let slots = self.builder.ins().stack_addr(I64, holes.slots, 0);
            words = (0..outputs.len()).map(|index| self.load(slots, index)).collect();
        }
        self.flush_all();
        self.saved.into_iter().for_each(|saved| _ = self.builder.ins().set_pinned_reg(saved));
        self.builder.ins().return_(&words);
    }

    /// Ends the current path.
    pub(super) fn tail(&mut self, block: &'a Block, call: &Call, gives: &[Option<Atom>], holes: &[Hole]) {
        let args = self.atoms(&call.args);
        if self.is_turn(&block.end) {
            return self.turn(block, call, args, gives, holes);
        }
        if block.end.passes_outputs_on() && self.holes().is_none() && !self.function.is_entry {
            self.call_natively(call, &args, true);
            return;
        }
        let mut outputs: Vec<_> = gives.iter().map(|give| give.map(|atom| self.output(atom))).collect();
        for (&hole, mut result) in holes.iter().zip(self.call_natively(call, &args, false)) {
            match hole {
                Hole::Output(output) => outputs[output] = Some(Output(result, false)),
                Hole::Field { node, slot, is_shared } => {
                    if is_shared {
                        result = self.capture(result);
                    }
                    let node = self.node(node);
                    self.store(node, slot, result);
                }
            }
        }
        self.leave(&outputs.into_iter().flatten().collect::<Vec<_>>());
    }

    fn turn(
        &mut self,
        block: &'a Block,
        call: &Call,
        mut args: Vec<Value>,
        gives: &[Option<Atom>],
        holes: &[Hole],
    ) {
        if let Some(own) = self.holes() {
            for (index, atom) in gives.iter().enumerate().filter_map(|(index, give)| Some((index, (*give)?)))
            {
                let output = self.output(atom);
                let word = self.fit(&own, index, output);
                // A walk that writes nothing lets several workers follow each other down one list.
                if !self.unit.context.options.is_alone && is_untouched(block, atom) {
                    self.store_if_new(own.pointers[index], word);
                } else {
                    self.store(own.pointers[index], 0, word);
                }
            }
            args.extend(holes.iter().map(|&hole| match hole {
                Hole::Output(output) => own.pointers[output],
                Hole::Field { node, slot, .. } => {
                    let node = self.node(node);
                    self.builder.ins().iadd_imm_s(node, 8 * slot as i64)
                }
            }));
        }
        self.note_consumer(call, &self.function.variant);
        self.flush(-1);
        let header = self.turns.as_ref().expect("a function with a turn has a loop").header;
        self.jump(header, &args);
    }
}

/// Whether `cell` is the only node that the block makes, and is a matched one that is handed on as it is.
fn is_untouched(block: &Block, cell: Atom) -> bool {
    let mut makes = block
        .statements
        .iter()
        .filter_map(|statement| if let Statement::Make(make) = statement { Some(make) } else { None });
    let is_same = makes.next().is_some_and(|make| {
        Atom::Var(make.node) == cell
            && make.spare.is_some_and(|spare| spare.symbol == make.symbol)
            && make.fields.iter().all(|field| !matches!(field, Field::Atom(_)))
    });
    is_same && makes.next().is_none()
}
