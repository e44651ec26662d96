//! The check that a term can be reduced optimally with no bookkeeping.
//!
//! It infers simple types, cyclic ones allowed, and asks for a level for every type such that:
//!
//! 1. Both sides of an arrow are at its level or above.
//! 2. A function or application is at or above the innermost binder of a variable that is free in it.
//! 3. A variable with several uses is strictly above its binder.
//! 4. An arrow that the surroundings supply has its result at its own level.
//!
//! The first three restate elementary affine typing, for which labels are known to be enough. The
//! fourth covers read-back, which copies stuck applications. It is tested but not proved.

use netknit_rules::classes::Classes;

use crate::components::components;
use crate::lambda::{Id, Node, Term};

/// Whether `optimal` may run this term with plain labels.
pub fn stratified(term: &Term) -> bool {
    let binders = term.binders();
    let mut types = Types::infer(term, &binders);
    // Pairs of types, the first at or below the second.
    let (mut order, mut strict) = (vec![], vec![]);
    for (ty, sides) in (0..).zip(&types.sides) {
        order.extend(sides.iter().flatten().map(|&side| (ty, side)));
    }
    let mut uses: Vec<_> =
        (0..).zip(&binders).filter(|(at, binder)| at != *binder).map(|(at, &b)| (b, at)).collect();
    uses.sort_unstable_by(|a, b| b.cmp(a));
    order.extend(innermost_binders(term, &uses).into_iter().map(|(binder, at)| (binder, arrow(term, at))));
    for group in uses.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        strict.push(group[0]);
    }
    order.extend(types.supplied_arrows(term).into_iter().map(|(arrow, result)| (result, arrow)));
    order.extend(&strict);
    for pair in order.iter_mut().chain(&mut strict) {
        *pair = (types.classes.find(pair.0), types.classes.find(pair.1));
    }
    let components = components(types.sides.len(), &order);
    strict.iter().all(|&(low, high)| components[low as usize] != components[high as usize])
}

/// The arrow that gives a function or an application its level.
fn arrow(term: &Term, at: Id) -> Id {
    if let Node::App(_) = term.node(at) { at + 1 } else { at }
}

/// The type of a subterm has the subterm's position. The type of a parameter has one past the term.
struct Types {
    classes: Classes,
    /// The sides of each class that is an arrow.
    sides: Vec<Option<[Id; 2]>>,
}

impl Types {
    fn infer(term: &Term, binders: &[Id]) -> Self {
        let size = term.nodes().len();
        let mut types = Self { classes: Classes::new(2 * size), sides: vec![None; 2 * size] };
        let spare = |at: Id| size as Id + at;
        let mut equations = vec![];
        for (at, &node) in (0..).zip(term.nodes()) {
            match node {
                Node::Free(_) => {}
                Node::Var(_) => equations.push((at, spare(binders[at as usize]))),
                Node::Lam(_) => types.sides[at as usize] = Some([spare(at), at + 1]),
                Node::App(argument) => {
                    types.sides[spare(at) as usize] = Some([argument, at]);
                    equations.push((spare(at), at + 1));
                }
            }
        }
        while let Some((a, b)) = equations.pop() {
            let (a, b) = (types.classes.find(a) as usize, types.classes.find(b) as usize);
            if a != b {
                types.classes.merge(a as Id, b as Id);
                match (types.sides[a].take(), types.sides[b]) {
                    (Some(left), Some(right)) => equations.extend(left.into_iter().zip(right)),
                    (left, right) => types.sides[b] = left.or(right),
                }
            }
        }
        types
    }

    /// Each arrow that is negative in the term's type or positive in a free variable's, with its result.
    fn supplied_arrows(&mut self, term: &Term) -> Vec<(Id, Id)> {
        let free = (0..).zip(term.nodes()).filter(|(_, node)| matches!(node, Node::Free(_)));
        let mut pending: Vec<_> = free.map(|(at, _)| (at, true)).chain([(Term::ROOT, false)]).collect();
        let (mut seen, mut found) = (vec![[false; 2]; self.sides.len()], vec![]);
        while let Some((ty, supplied)) = pending.pop() {
            let ty = self.classes.find(ty);
            let is_new = !std::mem::replace(&mut seen[ty as usize][usize::from(supplied)], true);
            if let Some([parameter, result]) = self.sides[ty as usize].filter(|_| is_new) {
                pending.extend([(parameter, !supplied), (result, supplied)]);
                found.extend(supplied.then_some((ty, result)));
            }
        }
        found
    }
}

/// Pairs each function and application that has outer variables with the innermost of their binders.
///
/// `uses` are (binder, variable), inner binders first. Each claims the unclaimed nodes between the two.
fn innermost_binders(term: &Term, uses: &[(Id, Id)]) -> Vec<(Id, Id)> {
    let mut parents = vec![0; term.nodes().len()];
    for (at, &node) in (0..).zip(term.nodes()) {
        match node {
            Node::App(argument) => {
                [at + 1, argument].into_iter().for_each(|child| parents[child as usize] = at)
            }
            Node::Lam(_) => parents[at as usize + 1] = at,
            Node::Var(_) | Node::Free(_) => {}
        }
    }
    let (mut unclaimed, mut found) = (Classes::new(parents.len()), vec![]);
    for &(binder, variable) in uses {
        let mut at = unclaimed.find(parents[variable as usize]);
        while at > binder {
            found.push((binder, at));
            unclaimed.merge(at, parents[at as usize]);
            at = unclaimed.find(at);
        }
    }
    found
}
