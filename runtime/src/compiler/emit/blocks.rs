//! Statements, and the ends of blocks.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::{Emitter, Fallback, host, value_type};
use crate::compiler::ir::{Block, End, Statement, Wanted};
use crate::protocol::shared::PAYLOAD;
use crate::rules::{Primitive, Symbol};
use crate::word::Word;

impl<'a> Emitter<'a> {
    /// Ends the current path.
    pub(super) fn block(&mut self, block: &'a Block) {
        let mut fallbacks = vec![];
        let mut statements = block.statements.iter().peekable();
        while let Some(statement) = statements.next() {
            match (statement, statements.peek()) {
                (&Statement::Attempt { ref fallback, is_speculative }, _) => {
                    let block = if is_speculative { self.new_block() } else { self.cold_block() };
                    self.fallback = Some(Fallback { block, is_speculative });
                    fallbacks.push((block, fallback, self.pending));
                }
                (&Statement::Check(subject, Wanted::Float), Some(&&Statement::Unbox { float, word }))
                    if word == subject.var =>
                {
                    let bits = self.check_float(subject);
                    self.set(float, bits);
                    statements.next();
                }
                // Left to Cranelift, such a handle would be spilled on the paths without the call too.
                (Statement::Call(..), Some(&&Statement::Release(lent))) => {
                    let (slot, handle) = (self.stack_slots(1), self.get(lent));
                    let place = self.builder.ins().stack_addr(I64, slot, 0);
                    self.store(place, 0, handle);
                    self.statement(statement, block);
                    let handle = self.load(place, 0);
                    self.set(lent, handle);
                }
                _ => self.statement(statement, block),
            }
        }
        self.end(block);
        for (start, fallback, pending) in fallbacks.into_iter().rev() {
            self.inner(start, fallback, pending, None);
        }
    }

    /// Emits a block at `start`, if anything leads there.
    pub(super) fn inner(
        &mut self,
        start: cranelift_codegen::ir::Block,
        block: &'a Block,
        pending: i64,
        fallback: Option<Fallback>,
    ) {
        if self.reached.contains(&start) {
            (self.pending, self.fallback) = (pending, fallback);
            self.switch_to(start);
            self.block(block);
        }
    }

    fn statement(&mut self, statement: &'a Statement, block: &'a Block) {
        let values = match *statement {
            Statement::Poll => return self.poll(),
            Statement::Check(subject, wanted) => return self.check(subject, wanted),
            Statement::Load { node, slot, .. } => {
                let node = self.node(node);
                vec![self.load(node, slot)]
            }
            Statement::Unbox { word, .. } => {
                let word = self.get(word);
                vec![self.unbox(word)]
            }
            Statement::Compute(_, ref expr) => vec![self.evaluate(expr)],
            Statement::Commit(interactions) => return self.commit(interactions),
            Statement::Box { float, .. } => {
                let float = self.get(float);
                vec![self.box_float(float)]
            }
            Statement::Wire(_) => vec![self.wire(); 2],
            Statement::Capture { term, .. } => {
                let term = self.get(term);
                vec![self.capture(term)]
            }
            Statement::Make(ref make) => vec![self.make(make, block)],
            Statement::Call(ref call, _) => self.call(call),
            Statement::Link(a, b) | Statement::Refuse(a, b) => {
                let function =
                    if matches!(statement, Statement::Link(..)) { host::link } else { host::refuse };
                let sides = self.atoms(&[a, b]);
                self.call_host(function as *const (), &sides, None);
                return;
            }
            Statement::Primitive(primitive, ref args, _) => {
                let args = self.atoms(args);
                self.primitive(primitive, &args)
            }
            Statement::Read(operation, ref operands, _) => {
                let operands = self.atoms(operands);
                vec![self.read(operation, &operands)]
            }
            Statement::Operate(operation, ref inputs, _) => {
                let inputs = self.atoms(inputs);
                vec![self.operate(operation, &inputs)]
            }
            Statement::Retain(var) => {
                let handle = self.get(var);
                return self.retain(handle);
            }
            Statement::Release(var) => {
                let handle = self.get(var);
                return self.release(handle);
            }
            Statement::TakeApart(ref part) => return self.take_apart(part),
            Statement::Free(spare) => return self.free_spare(spare),
            Statement::Attempt { .. } | Statement::Open { .. } | Statement::Keep(_) => {
                unreachable!("`block` emits attempts, and `count` has replaced the others")
            }
        };
        statement.defines().iter().zip(values).for_each(|(&var, value)| self.set(var, value));
    }

    /// `args` are the rule's variables but for its outputs, which are returned.
    fn primitive(&mut self, primitive: Primitive, args: &[Value]) -> Vec<Value> {
        match primitive {
            Primitive::Claim => vec![self.call_host(host::claim as *const (), args, Some(I64))],
            Primitive::Update => {
                self.call_host(host::update as *const (), args, None);
                vec![args[1]]
            }
            Primitive::Junction => {
                let (node, inlets) = (self.allocate(2), self.constant(2));
                self.store(node, 0, inlets);
                self.store(node, PAYLOAD, args[0]);
                vec![self.tagged(node, Word::plain_tag(Symbol::INLET)); 2]
            }
            Primitive::Exchange if self.unit.context.options.is_alone => {
                let node = self.address(args[1]);
                let held = self.load(node, PAYLOAD);
                self.store(node, PAYLOAD, args[0]);
                vec![held, args[1]]
            }
            Primitive::Exchange => {
                vec![self.call_host(host::exchange as *const (), args, Some(I64)), args[1]]
            }
            Primitive::Operate(_) => unreachable!("an operation has statements of its own"),
            Primitive::Close => {
                self.call_host(host::close as *const (), args, None);
                vec![]
            }
        }
    }

    fn end(&mut self, block: &'a Block) {
        let (pending, fallback) = (self.pending, self.fallback);
        match &block.end {
            End::Fail => self.jump(self.failure(), &[]),
            End::Switch { subject, arms, otherwise } => self.switch(*subject, arms, otherwise.as_deref()),
            End::If { then, otherwise, .. } | End::IfUnique { then, otherwise, .. } => {
                let starts = [(); 2].map(|()| self.new_block());
                if let End::If { condition, .. } = &block.end {
                    let holds = self.condition(condition);
                    self.branch(holds, starts[0], starts[1]);
                } else {
                    let node = self.node(block.end.uses()[0]);
                    let is_unique = self.is_unique(node);
                    self.branch_likely(is_unique, starts[0], starts[1]);
                }
                self.inner(starts[0], then, pending, fallback);
                self.inner(starts[1], otherwise, pending, fallback);
            }
            End::Join { label, scope, params, body } => {
                let start = self.new_block();
                let kinds = params.iter().map(|param| value_type(self.function.kinds[param.index()]));
                let values: Vec<_> = kinds.map(|kind| self.builder.append_block_param(start, kind)).collect();
                self.joins.insert(*label, (start, None));
                self.block(scope);
                if let (_, Some(pending)) = self.joins[label] {
                    (self.pending, self.fallback) = (pending, None);
                    self.switch_to(start);
                    params.iter().zip(values).for_each(|(&param, value)| self.set(param, value));
                    self.block(body);
                }
            }
            End::Jump(label, args) => {
                let (start, target) = self.joins[label];
                self.joins.insert(*label, (start, target.or(Some(pending))));
                self.flush(target.unwrap_or(pending));
                let args = self.atoms(args);
                self.jump(start, &args);
            }
            End::Return(outputs) => {
                let outputs: Vec<_> = outputs.iter().map(|&output| self.output(output)).collect();
                self.leave(&outputs);
            }
            End::Tail { call, gives, holes } => self.tail(block, call, gives, holes),
        }
    }
}
