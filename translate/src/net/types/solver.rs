//! Types with a direction, and their unification.

use netknit_rules::classes::{Parities, Signed};
use rustc_hash::FxHashMap;

/// The type of a port or a term. `!t` is what can be joined to it: the same, in the other direction.
pub(super) type Type = Signed;
/// True for integers, and false for floats.
pub(super) type NumberKind = Signed;

pub(super) const INT: NumberKind = Signed::TRUE;
pub(super) const FLOAT: NumberKind = Signed { unknown: 0, is_flipped: true };

/// What flows along a wire. Turning a type round also turns the types in it.
#[derive(Debug, Clone)]
pub(super) enum Shape {
    Unknown,
    /// The program's own constructors: those whose principal ports have this type.
    Agents,
    Number(NumberKind),
    List(Type),
    Tuple(Vec<Type>),
}

impl Shape {
    fn flipped_if(&self, flip: bool) -> Self {
        match self {
            Self::List(element) => Self::List(element.flipped_if(flip)),
            Self::Tuple(members) => {
                Self::Tuple(members.iter().map(|member| member.flipped_if(flip)).collect())
            }
            other => other.clone(),
        }
    }
}

/// Two types, perhaps from inside those given, that cannot be made equal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mismatch {
    pub types: [Type; 2],
    /// They differ in direction, or else in shape.
    pub is_direction: bool,
}

pub(super) struct Solver {
    types: Parities,
    /// Numbered as the types are. True for a type that gives a value.
    directions: Parities,
    /// For the unknown at the root of each set of types.
    shapes: Vec<Shape>,
    pub kinds: Parities,
}

impl Default for Solver {
    fn default() -> Self {
        let (types, directions, kinds) = Default::default();
        Self { types, directions, shapes: vec![Shape::Unknown], kinds }
    }
}

impl Solver {
    /// A new type, whose direction is open.
    pub fn fresh(&mut self, shape: Shape) -> Type {
        self.shapes.push(shape);
        self.directions.fresh();
        self.types.fresh()
    }

    /// A new type that gives a value.
    pub fn output(&mut self, shape: Shape) -> Type {
        let new = self.fresh(shape);
        self.prefer_output(new);
        new
    }

    /// Makes a type give a value, unless it is known to take one.
    pub fn prefer_output(&mut self, of: Type) {
        self.directions.join(of, Signed::TRUE);
    }

    /// Gives two types one direction, unless they are known to differ.
    pub fn prefer_alike(&mut self, a: Type, b: Type) {
        self.directions.join(a, b);
    }

    pub fn gives(&self, of: Type) -> Option<bool> {
        self.directions.same(of, Signed::TRUE)
    }

    pub fn is_int(&self, kind: NumberKind) -> Option<bool> {
        self.kinds.same(kind, INT)
    }

    /// The same for equal types.
    pub fn find(&self, of: Type) -> Type {
        self.types.find(of)
    }

    pub fn shape(&self, of: Type) -> Shape {
        let root = self.find(of);
        self.shapes[root.unknown].flipped_if(root.is_flipped)
    }

    pub fn has_shape(&self, of: Type) -> bool {
        !matches!(self.shapes[self.find(of).unknown], Shape::Unknown)
    }

    /// A new type for each of these roots, by its unknown. It has the same direction, and holds copies where they exist.
    pub fn copy(&mut self, roots: &[Type]) -> FxHashMap<usize, Type> {
        let copies: FxHashMap<_, _> =
            roots.iter().map(|root| (root.unknown, self.fresh(Shape::Unknown))).collect();
        for &root in roots {
            let copy = copies[&root.unknown];
            self.directions.join(root, copy);
            self.shapes[copy.unknown] = match self.shape(root) {
                Shape::List(element) => Shape::List(self.image(&copies, element)),
                Shape::Tuple(members) => {
                    Shape::Tuple(members.into_iter().map(|member| self.image(&copies, member)).collect())
                }
                other => other,
            };
        }
        copies
    }

    /// The [`copy`](Self::copy) of a type, or the type itself if it has none.
    pub fn image(&self, copies: &FxHashMap<usize, Type>, of: Type) -> Type {
        let root = self.find(of);
        copies.get(&root.unknown).map_or(of, |copy| copy.flipped_if(root.is_flipped))
    }

    /// A type may hold itself, as that of a list of such lists does.
    pub fn unify(&mut self, a: Type, b: Type) -> Result<(), Mismatch> {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            if self.find(a) == self.find(b) {
                continue;
            }
            let mismatch = |is_direction| Err(Mismatch { types: [a, b], is_direction });
            if self.directions.same(a, b) == Some(false) {
                return mismatch(true);
            }
            let shape = match (self.shape(a), self.shape(b)) {
                (Shape::Unknown, shape)
                | (shape, Shape::Unknown)
                | (shape @ Shape::Agents, Shape::Agents) => shape,
                (Shape::Number(a), Shape::Number(b)) if self.kinds.join(a, b) => Shape::Number(a),
                (Shape::List(a), Shape::List(b)) => {
                    pending.push((a, b));
                    Shape::List(a)
                }
                (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
                    pending.extend(a.iter().copied().zip(b));
                    Shape::Tuple(a)
                }
                _ => return mismatch(false),
            };
            self.directions.join(a, b);
            self.types.join(a, b);
            let root = self.find(a);
            self.shapes[root.unknown] = shape.flipped_if(root.is_flipped);
        }
        Ok(())
    }
}
