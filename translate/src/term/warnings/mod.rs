//! What is probably a mistake, as far as can be told without types.

mod constructors;
mod coverage;

use super::{Expr, MAX_ERRORS, Tree};
use crate::diagnostic::Diagnostic;

/// The warnings for a program as parsed, in order of place.
pub fn warnings(tree: &Tree) -> Vec<Diagnostic> {
    if tree.is_pure() {
        return vec![];
    }
    let order: Vec<_> = tree.pre_order(tree.root()).filter(|&id| !tree.span(id).is_library()).collect();
    let mut warnings = constructors::misspelt(tree);
    warnings.extend(constructors::unfinished(tree, &order));
    let families = coverage::Families::of(tree);
    for &id in &order {
        if let Expr::Match(_, arms) = &tree[id] {
            warnings.extend(families.check(tree.span(id), arms));
        }
    }
    warnings.sort_by_key(|warning| warning.labels[0].span);
    warnings.truncate(MAX_ERRORS);
    warnings
}
