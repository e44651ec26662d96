//! Names for binders. A binder keeps its hint unless that would capture a variable.

use super::{Id, Name, Names, Node, Sink, Term, Walk, Writer};
use crate::diagnostic::Failure;

/// Whether the hints will do as they are. This needs memory only for the path to each node.
pub(super) fn hints_suffice(term: &impl Walk) -> Result<bool, Failure> {
    let meanings = vec![FREE; term.names().count()];
    let mut check = Check { meanings, scope: vec![], arguments: vec![], holds: true };
    term.walk(&mut check)?;
    Ok(check.holds)
}

/// The same term, with hints that suffice.
pub(super) fn renamed(term: &Term) -> Term {
    let (mut naming, mut writer) = (Naming::new(term), Writer::default());
    for (at, &node) in (0..).zip(term.nodes()) {
        naming.leave_binders_before(at);
        let used = match node {
            Node::Lam(hint) => {
                writer.lam(naming.binder(at, hint));
                continue;
            }
            Node::App(_) => {
                writer.app();
                continue;
            }
            Node::Var(index) => {
                writer.var(index);
                naming.scope[naming.scope.len() - 1 - index as usize].name
            }
            Node::Free(name) => {
                writer.free(name);
                name
            }
        };
        naming.upcoming[used.0 as usize] = naming.next[at as usize];
    }
    writer.finish(naming.names)
}

const FREE: u32 = u32::MAX;

struct Check {
    /// By name: the depth of the binder that it now means.
    meanings: Vec<u32>,
    /// Each binder around this node, with what its name meant outside it.
    scope: Vec<(Name, u32)>,
    /// The depth of each argument still to come.
    arguments: Vec<u32>,
    holds: bool,
}

impl Check {
    #[inline]
    fn variable(&mut self, name: Name, binder: u32) {
        self.holds &= self.meanings[name.0 as usize] == binder;
        let depth = self.arguments.pop().unwrap_or(0) as usize;
        while self.scope.len() > depth
            && let Some((name, outside)) = self.scope.pop()
        {
            self.meanings[name.0 as usize] = outside;
        }
    }
}

impl Sink for Check {
    #[inline]
    fn lam(&mut self, hint: Name) {
        let outside = std::mem::replace(&mut self.meanings[hint.0 as usize], self.scope.len() as u32);
        self.scope.push((hint, outside));
    }

    #[inline]
    fn app(&mut self) {
        self.arguments.push(self.scope.len() as u32);
    }

    #[inline]
    fn var(&mut self, index: u32) {
        let binder = self.scope.len() - 1 - index as usize;
        self.variable(self.scope[binder].0, binder as u32);
    }

    #[inline]
    fn free(&mut self, name: Name) {
        self.variable(name, FREE);
    }
}

const NEVER: Id = Id::MAX;

/// A binder around the node being written.
struct Binder {
    end: Id,
    hint: Name,
    name: Name,
    /// The next use of the variable that it hides.
    hidden: Id,
}

struct Naming {
    names: Names,
    /// For a variable, its next use. For a binder, its first.
    next: Vec<Id>,
    /// Where each binder still to come ends, the nearest last.
    ends: Vec<Id>,
    /// By name: the next use of the variable that it now means.
    upcoming: Vec<Id>,
    /// By hint: new names to stand in for it, and how many are taken.
    spares: Vec<Spares>,
    scope: Vec<Binder>,
}

#[derive(Clone, Default)]
struct Spares {
    names: Vec<Name>,
    taken: usize,
    suffix: u32,
}

impl Naming {
    fn new(term: &Term) -> Self {
        let nodes = term.nodes();
        let count = term.names().count();
        let mut upcoming = vec![NEVER; count];
        // Going backwards, a variable's binder is needed only once, so one array serves for both.
        let mut next = term.binders();
        for (at, node) in nodes.iter().enumerate() {
            if let Node::Lam(_) = node {
                next[at] = NEVER;
            }
        }
        let (mut ends, mut end, mut outer_ends) = (vec![], 0, vec![]);
        for (at, &node) in nodes.iter().enumerate().rev() {
            let following = match node {
                Node::Var(_) => {
                    let binder = next[at] as usize;
                    &mut next[binder]
                }
                Node::Free(name) => &mut upcoming[name.0 as usize],
                Node::Lam(_) => {
                    ends.push(end);
                    continue;
                }
                Node::App(_) => {
                    end = outer_ends.pop().expect("an application has an argument");
                    continue;
                }
            };
            next[at] = std::mem::replace(following, at as Id);
            outer_ends.push(std::mem::replace(&mut end, at as Id + 1));
        }
        let spares = vec![Spares::default(); count];
        Self { names: term.names().clone(), next, ends, upcoming, spares, scope: vec![] }
    }

    fn leave_binders_before(&mut self, at: Id) {
        while let Some(binder) = self.scope.pop_if(|binder| binder.end <= at) {
            self.upcoming[binder.name.0 as usize] = binder.hidden;
            self.spares[binder.hint.0 as usize].taken -= usize::from(binder.name != binder.hint);
        }
    }

    /// A name like `hint` that nothing in scope has.
    fn spare(&mut self, hint: Name) -> Name {
        let spares = &mut self.spares[hint.0 as usize];
        while spares.taken == spares.names.len() {
            spares.suffix += 1;
            let spelling = format!("{}{}", self.names.spelling(hint), spares.suffix);
            if self.names.find(&spelling).is_none() {
                spares.names.push(self.names.intern(&spelling));
                self.upcoming.push(NEVER);
            }
        }
        spares.taken += 1;
        spares.names[spares.taken - 1]
    }

    fn binder(&mut self, at: Id, hint: Name) -> Name {
        let end = self.ends.pop().expect("every binder has an end");
        let name = if self.upcoming[hint.0 as usize] < end { self.spare(hint) } else { hint };
        let hidden = std::mem::replace(&mut self.upcoming[name.0 as usize], self.next[at as usize]);
        self.scope.push(Binder { end, hint, name, hidden });
        name
    }
}
