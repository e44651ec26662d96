//! Gives each vertex an x.
//!
//! Chains of single arcs become rigid columns. Every other arc is a spring, neighbours in a row push
//! each other apart, and a hint is a stiff spring to a fixed point. Accelerated gradient descent finds
//! where they balance, which puts a parent midway over its children.

use super::layers::{Kind, Layered, Vertex};
use super::order::near_hints;
use crate::diagram::Side;

/// The stiffness of a push, and of a hint. That of an arc is 1.
const PUSH: f64 = 12.0;
const HOLD: f64 = 60.0;
/// A column this near its hint goes back to it.
const SNAP: f64 = 14.0;
/// Draws everything gently to the middle, so that separate parts stay together.
const GRAVITY: f64 = 0.002;

/// Column `right` lies `distance` or more from column `left`, or would best lie exactly so far.
struct Tie {
    left: usize,
    right: usize,
    distance: f64,
}

/// The free space that two neighbours would like between them, and the least that will do.
fn spacing(left: &Vertex, right: &Vertex) -> (f64, f64) {
    match (left.kind, right.kind) {
        (Kind::Item, Kind::Item) => (22.0, 8.0),
        (Kind::Passage, Kind::Passage) => (12.0, 7.0),
        _ => (17.0, 8.0),
    }
}

pub fn place(graph: &Layered) -> Vec<f64> {
    let Columns { of, hints } = Columns::new(graph);
    let tie = |left: usize, right: usize, distance: f64| Tie {
        left: of[left].0,
        right: of[right].0,
        distance: distance + of[left].1 - of[right].1,
    };
    let springs =
        graph.arcs.iter().map(|arc| tie(arc.upper.vertex, arc.lower.vertex, arc.upper.dx - arc.lower.dx));
    let springs: Vec<_> = springs.filter(|spring| spring.left != spring.right).collect();
    let (mut wanted, mut needed) = (vec![], vec![]);
    for row in &graph.rows {
        let solid: Vec<_> = row.iter().copied().filter(|&v| graph.vertices[v].kind != Kind::Turn).collect();
        for pair in solid.windows(2) {
            let [left, right] = [&graph.vertices[pair[0]], &graph.vertices[pair[1]]];
            let (halves, (space, least)) = ((left.width + right.width) / 2.0, spacing(left, right));
            wanted.push(tie(pair[0], pair[1], halves + space));
            needed.push(tie(pair[0], pair[1], halves + least));
        }
    }

    let mut xs = vec![0.0; hints.len()];
    if hints.iter().any(Option::is_some) {
        of.iter().zip(near_hints(graph)).for_each(|(&(column, offset), x)| xs[column] = x - offset);
    }
    separate(&mut xs, &wanted);
    relax(&mut xs, &springs, &wanted, &hints);
    for (x, hint) in xs.iter_mut().zip(&hints) {
        *x = hint.filter(|hint| (*x - hint).abs() < SNAP).unwrap_or(x.round());
    }
    separate(&mut xs, &needed);
    of.iter().map(|&(column, offset)| xs[column] + offset).collect()
}

struct Columns {
    /// For each vertex, its column and its offset from that.
    of: Vec<(usize, f64)>,
    hints: Vec<Option<f64>>,
}

impl Columns {
    /// No two columns cross, so they can be put in order.
    fn new(graph: &Layered) -> Self {
        let mut this = Self { of: vec![(0, 0.0); graph.vertices.len()], hints: vec![] };
        let mut places = vec![0; graph.vertices.len()];
        for row in &graph.rows {
            let mut next_free = 0;
            for (place, &index) in row.iter().enumerate() {
                places[index] = place;
                let vertex = &graph.vertices[index];
                let only = graph.tips(index, Side::Top).next().filter(|_| vertex.above.len() == 1);
                let joined = only.and_then(|(own, far)| {
                    let (column, offset) = this.of[far.vertex];
                    let offset = offset + far.dx - own.dx;
                    let is_only = graph.vertices[far.vertex].below.len() == 1;
                    let clashes =
                        this.hints[column].zip(vertex.hint).is_some_and(|(x, hint)| x + offset != hint);
                    (is_only && !clashes && places[far.vertex] >= next_free).then(|| {
                        next_free = places[far.vertex] + 1;
                        (column, offset)
                    })
                });
                let (column, offset) = joined.unwrap_or_else(|| {
                    this.hints.push(None);
                    (this.hints.len() - 1, 0.0)
                });
                this.of[index] = (column, offset);
                this.hints[column] = this.hints[column].or(vertex.hint.map(|hint| hint - offset));
            }
        }
        this
    }
}

/// Meets every tie, half by pushing to the left and half by pushing to the right.
fn separate(xs: &mut [f64], ties: &[Tie]) {
    let mut outgoing = vec![vec![]; xs.len()];
    let mut waiting = vec![0; xs.len()];
    for tie in ties {
        outgoing[tie.left].push(tie);
        waiting[tie.right] += 1;
    }
    let mut ready: Vec<_> = (0..xs.len()).filter(|&column| waiting[column] == 0).collect();
    let mut sorted = vec![];
    while let Some(column) = ready.pop() {
        for &tie in &outgoing[column] {
            sorted.push(tie);
            waiting[tie.right] -= 1;
            ready.extend((waiting[tie.right] == 0).then_some(tie.right));
        }
    }
    let (mut rightward, mut leftward) = (xs.to_vec(), xs.to_vec());
    for tie in &sorted {
        rightward[tie.right] = rightward[tie.right].max(rightward[tie.left] + tie.distance);
    }
    for tie in sorted.iter().rev() {
        leftward[tie.left] = leftward[tie.left].min(leftward[tie.right] - tie.distance);
    }
    for (column, x) in xs.iter_mut().enumerate() {
        *x = (rightward[column] + leftward[column]) / 2.0;
    }
}

fn relax(xs: &mut [f64], springs: &[Tie], pushes: &[Tie], hints: &[Option<f64>]) {
    let middle = xs.iter().sum::<f64>() / xs.len().max(1) as f64;
    let anchors: Vec<_> = hints.iter().map(|hint| hint.map_or((middle, GRAVITY), |x| (x, HOLD))).collect();
    // A bound on the curvature for each column, which gives it a safe step.
    let mut curvature: Vec<_> = anchors.iter().map(|&(_, stiffness)| stiffness).collect();
    for (ties, stiffness) in [(springs, 1.0), (pushes, PUSH)] {
        for column in ties.iter().flat_map(|tie| [tie.left, tie.right]) {
            curvature[column] += 2.0 * stiffness;
        }
    }
    // The force that each push needed so far, without which it would always give a little.
    let mut loads = vec![0.0; pushes.len()];
    let (mut ahead, mut forces) = (xs.to_vec(), vec![0.0; xs.len()]);
    let steps = (60 + 2 * xs.len()).min(400);
    for _ in 0..5 {
        ahead.copy_from_slice(xs);
        for step in 0..steps {
            for (column, &(anchor, stiffness)) in anchors.iter().enumerate() {
                forces[column] = stiffness * (anchor - ahead[column]);
            }
            let shortfall = |tie: &Tie| tie.distance - (ahead[tie.right] - ahead[tie.left]);
            let mut apply = |tie: &Tie, force: f64| {
                forces[tie.right] += force;
                forces[tie.left] -= force;
            };
            springs.iter().for_each(|spring| apply(spring, shortfall(spring)));
            for (push, load) in pushes.iter().zip(&loads) {
                apply(push, (PUSH * shortfall(push) + load).max(0.0));
            }
            let momentum = step as f64 / (step as f64 + 3.0);
            for (column, x) in xs.iter_mut().enumerate() {
                let next = ahead[column] + forces[column] / curvature[column];
                ahead[column] = next + momentum * (next - std::mem::replace(x, next));
            }
        }
        for (push, load) in pushes.iter().zip(&mut loads) {
            *load = (*load + PUSH * (push.distance - (xs[push.right] - xs[push.left]))).max(0.0);
        }
    }
}
