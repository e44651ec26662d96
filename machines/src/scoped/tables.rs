//! Matches of many arms, which a copy of their box leaves out.
//!
//! The arms of such a match are kept once, in a *table*. Its node has only the subject and what the arms
//! capture as its inputs. An arm is found by the head of its pattern, and is made when it fits.

use netknit_rules::Number;
use netknit_translate::scoped::{Constructor, Kind, NodeId, Pattern};
use rustc_hash::FxHashMap;

use super::evaluate::Head;
use super::store::{Id, Node, Port, Store};

/// With fewer arms, copying them all costs little more than making one.
const LEAST_ARMS: usize = 16;

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Int(i64),
    String(&'a str),
    Data(&'a Constructor),
}

/// The nodes of an arm, as they were in the program and as [`Store::nested`] lists them.
type Arm<'a> = Vec<(Id, Option<u32>, Node<'a>)>;

pub(super) struct Table<'a> {
    arms: Vec<Arm<'a>>,
    /// The level of the match in the program.
    level: i32,
    /// The input of the match that stands for each port outside its arms.
    captured: FxHashMap<Port, usize>,
    /// The numbers of the arms, from 1, by the heads of their patterns.
    by_head: FxHashMap<Key<'a>, Vec<usize>>,
    /// That of the first arm which takes any value, or one past the last.
    pub catch_all: usize,
}

#[derive(Default)]
pub(super) struct Tables<'a> {
    by_match: FxHashMap<NodeId, Table<'a>>,
    /// What has become of each node in no box that an arm uses. It has no copies, so no match needs an input for it.
    pub globals: FxHashMap<Id, Port>,
}

impl Table<'_> {
    /// The first arm from this one on that can fit a value with this head.
    pub fn candidate(&self, head: Head, from: usize) -> usize {
        let key = match head {
            Head::Number(Number::Int(n)) => Key::Int(n),
            Head::String(text) => Key::String(text),
            Head::Data(constructor) => Key::Data(constructor),
            _ => return self.catch_all,
        };
        let arms = self.by_head.get(&key).map_or(&[][..], Vec::as_slice);
        arms.get(arms.partition_point(|&arm| arm < from))
            .map_or(self.catch_all, |&arm| arm.min(self.catch_all))
    }
}

impl<'a> Tables<'a> {
    /// Takes the arms out of a store that has taken no step. A match inside a table has none of its own.
    pub fn take_from(store: &mut Store<'a>) -> Self {
        let (mut tables, mut is_in_table) = (Self::default(), vec![false; store.nodes.len()]);
        let order = store.nested(&store.top);
        // A bracket looks for its escapes, so they must stay in the store.
        let mut has_escape = vec![false; store.nodes.len()];
        for &(id, _) in order.iter().rev() {
            if let Some(parent) = store.program[id].parent {
                has_escape[parent as usize] |=
                    has_escape[id as usize] || store.program[id].kind == Kind::Escape;
            }
        }
        for (id, _) in order {
            let node = &store.program[id];
            let Some(parent) = node.parent else { continue };
            is_in_table[id as usize] |= is_in_table[parent as usize];
            if node.kind != Kind::Match || node.inputs.len() <= LEAST_ARMS || is_in_table[id as usize] {
                continue;
            }
            let arms = store[id].inputs[1..].iter().filter_map(|port| port.node());
            let arms = Vec::from_iter(arms);
            if !arms.iter().any(|&arm| has_escape[arm as usize]) {
                tables.add(store, id, &arms, &mut is_in_table);
            }
        }
        tables
    }

    fn add(&mut self, store: &mut Store<'a>, id: Id, arms: &[Id], is_in_table: &mut [bool]) {
        let (captured, by_head) = Default::default();
        let mut table =
            Table { arms: vec![], level: store[id].level, captured, by_head, catch_all: arms.len() + 1 };
        let mut inputs = vec![store[id].inputs[0]];
        for (number, &arm) in (1..).zip(arms) {
            let Kind::Arm(pattern) = &store.program[arm].kind else { unreachable!("a match takes arms") };
            let key = match &pattern[0] {
                Pattern::Variable(_) => None,
                Pattern::Int(n) => Some(Key::Int(*n)),
                Pattern::String(text) => Some(Key::String(text)),
                Pattern::Constructor(constructor) => Some(Key::Data(constructor)),
            };
            match key {
                Some(key) => table.by_head.entry(key).or_default().push(number),
                None => table.catch_all = table.catch_all.min(number),
            }
            let scope = store.nested(&[arm]);
            scope.iter().for_each(|&(inner, _)| is_in_table[inner as usize] = true);
            for &port in scope.iter().flat_map(|&(inner, _)| &store[inner].inputs) {
                match port {
                    _ if port.node().is_none_or(|source| is_in_table[source as usize]) => {}
                    Port::Out(source) if store.program[source].parent.is_none() => {
                        self.globals.insert(source, port);
                    }
                    _ => {
                        table.captured.entry(port).or_insert_with(|| {
                            inputs.push(port);
                            inputs.len() - 1
                        });
                    }
                }
            }
            let pristine =
                |(inner, parent)| (inner, parent, Node { children: vec![], ..store[inner].clone() });
            table.arms.push(scope.into_iter().map(pristine).collect());
        }
        store[id].inputs = inputs;
        self.by_match.insert(id, table);
    }

    /// The table of a node, if it is such a match.
    pub fn of(&self, node: &Node) -> Option<&Table<'a>> {
        self.by_match.get(&node.origin).filter(|_| node.kind() == Some(&Kind::Match))
    }

    /// Makes the box of one arm of a match that has a table.
    pub fn make_arm(&self, store: &mut Store<'a>, id: Id, number: usize) -> Id {
        let table = &self.by_match[&store[id].origin];
        let (mut made, rise): (Vec<Id>, _) = (vec![], store[id].level - table.level);
        store.copies.resize(store.nodes.len(), None);
        for (original, parent, node) in &table.arms[number - 1] {
            let copy = store.add(Node { level: node.level + rise, ..node.clone() });
            parent.inspect(|&parent| store[made[parent as usize]].children.push(copy));
            store.copies[*original as usize] = Some(copy);
            made.push(copy);
        }
        for &copy in &made {
            for index in 0..store[copy].inputs.len() {
                store[copy].inputs[index] = match store[copy].inputs[index] {
                    Port::Out(source) if let Some(new) = store.copies[source as usize] => Port::Out(new),
                    Port::Bind(source, at) if let Some(new) = store.copies[source as usize] => {
                        Port::Bind(new, at)
                    }
                    Port::Out(source) if let Some(&global) = self.globals.get(&source) => store.share(global),
                    free @ Port::Free(_) => free,
                    outer => store.share(store[id].inputs[table.captured[&outer]]),
                };
            }
        }
        table.arms[number - 1].iter().for_each(|&(original, ..)| store.copies[original as usize] = None);
        store.work += made.len();
        made[0]
    }

    /// Gives a node all its arms again, if it has a table.
    pub fn restore(&self, store: &mut Store<'a>, id: Id) {
        let Some(table) = self.of(&store[id]) else { return };
        let arms = Vec::from_iter((1..=table.arms.len()).map(|number| self.make_arm(store, id, number)));
        store[id].inputs.splice(1.., arms.iter().copied().map(Port::Out));
        store[id].children = arms;
    }
}
