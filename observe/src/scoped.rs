//! A scoped graph, with a box for each lambda, arm, bracket and escape.

use netknit_translate::scoped::{Graph, Kind, Source};
use rustc_hash::FxHashMap;

use crate::count;
use crate::diagram::{Diagram, Mark, Node, Port, Shape, Side, Tone};
use crate::film::{Film, Frame};
use crate::fold::fold;

/// One frame. A bound variable is a small node in its box, below its uses.
pub fn film(graph: &Graph, most_nodes: usize) -> Film {
    let mut diagram = Diagram::default();
    for (id, node) in graph.iter() {
        let (shape, tone) = match node.kind {
            Kind::Number(_) | Kind::Constructor(_) if node.inputs.is_empty() => (Shape::Small, Tone::Value),
            Kind::Constructor(_) => (Shape::Round, Tone::Value),
            Kind::Bracket | Kind::Escape | Kind::Run => (Shape::Round, Tone::Structural),
            _ => (Shape::Round, Tone::Plain),
        };
        let mut drawn =
            Node::branching(id.into(), node.kind.to_string(), shape, node.inputs.len()).with_tone(tone);
        if node.kind == Kind::Apply {
            (0..2).for_each(|input| drawn.ports[input + 1].mark = Mark::Name(node.kind.input_name(input)));
        }
        diagram.add(Node {
            parent: node.parent.map(|parent| parent as usize),
            has_box: node.kind.is_box(),
            ..drawn
        });
    }
    let fresh = |diagram: &Diagram| diagram.nodes.len() as u64;
    let root =
        diagram.add(Node::new(fresh(&diagram), "root", Shape::Name, vec![Port::plain(Side::Bottom, 0)]));
    let inputs = graph
        .iter()
        .flat_map(|(id, node)| (1..).zip(&node.inputs).map(move |(port, from)| ((id as usize, port), from)));
    let mut variables = FxHashMap::default();
    for (user, source) in [((root, 0), &graph.root)].into_iter().chain(inputs) {
        let (name, parent) = match *source {
            Source::Out(node) => {
                diagram.join(user, (node as usize, 0));
                continue;
            }
            Source::Free(ref name) => (&**name, None),
            Source::Bind(binder, index) => {
                (graph[binder].kind.binders()[index as usize], Some(binder as usize))
            }
        };
        let variable = *variables.entry(source).or_insert_with(|| {
            let shape = if parent.is_some() { Shape::Small } else { Shape::Name };
            diagram.add(Node {
                parent,
                ..Node::branching(fresh(&diagram), name, shape, 0).with_tone(Tone::Value)
            })
        });
        diagram.join(user, (variable, 0));
    }
    let mut film = Film::new("step", false);
    let status = count(graph.nodes.len() as u64, "node");
    film.frames.push(Frame { diagram: fold(diagram, &[root], most_nodes), status, ..Frame::default() });
    film
}
