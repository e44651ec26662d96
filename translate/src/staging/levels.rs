//! The level of a place is the brackets around it, less the escapes.

use crate::diagnostic::{Diagnostic, shorten};
use crate::term::{Expr, MAX_ERRORS, Tree};

/// Refuses an escape outside every bracket, and a variable that is used in an earlier stage than its own.
pub fn check_levels(tree: &Tree) -> Result<(), Vec<Diagnostic>> {
    let (mut errors, mut levels) = (vec![], vec![0; tree.var_count()]);
    let mut stack = vec![(tree.root(), 0_u32)];
    while let Some((id, level)) = stack.pop() {
        let mut inner = level;
        match tree[id] {
            Expr::Bracket(_) => inner += 1,
            Expr::Escape(_) if level > 0 => inner -= 1,
            Expr::Escape(_) => errors.push(
                Diagnostic::error("this escape is at level 0: no bracket is left for it to escape from")
                    .at(tree.span(id))
                    .help("`.~` splices code into the `.< >.` around it; to run code, use `.!`"),
            ),
            Expr::Var(var) if level < levels[var.index()] => {
                let (name, own) = (shorten(tree.var_name(var)), levels[var.index()]);
                errors.push(
                    Diagnostic::error(format!("`{name}` is bound at level {own}, but used at level {level}"))
                        .label(tree.span(id), "it has no value yet when this is evaluated")
                        .help(format!("`.< {name} >.` is the code that stands for it")),
                );
            }
            _ => tree.binders(id).into_iter().for_each(|var| levels[var.index()] = level),
        }
        tree[id].for_each_child(|child| stack.push((child, inner)));
    }
    errors.sort_by_key(|error| error.labels[0].span);
    errors.truncate(MAX_ERRORS);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}
