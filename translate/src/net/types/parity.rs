//! Unknowns that are found to be equal or opposite to each other.

use std::ops::Not;

/// An unknown, or its opposite.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Signed {
    pub unknown: usize,
    pub is_flipped: bool,
}

impl Signed {
    /// Where unknowns stand for truth values, the first is true.
    pub const TRUE: Self = Self::of(0);

    pub const fn of(unknown: usize) -> Self {
        Self { unknown, is_flipped: false }
    }

    pub fn flipped_if(self, flip: bool) -> Self {
        Self { is_flipped: self.is_flipped != flip, ..self }
    }
}

impl Not for Signed {
    type Output = Self;

    fn not(self) -> Self {
        self.flipped_if(true)
    }
}

/// Union-find with a parity on each link. The smaller set goes under the larger, so paths are short.
pub(super) struct Parities {
    parents: Vec<Signed>,
    sizes: Vec<usize>,
}

impl Default for Parities {
    fn default() -> Self {
        Self { parents: vec![Signed::TRUE], sizes: vec![1] }
    }
}

impl Parities {
    pub fn fresh(&mut self) -> Signed {
        let unknown = Signed::of(self.parents.len());
        self.parents.push(unknown);
        self.sizes.push(1);
        unknown
    }

    pub fn find(&self, mut at: Signed) -> Signed {
        while self.parents[at.unknown].unknown != at.unknown {
            at = self.parents[at.unknown].flipped_if(at.is_flipped);
        }
        at
    }

    /// Whether two are equal, if that is known.
    pub fn same(&self, a: Signed, b: Signed) -> Option<bool> {
        let (a, b) = (self.find(a), self.find(b));
        (a.unknown == b.unknown).then_some(a == b)
    }

    /// Makes two equal. Returns false, and changes nothing, if they are opposite.
    pub fn join(&mut self, a: Signed, b: Signed) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a.unknown == b.unknown {
            return a == b;
        }
        let (large, small) = if self.sizes[a.unknown] >= self.sizes[b.unknown] { (a, b) } else { (b, a) };
        self.parents[small.unknown] = large.flipped_if(small.is_flipped);
        self.sizes[large.unknown] += self.sizes[small.unknown];
        true
    }
}
