//! The predefined rules, for thunks and junctions.

use std::mem::replace;

use netknit_rules::machine::Cause;
use netknit_rules::{PortKind, Primitive, Program, Symbol, Var};

use super::state::State;
use super::store::{Phase, Value};

/// What a node holds once its content has moved out.
const MOVED: Value = Value::Int(0);

impl State {
    /// Does what building a body would: the variables are borrowed, and each use retains.
    pub fn primitive(&mut self, program: &Program, primitive: Primitive) -> Result<(), Cause> {
        match (primitive, &self.vars[..]) {
            (Primitive::Claim, &[out, Value::Shared(_, id)]) => self.claim(out, id),
            (Primitive::Update, &[out, Value::Shared(Symbol::THUNK, id), value]) => {
                let phase = replace(&mut self.store.shared[id as usize].phase, Phase::Done);
                if let Phase::Claimed(waiting) = phase {
                    waiting.into_iter().for_each(|out| self.code.push((out, self.store.retain(value))));
                }
                let payload = self.store.retain(value);
                let old = self.exchange(id, payload);
                self.store.discard(program, old);
                self.code.push((self.store.retain(out), self.store.retain(value)));
            }
            (Primitive::Junction, &[a, b, end, _]) => {
                let end = self.store.retain(end);
                let inlet = self.store.share(Symbol::INLET, &[end]);
                self.code.push((self.store.retain(b), self.store.retain(inlet)));
                self.code.push((self.store.retain(a), inlet));
            }
            (Primitive::Exchange, &[old, again, new, inlet @ Value::Shared(_, id)]) => {
                let new = self.store.retain(new);
                let held = self.exchange(id, new);
                self.code.push((self.store.retain(again), self.store.retain(inlet)));
                self.code.push((self.store.retain(old), held));
            }
            (Primitive::Close, &[last, Value::Shared(_, id)]) => {
                if let Phase::Done = replace(&mut self.store.shared[id as usize].phase, Phase::Done) {
                    let held = self.exchange(id, MOVED);
                    self.code.push((held, self.store.retain(last)));
                }
            }
            // The patterns fix every other shape, so this is an update of something else.
            (_, vars) => {
                return Err(Cause::Port { var: Var(1), wanted: PortKind::Handle, found: vars[1].symbol() });
            }
        }
        Ok(())
    }

    fn claim(&mut self, out: Value, id: u32) {
        let out = self.store.retain(out);
        let thunk = &mut self.store.shared[id as usize];
        let answer = match &mut thunk.phase {
            Phase::Claimed(waiting) => return waiting.push(out),
            Phase::New if thunk.handles > 1 => {
                thunk.phase = Phase::Claimed(vec![]);
                let ports = [self.store.retain(Value::Shared(Symbol::THUNK, id)), self.exchange(id, MOVED)];
                self.store.agent(Symbol::WON, &ports)
            }
            Phase::New | Phase::Done => {
                let payload = self.store.cells[thunk.start as usize];
                self.store.retain(payload)
            }
        };
        self.code.push((out, answer));
    }

    /// Replaces what a thunk or a junction holds.
    fn exchange(&mut self, id: u32, new: Value) -> Value {
        let start = self.store.shared[id as usize].start;
        replace(&mut self.store.cells[start as usize], new)
    }
}
