//! The open names, and the labels of nameless wires.

use std::cell::RefCell;
use std::sync::Arc;

use netknit_rules::Symbol;
use netknit_rules::machine::{AgentView, Machine, Root, View, WireId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::survey;

pub(super) struct OpenName {
    pub root: Root,
    /// Counts up as names are opened.
    pub serial: u64,
    group: u64,
}

#[derive(Default)]
pub(super) struct Names {
    open: FxHashMap<Arc<str>, OpenName>,
    opened: u64,
    groups: FxHashMap<u64, Group>,
    /// Counts up as the net changes.
    version: u64,
}

/// Open names that statements have connected, at whatever remove. No wire runs between two groups,
/// so a search from one name can leave the other groups out.
#[derive(Default)]
struct Group {
    names: FxHashSet<Arc<str>>,
    loose: RefCell<Loose>,
}

/// An index from loose wires to open names. A change of the net may move a wire, so an entry is
/// checked before it is trusted, and all are made again only when that finds nothing.
#[derive(Default)]
struct Loose {
    /// The names that may still be on a loose wire, each with its serial.
    names: Vec<(Arc<str>, u64)>,
    /// How many of them are in `newest`.
    indexed: usize,
    newest: FxHashMap<WireId, (Arc<str>, u64)>,
    /// The version of the net for which all were indexed.
    version: u64,
}

impl Names {
    pub fn get(&self, name: &str) -> Option<&OpenName> {
        self.open.get(name)
    }

    pub fn all(&self) -> impl Iterator<Item = (&str, &OpenName)> {
        self.open.iter().map(|(name, open)| (&**name, open))
    }

    /// How many names have ever been opened.
    pub fn opened(&self) -> u64 {
        self.opened
    }

    pub fn sorted(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.open.keys().map(|name| &**name).collect();
        names.sort_by_cached_key(|&name| (name.to_ascii_lowercase(), name));
        names
    }

    /// The names that a wire can lead to from this one, itself among them.
    pub fn connected(&self, name: &str) -> impl Iterator<Item = (&str, &OpenName)> {
        let group = self.get(name).into_iter().flat_map(|open| &self.groups[&open.group].names);
        group.map(|name| (&**name, &self.open[name]))
    }

    /// What the names of one statement plug into. Each is closed if it is open, and opened otherwise.
    pub fn plug<'a>(
        &mut self,
        machine: &mut impl Machine,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<Root> {
        self.net_changed();
        let joined: FxHashSet<_> = names.clone().filter_map(|name| Some(self.get(name)?.group)).collect();
        let largest = joined.iter().copied().max_by_key(|id| self.groups[id].names.len());
        let id = largest.unwrap_or(self.version);
        let mut group = self.groups.remove(&id).unwrap_or_default();
        for other in joined.into_iter().filter_map(|other| self.groups.remove(&other)) {
            group.loose.get_mut().names.extend(other.loose.into_inner().names);
            for name in other.names {
                self.open.entry(Arc::clone(&name)).and_modify(|open| open.group = id);
                group.names.insert(name);
            }
        }
        let plug = |name: &str| {
            if let Some(open) = self.open.remove(name) {
                group.names.remove(name);
                return open.root;
            }
            let ((root, other), name) = (machine.wire(), Arc::<str>::from(name));
            machine.label(&root, &name);
            self.opened += 1;
            group.loose.get_mut().names.push((Arc::clone(&name), self.opened));
            group.names.insert(Arc::clone(&name));
            self.open.insert(name, OpenName { root, serial: self.opened, group: id });
            other
        };
        let roots = names.map(plug).collect();
        // A host may open and close names for ever, and never show one.
        let loose = group.loose.get_mut();
        if loose.names.len() > 2 * group.names.len() + 64 {
            let mut names = std::mem::take(&mut loose.names);
            names.retain(|(name, serial)| self.get(name).is_some_and(|open| open.serial == *serial));
            *loose = Loose { names, ..Loose::default() };
        }
        self.groups.extend((!group.names.is_empty()).then_some((id, group)));
        roots
    }

    pub fn close(&mut self, name: &str) -> Option<Root> {
        let open = self.open.remove(name)?;
        let names = &mut self.groups.get_mut(&open.group)?.names;
        names.remove(name);
        if names.is_empty() {
            self.groups.remove(&open.group);
        }
        Some(open.root)
    }

    pub fn close_all(&mut self) -> Vec<Root> {
        self.groups.clear();
        self.open.drain().map(|(_, open)| open.root).collect()
    }

    pub fn net_changed(&mut self) {
        self.version += 1;
    }

    /// The open name that a wire in the term of `owner` shows as.
    ///
    /// Of two names that face each other, the older shows the newer, and the newer shows nothing.
    pub fn on_wire(&self, machine: &impl Machine, wire: WireId, owner: &str) -> Option<Arc<str>> {
        let search = |group| self.search(machine, group, wire, owner);
        match self.get(owner) {
            Some(open) => search(&self.groups[&open.group]),
            None => self.groups.values().find_map(search),
        }
    }

    fn search(&self, machine: &impl Machine, group: &Group, wire: WireId, owner: &str) -> Option<Arc<str>> {
        let is_on_wire = |open: &&OpenName| matches!(machine.view(&open.root), View::Wire(id) if id == wire);
        let loose = &mut *group.loose.borrow_mut();
        loop {
            self.index(machine, loose);
            if let Some((name, _)) = loose.newest.get(&wire).filter(|(name, _)| &**name != owner)
                && let Some(found) = self.get(name).filter(is_on_wire)
            {
                let is_hidden =
                    self.get(owner).filter(is_on_wire).is_some_and(|own| own.serial > found.serial);
                return (!is_hidden).then(|| Arc::clone(name));
            }
            if loose.version == self.version {
                return None;
            }
            *loose =
                Loose { names: std::mem::take(&mut loose.names), version: self.version, ..Loose::default() };
        }
    }

    /// Indexes the names that are not yet, and forgets those that are closed or have a value.
    fn index(&self, machine: &impl Machine, loose: &mut Loose) {
        for (name, serial) in loose.names.split_off(loose.indexed) {
            match self.get(&name).filter(|open| open.serial == serial).map(|open| machine.view(&open.root)) {
                Some(View::Wire(wire)) => {
                    if loose.newest.get(&wire).is_none_or(|&(_, other)| other < serial) {
                        loose.newest.insert(wire, (Arc::clone(&name), serial));
                    }
                }
                Some(View::Agent(agent)) if agent.symbol() == Symbol::WAITING => {}
                _ => continue,
            }
            loose.names.push((name, serial));
        }
        loose.indexed = loose.names.len();
    }

    /// The other open names that show in the term of this one.
    pub fn inside(&self, machine: &impl Machine, name: &str) -> Vec<Arc<str>> {
        let mut found = vec![];
        if let Some(open) = self.get(name) {
            survey::loose_wires(machine.program(), machine.view(&open.root), |wire, _| {
                found.extend(self.on_wire(machine, wire, name));
            });
        }
        found
    }

    /// The open name in whose term this one shows.
    pub fn holder(&self, machine: &impl Machine, name: &str) -> Option<&str> {
        let View::Wire(_) = machine.view(&self.get(name)?.root) else { return None };
        let holds = |other: &&str| self.inside(machine, other).iter().any(|inner| &**inner == name);
        self.connected(name).map(|(other, _)| other).find(holds)
    }
}

/// `<a1>`, `<b1>` and so on, in order of first printing.
///
/// A label lasts while the name under which it was last printed stays open, or nothing is consumed.
/// After that its wire may be gone, and whether a new one takes its place depends on the engine.
#[derive(Default)]
pub(super) struct Labels {
    given: FxHashMap<WireId, Label>,
    count: usize,
    /// Goes up whenever agents are consumed or freed.
    pub era: u64,
}

struct Label {
    number: usize,
    era: u64,
    owner: Arc<str>,
    serial: u64,
}

impl Labels {
    /// The label of a wire in the term of `owner`. A wire into a waiting pair has no identity.
    pub fn get(&mut self, wire: Option<WireId>, owner: &str, names: &Names) -> String {
        let lasts = |label: &&Label| {
            label.era == self.era || names.get(&label.owner).is_some_and(|open| open.serial == label.serial)
        };
        let number = wire
            .and_then(|wire| self.given.get(&wire))
            .filter(lasts)
            .map_or(self.count, |label| label.number);
        self.count = self.count.max(number + 1);
        if let (Some(wire), Some((owner, open))) = (wire, names.open.get_key_value(owner)) {
            self.given
                .insert(wire, Label { number, era: self.era, owner: Arc::clone(owner), serial: open.serial });
        }
        format!("<{}{}>", char::from(b'a' + (number % 26) as u8), number / 26 + 1)
    }
}
