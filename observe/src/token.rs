//! The graph of a token machine, with its boxes and its token. The root is at the bottom, as in the papers.

use netknit_machines::meter::Meter;
use netknit_machines::reference::Window;
use netknit_machines::token::{Direction, Kind, Label, Link, NodeId, TokenMachine, Transition};
use netknit_rules::machine::Stop;
use rustc_hash::FxHashMap;

use crate::count;
use crate::diagram::{Diagram, Node, Port, Shape, Side, Token, Tone};
use crate::film::{Film, Frame};
use crate::fold::fold;
use crate::page::Panel;

/// Runs the machine through the window. After a stop, the film ends with the state that was reached.
pub fn film(
    mut machine: &mut dyn TokenMachine,
    meter: &mut Meter,
    window: Window,
    most_nodes: usize,
) -> (Film, Result<(), Stop>) {
    Film::record(
        "transition",
        window,
        &mut machine,
        |machine| machine.step(meter),
        |machine, last| {
            let (diagram, focus) = diagram(&**machine);
            let (size, stats) = (diagram.nodes.len(), machine.stats());
            let status = format!(
                "{} · {} β · {} σ · {}",
                count(stats.steps, "transition"),
                stats.beta,
                stats.sigma,
                count(size as u64 - 1, "node")
            );
            let stacks = machine.stacks().replace("] B=", "]\nB=").replace("] E=", "]\nE=");
            let panels = vec![
                Panel { title: "Transition", lines: last.map(describe).into_iter().collect() },
                Panel { title: "Token", lines: stacks.lines().map(String::from).collect() },
            ];
            (Frame { diagram: fold(diagram, &focus, most_nodes), status, panels, ..Frame::default() }, size)
        },
    )
}

fn describe(Transition { label, kind, .. }: Transition) -> String {
    match label {
        Label::Pass => format!("{label}\tthe token passes {kind}"),
        Label::Open => format!("{label}\ta box is opened"),
        Label::Beta => format!("{label}\ta function takes its argument"),
        Label::Sigma => format!("{label}\ta box is copied"),
    }
}

/// What the root leads to, and the nodes at the token.
fn diagram(machine: &dyn TokenMachine) -> (Diagram, Vec<usize>) {
    let (graph, position) = (machine.graph(), machine.position());
    let mut diagram = Diagram { is_upside_down: true, has_doors: true, ..Diagram::default() };
    let root = diagram.add(Node::new(0, "root", Shape::Name, vec![Port::plain(Side::Bottom, 0)]));
    let (mut seats, mut focus) = (FxHashMap::<NodeId, usize>::default(), vec![]);
    let mut join = |diagram: &mut Diagram, link: Link, from, to: (usize, usize)| {
        if link == position.link {
            let is_forward = position.direction == Direction::Up;
            diagram.token =
                Some(Token { wire: diagram.wires.len(), doors: position.doors as usize, is_forward });
            focus = vec![to.0];
        }
        diagram.join(from, to);
    };
    // Each link to follow, with its start and the box that it starts in.
    let mut pending = vec![(Link::ROOT, (root, 0), None)];
    while let Some((link, from, parent)) = pending.pop() {
        let id = graph.target(link);
        let add = |diagram: &mut Diagram, id: NodeId, parent| {
            let kind = graph.kind(id);
            let name = || format!("C {}", graph.names().spelling(graph.name(id)));
            let (label, shape, tone, below) = match kind {
                Kind::Variable | Kind::Substitution => (name(), Shape::Small, Tone::Value, 1),
                Kind::Application(_) | Kind::Lambda => (kind.to_string(), Shape::Round, Tone::Plain, 2),
                _ => (kind.to_string(), Shape::Small, Tone::Structural, 1),
            };
            let node = Node::branching(id.0.into(), label, shape, below).with_tone(tone);
            diagram.add(Node { parent, has_box: kind == Kind::Bang, ..node })
        };
        if let Some(&seat) = seats.get(&id) {
            join(&mut diagram, link, from, (seat, 0));
            continue;
        }
        let kind = graph.kind(id);
        // A substitution's λ has been reduced, and so has every λ round it.
        let parent = parent.filter(|_| kind != Kind::Substitution);
        let seat = add(&mut diagram, id, parent);
        seats.insert(id, seat);
        join(&mut diagram, link, from, (seat, 0));
        if kind == Kind::Lambda {
            let variable = graph.variable(id);
            let contraction = add(&mut diagram, variable, parent);
            seats.insert(variable, contraction);
            join(&mut diagram, variable.output(0), (contraction, 1), (seat, 2));
        }
        let inner = if kind == Kind::Bang { Some(seat) } else { parent };
        pending.extend((0..kind.outputs()).rev().map(|port| (id.output(port), (seat, port + 1), inner)));
    }
    (diagram, focus)
}
