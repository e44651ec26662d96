//! The term graph of a circuit. A shared subcircuit is one node with several parents.

use netknit_machines::circuit::{Graph, Options, Reducer, Rule};
use netknit_machines::meter::Meter;
use netknit_machines::reference::Window;
use netknit_rules::machine::Stop;
use netknit_translate::circuit::{self, Circuit, Connector, Side};
use rustc_hash::FxHashMap;

use crate::count;
use crate::diagram::{Diagram, Node, Shape, Tone};
use crate::film::{Ending, Film, Fired, Frame};
use crate::fold::fold;

/// Reduces the circuit through the window. After a stop, the film ends with the state that was reached.
pub fn film(
    circuit: &Circuit,
    options: Options,
    meter: &mut Meter,
    window: Window,
    most_nodes: usize,
) -> (Film, Result<(), Stop>) {
    let names = names(circuit);
    let mut reducer = Reducer::new(Graph::new(circuit), options);
    let (mut film, ended) = Film::record(
        "step",
        window,
        &mut reducer,
        |reducer| reducer.step(meter),
        |reducer, last| {
            let diagram = diagram(reducer.graph(), &names);
            let size = diagram.nodes.len();
            let status = format!("{} · {}", count(reducer.stats().steps, "step"), count(size as u64, "node"));
            let fired = last.map(describe);
            (Frame { diagram: fold(diagram, &[0], most_nodes), status, fired, ..Frame::default() }, size)
        },
    );
    if ended.is_ok() {
        film.end(Ending::Finished(String::new()));
    }
    (film, ended)
}

fn describe(rule: Rule) -> Fired {
    let way = |side| if side == Side::Left { "left" } else { "right" };
    match rule {
        Rule::Cap => Fired::new("cap", "a capsule meets a capsule"),
        Rule::Exp => Fired::new("exp", "an export meets a capsule"),
        Rule::Med => Fired::new("med", "a capsule meets a mediator"),
        Rule::ExpImp => Fired::new("exp-imp", "an export meets a mediator"),
        Rule::Activate(side) => Fired::new("activate", format!("a cut starts to travel {}", way(side))),
        Rule::Deactivate => Fired::new("deactivate", "a cut has reached its capsule"),
        Rule::Propagate(side) => {
            Fired::new("propagate", format!("a cut crosses a node to its {}", way(side)))
        }
        Rule::Collect(side) => Fired::new("collect", format!("a cut leaves only its {} side", way(side))),
    }
}

/// The source's names. One that several binders share gets a number, as reduction may bring them together.
fn names(circuit: &Circuit) -> Vec<Option<String>> {
    let mut uses = FxHashMap::<_, usize>::default();
    for name in circuit.connectors().iter().filter(|info| info.free).flat_map(|info| &info.name) {
        uses.insert(name, 1);
    }
    let mut names = vec![];
    for info in circuit.connectors() {
        names.push(info.name.as_ref().map(|name| {
            let uses = uses.entry(name).or_default();
            *uses += usize::from(!info.free);
            if info.free || *uses == 1 { name.to_string() } else { format!("{name}·{uses}") }
        }));
    }
    names
}

fn diagram(graph: &Graph, names: &[Option<String>]) -> Diagram {
    let name = |stem: char, connector: Connector| {
        names.get(connector.index()).cloned().flatten().unwrap_or_else(|| format!("{stem}·{}", connector.0))
    };
    let (input, output) = (|socket| name('x', socket), |plug| name('α', plug));
    let (mut diagram, mut seats) = (Diagram::default(), FxHashMap::default());
    let mut pending = vec![(None, graph.root())];
    while let Some((from, id)) = pending.pop() {
        let seat = *seats.entry(id).or_insert_with(|| {
            let (label, tone) = match graph.node(id) {
                circuit::Node::Capsule { socket, plug } => {
                    (format!("<{}.{}>", input(socket), output(plug)), Tone::Value)
                }
                circuit::Node::Export { socket, plug, output: out, .. } => {
                    (format!("^{} □ ^{} . {}", input(socket), output(plug), output(out)), Tone::Plain)
                }
                circuit::Node::Mediator { plug, input: middle, socket, .. } => {
                    (format!("^{} [{}] ^{}", output(plug), input(middle), input(socket)), Tone::Structural)
                }
                circuit::Node::Cut { plug, active, socket, .. } => {
                    let sign = active.map_or("+", |side| if side == Side::Left { "<+" } else { "+>" });
                    (format!("^{} {sign} ^{}", output(plug), input(socket)), Tone::Active)
                }
            };
            let children: Vec<_> = graph.node(id).children().into_iter().flatten().collect();
            let seat = diagram
                .add(Node::branching(id.0.into(), label, Shape::Round, children.len()).with_tone(tone));
            pending.extend(
                children.into_iter().enumerate().rev().map(|(side, child)| (Some((seat, side + 1)), child)),
            );
            seat
        });
        from.into_iter().for_each(|from| diagram.join(from, (seat, 0)));
    }
    diagram
}
