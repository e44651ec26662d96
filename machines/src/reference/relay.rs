//! Shared agents that hold more than handles.
//!
//! A rule takes such an agent apart through a copy of its own. Each port that holds a name or a
//! linear agent is copied by a [relay](Symbol::RELAYS), which passes values one way only.

use netknit_rules::{Pattern, PortKind, Program, Rule, Symbol};

use super::interact::fits;
use super::state::{Equation, State};
use super::store::{Binding, Value};

const DROP: Symbol = Symbol::RELAYS[0];
const PASS: Symbol = Symbol::RELAYS[1];
const SHARE: Symbol = Symbol::RELAYS[2];

fn is_handle(term: Value) -> bool {
    fits(term, PortKind::Handle)
}

impl State {
    /// If a side of the pair needs relays: pushes the pair with copies, and then their relays.
    pub fn unshare_pair(&mut self, program: &Program, rule: &Rule, (left, right): Equation) -> bool {
        let sides = [(&rule.left, left), (&rule.right, right)];
        let needs = sides.map(|(pattern, term)| self.needs_relays(program, pattern, term));
        if needs.contains(&true) {
            let place = self.code.len();
            let left = if needs[0] { self.unshare(program, left) } else { left };
            let right = if needs[1] { self.unshare(program, right) } else { right };
            self.code.insert(place, (left, right));
        }
        needs.contains(&true)
    }

    /// Whether `pattern` takes apart a shared agent that holds more than handles.
    pub fn needs_relays(&mut self, program: &Program, pattern: &Pattern, term: Value) -> bool {
        let (Value::Shared(_, id), false) = (term, pattern.whole) else { return false };
        let start = self.store.shared[id as usize].start as usize;
        for place in (start..start + pattern.ports.len()).filter(|_| !self.keeps_names) {
            if let Value::Name(name) = self.store.cells[place]
                && let Binding::Bound(held) = self.store.binding(name)
            {
                self.store.remove_name(name);
                self.store.cells[place] = held;
            }
        }
        !self.store.ports(program, term).iter().all(|&port| is_handle(port))
    }

    /// Gives up a handle for a linear agent of the same symbol.
    fn unshare(&mut self, program: &Program, term: Value) -> Value {
        let Value::Shared(symbol, id) = term else { return term };
        let (start, handles) = (self.store.shared[id as usize].start, self.store.shared[id as usize].handles);
        let mut ports = self.store.ports(program, term).to_vec();
        for (place, port) in (start as usize..).zip(&mut ports) {
            if is_handle(*port) {
                self.store.retain(*port);
                continue;
            }
            let held = std::mem::replace(port, self.store.fresh_name());
            let (relay, kept) = if handles == 1 {
                (self.store.agent(PASS, &[*port]), Value::Int(0))
            } else {
                let kept = self.store.fresh_name();
                (self.store.agent(SHARE, &[*port, kept]), kept)
            };
            self.store.cells[place] = kept;
            self.code.push((relay, held));
        }
        self.store.release(program, term);
        self.drop_orphans();
        self.store.agent(symbol, &ports)
    }

    /// Frees what released agents held, as it arrives.
    pub fn drop_orphans(&mut self) {
        self.code.extend(self.store.orphans.drain(..).map(|orphan| (orphan, Value::Atom(DROP))));
    }
}
