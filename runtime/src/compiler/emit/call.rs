//! Calls: native, inlined, turned into jumps, or parked.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, StackSlotData, StackSlotKind, Value};

use super::dispatch::{Attempt, Selection};
use super::host::{self, Reason};
use super::memory::SCRATCH;
use super::{Dest, Emitter, Exit, Frame, Val, entry_signature, value_type};
use crate::compiler::function::Function;
use crate::rules::{PortKind, Symbol};
use crate::word::Word;

/// A loop over functions that tail-call each other.
pub(super) struct Scope {
    root: Symbol,
    members: Vec<Symbol>,
    /// The block that each function starts at, once it has one, and `pending` there.
    headers: Vec<(Symbol, Block, i64)>,
    /// Whether outputs go through pointers that change on each turn. Otherwise they go to `frame`'s.
    has_pointers: bool,
    frame: Frame,
}

/// What the agent of a call looks like, should it have to be built.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) symbol: Symbol,
    pub(super) outputs: u64,
}

impl Function {
    pub(super) fn shape(&self) -> Shape {
        Shape { symbol: self.symbol, outputs: self.outputs }
    }
}

impl<'a> Emitter<'a> {
    /// Runs a function on arguments of the right kinds, looping on tail calls.
    pub(super) fn enter_scope(&mut self, root: &'a Function, part: usize, args: &[Val], mut frame: Frame) {
        let members = if part == 0 { self.unit.loop_of(root) } else { vec![] };
        let is_member = |symbol| members.iter().any(|member| member.symbol == symbol);
        let mut plans = members.iter().flat_map(|member| member.plans());
        let has_pointers = plans.any(|plan| {
            plan.tail.as_ref().is_some_and(|call| is_member(call.function)) && !plan.passes_outputs_on()
        });
        if has_pointers {
            let mut slots = vec![];
            for dest in &mut frame.dests {
                let slot = self.builder.create_sized_stack_slot(StackSlotData::new(
                    StackSlotKind::ExplicitSlot,
                    8,
                    3,
                ));
                let address = self.builder.ins().stack_addr(I64, slot, 0);
                slots.push((address, std::mem::replace(dest, Dest::Field(address, 0))));
            }
            self.exits.push(Exit::Unload(slots, frame.exit));
            frame.exit = self.exits.len() - 1;
        }
        frame.scope = Some(self.scopes.len());
        let members = members.iter().map(|member| member.symbol).collect();
        self.scopes.push(Scope {
            root: root.symbol,
            members,
            headers: vec![],
            has_pointers,
            frame: frame.clone(),
        });
        self.turn(self.scopes.len() - 1, root, part, args, &frame.dests);
    }

    /// Jumps to a function's header in a loop, and emits the function there if it is the first to.
    fn turn(&mut self, scope: usize, function: &'a Function, part: usize, args: &[Val], dests: &[Dest]) {
        let mut values = self.arguments(args, &function.inputs);
        let has_pointers = self.scopes[scope].has_pointers;
        for &dest in dests {
            if let (true, Dest::Field(address, offset)) = (has_pointers, dest) {
                values.push(self.builder.ins().iadd_imm_s(address, i64::from(offset)));
            }
        }
        if let Some(&(_, header, pending)) =
            self.scopes[scope].headers.iter().find(|(symbol, ..)| *symbol == function.symbol)
        {
            self.flush(pending);
            return self.jump(header, &values);
        }

        let header = self.builder.create_block();
        self.scopes[scope].headers.push((function.symbol, header, self.pending));
        let (args, pointers) = self.start_block(header, &values, &function.inputs);
        let mut frame = self.scopes[scope].frame.clone();
        if has_pointers {
            frame.dests = pointers.iter().map(|&address| Dest::Field(address, 0)).collect();
        }
        let (pending, interrupted) = (self.pending, self.cold_block());
        self.check_limit(interrupted);
        let mut attempt = Attempt::new(function, &args, &frame, Selection::Part(part), self.cold_block());
        attempt.restart = Some((header, pointers));
        self.attempt(attempt);

        self.resume(interrupted, pending);
        self.park(function.shape(), Reason::Limit, &args, &frame, None);
    }

    /// Jumps to a new block with `values`. Returns its parameters: the terms of these kinds, and the rest.
    fn start_block(&mut self, block: Block, values: &[Value], kinds: &[PortKind]) -> (Vec<Val>, Vec<Value>) {
        let types =
            kinds.iter().map(|&kind| value_type(kind)).chain(std::iter::repeat(I64)).take(values.len());
        let mut params: Vec<_> = types.map(|kind| self.builder.append_block_param(block, kind)).collect();
        self.jump(block, values);
        self.switch_to(block);
        let rest = params.split_off(kinds.len());
        (kinds.iter().zip(params).map(|(&kind, param)| Val::of_kind(kind, param)).collect(), rest)
    }

    pub(super) fn resume(&mut self, block: Block, pending: i64) {
        self.switch_to(block);
        self.pending = pending;
    }

    fn arguments(&mut self, args: &[Val], kinds: &[PortKind]) -> Vec<Value> {
        let argument = |(&arg, &kind)| match (arg, kind) {
            (Val::Float(float), PortKind::Float) => float,
            _ => self.word(arg),
        };
        args.iter().zip(kinds).map(argument).collect()
    }

    /// Makes sure that the arguments are what the function takes for granted.
    fn admit(&mut self, function: &Function, args: &[Val], otherwise: Block) -> Vec<Val> {
        self.check_kinds(args.iter().copied().zip(function.inputs.iter().copied()), otherwise);
        let admit = |(&arg, &kind)| {
            let (arg, node) = self.as_kind(arg, kind);
            node.into_iter().for_each(|float| self.release_float(float));
            arg
        };
        args.iter().zip(&function.inputs).map(admit).collect()
    }

    /// Whether any branch has been made to a block that has not been started.
    pub(super) fn is_reached(&self, block: Block) -> bool {
        self.reached.contains(&block)
    }

    /// A call in a body. It ends the current path.
    pub(super) fn call(&mut self, shape: Shape, args: &[Val], frame: &Frame) {
        let Some(function) = self.unit.callable(shape.symbol) else {
            return self.park(shape, Reason::Site, args, frame, None);
        };
        let (pending, refused) = (self.pending, self.cold_block());
        let admitted = self.admit(function, args, refused);
        self.call_admitted(function, &admitted, frame);
        if self.is_reached(refused) {
            self.resume(refused, pending);
            self.call_through_wires(function, args, frame);
        }
    }

    fn call_admitted(&mut self, function: &'a Function, args: &[Val], frame: &Frame) {
        if let Some(index) = frame.scope
            && let scope = &self.scopes[index]
            && scope.members.contains(&function.symbol)
            && match scope.has_pointers {
                true => frame.dests.iter().all(|dest| matches!(dest, Dest::Field(..))),
                false => frame.dests == scope.frame.dests,
            }
        {
            return self.turn(index, function, 0, args, &frame.dests);
        }

        if let Some(size) = self.unit.inline_size(function.symbol).filter(|&size| size <= self.budget) {
            self.budget -= function.size.min(size);
            let attempt = Attempt::new(function, args, frame, Selection::Part(0), self.cold_block());
            return self.attempt(attempt);
        }
        let cases = self.unit.base_cases(self.scopes.first().map(|scope| scope.root), function);
        if cases.is_empty() || self.budget < 16 || self.is_cold {
            return self.call_native(function, 0, args, frame);
        }
        self.budget -= 16;
        let attempt = Attempt::new(function, args, frame, Selection::BaseCases(cases), self.block());
        self.attempt(attempt);
    }

    /// A call whose arguments may be wires that have been filled, as those of a pair from the stack often are.
    pub(super) fn call_through_wires(&mut self, function: &'a Function, args: &[Val], frame: &Frame) {
        let (kinds, pending) = (vec![PortKind::Plain; args.len()], self.pending);
        let (values, header, refused) = (self.arguments(args, &kinds), self.block(), self.cold_block());
        let (args, _) = self.start_block(header, &values, &kinds);
        let admitted = self.admit(function, &args, refused);
        self.call_native(function, 0, &admitted, frame);
        if self.is_reached(refused) {
            self.resume(refused, pending);
            self.park(function.shape(), Reason::Miss, &args, frame, Some((header, &[])));
        }
    }

    pub(super) fn call_native(&mut self, function: &Function, part: usize, args: &[Val], frame: &Frame) {
        let values = self.arguments(args, &function.inputs);
        self.pending += 1;
        let is_tail = matches!(&self.exits[frame.exit], Exit::Return(outputs) if outputs.iter().map(|&local| Dest::Local(local)).eq(frame.dests.iter().copied()));
        if is_tail {
            self.flush_all();
        }
        let call = if let Some(&id) = self.unit.parts.get(&(function.symbol, part)) {
            let callee = self.import(id);
            let builder = self.builder.ins();
            if is_tail { builder.return_call(callee, &values) } else { builder.call(callee, &values) }
        } else {
            let signature = self.import_signature(entry_signature(function));
            let address = self.constant(self.unit.library[&function.symbol].address.unwrap_or(0) as u64);
            let builder = self.builder.ins();
            if is_tail {
                builder.return_call_indirect(signature, address, &values)
            } else {
                builder.call_indirect(signature, address, &values)
            }
        };
        if !is_tail {
            for (index, &dest) in frame.dests.iter().enumerate() {
                self.give(dest, self.builder.inst_results(call)[index]);
            }
            self.leave(frame.exit);
        }
    }

    /// Parks a call whose partner was just seen to be an empty wire, without leaving native code.
    pub(super) fn wait(&mut self, shape: Shape, args: &[Val], frame: &Frame) {
        let (inputs, partner) = (&mut args[..args.len() - 1].iter(), args[args.len() - 1]);
        let arity = inputs.len() + frame.dests.len();
        let mut dests = frame.dests.iter();
        let tag = Word::plain_tag(shape.symbol);
        let agent = if arity == 0 {
            self.constant(tag)
        } else {
            let node = self.allocate(arity);
            for port in 0..arity {
                let term = if shape.outputs >> port & 1 == 1 {
                    let wire = self.wire();
                    self.give(*dests.next().expect("each output has a place"), wire);
                    wire
                } else {
                    self.word(*inputs.next().expect("each input has an argument"))
                };
                self.store_at(node, 8 * port as i32, term);
            }
            self.tagged(node, tag)
        };
        let wire = self.word(partner);
        self.fill(wire, agent);
        self.leave(frame.exit);
    }

    /// Hands a call to [`host::park`]. `restart` is the block that takes the arguments again, and
    /// its further parameters.
    pub(super) fn park(
        &mut self,
        shape: Shape,
        reason: Reason,
        args: &[Val],
        frame: &Frame,
        restart: Option<(Block, &[Value])>,
    ) {
        let arity = args.len() - 1 + frame.dests.len();
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            (0..=arity).partition(|port| shape.outputs >> port & 1 == 1);
        let mut floats = 0;
        for (&port, &arg) in inputs.iter().zip(args) {
            let value = if let Val::Float(float) = arg {
                floats |= 1 << port;
                float
            } else {
                self.word(arg)
            };
            self.store_own(SCRATCH + 8 * port, value);
        }
        let details =
            [reason.encode(shape.symbol, arity), shape.outputs, floats].map(|bits| self.constant(bits));
        self.call_sheltered(host::park as *const (), &details);

        if let Some((header, rest)) = restart {
            let (again, parked) = (self.block(), self.block());
            let retry = self.load_own(SCRATCH + 8 * host::RETRY);
            self.branch(retry, again, parked);
            self.switch_to(again);
            let reload = |&port: &usize| {
                let bits = self.load_own(SCRATCH + 8 * port);
                if floats >> port & 1 == 1 { self.reinterpret(bits) } else { bits }
            };
            let values: Vec<_> = inputs.iter().map(reload).chain(rest.iter().copied()).collect();
            self.jump(header, &values);
            self.switch_to(parked);
        }
        for (port, &dest) in outputs.into_iter().zip(&frame.dests) {
            let wire = self.load_own(SCRATCH + 8 * port);
            self.give(dest, wire);
        }
        self.leave(frame.exit);
    }
}
