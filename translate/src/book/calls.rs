//! Finds the definitions that stay calls, so that expanding the others at compile time ends.

use super::Book;

/// Every cycle of references from `@main` passes one that is marked: the one that it is entered by.
pub(super) fn recursive(book: &Book) -> Vec<bool> {
    let [mut is_seen, mut is_open, mut is_recursive] = [(); 3].map(|()| vec![false; book.definitions.len()]);
    let mut pending = vec![(book.main as usize, true)];
    while let Some((definition, is_entering)) = pending.pop() {
        if !is_entering {
            is_open[definition] = false;
        } else if std::mem::replace(&mut is_seen[definition], true) {
            is_recursive[definition] |= is_open[definition];
        } else {
            is_open[definition] = true;
            pending.push((definition, false));
            pending.extend(book.definitions[definition].net.references().map(|used| (used as usize, true)));
        }
    }
    is_recursive
}
