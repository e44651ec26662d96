//! λ-terms as text, with names or with de Bruijn indices.

use std::fmt::{self, Write};

use super::{Id, Name, Names, Node, Term};

impl Term {
    /// The term as `\.\.1 (1 0)`.
    pub fn to_de_bruijn(&self) -> String {
        layout(self, Indices)
    }

    /// The term as `\f x. f (f x)`. A binder keeps its name unless that would capture a variable.
    pub fn to_named(&self) -> String {
        layout(self, Naming::new(self))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_named())
    }
}

/// How binders and variables are written.
trait Style {
    /// `follows` and `precedes` tell whether the nodes before and after are binders too.
    fn binder(&mut self, out: &mut String, at: Id, hint: Name, follows: bool, precedes: bool);
    fn variable(&mut self, out: &mut String, at: Id, index: u32);
    fn passed_free(&mut self, _at: Id, _name: Name) {}
}

fn layout(term: &Term, mut style: impl Style) -> String {
    let nodes = term.nodes();
    let is_lam = |at: Id| matches!(nodes.get(at as usize), Some(Node::Lam(_)));
    let mut out = String::with_capacity(2 * nodes.len());
    // The parentheses that end with the present subterm, and with each argument still to come.
    let mut closers = 0_u32;
    let mut arguments = vec![];
    for (at, &node) in (0..).zip(nodes) {
        match node {
            Node::Lam(hint) => {
                style.binder(&mut out, at, hint, is_lam(at.wrapping_sub(1)), is_lam(at + 1));
                continue;
            }
            Node::App(_) => {
                arguments.push(closers);
                closers = u32::from(is_lam(at + 1));
                if closers > 0 {
                    out.push('(');
                }
                continue;
            }
            Node::Var(index) => style.variable(&mut out, at, index),
            Node::Free(name) => {
                out.push_str(term.names().spelling(name));
                style.passed_free(at, name);
            }
        }
        (0..closers).for_each(|_| out.push(')'));
        if let Some(outer) = arguments.pop() {
            closers = outer;
            out.push(' ');
            if matches!(term.node(at + 1), Node::Lam(_) | Node::App(_)) {
                closers += 1;
                out.push('(');
            }
        }
    }
    out
}

struct Indices;

impl Style for Indices {
    fn binder(&mut self, out: &mut String, _: Id, _: Name, _: bool, _: bool) {
        out.push_str("\\.");
    }

    fn variable(&mut self, out: &mut String, _: Id, index: u32) {
        match char::from_digit(index, 10) {
            Some(digit) => out.push(digit),
            None => write!(out, "{index}").expect("a string takes any text"),
        }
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
}

impl Style for Naming {
    fn binder(&mut self, out: &mut String, at: Id, hint: Name, follows: bool, precedes: bool) {
        self.leave_binders_before(at);
        let end = self.ends.pop().expect("every binder has an end");
        let name = if self.upcoming[hint.0 as usize] < end { self.spare(hint) } else { hint };
        let hidden = std::mem::replace(&mut self.upcoming[name.0 as usize], self.next[at as usize]);
        self.scope.push(Binder { end, hint, name, hidden });
        out.push_str(if follows { "" } else { "\\" });
        out.push_str(self.names.spelling(name));
        out.push_str(if precedes { " " } else { ". " });
    }

    fn variable(&mut self, out: &mut String, at: Id, index: u32) {
        self.leave_binders_before(at);
        let name = self.scope[self.scope.len() - 1 - index as usize].name;
        self.upcoming[name.0 as usize] = self.next[at as usize];
        out.push_str(self.names.spelling(name));
    }

    fn passed_free(&mut self, at: Id, name: Name) {
        self.leave_binders_before(at);
        self.upcoming[name.0 as usize] = self.next[at as usize];
    }
}

#[cfg(test)]
mod tests {
    use super::super::Writer;
    use super::*;

    /// Reads prefix notation: `@` applies, `\x` binds, and a number is an index.
    fn term(prefix: &str) -> Term {
        let (mut writer, mut names) = (Writer::default(), Names::default());
        for word in prefix.split(' ') {
            match (word.strip_prefix('\\'), word.parse()) {
                (Some(hint), _) => writer.lam(names.intern(hint)),
                (_, Ok(index)) => writer.var(index),
                _ if word == "@" => writer.app(),
                _ => writer.free(names.intern(word)),
            }
        }
        writer.finish(names)
    }

    #[test]
    fn prints_both_ways() {
        for (prefix, named, indices) in [
            (r"\f \x @ 1 @ 1 0", r"\f x. f (f x)", r"\.\.1 (1 0)"),
            (r"@ @ \x 0 \y 0 a", r"(\x. x) (\y. y) a", r"(\.0) (\.0) a"),
            (r"\x \x 0", r"\x x. x", r"\.\.0"),
            (r"\x \x \x @ @ 2 1 0", r"\x x1 x2. x x1 x2", r"\.\.\.2 1 0"),
            (r"\y @ @ y y1 0", r"\y2. y y1 y2", r"\.y y1 0"),
            (r"@ @ y \y 0 y", r"y (\y. y) y", r"y (\.0) y"),
            (r"\x @ @ \x 0 \x 1 \x 1", r"\x. (\x. x) (\x1. x) (\x1. x)", r"\.(\.0) (\.1) (\.1)"),
        ] {
            assert_eq!(
                (term(prefix).to_named(), term(prefix).to_de_bruijn()),
                (named.into(), indices.into())
            );
        }
    }
}
