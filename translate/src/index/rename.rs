//! Renaming. Whether a new name is safe is found by indexing the program that has it.

use super::{Index, Reach};
use crate::source::Span;

impl Index {
    /// What to write at one place of a name, so that it is called `new`.
    pub fn respelling(&self, name: usize, place: Span, new: &str) -> String {
        match self.puns.binary_search(&place) {
            Ok(_) => format!("{} = {new}", self.names[name].spelling),
            Err(_) => new.into(),
        }
    }

    /// Whether this program means what the `old` one did, whose `renamed` names are now called `new`.
    pub fn is_renaming_of(&self, old: &Self, renamed: &[usize], new: &str) -> bool {
        let errors = |index: &Self| index.diagnostics.iter().filter(|found| found.is_error()).count();
        let [before, after] = [old, self].map(|index| {
            let mut occurrences: Vec<_> = index.occurrences().collect();
            occurrences.sort_unstable();
            occurrences
        });
        // Two places share a name now exactly if they did before.
        let (mut forward, mut backward) = (vec![None; old.names.len()], vec![None; self.names.len()]);
        errors(self) <= errors(old)
            && before.len() == after.len()
            && before.iter().zip(&after).all(|(&(_, from), &(_, to))| {
                let (was, is) = (&old.names[from], &self.names[to]);
                *forward[from].get_or_insert(to) == to
                    && *backward[to].get_or_insert(from) == from
                    && was.kind == is.kind
                    && (was.reach == Reach::Given) == (is.reach == Reach::Given)
                    && is.spelling == if renamed.contains(&from) { new } else { &was.spelling }
            })
    }
}
