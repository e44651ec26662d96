//! Makes nodes, and takes them apart.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use super::{Emitter, Helper};
use crate::compiler::ir::{Atom, Block, End, Field, Make, Spare, TakeApart, Var};
use crate::protocol::counts::HEADER;
use crate::protocol::shared::{STATE, TODO};
use crate::rules::Symbol;
use crate::word::{Word, node_size};

impl Emitter<'_> {
    pub(super) fn size(&self, symbol: Symbol) -> usize {
        node_size(symbol, self.unit.context.program.symbol(symbol))
    }

    fn spare(&mut self, node: Var) -> Variable {
        *self.spares.entry(node).or_insert_with(|| self.builder.declare_var(I64))
    }

    pub(super) fn take_apart(&mut self, part: &TakeApart) {
        let Spare { node: var, is_sure, .. } = part.spare;
        let (node, spare) = (self.node(var), self.spare(var));
        if !is_sure && self.prefers_helpers() {
            let word = self.leave_node(part);
            return self.release(word);
        }
        let others_hold_it = (!is_sure).then(|| {
            let (is_unique, shared) = (self.is_unique(node), self.new_block());
            self.require(is_unique, shared);
            shared
        });
        for &slot in &part.dropped {
            let handle = self.load(node, slot);
            self.release(handle);
        }
        if part.is_reused {
            self.builder.def_var(spare, node);
        } else {
            self.vacate(part.spare, node);
        }

        let Some(others_hold_it) = others_hold_it else { return };
        let done = self.new_block();
        self.jump(done, &[]);
        self.switch_to(others_hold_it);
        let word = self.leave_node(part);
        self.release_one_of_several(word, done);
        self.switch_to(done);
    }

    /// Copies the kept fields of a node that stays whole, and returns its handle for the caller to release.
    fn leave_node(&mut self, part: &TakeApart) -> Value {
        for &field in &part.kept {
            let handle = self.get(field);
            self.retain(handle);
        }
        let (spare, none) = (self.spare(part.spare.node), self.constant(0));
        self.builder.def_var(spare, none);
        self.get(part.spare.node)
    }

    pub(super) fn free_spare(&mut self, spare: Spare) {
        let (variable, done) = (self.spare(spare.node), self.new_block());
        let node = self.builder.use_var(variable);
        if !spare.is_sure {
            self.require(node, done);
        }
        self.vacate(spare, node);
        self.fall_into(done);
    }

    /// `block` is the one that it stands in.
    pub(super) fn make(&mut self, make: &Make, block: &Block) -> Value {
        let (program, size) = (self.unit.context.program, self.size(make.symbol));
        let info = program.symbol(make.symbol);
        let fields = || (usize::from(info.shared)..).zip(make.fields.iter().copied());
        let mut word = None;
        let node = match make.spare {
            None => self.allocate(size),
            Some(spare) if spare.is_sure => {
                let variable = self.spare(spare.node);
                let (node, old) = (self.builder.use_var(variable), self.get(spare.node));
                let End::Tail { gives, .. } = &block.end else { return self.fill(make, node, Some(old)) };
                let lane = gives.iter().position(|&give| give == Some(Atom::Var(make.node)));
                let [node, old] = lane.map_or([node, old], |lane| self.relocate(spare, [node, old], lane));
                word = Some(old);
                node
            }
            Some(spare) => {
                let (variable, missing, ready) = (self.spare(spare.node), self.new_block(), self.new_block());
                let (old, node) =
                    (self.builder.use_var(variable), self.builder.append_block_param(ready, I64));
                self.builder.ins().brif(old, ready, &[old.into()], missing, &[]);
                self.switch_to(missing);
                let new = self.allocate(size);
                for (slot, field) in fields() {
                    if let Field::Unchanged(var) = field {
                        let word = self.get(var);
                        self.store(new, slot, word);
                    }
                }
                self.jump(ready, &[new]);
                self.switch_to(ready);
                node
            }
        };
        self.fill(make, node, word)
    }

    /// Writes what a node does not hold yet, and returns its word. `old` is its word as a sure spare.
    fn fill(&mut self, make: &Make, node: Value, old: Option<Value>) -> Value {
        let (context, program) = (self.unit.context, self.unit.context.program);
        let info = program.symbol(make.symbol);
        let has_header = context.options.is_alone
            && make.spare.is_some_and(|spare| spare.is_sure && program.symbol(spare.symbol).shared);
        if info.shared && !has_header {
            let header = self.birth();
            self.store(node, HEADER, header);
        }
        for (slot, &field) in (usize::from(info.shared)..).zip(&make.fields) {
            if let Field::Atom(atom) = field {
                let word = self.atom(atom);
                self.store(node, slot, word);
            }
        }
        if make.symbol == Symbol::THUNK {
            let state = self.constant(TODO);
            self.store(node, STATE, state);
        }
        let is_same = make.spare.is_some_and(|spare| spare.symbol == make.symbol);
        old.filter(|_| is_same).unwrap_or_else(|| self.tagged(node, Word::tag(make.symbol, info)))
    }

    pub(super) fn capture(&mut self, term: Value) -> Value {
        if self.prefers_helpers() {
            return self.ask_helper(Helper::Capture, &[term]);
        }
        let is_handle = self.bits(term, Word::CLASS_MASK.cast_signed());
        self.unless(is_handle, term, |this| this.ask_helper(Helper::Capture, &[term]))
    }
}
