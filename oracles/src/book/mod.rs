//! HVM2's interactions, one node at a time: the oracle for the translation of books.

mod arithmetic;

use netknit_translate::book::{Book, Form, Graph, Kind, Node, Numb, Term};

/// Why a book has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Error {
    /// It needs more steps.
    Steps,
    /// An integer was divided by 0.
    DivisionByZero,
}

/// It frees nothing until it ends.
struct Net<'a> {
    book: &'a Book,
    nodes: Vec<Node>,
    wires: Vec<Option<Term>>,
    pairs: Vec<(Term, Term)>,
}

/// The normal form of `@main`, in which only the root tree has meaning. An unsafe reference is
/// expanded when a DUP meets it.
pub fn evaluate(book: &Book, steps: u64) -> Result<Graph, Error> {
    let mut net = Net { book, nodes: vec![], wires: vec![], pairs: vec![] };
    let root = net.expand(book.main);
    for _ in 0..steps {
        let Some((a, b)) = net.pairs.pop() else { return Ok(net.finish(root)) };
        net.step(a, b)?;
    }
    Err(Error::Steps)
}

impl Net<'_> {
    fn expand(&mut self, definition: u32) -> Term {
        let (net, nodes, wires) =
            (&self.book[definition].net, self.nodes.len() as u32, self.wires.len() as u32);
        let fresh = |term| match term {
            Term::Node(index) => Term::Node(nodes + index),
            Term::Wire(index) => Term::Wire(wires + index),
            other => other,
        };
        self.nodes
            .extend(net.nodes.iter().map(|node| Node { form: node.form, ports: node.ports.map(fresh) }));
        self.wires.extend((0..net.wires).map(|_| None));
        self.pairs.extend(net.redexes.iter().map(|&(a, b)| (fresh(a), fresh(b))));
        fresh(net.root)
    }

    fn node(&mut self, form: Form, ports: [Term; 2]) -> Term {
        self.nodes.push(Node { form, ports });
        Term::Node(self.nodes.len() as u32 - 1)
    }

    fn step(&mut self, a: Term, b: Term) -> Result<(), Error> {
        let (atom, Node { form, ports: [p, q] }) = match (a, b) {
            (Term::Wire(wire), other) | (other, Term::Wire(wire)) => {
                match self.wires[wire as usize].take() {
                    Some(held) => self.pairs.push((held, other)),
                    None => self.wires[wire as usize] = Some(other).filter(|_| a != b),
                }
                return Ok(());
            }
            (Term::Node(a), Term::Node(b)) => {
                self.meet(self.nodes[a as usize], self.nodes[b as usize]);
                return Ok(());
            }
            (Term::Node(index), atom) | (atom, Term::Node(index)) => (atom, self.nodes[index as usize]),
            _ => return Ok(()),
        };
        let pair = match (atom, form.kind(), p) {
            (Term::Ref(definition), kind, _) if kind != Kind::Dup || !self.book[definition].is_safe => {
                (self.expand(definition), self.node(form, [p, q]))
            }
            (Term::Num(n), Kind::Opr, Term::Num(m)) => {
                (Term::Num(arithmetic::combine(n, m, self.book.dialect)?), q)
            }
            (Term::Num(_), Kind::Opr, _) => (p, self.node(form, [atom, q])),
            (Term::Num(n), Kind::Swi, _) if n.payload() == 0 => (p, self.node(Form::Tuple, [q, Term::Era])),
            (Term::Num(n), Kind::Swi, _) => {
                let rest = self.node(Form::Tuple, [Term::Num(Numb::new(1, n.payload() - 1)), q]);
                (p, self.node(Form::Tuple, [Term::Era, rest]))
            }
            _ => {
                self.pairs.push((atom, p));
                (atom, q)
            }
        };
        self.pairs.push(pair);
        Ok(())
    }

    fn meet(&mut self, a: Node, b: Node) {
        if a.form.kind() == b.form.kind() {
            return self.pairs.extend(a.ports.into_iter().zip(b.ports));
        }
        let first = self.wires.len() as u32;
        self.wires.extend([None; 4]);
        let wire = |row: usize, column: usize| Term::Wire(first + (2 * row + column) as u32);
        for side in 0..2 {
            let copies = [
                self.node(b.form, [wire(side, 0), wire(side, 1)]),
                self.node(a.form, [wire(0, side), wire(1, side)]),
            ];
            self.pairs.extend([(a.ports[side], copies[0]), (b.ports[side], copies[1])]);
        }
    }

    fn follow(&mut self, mut term: Term) -> Term {
        while let Term::Wire(wire) = term
            && let Some(held) = self.wires[wire as usize].take()
        {
            term = held;
        }
        term
    }

    fn finish(mut self, root: Term) -> Graph {
        let root = self.follow(root);
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            if let Term::Node(index) = term {
                self.nodes[index as usize].ports =
                    self.nodes[index as usize].ports.map(|port| self.follow(port));
                pending.extend(self.nodes[index as usize].ports);
            }
        }
        Graph { nodes: self.nodes, root, redexes: vec![], wires: self.wires.len() as u32 }
    }
}
