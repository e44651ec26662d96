//! Gives each layer its height, and each wire its curves. Wires bend only between layers, where no node is.

use super::layers::{Item, Kind, Layered, Tip};
use crate::diagram::Side;
use crate::geometry::{Curve, Path, Point, Ray, point};
use crate::outline::NODE_HEIGHT;

/// The space between two layers.
const GAP: f64 = 32.0;
/// The distance between layers when all are evenly spaced.
pub const PITCH: f64 = NODE_HEIGHT + GAP;
/// A wire goes straight for this long from a port with a wedge.
pub const STUB: f64 = 8.0;

pub struct Router<'a> {
    graph: &'a Layered,
    items: &'a [Item],
    xs: &'a [f64],
    /// The top and bottom of each row.
    bands: Vec<(f64, f64)>,
}

impl<'a> Router<'a> {
    /// Evenly spaced layers have the same y in every frame. Others get the room that they need.
    pub fn new(graph: &'a Layered, items: &'a [Item], xs: &'a [f64], is_even: bool) -> Self {
        let mut bands = vec![];
        let mut y = f64::from(graph.top) * PITCH - NODE_HEIGHT / 2.0;
        for row in &graph.rows {
            let height = row.iter().filter_map(|&vertex| Some(items.get(vertex)?.size.y)).fold(0.0, f64::max);
            let arcs = row.iter().flat_map(|&vertex| graph.tips(vertex, Side::Bottom));
            let reach = arcs.map(|(own, far)| (xs[own.vertex] + own.dx - xs[far.vertex] - far.dx).abs());
            let gap = (22.0 + reach.fold(0.0, f64::max) / 6.0).clamp(GAP - 6.0, 3.0 * GAP).round();
            let (height, gap) = if is_even { (NODE_HEIGHT, GAP) } else { (height, gap) };
            bands.push((y, y + height));
            y += height + gap;
        }
        Self { graph, items, xs, bands }
    }

    /// In a row with boxes, the other items line up with their top.
    pub fn centre(&self, item: usize) -> Point {
        let (top, bottom) = self.bands[self.graph.row(item)];
        let is_box = |&vertex: &usize| self.items.get(vertex).is_some_and(|item| item.is_box);
        let height = match self.graph.rows[self.graph.row(item)].iter().any(is_box) {
            true => (bottom - top).min(NODE_HEIGHT).max(self.items[item].size.y),
            false => bottom - top,
        };
        point(self.xs[item], top + height / 2.0)
    }

    pub fn path(&self, route: &[Tip]) -> Path {
        let kind = |tip: &Tip| self.graph.vertices[tip.vertex].kind;
        let mut path = Path::default();
        let stops: Vec<_> = (0..route.len()).filter(|&index| kind(&route[index]) != Kind::Turn).collect();
        for pair in stops.windows(2) {
            let (from, to) = (route[pair[0]], route[pair[1]]);
            let (mut lead, start) = self.leave(from, route[pair[0] + 1]);
            let (trail, end) = self.leave(to, route[pair[1] - 1]);
            path.0.append(&mut lead.0);
            let span = end.from - start.from;
            let reach = match pair[1] - pair[0] {
                1 => span.y.abs() / 2.0,
                // A wider turn is deeper, so that one can lie inside another.
                _ => (13.0 + span.x.abs() / 4.0).min(GAP - 2.0),
            };
            // A wire that leaves at a slant should not overshoot and come back.
            let bend =
                |ray: Ray| ray.at(reach.min((span.x.abs() / 2.0 + 6.0) / ray.direction.x.abs().max(0.01)));
            path.0.push(Curve([start.from, bend(start), bend(end), end.from]));
            path.0.append(&mut trail.reversed().0);
        }
        path
    }

    /// The way from a tip to the edge of its row that faces `toward`, and where it ends.
    fn leave(&self, tip: Tip, toward: Tip) -> (Path, Ray) {
        let row = self.graph.row(tip.vertex);
        let (top, bottom) = self.bands[row];
        let (sign, edge) = if self.graph.row(toward.vertex) > row { (1.0, bottom) } else { (-1.0, top) };
        let straight = |x| Ray { from: point(x, edge), direction: point(0.0, sign) };
        let Some(item) = self.items.get(tip.vertex) else {
            let out = straight(self.xs[tip.vertex]);
            return (Path(vec![Curve::line(point(out.from.x, (top + bottom) / 2.0), out.from)]), out);
        };
        let port = item.ports[tip.port].1.moved(self.centre(tip.vertex));
        let stub = port.at(STUB);
        let mut path = Path(vec![Curve::line(port.from, stub)]);
        if (edge - stub.y) * sign < GAP / 2.0 {
            let has_wedge = item.wedge == Some(tip.port);
            return if has_wedge { (path, Ray { from: stub, ..port }) } else { (Path::default(), port) };
        }
        // The row is taller than the item, so the wire goes on past the boxes beside it.
        let corner = point(port.at(1.5 * STUB).x, stub.y + sign * STUB);
        let out = straight(corner.x);
        path.0.push(Curve([stub, port.at(1.5 * STUB), corner, corner]));
        path.0.push(Curve::line(corner, out.from));
        (path, out)
    }
}
