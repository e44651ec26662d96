//! Records are constructors: one for each set of labels that the program builds, or is given.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Constructor, ConstructorId, Notation, Tree};

/// The name of a field.
pub type Label = Arc<str>;

impl Tree {
    /// The constructor of records with these labels, which are sorted and distinct.
    pub fn record(&mut self, labels: &[Label]) -> ConstructorId {
        debug_assert!(labels.is_sorted_by(|a, b| a < b));
        if let Some(&known) = self.records.by_labels.get(labels) {
            return known;
        }
        let arity = labels.len() as u32;
        let id = self.add_constructor(Constructor { notation: Notation::Record, arity, open: false });
        let labels: Arc<[_]> = labels.into();
        labels.iter().for_each(|label| self.records.holders.entry(label.clone()).or_default().push(id));
        self.records.labels.insert(id, labels.clone());
        self.records.by_labels.insert(labels, id);
        id
    }

    /// The label of each field of a record. Other constructors have none.
    pub fn labels(&self, constructor: ConstructorId) -> &[Label] {
        self.records.labels.get(&constructor).map_or(&[], |labels| labels)
    }

    /// Where a record has this field.
    pub fn field(&self, constructor: ConstructorId, label: &str) -> Option<usize> {
        self.labels(constructor).binary_search_by(|own| (**own).cmp(label)).ok()
    }

    /// The records that have all of these fields, the widest first.
    pub(super) fn records_with<T>(&self, fields: &[(Label, T)]) -> Vec<ConstructorId> {
        let mut found = match fields.first() {
            Some((label, _)) => self.records.holders.get(label).cloned().unwrap_or_default(),
            None => self.records.labels.keys().copied().collect(),
        };
        found.retain(|&id| fields.iter().all(|(label, _)| self.field(id, label).is_some()));
        found.sort_unstable_by_key(|&id| (std::cmp::Reverse(self[id].arity), id));
        found
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Records {
    labels: FxHashMap<ConstructorId, Arc<[Label]>>,
    by_labels: FxHashMap<Arc<[Label]>, ConstructorId>,
    holders: FxHashMap<Label, Vec<ConstructorId>>,
}
