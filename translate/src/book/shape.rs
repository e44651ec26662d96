//! Which trees become one agent. A *shape* is such a tree, with its ports numbered from the left.

use netknit_rules::PortKind;

use super::syntax::{con, node};
use super::{Book, Form, Graph, Kind, Node, Term};

const MOST_NODES: usize = 80;
const MOST_PORTS: usize = 40;

/// What a shape is expected to meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// One node, which has a rule for every other.
    Single,
    /// `((tag (field (field r))) r)`, which meets a `Match`.
    Constructor,
    /// It applies a constructor to the function that tells tags apart.
    Match,
    /// It waits for a number.
    Arithmetic,
}

/// A shape, and what the tree had on its ports.
pub(super) type Cut = (Graph, Vec<Term>);

pub(super) fn single(form: Form) -> Graph {
    let form = match form {
        Form::Tuple => Form::Lambda,
        Form::Superpose => Form::Copy,
        _ => form,
    };
    Graph {
        nodes: vec![Node { form, ports: [Term::Outer(0), Term::Outer(1)] }],
        root: Term::Node(0),
        ..Graph::default()
    }
}

/// The kind of each port, and a bit for each that gives a value.
pub(super) fn ports(shape: &Graph) -> (Vec<PortKind>, u64) {
    let (mut kinds, mut outputs) = (vec![], 0);
    for (node, side) in shape.nodes.iter().flat_map(|node| [(node, 0), (node, 1)]) {
        let (port, kind) = match node.ports[side] {
            Term::Outer(port) => (port as usize, PortKind::Plain),
            Term::Unknown { var, .. } => (var as usize, PortKind::Int),
            _ => continue,
        };
        kinds.resize(kinds.len().max(port + 1), kind);
        kinds[port] = kind;
        outputs |= u64::from(kind == PortKind::Plain && node.form.gives(side)) << port;
    }
    (kinds, outputs)
}

/// Whether a DUP copies the shape as it would any other agent.
pub(super) fn is_copyable(book: &Book, shape: &Graph) -> bool {
    shape.nodes.iter().all(|node| node.form.kind() != Kind::Dup)
        && shape.references().all(|used| book[used].is_safe)
}

pub(super) fn classify(book: &Book, nodes: &[Node], root: Term) -> Option<(Class, Cut)> {
    let top = node(nodes, root)?;
    let class = match top.form {
        Form::Lambda | Form::Tuple => return Some((Class::Constructor, constructor(book, nodes, root)?)),
        Form::Apply if tells_tags_apart(book, nodes, top.ports[0]) => Class::Match,
        Form::Operate | Form::Switch | Form::Copy if needs_number(nodes, root) => Class::Arithmetic,
        _ => return None,
    };
    Some((class, whole(nodes, root)?))
}

fn needs_number(nodes: &[Node], root: Term) -> bool {
    let mut pending = vec![root];
    for _ in 0..MOST_NODES {
        match pending.pop().and_then(|term| node(nodes, term)) {
            Some(Node { form: Form::Copy, ports }) => pending.extend(ports),
            Some(Node { form: Form::Operate | Form::Switch, .. }) => return true,
            None if pending.is_empty() => break,
            _ => {}
        }
    }
    false
}

fn tells_tags_apart(book: &Book, nodes: &[Node], function: Term) -> bool {
    let (nodes, function) = match function {
        Term::Ref(definition) => (&book[definition].net.nodes[..], book[definition].net.root),
        _ => (nodes, function),
    };
    con(nodes, function)
        .and_then(|[pattern, _]| node(nodes, pattern))
        .is_some_and(|node| node.form == Form::Switch)
}

pub(super) fn constructor(book: &Book, nodes: &[Node], root: Term) -> Option<Cut> {
    let [spine, result @ Term::Wire(_)] = con(nodes, root)? else { return None };
    let ([tag, mut rest], mut fields) = (con(nodes, spine)?, vec![]);
    let value = if let Term::Ref(definition) = tag { book[definition].net.root } else { tag };
    while rest != result {
        let [field, next] = con(nodes, rest).filter(|_| fields.len() < MOST_PORTS)?;
        fields.push(field);
        rest = next;
    }
    let last = fields.len() as u32;
    let link = |(index, first)| Node {
        form: Form::Apply,
        ports: [first, if index == last { Term::Wire(0) } else { Term::Node(index + 2) }],
    };
    let top = Node { form: Form::Lambda, ports: [Term::Node(1), Term::Wire(0)] };
    let nodes =
        [top].into_iter().chain((0..).zip([tag].into_iter().chain((0..last).map(Term::Outer))).map(link));
    let shape = Graph { nodes: nodes.collect(), root: Term::Node(0), redexes: vec![], wires: 1 };
    matches!(value, Term::Num(_)).then_some((shape, fields))
}

/// The whole tree, if it is small. Its ports are its unknown numbers and the wires that leave it.
fn whole(nodes: &[Node], root: Term) -> Option<Cut> {
    let mut shape = Graph { root: Term::Node(0), ..Graph::default() };
    let (mut pending, mut leaves) = (vec![(root, None::<(usize, usize)>)], vec![]);
    while let Some((term, place)) = pending.pop() {
        let index = shape.nodes.len();
        match node(nodes, term) {
            Some(_) if index == MOST_NODES => return None,
            Some(copy) => {
                shape.nodes.push(copy);
                place
                    .into_iter()
                    .for_each(|(parent, side)| shape.nodes[parent].ports[side] = Term::Node(index as u32));
                pending.extend([1, 0].map(|side| (copy.ports[side], Some((index, side)))));
            }
            None => leaves.push((term, place?)),
        }
    }
    let (mut ports, mut inner) = (vec![], vec![]);
    let number = |list: &mut Vec<Term>, term| {
        list.iter().position(|&known| known == term).unwrap_or_else(|| {
            list.push(term);
            list.len() - 1
        }) as u32
    };
    for &(term, (parent, side)) in &leaves {
        shape.nodes[parent].ports[side] = match term {
            Term::Wire(_) if leaves.iter().filter(|leaf| leaf.0 == term).count() == 2 => {
                Term::Wire(number(&mut inner, term))
            }
            Term::Wire(_) | Term::Outer(_) => Term::Outer(number(&mut ports, term)),
            Term::Unknown { var, held_by } => {
                Term::Unknown { var: number(&mut ports, Term::Unknown { var, held_by: None }), held_by }
            }
            _ => term,
        };
    }
    shape.wires = inner.len() as u32;
    (ports.len() <= MOST_PORTS).then_some((shape, ports))
}
