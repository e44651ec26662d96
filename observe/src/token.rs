//! The graph of a token machine, with its boxes and its token. The root is at the bottom, as in the papers.

use netknit_machines::meter::Meter;
use netknit_machines::reference::Window;
use netknit_machines::token::{Direction, Kind, Label, Link, NodeId, TokenMachine, Transition};
use netknit_rules::Canceller;
use netknit_rules::machine::{Limits, Stop};
use rustc_hash::FxHashMap;

use crate::count;
use crate::diagram::{self, Diagram, Node, Port, Shape, Side, Token, Tone};
use crate::film::{Ending, Film, Fired, Frame, Panel};
use crate::fold::fold;

/// A result that takes more than this to unfold is not shown.
const RESULT_BYTES: usize = 1 << 22;

/// Runs the machine through the window. After a stop, the film ends with the state that was reached.
pub fn film(
    mut machine: &mut dyn TokenMachine,
    meter: &mut Meter,
    window: Window,
    most_nodes: usize,
) -> (Film, Result<(), Stop>) {
    let (mut film, ended) = Film::record(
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
            let panels = vec![Panel { title: "Token", lines: stacks.lines().map(String::from).collect() }];
            let (diagram, fired) = (fold(diagram, &focus, most_nodes), last.map(describe));
            (Frame { diagram, status, fired, panels, ..Frame::default() }, size)
        },
    );
    if ended.is_ok() && film.ending.is_none() {
        let limits = Limits { memory: Some(RESULT_BYTES), ..Limits::default() };
        let result = machine.read_back(&mut Meter::new(limits, Canceller::default()));
        film.end(Ending::Finished(result.map_or(String::new(), |term| term.to_named())));
    }
    (film, ended)
}

fn describe(Transition { label, kind, .. }: Transition) -> Fired {
    let meaning = match label {
        Label::Pass => &format!("the token passes {kind}"),
        Label::Open => "a box is opened",
        Label::Beta => "a function takes its argument",
        Label::Sigma => "a box is copied",
    };
    Fired::new(label, meaning)
}

/// What the root leads to, and the nodes at the token.
fn diagram(machine: &dyn TokenMachine) -> (Diagram, Vec<usize>) {
    let (graph, position) = (machine.graph(), machine.position());
    let mut diagram = Diagram { direction: diagram::Direction::Up, has_doors: true, ..Diagram::default() };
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
