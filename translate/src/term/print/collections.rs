//! The library's maps and sets print as the calls that make them, and not as trees.

use super::{Item, Printer, Shape, Values};
use crate::term::primitive::level;
use crate::term::{ConstructorId, Notation, Tree};

/// A map or a set of the library.
pub(crate) struct Collection<V> {
    pub is_set: bool,
    /// Keys and values, in order. Those of a set are its keys.
    pub entries: Vec<[V; 2]>,
}

impl Tree {
    /// The map or set that a value with this constructor is, if it is one.
    pub(crate) fn collection<S: Values>(
        &self,
        values: &S,
        value: &S::Value,
        constructor: ConstructorId,
    ) -> Option<Collection<S::Value>> {
        let (is_set, entries) = match self.constructor_name(constructor) {
            "Map.Leaf" | "Map.Node" => (false, self.map_entries(values, value)?),
            "Set.Of" if let Shape::Data(_, fields) = values.shape(value) => {
                (true, self.map_entries(values, fields.first()?)?)
            }
            _ => return None,
        };
        Some(Collection { is_set, entries })
    }

    fn constructor_name(&self, constructor: ConstructorId) -> &str {
        if let Notation::Named(name) = self[constructor].notation { self.name(name) } else { "" }
    }

    /// Whether this is a node of a map of the library.
    pub fn is_map_node(&self, constructor: ConstructorId) -> bool {
        self.constructor_name(constructor) == "Map.Node" && self[constructor].arity == 5
    }

    /// The keys and values of a map of the library, in order, if this is one.
    pub(crate) fn map_entries<S: Values>(&self, values: &S, map: &S::Value) -> Option<Vec<[S::Value; 2]>> {
        // Trees still to list, each after an entry.
        let (mut entries, mut pending) = (vec![], vec![(None, map.clone())]);
        while let Some((entry, tree)) = pending.pop() {
            entries.extend(entry);
            let Shape::Data(constructor, fields) = values.shape(&tree) else { return None };
            match (self.constructor_name(constructor), <[_; 5]>::try_from(fields)) {
                ("Map.Node", Ok([_, left, key, value, right])) => {
                    pending.extend([(Some([key, value]), right), (None, left)]);
                }
                ("Map.Leaf", _) => {}
                _ => return None,
            }
        }
        Some(entries)
    }
}

impl<S: Values> Printer<'_, S> {
    /// Whether this is a map or a set, which is then printed.
    pub(super) fn collection(&mut self, value: &S::Value, constructor: ConstructorId, wanted: u8) -> bool {
        let Some(Collection { is_set, entries }) = self.tree.collection(self.values, value, constructor)
        else {
            return false;
        };
        self.group(level::APPLY, wanted, |printer| {
            printer.say(if is_set { "Set.of_list [" } else { "Map.of_list [" });
            for (index, entry) in entries.into_iter().enumerate() {
                let [key, value] = entry.map(|part| Item::Value(part, level::OPEN));
                printer.say(if index == 0 { "" } else { ", " });
                if is_set {
                    printer.stack.push(key);
                } else {
                    printer.stack.extend([Item::Text("("), key, Item::Text(", "), value, Item::Text(")")]);
                }
            }
            printer.say("]");
        });
        true
    }
}
