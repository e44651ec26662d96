//! A finished net as HVM's nodes, and as text.

use std::fmt::Write;

use netknit_rules::machine::{AgentView, View, WireId};
use netknit_rules::{Number, Symbol, spare_memory};
use rustc_hash::FxHashMap;

use super::{Book, Compiled, Dialect, Graph, Kind, Node, Numb, Term};
use crate::diagnostic::{Failure, Limit};

/// A limit on memory is for the net. A result that shares nothing takes up to about so many times as much as a tree.
const TREE_PER_NET: usize = 8;
/// A smaller tree is read without a look at the system's memory.
const SMALL_TREE: usize = 1 << 16;

enum Cursor<'a, A> {
    Net(View<A>),
    /// A place in the shape of an agent, whose own wires are numbered from the last field on.
    Inside(A, &'a Graph, Term, u32),
}

fn number<A>(view: View<A>) -> Numb {
    if let View::Number(Number::Int(word)) = view { Numb::from_word(word) } else { Numb::unsigned(0) }
}

impl Compiled {
    /// The tree at a root. Below `depth`, it has only erasers.
    ///
    /// Counted constructors are copied out wherever they occur, so they are bound by `memory` as they would be in the net.
    pub(super) fn read_back<A: AgentView>(
        &self,
        root: View<A>,
        depth: usize,
        memory: Option<usize>,
    ) -> Result<Graph, Failure> {
        let room = || memory.unwrap_or(usize::MAX).saturating_mul(TREE_PER_NET).min(spare_memory() / 4);
        let (mut tree, mut wires) = (Graph::default(), FxHashMap::<WireId, u32>::default());
        let mut pending = vec![(Cursor::Net(root), None::<(usize, usize)>, 0)];
        while let Some((cursor, place, level)) = pending.pop() {
            let term = match cursor {
                _ if level > depth => Term::Era,
                Cursor::Net(view @ View::Number(_)) => Term::Num(number(view)),
                Cursor::Net(View::Wire(wire)) => {
                    // Each copy of a field that never got its value would be a wire of its own.
                    if self.is_counted {
                        wires.remove(&wire);
                    }
                    Term::Wire(*wires.entry(wire).or_insert_with(|| {
                        tree.wires += 1;
                        tree.wires - 1
                    }))
                }
                Cursor::Net(View::Agent(agent)) => {
                    let Some(shape) = self.shape(agent.symbol()) else { continue };
                    let bytes = size_of_val(&tree.nodes[..]) + size_of_val(&pending[..]);
                    if self.is_counted && tree.nodes.len() > SMALL_TREE && bytes > room() {
                        return Err(Failure::Limit(Limit::Memory));
                    }
                    pending.push((Cursor::Inside(agent, shape, shape.root, tree.wires), place, level));
                    tree.wires += shape.wires;
                    continue;
                }
                Cursor::Inside(agent, _, Term::Outer(port), _) => {
                    pending.push((Cursor::Net(agent.port(port as usize)), place, level));
                    continue;
                }
                Cursor::Inside(agent, _, Term::Unknown { var, held_by }, _) => {
                    let held = number(agent.port(var as usize));
                    Term::Num(
                        held_by
                            .and_then(|code| Numb::symbol(code).combine(held, self.book.dialect))
                            .unwrap_or(held),
                    )
                }
                Cursor::Inside(.., Term::Wire(wire), first) => Term::Wire(first + wire),
                Cursor::Inside(agent, shape, Term::Node(index), first) => {
                    let (Node { form, ports }, own) = (shape.nodes[index as usize], tree.nodes.len());
                    tree.nodes.push(Node { form, ports: Default::default() });
                    let below = |side: usize| {
                        (Cursor::Inside(agent, shape, ports[side], first), Some((own, side)), level + 1)
                    };
                    pending.extend([below(1), below(0)]);
                    Term::Node(own as u32)
                }
                Cursor::Inside(.., atom, _) => atom,
            };
            *place.map_or(&mut tree.root, |(node, side)| &mut tree.nodes[node].ports[side]) = term;
        }
        Ok(tree)
    }

    /// The eraser has none.
    fn shape(&self, symbol: Symbol) -> Option<&Graph> {
        self.agents.shapes.get(&symbol).map(|shape| &**shape)
    }
}

impl Book {
    /// The root tree of a net on one line. Wires are numbered as they occur.
    pub fn show(&self, net: &Graph) -> String {
        let dialect = self.dialect;
        let (mut out, mut names, mut pending) = (String::new(), FxHashMap::default(), vec![Ok(net.root)]);
        while let Some(item) = pending.pop() {
            match item {
                Err(sign) => out.push(sign),
                Ok(Term::Ref(definition)) => out.extend(["@", &self[definition].name]),
                Ok(Term::Num(n)) => n.show(dialect, &mut out),
                Ok(Term::Wire(wire)) => {
                    let next = names.len();
                    _ = write!(
                        out,
                        "{}{:x}",
                        if dialect == Dialect::C { 'x' } else { 'v' },
                        names.entry(wire).or_insert(next)
                    );
                }
                Ok(Term::Node(index)) => {
                    let Node { form, ports } = net.nodes[index as usize];
                    let (opener, closer) = match form.kind() {
                        Kind::Con => ("(", ')'),
                        Kind::Dup => ("{", '}'),
                        Kind::Opr => ("$(", ')'),
                        Kind::Swi => ("?(", ')'),
                    };
                    out += opener;
                    pending.extend([Err(closer), Ok(ports[1]), Err(' '), Ok(ports[0])]);
                }
                Ok(_) => out.push('*'),
            }
        }
        out
    }
}
