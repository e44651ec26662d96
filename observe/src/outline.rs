//! The size of each node, and the places of its ports and its label.

use crate::diagram::{Direction, Mark, Node, Shape, Side, text_width};
use crate::geometry::{Point, Ray, point};

/// The height of a circle.
pub const NODE_HEIGHT: f64 = 32.0;
/// The least distance between two ports on a side.
const PORT_PITCH: f64 = 17.0;
/// The height of a triangle that points up or down, and the least width of its base.
const TRIANGLE: f64 = 36.0;

/// A node as the layout sees it, before the picture is turned. Places are from its centre.
pub struct Outline {
    pub size: Point,
    pub rays: Vec<Ray>,
    pub label: Point,
}

impl Node {
    /// Its label is level once the picture has been turned in `direction`.
    pub fn outline(&self, direction: Direction) -> Outline {
        let on = |side| self.ports.iter().filter(|port| port.side == side).count() as f64;
        let span = (on(Side::Top).max(on(Side::Bottom)) - 1.0) * PORT_PITCH + 12.0;
        let (size, label) = match self.shape {
            Shape::Triangle => self.triangle(span, direction),
            _ => (self.rounded(span, direction), Point::default()),
        };
        Outline { size, rays: self.rays(size), label }
    }

    /// The side of a triangle's tip.
    pub fn tip(&self) -> Side {
        self.ports.iter().find(|port| port.mark == Mark::Principal).map_or(Side::Top, |port| port.side)
    }

    /// The port that has a wedge.
    pub fn wedge(&self) -> Option<usize> {
        self.ports.iter().position(|port| port.mark == Mark::Principal && self.shape != Shape::Triangle)
    }

    fn rounded(&self, span: f64, direction: Direction) -> Point {
        let (height, font, padding) = match self.shape {
            Shape::Round | Shape::Triangle => (NODE_HEIGHT, 13.0, 12.0),
            Shape::Small => (22.0, 13.0, 8.0),
            Shape::Name => (20.0, 14.0, 4.0),
            Shape::Fold => (26.0, 12.0, 18.0),
        };
        // Nearly round looks like a mistake.
        let fitted = |length: f64| if length < height + 3.0 { height } else { even(length) };
        let text = text_width(&self.caption(), font) + padding;
        match direction {
            Direction::Right => point(fitted(span), fitted(text)),
            _ => point(fitted(text.max(span)), height),
        }
    }

    /// Its size, and the place of its label, which lies against the base.
    fn triangle(&self, span: f64, direction: Direction) -> (Point, Point) {
        let (text, line) = (text_width(&self.caption(), 13.0) + 2.0, 12.0);
        let (size, depth) = if direction == Direction::Right {
            let base = even(span.max(TRIANGLE + text / 8.0));
            (point(base, even(((text + 3.0) / (1.0 - line / base)).max(NODE_HEIGHT))), text)
        } else {
            let base = text / (1.0 - (line + 3.0) / TRIANGLE);
            (point(even(base.max(span).max(TRIANGLE + 2.0)), TRIANGLE), line + 2.0)
        };
        (size, point(0.0, self.tip().sign() * (3.0 + depth / 2.0 - size.y / 2.0)))
    }

    fn rays(&self, size: Point) -> Vec<Ray> {
        let radius = if self.shape == Shape::Triangle { 0.0 } else { size.x.min(size.y) / 2.0 };
        let flat = size * 0.5 - point(radius, radius);
        let least_pitch = PORT_PITCH.min(size.y / 2.0 + 1.0).min(size.x / 2.0 + 1.0);
        let mut rays = vec![Ray::default(); self.ports.len()];
        for side in [Side::Top, Side::Bottom] {
            let mut own: Vec<_> =
                (0..self.ports.len()).filter(|&port| self.ports[port].side == side).collect();
            own.sort_by_key(|&port| self.ports[port].rank);
            let gaps = own.len() as f64 - 1.0;
            let pitch = ((size.x - 14.0) / gaps.max(1.0)).clamp(least_pitch, 26.0);
            for (index, &port) in own.iter().enumerate() {
                let x = (index as f64 - gaps / 2.0) * pitch;
                let beyond = (x.abs() - flat.x).clamp(0.0, radius);
                let y = side.sign() * (flat.y + (radius * radius - beyond * beyond).sqrt());
                let lean = if gaps > 0.0 && radius > 0.0 { 0.7 * x / (pitch * gaps / 2.0) } else { 0.0 };
                rays[port] = Ray { from: point(x, y), direction: point(lean, side.sign()).unit() };
            }
        }
        rays
    }
}

/// So that both edges lie on whole pixels.
fn even(length: f64) -> f64 {
    2.0 * (length / 2.0).ceil()
}
