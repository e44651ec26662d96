//! Union-find, for the analyses of rules and of the languages that make them.

use std::ops::Not;

/// Disjoint sets of the numbers from 0. The caller chooses which member stands for a set.
#[derive(Debug, Clone, Default)]
pub struct Classes(Vec<u32>);

impl Classes {
    /// Each of `count` numbers in a set of its own.
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// Adds the next number, in a set of its own.
    pub fn add(&mut self) -> u32 {
        let member = self.0.len() as u32;
        self.0.push(member);
        member
    }

    /// How many numbers there are.
    pub fn members(&self) -> usize {
        self.0.len()
    }

    /// The member that stands for the set of this one. It halves the path there.
    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let grandparent = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// Puts the set that `root` stands for into the set of `other`.
    pub fn merge(&mut self, root: u32, other: u32) {
        debug_assert_eq!(self.0[root as usize], root);
        self.0[root as usize] = other;
    }
}

/// An unknown, or its opposite.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signed {
    /// Its number.
    pub unknown: usize,
    /// Whether it is the opposite.
    pub is_flipped: bool,
}

impl Signed {
    /// Where unknowns stand for truth values, the first is true.
    pub const TRUE: Self = Self::of(0);

    /// The unknown of this number.
    pub const fn of(unknown: usize) -> Self {
        Self { unknown, is_flipped: false }
    }

    /// Its opposite if `flip`, and else itself.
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

/// Unknowns that are found to be equal or opposite. The smaller set goes under the larger, so paths are short.
pub struct Parities {
    parents: Vec<Signed>,
    sizes: Vec<usize>,
}

impl Default for Parities {
    fn default() -> Self {
        Self { parents: vec![Signed::TRUE], sizes: vec![1] }
    }
}

impl Parities {
    /// A new unknown. They are numbered in order, from 1.
    pub fn fresh(&mut self) -> Signed {
        let unknown = Signed::of(self.parents.len());
        self.parents.push(unknown);
        self.sizes.push(1);
        unknown
    }

    /// What it is equal to, in terms of the unknown that stands for its set.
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
