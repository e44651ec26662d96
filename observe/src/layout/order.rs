//! Orders each layer so that few arcs cross: barycentre sweeps and swaps of neighbours, from several starts.

use super::layers::{Layered, Tip};
use crate::diagram::Side;

const SWEEPS: usize = 6;
/// The starts tried, times the vertices, stay under this.
const EFFORT: usize = 1200;
const MOST_STARTS: usize = 12;

/// Fills the rows, and returns the number of crossings.
pub fn order(graph: &mut Layered) -> usize {
    let has_hints = graph.vertices.iter().any(|vertex| vertex.hint.is_some());
    let starts = (EFFORT / graph.vertices.len().max(1)).clamp(1, MOST_STARTS);
    let mut random = fastrand::Rng::with_seed(0);
    let mut best = (usize::MAX, vec![]);
    for start in 0..if has_hints { starts.min(3) } else { starts } {
        let keys = match start {
            0 if has_hints => near_hints(graph),
            0 => depth_first(graph, None),
            _ => depth_first(graph, Some(&mut random)),
        };
        let mut rows = Rows::new(graph, &keys);
        for sweep in 0..=SWEEPS {
            // A sweep up suits a graph that is shaped like a tree upside down.
            if sweep > 0 {
                rows.sweep(if (sweep + start / 2) % 2 == 1 { Side::Top } else { Side::Bottom });
            }
            rows.swap_neighbours(sweep % 2 == 1);
            let crossings = rows.crossings();
            if crossings < best.0 {
                best = (crossings, rows.rows.clone());
            }
            if crossings == 0 {
                graph.rows = best.1;
                return 0;
            }
        }
    }
    graph.rows = best.1;
    best.0
}

/// Numbers the vertices as a walk meets them. In port order, that draws a tree without crossings.
fn depth_first(graph: &Layered, mut random: Option<&mut fastrand::Rng>) -> Vec<f64> {
    let mut keys = vec![f64::NAN; graph.vertices.len()];
    let mut pending: Vec<_> = (0..keys.len()).rev().collect();
    if let Some(random) = &mut random {
        random.shuffle(&mut pending);
    }
    let mut count = 0.0;
    while let Some(vertex) = pending.pop() {
        if !keys[vertex].is_nan() {
            continue;
        }
        keys[vertex] = count;
        count += 1.0;
        let mut sides = [Side::Top, Side::Bottom];
        if random.as_mut().is_some_and(|random| random.bool()) {
            sides.reverse();
        }
        for side in sides {
            let mut tips: Vec<_> = graph.tips(vertex, side).collect();
            tips.sort_by(|a, b| b.0.dx.total_cmp(&a.0.dx));
            pending.extend(tips.iter().map(|(_, far)| far.vertex));
        }
    }
    keys
}

/// An x for each vertex: its hint, or a place between its neighbours. What reaches no hint goes to the right.
pub fn near_hints(graph: &Layered) -> Vec<f64> {
    let mut xs: Vec<_> = graph.vertices.iter().map(|vertex| vertex.hint).collect();
    let free: Vec<_> = (0..xs.len()).filter(|&vertex| xs[vertex].is_none()).collect();
    for _ in 0..8 {
        for &vertex in free.iter().chain(free.iter().rev()) {
            let tips = graph.tips(vertex, Side::Top).chain(graph.tips(vertex, Side::Bottom));
            let pulls = tips.filter_map(|(own, far)| Some(xs[far.vertex]? + 2.0 * (far.dx - own.dx)));
            xs[vertex] = mean(pulls);
        }
    }
    let right = xs.iter().flatten().copied().fold(0.0, f64::max) + 1.0;
    xs.iter().zip(depth_first(graph, None)).map(|(x, key)| x.unwrap_or(right + key)).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

struct Rows<'a> {
    graph: &'a Layered,
    rows: Vec<Vec<usize>>,
    /// Each vertex's index in its row.
    places: Vec<usize>,
}

impl<'a> Rows<'a> {
    fn new(graph: &'a Layered, keys: &[f64]) -> Self {
        let mut this = Self { graph, rows: vec![vec![]; graph.rows.len()], places: vec![0; keys.len()] };
        (0..keys.len()).for_each(|vertex| this.rows[graph.row(vertex)].push(vertex));
        for row in 0..this.rows.len() {
            this.sort(row, |_, vertex| Some(keys[vertex]));
        }
        this
    }

    /// Orders tips as they lie along their row.
    fn along(&self, tip: Tip) -> f64 {
        self.places[tip.vertex] as f64 + tip.dx / (self.graph.vertices[tip.vertex].width + 1.0)
    }

    /// A vertex without a key stays where it is.
    fn sort(&mut self, row: usize, key: impl Fn(&Self, usize) -> Option<f64>) {
        let keyed =
            self.rows[row].iter().enumerate().filter_map(|(place, &v)| Some((place, (key(self, v)?, v))));
        permute(keyed.collect(), &mut self.rows[row]);
        let fixed = |(place, &v): (usize, &usize)| Some((place, (self.graph.vertices[v].fixed_order?, v)));
        permute(self.rows[row].iter().enumerate().filter_map(fixed).collect(), &mut self.rows[row]);
        for (place, &vertex) in self.rows[row].iter().enumerate() {
            self.places[vertex] = place;
        }
    }

    /// Sorts each row by the row on one side of it.
    fn sweep(&mut self, side: Side) {
        let count = self.rows.len();
        for step in 1..count {
            let row = if side == Side::Top { step } else { count - 1 - step };
            self.sort(row, |this, vertex| {
                mean(this.graph.tips(vertex, side).map(|(_, far)| this.along(far)))
            });
        }
    }

    /// How many fewer arcs cross if two neighbours change places.
    fn gain(&self, left: usize, right: usize) -> i64 {
        let mut gain = 0;
        for side in [Side::Top, Side::Bottom] {
            for (_, a) in self.graph.tips(left, side) {
                for (_, b) in self.graph.tips(right, side) {
                    gain += self.along(a).total_cmp(&self.along(b)) as i64;
                }
            }
        }
        gain
    }

    /// With `drift`, a crossing may also slide along its wires, to where it can be undone.
    fn swap_neighbours(&mut self, drift: bool) {
        for pass in 0..8 {
            let mut improved = false;
            for row in 0..self.rows.len() {
                for place in 1..self.rows[row].len() {
                    let [left, right] = [self.rows[row][place - 1], self.rows[row][place]];
                    if [left, right].iter().all(|&vertex| self.graph.vertices[vertex].fixed_order.is_some()) {
                        continue;
                    }
                    let gain = self.gain(left, right);
                    if gain > 0 || (drift && pass == 0 && gain == 0 && self.cross_above(left, right)) {
                        self.rows[row].swap(place - 1, place);
                        self.places.swap(left, right);
                        improved = true;
                    }
                }
            }
            if !improved {
                break;
            }
        }
    }

    fn cross_above(&self, left: usize, right: usize) -> bool {
        let above = |vertex| self.graph.tips(vertex, Side::Top).map(|(_, far)| self.along(far));
        above(left).any(|a| above(right).any(|b| a > b))
    }

    fn crossings(&self) -> usize {
        let mut total = 0;
        for row in &self.rows {
            let tips = row.iter().flat_map(|&vertex| self.graph.tips(vertex, Side::Bottom));
            let mut arcs: Vec<_> = tips.map(|(own, far)| (self.along(own), self.along(far))).collect();
            arcs.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let mut earlier: Vec<f64> = vec![];
            for (_, lower) in arcs {
                let place = earlier.partition_point(|&other| other <= lower);
                total += earlier.len() - place;
                earlier.insert(place, lower);
            }
        }
        total
    }
}

/// Sorts some vertices of a row by their keys, among the places that they hold.
fn permute(chosen: Vec<(usize, (f64, usize))>, row: &mut [usize]) {
    let (places, mut keyed): (Vec<_>, Vec<_>) = chosen.into_iter().unzip();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (place, (_, vertex)) in places.into_iter().zip(keyed) {
        row[place] = vertex;
    }
}
