//! Emits Cranelift IR.
//!
//! The worker's seat is in the pinned register. Interactions are counted at compile time along each
//! path, in `pending`, and added to memory only where paths with different counts meet. A caller
//! counts its callee's first interaction, so a base case adds nothing.

mod body;
mod call;
mod compaction;
mod counts;
mod dispatch;
mod expr;
mod inlining;
mod memory;
mod rule;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    self, AbiParam, Block, BlockArg, FuncRef, InstBuilder, SigRef, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use inlining::Unit;

use super::function::Function;
use super::host;
use crate::rules::{PortKind, Symbol};
use crate::word::Word;

/// A term, with what is known of it at compile time.
#[derive(Clone, Copy, PartialEq)]
enum Val {
    /// Any word.
    Word(Value),
    Int(Value),
    Handle(Value),
    /// A float without a node.
    Float(Value),
    /// An integer, or an agent without ports.
    Const(Word),
    /// An agent with a node.
    Agent(Value, Symbol),
}

impl Val {
    fn of_kind(kind: PortKind, value: Value) -> Self {
        match kind {
            PortKind::Int => Self::Int(value),
            PortKind::Float => Self::Float(value),
            PortKind::Handle | PortKind::Number => Self::Handle(value),
            PortKind::Plain => Self::Word(value),
        }
    }

    fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Word(_) | Self::Handle(_) => None,
            Self::Int(_) => Some(Symbol::INT),
            Self::Float(_) => Some(Symbol::FLOAT),
            Self::Const(word) => Some(word.symbol()),
            Self::Agent(_, symbol) => Some(symbol),
        }
    }
}

/// Where an output goes.
#[derive(Clone, Copy, PartialEq)]
enum Dest {
    Local(Variable),
    /// An address and an offset: a field of a new node, or a stack slot.
    Field(Value, i32),
}

/// Where a call's outputs go, and what follows it.
#[derive(Clone)]
struct Frame {
    dests: Vec<Dest>,
    exit: usize,
    /// The loop that tail calls may jump back into.
    scope: Option<usize>,
}

enum Exit {
    /// Returns these outputs.
    Return(Vec<Variable>),
    /// Reads outputs from stack slots, and then takes another exit.
    Unload(Vec<(Value, Dest)>, usize),
    /// Goes on in a block, whose `pending` is that of the first path to reach it.
    Join(Block, Option<i64>),
}

fn value_type(kind: PortKind) -> Type {
    if kind == PortKind::Float { F64 } else { I64 }
}

fn signature(
    convention: CallConv,
    params: impl IntoIterator<Item = Type>,
    returns: impl IntoIterator<Item = Type>,
) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.extend(params.into_iter().map(AbiParam::new));
    signature.returns.extend(returns.into_iter().map(AbiParam::new));
    signature
}

pub(super) fn entry_signature(function: &Function) -> Signature {
    signature(
        CallConv::Tail,
        function.inputs.iter().map(|&kind| value_type(kind)),
        vec![I64; function.output_count()],
    )
}

pub(super) fn fire_signature(host: CallConv) -> Signature {
    signature(host, [I64; 3], [])
}

pub(super) fn shelter_signature() -> Signature {
    signature(CallConv::PreserveAll, [I64; 4], [])
}

/// Emits one native function.
pub(super) struct Emitter<'a> {
    unit: &'a Unit<'a>,
    module: &'a mut JITModule,
    builder: FunctionBuilder<'a>,
    imports: FxHashMap<FuncId, FuncRef>,
    signatures: FxHashMap<Signature, SigRef>,
    /// The blocks that some branch leads to. A slow path is emitted only if it is among them.
    reached: FxHashSet<Block>,
    exits: Vec<Exit>,
    scopes: Vec<call::Scope>,
    /// Interactions on the current path that have not been added anywhere yet.
    pending: i64,
    /// In a tight loop, interactions are summed in a register until the function returns.
    tally: Option<Variable>,
    /// How much more may be inlined.
    budget: usize,
    /// Whether the current block is rarely run, so that those that it leads to are too.
    is_cold: bool,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(
        unit: &'a Unit<'a>,
        module: &'a mut JITModule,
        function: &'a mut ir::Function,
        scratch: &'a mut FunctionBuilderContext,
    ) -> Self {
        Self {
            unit,
            module,
            builder: FunctionBuilder::new(function, scratch),
            imports: FxHashMap::default(),
            signatures: FxHashMap::default(),
            reached: FxHashSet::default(),
            exits: vec![],
            scopes: vec![],
            pending: 0,
            tally: None,
            budget: inlining::BUDGET,
            is_cold: false,
        }
    }

    pub(super) fn finish(mut self) {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.module.target_config());
    }

    fn begin(&mut self) -> Vec<Value> {
        let block = self.builder.create_block();
        self.builder.append_block_params_for_function_params(block);
        self.builder.switch_to_block(block);
        self.builder.block_params(block).to_vec()
    }

    /// Calls a host function and keeps every register, so that a rare call costs the code round it nothing.
    pub(super) fn shelter(&mut self) {
        let params = self.begin();
        let args = [self.seat(), params[1], params[2], params[3]];
        let signature = self.host_signature(&args, None);
        self.builder.ins().call_indirect(signature, params[0], &args);
        self.builder.ins().return_(&[]);
    }

    /// One part of a function.
    pub(super) fn entry(&mut self, symbol: Symbol, part: usize) {
        let function = self.unit.function(symbol);
        let params = self.begin();
        let args: Vec<_> =
            function.inputs.iter().zip(params).map(|(&kind, value)| Val::of_kind(kind, value)).collect();
        let outputs = self.locals(function.output_count());
        let frame = self.frame(&outputs, Exit::Return(outputs.clone()));
        self.pending = -1;
        if part == 0 && inlining::is_tight_loop(self.unit, function) {
            let tally = self.builder.declare_var(I64);
            let zero = self.constant(0);
            self.builder.def_var(tally, zero);
            self.tally = Some(tally);
        }
        self.enter_scope(function, part, &args, frame);
    }

    /// Fires a pair from the stack: unpacks the agent, calls it, and links its outputs.
    pub(super) fn fire(&mut self, symbol: Symbol) {
        let function = self.unit.function(symbol);
        let params = self.begin();
        let saved = self.seat();
        self.builder.ins().set_pinned_reg(params[0]);

        let arity = self.unit.program.symbol(symbol).arity as usize;
        let node = self.address(params[1]);
        let (mut args, mut targets) = (vec![], vec![]);
        for port in 0..arity {
            let term = self.load(node, port);
            if function.outputs >> port & 1 == 1 { targets.push(term) } else { args.push(Val::Word(term)) }
        }
        args.push(Val::Word(params[2]));
        if arity > 0 {
            self.free(node, arity);
        }

        let results =
            self.nested(targets.len(), |this, frame| this.call_through_wires(function, &args, frame));
        self.flush(0);
        for (result, target) in results.into_iter().zip(targets) {
            // In this order a parked call's new wire gets the old one, so no chain of cells builds up.
            self.call_host(host::link as *const (), &[result, target], None);
        }
        self.builder.ins().set_pinned_reg(saved);
        self.builder.ins().return_(&[]);
    }

    fn locals(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.builder.declare_var(I64)).collect()
    }

    fn frame(&mut self, outputs: &[Variable], exit: Exit) -> Frame {
        self.exits.push(exit);
        Frame {
            dests: outputs.iter().map(|&local| Dest::Local(local)).collect(),
            exit: self.exits.len() - 1,
            scope: None,
        }
    }

    /// Emits a call that is not in tail position, and goes on after it with its outputs.
    fn nested(&mut self, outputs: usize, call: impl FnOnce(&mut Self, &Frame)) -> Vec<Value> {
        let outputs = self.locals(outputs);
        let after = self.block();
        let frame = self.frame(&outputs, Exit::Join(after, None));
        call(self, &frame);
        if let Exit::Join(_, Some(pending)) = self.exits[frame.exit] {
            self.pending = pending;
        }
        self.switch_to(after);
        outputs.into_iter().map(|local| self.builder.use_var(local)).collect()
    }

    fn give(&mut self, dest: Dest, value: Value) {
        match dest {
            Dest::Local(local) => self.builder.def_var(local, value),
            Dest::Field(address, offset) => self.store_at(address, offset, value),
        }
    }

    /// Ends the current path, whose outputs have all been given.
    fn leave(&mut self, exit: usize) {
        match &mut self.exits[exit] {
            Exit::Return(outputs) => {
                let values: Vec<_> = outputs.iter().map(|&local| self.builder.use_var(local)).collect();
                self.flush_all();
                self.builder.ins().return_(&values);
            }
            Exit::Unload(slots, next) => {
                let next = *next;
                for (slot, dest) in slots.clone() {
                    let value = self.load(slot, 0);
                    self.give(dest, value);
                }
                self.leave(next);
            }
            Exit::Join(block, pending) => {
                let (block, pending) = (*block, *pending.get_or_insert(self.pending));
                self.flush(pending);
                self.jump(block, &[]);
            }
        }
    }

    /// Counts interactions until `pending` is `target`.
    fn flush(&mut self, target: i64) {
        let surplus = std::mem::replace(&mut self.pending, target) - target;
        if surplus == 0 {
            return;
        }
        if let Some(tally) = self.tally {
            let before = self.builder.use_var(tally);
            let after = self.builder.ins().iadd_imm_s(before, surplus);
            self.builder.def_var(tally, after);
        } else {
            let surplus = self.constant(surplus.cast_unsigned());
            self.count(surplus);
        }
    }

    /// Counts everything in memory, before the function is left.
    fn flush_all(&mut self) {
        self.flush(0);
        if let Some(tally) = self.tally {
            let total = self.builder.use_var(tally);
            self.count(total);
        }
    }

    fn block(&mut self) -> Block {
        if self.is_cold { self.cold_block() } else { self.builder.create_block() }
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn switch_to(&mut self, block: Block) {
        self.is_cold = self.builder.func.layout.is_cold(block);
        self.builder.switch_to_block(block);
    }

    fn jump(&mut self, block: Block, args: &[Value]) {
        let args: Vec<_> = args.iter().map(|&value| BlockArg::Value(value)).collect();
        self.reached.insert(block);
        self.builder.ins().jump(block, &args);
    }

    fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.reached.extend([then, otherwise]);
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Goes on only if `condition` is not 0.
    fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.block();
        self.branch(condition, next, otherwise);
        self.switch_to(next);
    }

    /// Goes on only if `condition` is 0.
    fn divert(&mut self, condition: Value, elsewhere: Block) {
        let next = self.block();
        self.branch(condition, elsewhere, next);
        self.switch_to(next);
    }

    fn constant(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits.cast_signed())
    }

    fn import(&mut self, id: FuncId) -> FuncRef {
        *self.imports.entry(id).or_insert_with(|| self.module.declare_func_in_func(id, self.builder.func))
    }

    fn import_signature(&mut self, signature: Signature) -> SigRef {
        *self
            .signatures
            .entry(signature)
            .or_insert_with_key(|signature| self.builder.import_signature(signature.clone()))
    }

    fn host_signature(&mut self, args: &[Value], result: Option<Type>) -> SigRef {
        let params = args.iter().map(|&arg| self.builder.func.dfg.value_type(arg));
        self.import_signature(signature(self.module.isa().default_call_conv(), params, result))
    }

    /// Calls a C function. The result is meaningless if it has none.
    fn call_c(&mut self, function: *const (), args: &[Value], result: Option<Type>) -> Value {
        let signature = self.host_signature(args, result);
        let address = self.constant(function.expose_provenance() as u64);
        let call = self.builder.ins().call_indirect(signature, address, args);
        self.builder.inst_results(call).first().copied().unwrap_or(address)
    }

    /// Calls one of the host's functions that take the seat.
    fn call_host(&mut self, function: *const (), args: &[Value], result: Option<Type>) -> Value {
        let args = [&[self.seat()], args].concat();
        self.call_c(function, &args, result)
    }

    /// The same through [`shelter`](Self::shelter), with up to three arguments.
    fn call_sheltered(&mut self, function: *const (), args: &[Value]) {
        let mut all = [self.constant(function.expose_provenance() as u64); 4];
        all[1..=args.len()].copy_from_slice(args);
        let shelter = self.import(self.unit.shelter);
        self.builder.ins().call(shelter, &all);
    }
}
