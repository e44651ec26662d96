//! Points, curves and rectangles. The y axis points down.

use std::ops::{Add, Mul, Sub};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub fn length(self) -> f64 {
        // Unlike `hypot`, this gives the same bits on every platform.
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-9))
    }

    /// A quarter turn clockwise.
    pub fn turned(self) -> Self {
        point(-self.y, self.x)
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

/// A place on an outline, and the direction in which a wire leaves it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ray {
    pub from: Point,
    pub direction: Point,
}

impl Ray {
    pub fn at(self, distance: f64) -> Point {
        self.from + self.direction * distance
    }

    pub fn moved(self, by: Point) -> Self {
        Self { from: self.from + by, ..self }
    }
}

/// A cubic Bézier curve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve(pub [Point; 4]);

impl Curve {
    pub fn line(from: Point, to: Point) -> Self {
        Self([from, from, to, to])
    }

    pub fn is_line(self) -> bool {
        self.0[0] == self.0[1] && self.0[2] == self.0[3]
    }

    /// Whether it keeps to one upright or level line.
    fn is_square(self) -> bool {
        let size = Rect::of(self.0).size();
        size.x.min(size.y) < 0.05
    }

    pub fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }

    pub fn at(self, t: f64) -> Point {
        let ([a, b, c, d], s) = (self.0, 1.0 - t);
        a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
    }
}

/// Curves, each of which starts where the last one ended.
#[derive(Debug, Clone, Default)]
pub struct Path(pub Vec<Curve>);

impl Path {
    pub fn reversed(&self) -> Self {
        Self(self.0.iter().rev().map(|curve| curve.reversed()).collect())
    }

    /// The same, with one line for each straight run.
    pub fn straightened(&self) -> Self {
        let mut curves: Vec<Curve> = vec![];
        for &curve in &self.0 {
            let [from, .., to] = curve.0;
            match curves.last_mut() {
                _ if !curve.is_square() => curves.push(curve),
                Some(last) if last.is_line() && Curve([last.0[0], from, to, to]).is_square() => {
                    *last = Curve::line(last.0[0], to);
                }
                _ => curves.push(Curve::line(from, to)),
            }
        }
        Self(curves)
    }

    pub fn map(&mut self, f: impl Fn(Point) -> Point) {
        self.0.iter_mut().for_each(|curve| curve.0 = curve.0.map(&f));
    }

    /// The ends of short chords that follow it closely.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.0.iter().flat_map(|curve| (0..=8).map(|step| curve.at(f64::from(step) / 8.0)))
    }

    fn chords(&self) -> impl Iterator<Item = (Point, Point)> {
        self.points().zip(self.points().skip(1))
    }

    pub fn length(&self) -> f64 {
        self.chords().map(|(from, to)| (to - from).length()).sum()
    }

    /// The point half way along, and the direction there.
    pub fn middle(&self) -> Ray {
        let mut left = self.length() / 2.0;
        for (from, to) in self.chords() {
            let length = (to - from).length();
            if length > 0.0 && left <= length {
                let direction = (to - from).unit();
                return Ray { from: from + direction * left, direction };
            }
            left -= length;
        }
        Ray::default()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn around(centre: Point, size: Point) -> Self {
        Self { min: centre - size * 0.5, max: centre + size * 0.5 }
    }

    /// The least rectangle that holds all the points. For none, it is the origin.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let dots = points.into_iter().map(|at| Self { min: at, max: at });
        dots.reduce(Self::union).unwrap_or(Self { min: Point::default(), max: Point::default() })
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: point(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: point(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    pub fn corners(self) -> [Point; 2] {
        [self.min, self.max]
    }

    pub fn size(self) -> Point {
        self.max - self.min
    }

    pub fn centre(self) -> Point {
        (self.min + self.max) * 0.5
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - point(margin, margin), max: self.max + point(margin, margin) }
    }
}
