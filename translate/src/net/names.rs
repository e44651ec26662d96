//! The open names, and the labels of nameless wires.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use netknit_runtime::machine::{AgentView, Machine, Root, View, WireId};
use netknit_runtime::rules::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct OpenName {
    pub root: Root,
    /// Counts up as names are opened.
    pub serial: u64,
}

#[derive(Default)]
pub(super) struct Names {
    open: FxHashMap<Rc<str>, OpenName>,
    opened: u64,
    /// The names that may still be on a loose wire, oldest first, each with its serial.
    unbound: RefCell<Vec<(Rc<str>, u64)>>,
    /// The newest name on each loose wire. It is worked out again after the net changes.
    on_wire: OnceCell<FxHashMap<WireId, Rc<str>>>,
}

impl Names {
    pub fn get(&self, name: &str) -> Option<&OpenName> {
        self.open.get(name)
    }

    pub fn sorted(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.open.keys().map(|name| &**name).collect();
        names.sort_by_cached_key(|&name| (name.to_ascii_lowercase(), name));
        names
    }

    /// What a use of a name plugs into. It closes the name if it is open, and opens it otherwise.
    pub fn plug(&mut self, machine: &mut impl Machine, name: &str) -> Root {
        self.close(name).unwrap_or_else(|| {
            let (root, other) = machine.wire();
            machine.label(&root, name);
            self.opened += 1;
            let name = Rc::<str>::from(name);
            self.unbound.get_mut().push((Rc::clone(&name), self.opened));
            self.open.insert(name, OpenName { root, serial: self.opened });
            other
        })
    }

    pub fn close(&mut self, name: &str) -> Option<Root> {
        self.open.remove(name).map(|open| open.root)
    }

    pub fn close_all(&mut self) -> Vec<Root> {
        self.open.drain().map(|(_, open)| open.root).collect()
    }

    pub fn net_changed(&mut self) {
        self.on_wire.take();
    }

    /// The open name at the end of a wire.
    pub fn on_wire(&self, machine: &impl Machine, wire: WireId) -> Option<&str> {
        let names = self.on_wire.get_or_init(|| {
            let mut names = FxHashMap::default();
            self.unbound.borrow_mut().retain(|(name, serial)| {
                match self
                    .get(name)
                    .filter(|open| open.serial == *serial)
                    .map(|open| machine.view(&open.root))
                {
                    Some(View::Wire(wire)) => {
                        names.insert(wire, Rc::clone(name));
                        true
                    }
                    Some(View::Agent(agent)) => agent.symbol() == Symbol::WAITING,
                    _ => false,
                }
            });
            names
        });
        names.get(&wire).map(|name| &**name)
    }

    /// The other open names that show in the term of this one.
    pub fn inside(&self, machine: &impl Machine, name: &str) -> Vec<String> {
        let mut found = FxHashSet::default();
        let mut pending: Vec<_> = self.get(name).map(|open| machine.view(&open.root)).into_iter().collect();
        while let Some(view) = pending.pop() {
            match view {
                View::Agent(agent) => {
                    let arity = machine.program().symbol(agent.symbol()).arity as usize;
                    pending.extend((0..arity).map(|port| agent.port(port)));
                }
                View::Wire(wire) => found.extend(self.on_wire(machine, wire).filter(|&other| other != name)),
                View::Number(_) => {}
            }
        }
        found.into_iter().map(String::from).collect()
    }

    /// The open name in whose term this one shows.
    pub fn holder(&self, machine: &impl Machine, name: &str) -> Option<&str> {
        let View::Wire(_) = machine.view(&self.get(name)?.root) else { return None };
        let holds = |other: &&str| self.inside(machine, other).iter().any(|inner| inner == name);
        self.open.keys().map(|other| &**other).find(holds)
    }
}

/// `<a1>`, `<b1>` and so on, in order of first printing.
///
/// A label lasts while the name under which it was printed stays open. After that its wire may be
/// gone, and whether a new wire takes its place in memory depends on the engine.
#[derive(Default)]
pub(super) struct Labels {
    given: FxHashMap<WireId, (usize, Rc<str>, u64)>,
    count: usize,
}

impl Labels {
    /// The label of a wire in the term of `owner`. A wire into a waiting pair has no identity.
    pub fn get(&mut self, wire: Option<WireId>, owner: &str, names: &Names) -> String {
        let is_open = |name: &str, serial| names.get(name).is_some_and(|open| open.serial == serial);
        let number = match wire.and_then(|wire| self.given.get(&wire)) {
            Some((number, name, serial)) if is_open(name, *serial) => *number,
            _ => {
                if let (Some(wire), Some((name, open))) = (wire, names.open.get_key_value(owner)) {
                    self.given.insert(wire, (self.count, Rc::clone(name), open.serial));
                }
                self.count += 1;
                self.count - 1
            }
        };
        format!("<{}{}>", char::from(b'a' + (number % 26) as u8), number / 26 + 1)
    }
}
