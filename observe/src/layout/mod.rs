//! Layered layout that keeps the order of ports, after Sugiyama, Tagawa and Toda.
//!
//! The inside of each box is a level of its own. Levels are laid out from the innermost, and a box is
//! then one item of the level round it. A wire leaves a box through a door in its bottom edge.

mod layers;
mod order;
mod place;
mod route;

use rustc_hash::FxHashMap;

use crate::diagram::{Diagram, End, Node, Shape, Side};
use crate::geometry::{Curve, Path, Point, Ray, Rect, point};
pub use layers::Place;
use layers::{Item, Layered};
use route::Router;
pub use route::{PITCH, STUB};

/// The space between a box and what it holds.
const PADDING: f64 = 10.0;
pub const DOOR_SIZE: f64 = 16.0;

/// Where nodes were in a neighbouring frame, by their ids.
pub type Hints = FxHashMap<u64, Place>;

#[derive(Debug, Clone, Default)]
pub struct Layout {
    /// The centre of each node.
    pub centres: Vec<Point>,
    /// Each box with its node, outer ones first.
    pub boxes: Vec<(usize, Rect)>,
    pub doors: Vec<Point>,
    /// Each wire, cut at its doors, from its first end.
    pub wires: Vec<Vec<Path>>,
    pub crossings: usize,
}

/// What an item of a level stands for.
#[derive(Clone, Copy)]
enum Member {
    Node(usize),
    /// The box of this node, seen from outside.
    Box(usize),
    Door,
}

#[derive(Default)]
struct Level {
    members: Vec<Member>,
    wires: Vec<[End; 2]>,
    /// What was found for the members and wires, from the level's own origin.
    centres: Vec<Point>,
    paths: Vec<Path>,
    /// The box as it is drawn, and with all that sits on its edges.
    frame: Option<(Rect, Rect)>,
}

/// The levels of a diagram. That of a box has its node's index, and the outermost is last.
struct Levels<'a> {
    diagram: &'a Diagram,
    levels: Vec<Level>,
    depths: Vec<usize>,
    /// Each node's index among the members of the level round it.
    seats: Vec<usize>,
    /// Each wire's pieces, as a level and one of its wires.
    pieces: Vec<Vec<(usize, usize)>>,
}

/// Lays out a diagram by itself.
pub fn lay_out(diagram: &Diagram) -> Layout {
    Levels::new(diagram).lay_out(None)
}

/// Lays out a frame of a film, on evenly spaced layers. Nodes with hints move only to make room.
pub fn lay_out_near(diagram: &Diagram, hints: &Hints) -> Layout {
    Levels::new(diagram).lay_out(Some(hints))
}

impl<'a> Levels<'a> {
    fn new(diagram: &'a Diagram) -> Self {
        let count = diagram.nodes.len();
        let mut levels: Vec<_> = (0..=count).map(|_| Level::default()).collect();
        for (index, _) in diagram.nodes.iter().enumerate().filter(|(_, node)| node.has_box) {
            levels[index].members.push(Member::Node(index));
        }
        let seat = |(index, node): (usize, &Node)| {
            let members = &mut levels[node.parent.unwrap_or(count)].members;
            members.push(if node.has_box { Member::Box(index) } else { Member::Node(index) });
            members.len() - 1
        };
        let seats = diagram.nodes.iter().enumerate().map(seat).collect();
        let depth =
            |node| std::iter::successors(Some(node), |&node: &usize| diagram.nodes[node].parent).count();
        let depths = (0..count).map(depth).chain([0]).collect();
        let mut this = Self { diagram, levels, depths, seats, pieces: vec![] };
        diagram.wires.iter().for_each(|wire| this.cut(wire.ends));
        this
    }

    fn outer(&self, node: usize) -> usize {
        self.diagram.nodes[node].parent.unwrap_or(self.diagram.nodes.len())
    }

    /// Cuts a wire into a piece for each level that it passes.
    fn cut(&mut self, ends: [End; 2]) {
        let mut at = ends.map(|(index, port)| match &self.diagram.nodes[index] {
            node if node.has_box && node.ports[port].side == Side::Bottom => (index, (0, port)),
            _ => (self.outer(index), (self.seats[index], port)),
        });
        let mut halves = [vec![], vec![]];
        while at[0].0 != at[1].0 {
            let half = usize::from(self.depths[at[1].0] > self.depths[at[0].0]);
            let (index, end) = at[half];
            let level = &mut self.levels[index];
            let doors =
                level.wires.iter().flatten().filter(|end| matches!(level.members[end.0], Member::Door));
            let outside = self.diagram.nodes[index].ports.len() + doors.count();
            let door = (level.members.len(), 0);
            level.members.push(Member::Door);
            halves[half].push((index, level.wires.len()));
            level.wires.push(if half == 0 { [end, door] } else { [door, end] });
            at[half] = (self.outer(index), (self.seats[index], outside));
        }
        let [mut pieces, inward] = halves;
        let level = &mut self.levels[at[0].0];
        pieces.push((at[0].0, level.wires.len()));
        level.wires.push([at[0].1, at[1].1]);
        pieces.extend(inward.into_iter().rev());
        self.pieces.push(pieces);
    }

    fn lay_out(mut self, hints: Option<&Hints>) -> Layout {
        let mut order: Vec<_> =
            (0..self.levels.len()).filter(|&l| !self.levels[l].members.is_empty()).collect();
        order.sort_by_key(|&level| self.depths[level]);
        let hints = hints.filter(|_| order.len() == 1);
        let crossings = order.iter().rev().map(|&level| self.lay_out_level(level, hints)).sum();

        let mut layout =
            Layout { centres: vec![Point::default(); self.seats.len()], crossings, ..Layout::default() };
        let mut origins = vec![Point::default(); self.levels.len()];
        for index in order {
            let origin = origins[index];
            for (&member, &centre) in self.levels[index].members.iter().zip(&self.levels[index].centres) {
                match member {
                    Member::Node(node) => layout.centres[node] = origin + centre,
                    Member::Door => layout.doors.extend(self.diagram.has_doors.then_some(origin + centre)),
                    Member::Box(node) => {
                        let (frame, whole) = self.levels[node].frame.expect("inner levels come first");
                        origins[node] = origin + centre - whole.centre();
                        layout.boxes.push((node, Rect::of(frame.corners().map(|at| at + origins[node]))));
                    }
                }
            }
            self.levels[index].paths.iter_mut().for_each(|path| path.map(|at| at + origin));
        }
        let mut take = |&(level, wire): &(usize, usize)| std::mem::take(&mut self.levels[level].paths[wire]);
        layout.wires = self.pieces.iter().map(|pieces| pieces.iter().map(&mut take).collect()).collect();
        for pieces in &mut layout.wires {
            for next in 1..pieces.len() {
                let ends = pieces[next - 1].0.last().zip(pieces[next].0.first());
                let bridge = ends.map(|(last, first)| Curve::line(last.0[3], first.0[0]));
                pieces[next - 1].0.extend(bridge);
            }
        }
        layout.map(|at| self.diagram.direction.turn(at));
        layout
    }

    /// Returns the number of crossings.
    fn lay_out_level(&mut self, index: usize, hints: Option<&Hints>) -> usize {
        let level = &self.levels[index];
        let items: Vec<_> = level.members.iter().map(|&member| self.item(member, hints)).collect();
        let mut graph = Layered::new(&items, &level.wires);
        let crossings = order::order(&mut graph);
        let xs = place::place(&graph);
        let router = Router::new(&graph, &items, &xs, hints.is_some());
        let centres: Vec<_> = (0..items.len()).map(|item| router.centre(item)).collect();
        let paths: Vec<_> = graph.routes.iter().map(|route| router.path(route)).collect();

        let bodies = items.iter().zip(&centres).flat_map(|(item, &at)| Rect::around(at, item.size).corners());
        let content = Rect::of(bodies.chain(paths.iter().flat_map(Path::points)));
        let mut frame = content.grown(PADDING);
        frame.min.y = centres[0].y;
        if let Some(last) = items.iter().position(|item| item.edge == Some(Side::Bottom)) {
            frame.max.y = centres[last].y;
        }
        let level = &mut self.levels[index];
        (level.centres, level.paths, level.frame) = (centres, paths, Some((frame, frame.union(content))));
        crossings
    }

    fn item(&self, member: Member, hints: Option<&Hints>) -> Item {
        let outline = |node: &Node| node.outline(self.diagram.direction);
        let ports =
            |node: &Node| Vec::from_iter(node.ports.iter().map(|port| port.side).zip(outline(node).rays));
        let door_size = if self.diagram.has_doors { DOOR_SIZE } else { 2.0 };
        let door = |side: Side| {
            let direction = point(0.0, side.sign());
            (side, Ray { from: direction * (door_size / 2.0), direction })
        };
        match member {
            Member::Door => {
                let (size, ports) = (point(door_size, door_size), vec![door(Side::Top)]);
                Item { size, ports, wedge: None, edge: Some(Side::Bottom), is_box: false, hint: None }
            }
            Member::Node(index) => {
                let node = &self.diagram.nodes[index];
                let edge = if node.has_box { Some(Side::Top) } else { node.edge };
                let hint = hints.and_then(|hints| hints.get(&node.id)).copied();
                let hint = hint.filter(|_| node.shape != Shape::Fold);
                Item {
                    size: outline(node).size,
                    ports: ports(node),
                    wedge: node.wedge(),
                    edge,
                    is_box: false,
                    hint,
                }
            }
            Member::Box(index) => {
                let inside = &self.levels[index];
                let (_, whole) = inside.frame.expect("inner levels come first");
                let own = ports(&self.diagram.nodes[index]).into_iter().map(|port| (port, inside.centres[0]));
                let members = inside.members.iter().zip(&inside.centres);
                let doors = members.filter(|(member, _)| matches!(member, Member::Door));
                let all = own.chain(doors.map(|(_, &at)| (door(Side::Bottom), at)));
                let ports = all.map(|((side, ray), at)| (side, ray.moved(at - whole.centre()))).collect();
                Item { size: whole.size(), ports, wedge: None, edge: None, is_box: true, hint: None }
            }
        }
    }
}

impl Layout {
    pub fn map(&mut self, f: impl Fn(Point) -> Point) {
        self.centres.iter_mut().chain(&mut self.doors).for_each(|at| *at = f(*at));
        self.boxes.iter_mut().for_each(|(_, frame)| *frame = Rect::of(frame.corners().map(&f)));
        self.wires.iter_mut().flatten().for_each(|path| path.map(&f));
    }

    pub fn bounds(&self, diagram: &Diagram) -> Rect {
        let size = |node: &Node| diagram.direction.turn_size(node.outline(diagram.direction).size);
        let nodes = diagram.nodes.iter().zip(&self.centres).map(|(node, &at)| Rect::around(at, size(node)));
        let corners = nodes.chain(self.boxes.iter().map(|&(_, frame)| frame)).flat_map(Rect::corners);
        Rect::of(corners.chain(self.wires.iter().flatten().flat_map(Path::points)))
    }

    /// The places of a layout on evenly spaced layers.
    pub fn hints(&self, diagram: &Diagram) -> Hints {
        let place = |&at: &Point| {
            let at = diagram.direction.turn(at);
            Place { x: at.x, layer: (at.y / PITCH).round() as i32 }
        };
        diagram.nodes.iter().zip(&self.centres).map(|(node, at)| (node.id, place(at))).collect()
    }

    pub fn wire_length(&self) -> f64 {
        self.wires.iter().flatten().map(Path::length).sum()
    }
}
