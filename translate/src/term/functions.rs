//! Which function each place of a program is in.

use super::{Expr, Tree, VarId};

/// What the final expression is called.
const MAIN: &str = "(main)";

/// The named functions of a program, and its outermost definitions.
#[derive(Debug, Clone)]
pub struct Functions {
    names: Vec<Box<str>>,
    /// Where each stretch of the source starts, and the position of its function's name.
    stretches: Vec<(u32, u32)>,
}

impl Functions {
    /// Of a program as parsed.
    pub fn of(tree: &Tree) -> Self {
        let (mut names, mut stretches) = (vec![Box::from(MAIN)], vec![]);
        let mut pending = vec![(tree.root(), 0)];
        while let Some((id, owner)) = pending.pop() {
            let span = tree.span(id);
            stretches.push((span.start, owner));
            let mut define = |(var, value): (VarId, _)| {
                // The library's inner functions mean nothing to its users.
                let is_inner_function = matches!(tree[value], Expr::Lambda(..)) && !span.is_library();
                if matches!(tree.var_name(var), "" | "_") || !(owner == 0 || is_inner_function) {
                    return (value, owner);
                }
                names.push(tree.var_name(var).into());
                (value, names.len() as u32 - 1)
            };
            match tree[id] {
                Expr::Let(var, value, body) => pending.extend([(body, owner), define((var, value))]),
                Expr::LetRec(ref group, body) => {
                    pending.push((body, owner));
                    pending.extend(group.iter().copied().map(define));
                }
                ref expr => expr.for_each_child(|child| pending.push((child, owner))),
            }
        }
        // Where a definition and its value have one place, that is in the definition.
        stretches.sort_unstable_by_key(|&(start, owner)| (start, std::cmp::Reverse(owner)));
        stretches.dedup_by_key(|stretch| stretch.0);
        stretches.dedup_by_key(|stretch| stretch.1);
        Self { names, stretches }
    }

    /// The name of the innermost one around an expression that starts here.
    pub fn at(&self, place: u32) -> &str {
        let before = &self.stretches[..self.stretches.partition_point(|stretch| stretch.0 <= place)];
        &self.names[before.last().map_or(0, |stretch| stretch.1 as usize)]
    }
}
