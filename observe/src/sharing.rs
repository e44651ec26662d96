//! Sharing graphs as in the literature: the root on top, `λ` and `@` as circles, and fans as triangles.

use netknit_machines::meter::Meter;
use netknit_machines::reference::Window;
use netknit_machines::sharing::{Fan, Graph, Kind, Port as Place, Reader, Reducer, Rule};
use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Name, Names, Term};
use rustc_hash::FxHashMap;

use crate::diagram::{Diagram, Mark, Node, Port, Shape, Side, Stroke, Tone, Wire};
use crate::film::{Ending, Film, Fired, Frame};
use crate::fold::fold;
use crate::legend::free_end;
use crate::sheet::{Card, Sheet};
use crate::{count, rules};

/// A term with more nodes is not shown.
const LONGEST_TERM: usize = 600;

/// A term, and how its graph is made.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The term.
    pub term: &'a Term,
    /// Whether fans have levels even if labels would do.
    pub bookkeeping: bool,
}

fn text(reader: &mut Reader, reducer: &Reducer) -> String {
    let term = reader.read(reducer).ok().flatten();
    term.map_or("(a term that is too large to show)".into(), |term| term.to_named())
}

/// The term, and what each of up to `most` β-steps makes of it. After a stop, those that were reached.
pub fn terms(term: &Term, meter: &mut Meter, most: usize) -> (Vec<String>, Result<(), Stop>) {
    let (mut reducer, mut reader) = (Reducer::new(term, false), Reader::new(term, LONGEST_TERM));
    let mut terms = vec![text(&mut reader, &reducer)];
    while terms.len() <= most {
        match reducer.step(meter) {
            Ok(Some(Rule::Beta)) => terms.push(text(&mut reader, &reducer)),
            Ok(Some(_)) => {}
            ended => return (terms, ended.map(drop)),
        }
    }
    (terms, Ok(()))
}

/// Reduces the graph through the window. After a stop, the film ends with the state that was reached.
pub fn film(
    subject: Subject,
    meter: &mut Meter,
    window: Window,
    most_nodes: usize,
) -> (Film, Result<(), Stop>) {
    let mut reducer = Reducer::new(subject.term, subject.bookkeeping);
    let mut reader = Reader::new(subject.term, LONGEST_TERM);
    let mut shown: Vec<Rule> = vec![];
    let mut describe = |rule| {
        let card = shown.iter().position(|&known| known == rule).unwrap_or_else(|| {
            shown.push(rule);
            shown.len() - 1
        });
        Fired { card: Some(card), ..fired(rule) }
    };
    let (mut film, ended) = Film::record(
        "interaction",
        window,
        &mut reducer,
        |reducer| reducer.step(meter),
        |reducer, last| {
            let (steps, betas) = reducer.counts();
            let (diagram, focus) = diagram(reducer);
            let nodes = count(diagram.nodes.len() as u64 - 1, "node");
            let frame = Frame {
                diagram: fold(diagram, &focus, most_nodes),
                status: format!("{} · {betas} β · {nodes}", count(steps, "interaction")),
                fired: last.map(&mut describe),
                next: reducer.next().map(|redex| describe(redex.rule)),
                term: Some(text(&mut reader, reducer)),
                ..Frame::default()
            };
            (frame, reducer.graph().size())
        },
    );
    film.cards = shown.into_iter().map(|rule| card(rule, &reducer)).collect();
    film.is_steady = false;
    if ended.is_ok() {
        film.end(Ending::Finished("The term is in normal form.".into()));
    }
    (film, ended)
}

/// The rules of `λ`, `@` and fans, or those that `choice` names.
pub fn sheet(subject: Subject, choice: Option<&str>) -> Result<Sheet, String> {
    let reducer = &Reducer::new(subject.term, subject.bookkeeping);
    let offsets = if reducer.has_bookkeeping() { [-1, 1] } else { [0, 0] };
    let [low, high] = [1, 3].map(|label| Fan { label, branches: 2, offsets });
    let copies =
        [Kind::Lambda(Name(u32::MAX)), Kind::Apply, Kind::Fan(high)].map(|kind| Rule::Copy(low, kind));
    let all = || [Rule::Beta, Rule::Cancel(low)].into_iter().chain(copies);
    let sides = |rule| {
        pair(rule).map(|kind| match kind {
            Kind::Apply => String::from("App"),
            Kind::Lambda(_) => "Lam".into(),
            _ => "Fan".into(),
        })
    };
    let chosen = all().filter(|&rule| choice.is_none_or(|choice| rules::is_chosen(choice, sides(rule))));
    let cards: Vec<_> = chosen.map(|rule| card(rule, reducer)).collect();
    match choice {
        Some(choice) if cards.is_empty() => {
            Err(rules::no_such_rule(choice, all().take(4).map(|rule| sides(rule).join(" >< "))))
        }
        _ => Ok(Sheet { cards, note: None, is_choice: choice.is_some() }),
    }
}

fn fired(rule: Rule) -> Fired {
    match rule {
        Rule::Beta => Fired::new("β", "a function takes its argument"),
        Rule::Cancel(fan) => Fired::new("cancel", format!("two fans with the label {} cancel", fan.label)),
        Rule::Copy(fan, Kind::Fan(other)) => {
            Fired::new("commute", format!("the fans {} and {} copy each other", fan.label, other.label))
        }
        Rule::Copy(fan, kind) => {
            let what = match kind {
                Kind::Lambda(_) => "a λ",
                Kind::Apply => "an @",
                _ => "a free variable",
            };
            Fired::new("copy", format!("the fan {} copies {what}", fan.label))
        }
    }
}

/// The upper and the lower node of a rule.
fn pair(rule: Rule) -> [Kind; 2] {
    match rule {
        Rule::Beta => [Kind::Apply, Kind::Lambda(Name(u32::MAX))],
        Rule::Cancel(fan) => [Kind::Fan(fan); 2],
        Rule::Copy(fan, Kind::Apply) => [Kind::Apply, Kind::Fan(fan)],
        Rule::Copy(fan, kind) => [Kind::Fan(fan), kind],
    }
}

/// `entry` is the port by which the way from the root comes in.
fn node(kind: Kind, entry: usize, names: &Names) -> Node {
    let spelling = |name: Name| if (name.0 as usize) < names.count() { names.spelling(name) } else { "" };
    let (top, bottom) = (|rank| Port::plain(Side::Top, rank), |rank| Port::plain(Side::Bottom, rank));
    let mut node = match kind {
        Kind::Root => return free_end(""),
        Kind::Free(name) => return Node::branching(0, spelling(name), Shape::Name, 0),
        Kind::Eraser => return Node::branching(0, "ε", Shape::Small, 0).with_tone(Tone::Structural),
        Kind::Lambda(name) => {
            Node::branching(0, format!("λ{}", spelling(name)), Shape::Round, 2).with_tone(Tone::Value)
        }
        Kind::Apply => Node::new(0, "@", Shape::Round, vec![bottom(0), bottom(1), top(0)]),
        Kind::Fan(Fan { label, branches, offsets }) => {
            let mut fan = Node::branching(0, label.to_string(), Shape::Triangle, branches);
            for (port, offset) in fan.ports[1..].iter_mut().zip(offsets).filter(|&(_, offset)| offset != 0) {
                port.mark = Mark::Offset(offset);
            }
            // A fan that gathers uses points down. Both kinds have their first branch on the left.
            fan.ports.iter_mut().filter(|_| entry > 0).for_each(|port| port.side = port.side.opposite());
            fan.with_tone(Tone::Structural)
        }
    };
    node.ports[0].mark = Mark::Principal;
    node
}

/// The ports by which the way from the root goes on.
fn exits(kind: Kind, entry: usize) -> std::ops::Range<usize> {
    match kind {
        Kind::Root => 0..1,
        Kind::Free(_) | Kind::Eraser => 0..0,
        Kind::Lambda(_) => Graph::BODY..Graph::BODY + 1,
        Kind::Apply => 0..Graph::ARGUMENT + 1,
        Kind::Fan(_) if entry > 0 => 0..1,
        Kind::Fan(fan) => 1..1 + fan.branches,
    }
}

/// Draws what the way from some ports leads to.
struct Tracer<'a> {
    graph: &'a Graph,
    names: &'a Names,
    diagram: Diagram,
    /// The diagram's node for each of the graph's.
    seats: FxHashMap<usize, usize>,
}

impl Tracer<'_> {
    fn seat(&mut self, id: usize, node: Node) {
        self.seats.insert(id, self.diagram.add(Node { id: 4 * self.graph.serial(id), ..node }));
    }

    /// `next` is a port of the pair that fires next.
    fn follow(&mut self, mut pending: Vec<Place>, next: Option<Place>) {
        while let Some(from) = pending.pop() {
            let (id, entry) = self.graph.far(from);
            if !self.seats.contains_key(&id) {
                self.seat(id, node(self.graph.kind(id), entry, self.names));
                pending.extend(exits(self.graph.kind(id), entry).rev().map(|port| (id, port)));
            }
            let ends = [(self.seats[&from.0], from.1), (self.seats[&id], entry)];
            let is_outside = ends.iter().any(|end| self.diagram.nodes[end.0].edge.is_some());
            let stroke = match self.graph.redex(from) {
                _ if next == Some(from) || next == Some((id, entry)) => Stroke::Next,
                Some(_) if !is_outside => Stroke::Active,
                _ => Stroke::Plain,
            };
            for end in ends.iter().filter(|_| stroke != Stroke::Plain) {
                self.diagram.nodes[end.0].tone = Tone::Active;
            }
            self.diagram.wires.push(Wire { ends, stroke });
        }
    }
}

/// What the root leads to, with an eraser in place of garbage, and the nodes that matter most.
fn diagram(reducer: &Reducer) -> (Diagram, Vec<usize>) {
    let (graph, names, next) = (reducer.graph(), reducer.names(), reducer.next().map(|redex| redex.ends[0]));
    let mut tracer = Tracer { graph, names, diagram: Diagram::default(), seats: FxHashMap::default() };
    tracer.seat(Graph::ROOT, node(Kind::Root, 0, names));
    tracer.follow(vec![(Graph::ROOT, 0)], next);
    let Tracer { mut diagram, seats, .. } = tracer;
    for (seat, wires) in diagram.neighbours().into_iter().enumerate() {
        for port in
            (0..diagram.nodes[seat].ports.len()).filter(|&port| wires.iter().all(|wire| wire.0 != port))
        {
            let mut eraser =
                Node { id: diagram.nodes[seat].id + 1 + port as u64, ..node(Kind::Eraser, 0, names) };
            eraser.ports[0].side = diagram.nodes[seat].ports[port].side.opposite();
            let eraser = diagram.add(eraser);
            diagram.join((seat, port), (eraser, 0));
        }
    }
    (diagram, next.and_then(|(node, _)| seats.get(&node).copied()).into_iter().chain([0]).collect())
}

/// A rule by itself, with a name on each wire that leaves it.
fn card(rule: Rule, reducer: &Reducer) -> Card {
    let kinds = pair(rule);
    let mut graph = Graph::of_pair(kinds);
    // Each name's node, its edge, and whether the way from the root comes in by it.
    let mut outside = vec![];
    for (node, kind) in kinds.into_iter().enumerate() {
        for port in (1..kind.ports()).filter(|&port| (kind, port) != (Kind::Apply, Graph::ARGUMENT)) {
            let is_entry = !exits(kind, 1 - node).contains(&port);
            outside.push((graph.far((node, port)).0, [Side::Top, Side::Bottom][node], is_entry));
        }
    }
    if kinds[0] == Kind::Apply {
        outside.push((graph.far((0, Graph::ARGUMENT)).0, Side::Bottom, false));
    }
    let draw = |graph: &Graph| {
        let (diagram, seats) = Default::default();
        let mut tracer = Tracer { graph, names: reducer.names(), diagram, seats };
        for (&(id, edge, _), name) in outside.iter().zip(["a", "b", "c", "d"]) {
            let ports = vec![Port::plain(edge.opposite(), 0)];
            tracer.seat(id, Node { edge: Some(edge), ports, ..free_end(name) });
        }
        tracer.follow(outside.iter().rev().filter(|end| end.2).map(|end| (end.0, 0)).collect(), None);
        tracer.diagram
    };
    let before = draw(&graph);
    graph.redex((0, 0)).into_iter().for_each(|redex| graph.fire(redex));
    let Fired { name, meaning, .. } = fired(rule);
    Card {
        caption: format!("{name}: {meaning}"),
        place: String::new(),
        text: None,
        sides: [before, draw(&graph)],
    }
}
