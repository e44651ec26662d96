//! Emits Cranelift IR for the middle form. It decides nothing that a pass could.
//!
//! The worker's seat is in the pinned register. Interactions are counted at compile time along each
//! path, in `pending`, and added to memory only where paths with different counts meet. A caller
//! counts its callee's first interaction, so a base case adds nothing.

mod blocks;
mod call;
mod checks;
mod compaction;
mod counts;
mod destroy;
mod expr;
mod helpers;
mod memory;
mod nodes;
mod sequences;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    self, AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, InstBuilder, SigRef, Signature,
    Type, UserExternalName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_module::FuncId;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::helpers::Helper;
use super::host;
use super::ir::{Atom, Function, Kind, Label, Var, Variant};
use super::passes::Context;

/// Where a variant's code is.
#[derive(Clone, Copy)]
pub(super) enum Location {
    /// In the module that is being made.
    Here(FuncId),
    Address(usize),
}

/// What the functions of one module are emitted against.
pub(super) struct Unit<'a> {
    pub(super) context: Context<'a>,
    pub(super) locations: &'a FxHashMap<Variant, Location>,
    pub(super) isa: &'a dyn TargetIsa,
    /// Sees to it that the module gets a helper.
    pub(super) declare: &'a dyn Fn(Helper) -> FuncId,
}

fn value_type(kind: Kind) -> Type {
    if kind == Kind::Float { F64 } else { I64 }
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

pub(super) fn native_signature(variant: &Variant, outputs: usize) -> Signature {
    signature(CallConv::Tail, variant.kinds().map(value_type), vec![I64; outputs])
}

/// Takes the seat, the partner and the agent.
pub(super) fn entry_signature(host: CallConv) -> Signature {
    signature(host, [I64; 3], [])
}

/// Where the tests of the open attempt go if they fail.
#[derive(Clone, Copy)]
struct Fallback {
    block: Block,
    is_speculative: bool,
}

/// Emits one native function.
pub(super) struct Emitter<'a> {
    unit: &'a Unit<'a>,
    builder: FunctionBuilder<'a>,
    function: &'a Function,
    imports: FxHashMap<FuncId, FuncRef>,
    signatures: FxHashMap<Signature, SigRef>,
    variables: Vec<Option<Variable>>,
    /// The address of each spare node, or 0 if another handle kept it.
    spares: FxHashMap<Var, Variable>,
    /// The block of each join, and `pending` there: that of the first path to reach it.
    joins: FxHashMap<Label, (Block, Option<i64>)>,
    fallback: Option<Fallback>,
    turns: Option<call::Turns>,
    /// In an entry, what the pinned register held.
    saved: Option<Value>,
    /// The blocks that some branch leads to.
    reached: FxHashSet<Block>,
    /// Interactions on the current path that have not been added anywhere yet.
    pending: i64,
    /// In a tight loop, interactions are summed in a register until the function returns.
    tally: Option<Variable>,
    /// Whether the current block is rarely run, so that those that it leads to are too.
    is_cold: bool,
}

impl<'a> Emitter<'a> {
    /// A helper is emitted with any `function`.
    pub(super) fn new(
        unit: &'a Unit<'a>,
        function: &'a Function,
        target: &'a mut ir::Function,
        scratch: &'a mut FunctionBuilderContext,
    ) -> Self {
        Self {
            unit,
            builder: FunctionBuilder::new(target, scratch),
            function,
            imports: FxHashMap::default(),
            signatures: FxHashMap::default(),
            variables: vec![None; function.kinds.len()],
            spares: FxHashMap::default(),
            joins: FxHashMap::default(),
            fallback: None,
            turns: None,
            saved: None,
            reached: FxHashSet::default(),
            pending: 0,
            tally: None,
            is_cold: false,
        }
    }

    pub(super) fn finish(mut self) {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.unit.isa.frontend_config());
    }

    fn begin(&mut self) -> Vec<Value> {
        let block = self.builder.create_block();
        self.builder.append_block_params_for_function_params(block);
        self.switch_to(block);
        self.builder.block_params(block).to_vec()
    }

    pub(super) fn function(&mut self) {
        let (function, mut params) = (self.function, self.begin());
        if function.is_entry {
            self.saved = Some(self.seat());
            self.builder.ins().set_pinned_reg(params.remove(0));
        } else {
            self.pending = -1;
            params = self.begin_loop(params);
        }
        function.params.iter().zip(params).for_each(|(&param, value)| self.set(param, value));
        self.block(&function.body);
    }

    fn variable(&mut self, var: Var) -> Variable {
        *self.variables[var.index()]
            .get_or_insert_with(|| self.builder.declare_var(value_type(self.function.kinds[var.index()])))
    }

    fn get(&mut self, var: Var) -> Value {
        let variable = self.variable(var);
        self.builder.use_var(variable)
    }

    fn set(&mut self, var: Var, value: Value) {
        let variable = self.variable(var);
        self.builder.def_var(variable, value);
    }

    fn atom(&mut self, atom: Atom) -> Value {
        match atom {
            Atom::Var(var) => self.get(var),
            Atom::Const(word) => self.constant(word.0),
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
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

    fn new_block(&mut self) -> Block {
        if self.is_cold { self.cold_block() } else { self.builder.create_block() }
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Starts a block, all of whose predecessors have been emitted.
    fn switch_to(&mut self, block: Block) {
        self.switch_to_loop(block);
        self.builder.seal_block(block);
    }

    fn switch_to_loop(&mut self, block: Block) {
        self.is_cold = self.builder.func.layout.is_cold(block);
        self.builder.switch_to_block(block);
    }

    fn jump(&mut self, block: Block, args: &[Value]) {
        let args: Vec<_> = args.iter().map(|&value| BlockArg::Value(value)).collect();
        self.reached.insert(block);
        self.builder.ins().jump(block, &args);
    }

    /// Ends the current block with a jump to one that is started here.
    fn fall_into(&mut self, block: Block) {
        self.jump(block, &[]);
        self.switch_to(block);
    }

    fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.branch_among(&[then, otherwise], |this, targets| {
            this.builder.ins().brif(condition, targets[0], &[], targets[1], &[]);
        });
    }

    /// As [`branch`](Self::branch), with `likely` next in the code. Cranelift puts the second target there.
    fn branch_likely(&mut self, condition: Value, likely: Block, otherwise: Block) {
        let fails = self.builder.ins().icmp_imm_u(IntCC::Equal, condition, 0);
        self.branch(fails, otherwise, likely);
    }

    /// Ends the current block with the instruction that `emit` makes. A rare path returns to a usual
    /// one through a block of its own, since Cranelift would put the moves for that edge in the usual path's way.
    fn branch_among(&mut self, targets: &[Block], emit: impl FnOnce(&mut Self, &[Block])) {
        self.reached.extend(targets);
        let is_detour = |this: &Self, target| this.is_cold && !this.builder.func.layout.is_cold(target);
        let first = |&target: &Block| if is_detour(self, target) { self.cold_block() } else { target };
        let firsts: Vec<_> = targets.iter().map(first).collect();
        emit(self, &firsts);
        for (first, &target) in firsts.into_iter().zip(targets).filter(|(first, target)| first != *target) {
            self.switch_to(first);
            self.jump(target, &[]);
        }
    }

    /// Goes on only if `condition` is not 0.
    fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.new_block();
        self.branch(condition, next, otherwise);
        self.switch_to(next);
    }

    /// Goes on only if `condition` is 0.
    fn divert(&mut self, condition: Value, elsewhere: Block) {
        let next = self.new_block();
        self.branch(condition, elsewhere, next);
        self.switch_to(next);
    }

    /// `usual` if `condition` is not 0, and else what `rare` gives, which is emitted out of line.
    fn unless(&mut self, condition: Value, usual: Value, rare: impl FnOnce(&mut Self) -> Value) -> Value {
        let (cold, done) = (self.cold_block(), self.new_block());
        let result = self.builder.append_block_param(done, self.builder.func.dfg.value_type(usual));
        self.builder.ins().brif(condition, done, &[usual.into()], cold, &[]);
        self.switch_to(cold);
        let value = rare(self);
        self.jump(done, &[value]);
        self.switch_to(done);
        result
    }

    fn constant(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits.cast_signed())
    }

    fn import(&mut self, id: FuncId, signature: impl FnOnce() -> Signature) -> FuncRef {
        *self.imports.entry(id).or_insert_with(|| {
            let function = &mut *self.builder.func;
            let name = function.declare_imported_user_function(UserExternalName::new(0, id.as_u32()));
            let (name, signature) = (ExternalName::user(name), function.import_signature(signature()));
            function.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        })
    }

    fn import_signature(&mut self, signature: Signature) -> SigRef {
        *self
            .signatures
            .entry(signature)
            .or_insert_with_key(|signature| self.builder.import_signature(signature.clone()))
    }

    fn host_signature(&mut self, args: &[Value], result: Option<Type>) -> SigRef {
        let params = args.iter().map(|&arg| self.builder.func.dfg.value_type(arg));
        self.import_signature(signature(self.unit.isa.default_call_conv(), params, result))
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
}
