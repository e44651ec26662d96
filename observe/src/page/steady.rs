//! Lays out the frames of a page so that little moves from one to the next.

use crate::diagram::{Diagram, Direction};
use crate::geometry::point;
use crate::layout::{self, Hints, Layout};

/// Nodes stay where they were, until that makes the picture far worse than a new layout would.
///
/// Without hints, each frame has a new one.
pub fn lay_out(diagram: &Diagram, hints: Option<&mut Hints>) -> Layout {
    // Layers cannot be evenly spaced if they hold boxes, or labels that lie across them.
    let is_even = diagram.direction != Direction::Right && !diagram.nodes.iter().any(|node| node.has_box);
    let Some(hints) = hints.filter(|_| is_even) else { return anchored(layout::lay_out(diagram)) };
    let mut fresh = layout::lay_out_near(diagram, &Hints::default());
    let near = layout::lay_out_near(diagram, hints);
    let is_tangled = near.crossings > fresh.crossings + fresh.crossings / 2 + diagram.nodes.len() / 16;
    let is_stretched = near.wire_length() > 1.5 * fresh.wire_length() + 4.0 * layout::PITCH;
    let chosen = if is_tangled || is_stretched {
        let moves = fresh.centres.iter().zip(&near.centres).map(|(&to, &from)| from - to);
        let mean = moves.fold(point(0.0, 0.0), |sum, by| sum + by) * (1.0 / near.centres.len() as f64);
        let by = point(mean.x.round(), near.bounds(diagram).min.y - fresh.bounds(diagram).min.y);
        fresh.map(|at| at + point(by.x, (by.y / layout::PITCH).round() * layout::PITCH));
        fresh
    } else {
        near
    };
    *hints = chosen.hints(diagram);
    chosen
}

/// Only the first node keeps its place.
fn anchored(mut layout: Layout) -> Layout {
    let origin = layout.centres.first().copied().unwrap_or_default();
    layout.map(|at| at - origin);
    layout
}
