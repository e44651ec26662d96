//! Puts items on layers, and cuts wires into arcs that each go down from one layer to the next.
//!
//! A wire between two bottom ports turns in a *cup*, and one between two top ports in a *cap*. A wire
//! that would close a cycle takes one of each.

use crate::diagram::{End, Side};
use crate::geometry::{Point, Ray};

/// A node, or a whole box, as its level sees it.
#[derive(Debug, Clone)]
pub struct Item {
    pub size: Point,
    pub ports: Vec<(Side, Ray)>,
    /// The port whose wire starts straight, to carry a wedge.
    pub wedge: Option<usize>,
    pub edge: Option<Side>,
    pub is_box: bool,
    /// Where it was in a neighbouring frame.
    pub hint: Option<Place>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub x: f64,
    pub layer: i32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Item,
    /// A wire that passes through the layer.
    Passage,
    /// A cup or a cap, which takes no room.
    Turn,
}

#[derive(Debug, Clone)]
pub struct Vertex {
    pub kind: Kind,
    pub width: f64,
    pub layer: i32,
    /// The x that it should keep.
    pub hint: Option<f64>,
    /// It must stay in order among the others that have one.
    pub fixed_order: Option<f64>,
    pub above: Vec<usize>,
    pub below: Vec<usize>,
}

/// A vertex and, if that is an item, a port with its distance to the right of the centre.
#[derive(Debug, Clone, Copy)]
pub struct Tip {
    pub vertex: usize,
    pub port: usize,
    pub dx: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Arc {
    pub upper: Tip,
    pub lower: Tip,
}

/// The first vertices are the items.
#[derive(Debug, Default)]
pub struct Layered {
    pub vertices: Vec<Vertex>,
    pub arcs: Vec<Arc>,
    /// For each wire, the tips that it goes through from its first end.
    pub routes: Vec<Vec<Tip>>,
    /// The vertices of each layer from left to right.
    pub rows: Vec<Vec<usize>>,
    /// The layer of the first row.
    pub top: i32,
}

impl Layered {
    pub fn new(items: &[Item], wires: &[[End; 2]]) -> Self {
        let mut graph = Self::default();
        for (index, item) in items.iter().enumerate() {
            graph.add(Kind::Item, item.size.x, 0);
            graph.vertices[index].hint = item.hint.map(|place| place.x);
            let is_listed = item.edge.is_some() && item.size.y > super::DOOR_SIZE;
            graph.vertices[index].fixed_order =
                is_listed.then_some(index as f64).or(item.hint.map(|place| place.x));
        }
        graph.add_turns(items, wires);
        graph.assign_layers(items);
        graph.add_passages();
        graph
    }

    fn add(&mut self, kind: Kind, width: f64, layer: i32) -> Tip {
        self.vertices.push(Vertex {
            kind,
            width,
            layer,
            hint: None,
            fixed_order: None,
            above: vec![],
            below: vec![],
        });
        Tip { vertex: self.vertices.len() - 1, port: 0, dx: 0.0 }
    }

    fn connect(&mut self, upper: Tip, lower: Tip) {
        self.vertices[upper.vertex].below.push(self.arcs.len());
        self.vertices[lower.vertex].above.push(self.arcs.len());
        self.arcs.push(Arc { upper, lower });
    }

    fn add_turns(&mut self, items: &[Item], wires: &[[End; 2]]) {
        let side = |(item, port): End| items[item].ports[port].0;
        let tip = |(item, port): End| Tip { vertex: item, port, dx: items[item].ports[port].1.from.x };
        let closes_cycle = back_edges(items.len(), wires, side);
        for (&[a, b], closes_cycle) in wires.iter().zip(closes_cycle) {
            let turns = if side(a) == side(b) { 1 } else { 2 * usize::from(closes_cycle) };
            let mut route = vec![tip(a)];
            route.extend((0..turns).map(|_| self.add(Kind::Turn, 0.0, 0)));
            route.push(tip(b));
            for (leg, ends) in route.windows(2).enumerate() {
                let descends = (side(a) == Side::Bottom) == (leg % 2 == 0);
                self.connect(ends[usize::from(!descends)], ends[usize::from(descends)]);
            }
            self.routes.push(route);
        }
    }

    pub fn uppers(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.vertices[vertex].above.iter().map(|&arc| self.arcs[arc].upper.vertex)
    }

    pub fn lowers(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.vertices[vertex].below.iter().map(|&arc| self.arcs[arc].lower.vertex)
    }

    /// A vertex's arcs on one side, each as its own tip and the far one.
    pub fn tips(&self, vertex: usize, side: Side) -> impl Iterator<Item = (Tip, Tip)> {
        let Vertex { above, below, .. } = &self.vertices[vertex];
        let arcs = if side == Side::Top { above } else { below }.iter().map(|&arc| self.arcs[arc]);
        arcs.map(move |Arc { upper, lower }| if side == Side::Top { (lower, upper) } else { (upper, lower) })
    }

    fn topological_order(&self) -> Vec<usize> {
        let mut waiting: Vec<_> = self.vertices.iter().map(|vertex| vertex.above.len()).collect();
        let mut order: Vec<_> = (0..waiting.len()).filter(|&vertex| waiting[vertex] == 0).collect();
        let mut next = 0;
        while let Some(&vertex) = order.get(next) {
            next += 1;
            for lower in self.lowers(vertex) {
                waiting[lower] -= 1;
                order.extend((waiting[lower] == 0).then_some(lower));
            }
        }
        order
    }

    /// Moves vertices down until every arc descends. One that has no layer yet starts at `start`.
    fn push_down(&self, order: &[usize], layers: &mut [Option<i32>], start: Option<i32>) {
        for &vertex in order {
            let least = self.uppers(vertex).filter_map(|upper| layers[upper]).max().map(|layer| layer + 1);
            layers[vertex] = layers[vertex].max(least).or(start);
        }
    }

    fn assign_layers(&mut self, items: &[Item]) {
        let order = self.topological_order();
        let hint = |vertex: usize| items.get(vertex).and_then(|item| Some(item.hint?.layer));
        let edge = |vertex: usize| items.get(vertex).and_then(|item| item.edge);
        let mut layers: Vec<_> = (0..order.len()).map(hint).collect();
        let start = layers.iter().flatten().copied().min().unwrap_or(0);

        // What has no hint goes just under what has, or else just over it.
        self.push_down(&order, &mut layers, None);
        for &vertex in order.iter().rev() {
            let most = self.lowers(vertex).filter_map(|lower| layers[lower]).min();
            layers[vertex] = layers[vertex].or(most.map(|layer| layer - 1));
        }
        let has_heading = items.iter().any(|item| item.edge == Some(Side::Top));
        for vertex in (0..items.len()).filter(|_| has_heading) {
            layers[vertex] = layers[vertex].max(Some(start + i32::from(edge(vertex) != Some(Side::Top))));
        }
        self.push_down(&order, &mut layers, Some(start));
        // What hangs from a cap alone goes beside the cap's other end, and not to the top.
        for cap in (items.len()..order.len()).filter(|&turn| self.vertices[turn].below.len() == 2) {
            let deepest = self.lowers(cap).map(|lower| layers[lower]).max().flatten();
            let hangs = |&lower: &usize| self.vertices[lower].above.len() == 1 && hint(lower).is_none();
            if let Some(lower) = self.lowers(cap).filter(hangs).find(|&lower| layers[lower] < deepest) {
                layers[lower] = deepest;
                self.push_down(&order, &mut layers, None);
            }
        }
        self.level_boxes(items, &order, &mut layers);

        let bottom =
            (0..items.len()).filter_map(|v| Some(layers[v]? + i32::from(edge(v) != Some(Side::Bottom))));
        let bottom = bottom.max();
        for vertex in (0..items.len()).filter(|&vertex| edge(vertex) == Some(Side::Bottom)) {
            layers[vertex] = bottom;
        }
        // A vertex with more wires below than above shortens them by sinking.
        for &vertex in order.iter().rev() {
            let Vertex { above, below, .. } = &self.vertices[vertex];
            let is_free = hint(vertex).is_none() && edge(vertex).is_none();
            if is_free && below.len() > above.len() && !items.get(vertex).is_some_and(|item| item.is_box) {
                layers[vertex] = self.lowers(vertex).filter_map(|lower| Some(layers[lower]? - 1)).min();
            }
        }
        for (vertex, layer) in self.vertices.iter_mut().zip(layers) {
            vertex.layer = layer.unwrap_or(start);
        }
    }

    /// A box makes its layer tall, so boxes with equally many boxes above them share one.
    fn level_boxes(&self, items: &[Item], order: &[usize], layers: &mut [Option<i32>]) {
        let is_box = |vertex: usize| items.get(vertex).is_some_and(|item| item.is_box);
        let mut ranks = vec![0; order.len()];
        for &vertex in order {
            let above = self.uppers(vertex).map(|upper| ranks[upper] + usize::from(is_box(upper)));
            ranks[vertex] = above.max().unwrap_or(0);
        }
        for rank in 0.. {
            let boxes: Vec<_> =
                (0..items.len()).filter(|&item| is_box(item) && ranks[item] == rank).collect();
            let Some(layer) = boxes.iter().map(|&item| layers[item]).max() else { break };
            boxes.iter().for_each(|&item| layers[item] = layer);
            self.push_down(order, layers, None);
        }
    }

    fn add_passages(&mut self) {
        self.arcs.clear();
        for vertex in &mut self.vertices {
            (vertex.above, vertex.below) = (vec![], vec![]);
        }
        for wire in 0..self.routes.len() {
            let corners = std::mem::take(&mut self.routes[wire]);
            let mut route = vec![corners[0]];
            for &corner in &corners[1..] {
                let goal = self.vertices[corner.vertex].layer;
                while let Some(&last) = route.last()
                    && let layer = self.vertices[last.vertex].layer
                    && layer != goal
                {
                    let layer = layer + (goal - layer).signum();
                    let next = if layer == goal { corner } else { self.add(Kind::Passage, 0.0, layer) };
                    let descends = layer > self.vertices[last.vertex].layer;
                    if descends {
                        self.connect(last, next)
                    } else {
                        self.connect(next, last)
                    }
                    route.push(next);
                }
            }
            self.routes[wire] = route;
        }
        let layers = self.vertices.iter().map(|vertex| vertex.layer);
        self.top = layers.clone().min().unwrap_or(0);
        self.rows = vec![vec![]; layers.max().map_or(0, |last| (last - self.top + 1) as usize)];
    }

    pub fn row(&self, vertex: usize) -> usize {
        (self.vertices[vertex].layer - self.top) as usize
    }
}

/// The wires from a bottom port to a top one that a depth-first search finds to lead back.
fn back_edges(items: usize, wires: &[[End; 2]], side: impl Fn(End) -> Side) -> Vec<bool> {
    let mut lowers = vec![vec![]; items];
    let mut has_upper = vec![false; items];
    for (wire, &[a, b]) in wires.iter().enumerate().filter(|(_, [a, b])| side(*a) != side(*b)) {
        let (upper, lower) = if side(a) == Side::Bottom { (a.0, b.0) } else { (b.0, a.0) };
        lowers[upper].push((wire, lower));
        has_upper[lower] = true;
    }
    let mut is_back = vec![false; wires.len()];
    let (mut seen, mut on_path) = (vec![false; items], vec![false; items]);
    for start in (0..items).filter(|&item| !has_upper[item]).chain(0..items) {
        let mut path = vec![start];
        while let Some(&item) = path.last() {
            (seen[item], on_path[item]) = (true, true);
            match lowers[item].pop() {
                Some((wire, lower)) if on_path[lower] => is_back[wire] = true,
                Some((_, lower)) => path.extend((!seen[lower]).then_some(lower)),
                None => {
                    on_path[item] = false;
                    path.pop();
                }
            }
        }
    }
    is_back
}
