//! Persistent sets of connectors: Patricia trees with bitmaps for leaves.
//!
//! A node's sets differ little from its children's, and share the rest. A tree is at most 27 deep,
//! so the functions here may recurse.

use netknit_translate::circuit::Connector;

/// A set in a [`Sets`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Set(u32);

impl Set {
    pub const EMPTY: Self = Self(0);
}

/// A leaf covers 64 numbers.
const LEAF: u32 = 6;

/// The members among the `2^order` numbers from `base`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Tree {
    base: u32,
    order: u32,
    /// A leaf's bitmap, or the two halves of a branch. Neither half is empty.
    content: u64,
}

impl Tree {
    fn covers(self, number: u32) -> bool {
        u64::from(self.base ^ number) >> self.order == 0
    }

    fn half_of(self, number: u32) -> usize {
        (number >> (self.order - 1) & 1) as usize
    }

    fn halves(self) -> [Set; 2] {
        [Set(self.content as u32), Set((self.content >> 32) as u32)]
    }

    fn with_halves(self, [low, high]: [Set; 2]) -> Self {
        Self { content: u64::from(low.0) | u64::from(high.0) << 32, ..self }
    }
}

/// The arena of every set of one graph.
#[derive(Debug)]
pub(super) struct Sets(Vec<Tree>);

impl Default for Sets {
    fn default() -> Self {
        Self(vec![Tree { base: 0, order: LEAF, content: 0 }])
    }
}

impl Sets {
    pub fn trees(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    pub fn contains(&self, set: Set, Connector(number): Connector) -> bool {
        let mut tree = self.tree(set);
        while tree.order > LEAF {
            tree = self.tree(tree.halves()[tree.half_of(number)]);
        }
        tree.covers(number) && tree.content >> (number % 64) & 1 == 1
    }

    pub fn insert(&mut self, set: Set, connector: Connector) -> Set {
        if self.contains(set, connector) {
            return set;
        }
        let alone = self.add(Tree { base: connector.0 & !63, order: LEAF, content: 1 << (connector.0 % 64) });
        self.union(set, alone)
    }

    pub fn remove(&mut self, set: Set, connector: Connector) -> Set {
        let tree = self.tree(set);
        if !tree.covers(connector.0) {
            return set;
        }
        if tree.order == LEAF {
            let content = tree.content & !(1 << (connector.0 % 64));
            return if content == 0 { Set::EMPTY } else { self.reuse(&[set], Tree { content, ..tree }) };
        }
        let (mut halves, half) = (tree.halves(), tree.half_of(connector.0));
        halves[half] = self.remove(halves[half], connector);
        if halves[half] == Set::EMPTY {
            halves[1 - half]
        } else {
            self.reuse(&[set], tree.with_halves(halves))
        }
    }

    pub fn union(&mut self, a: Set, b: Set) -> Set {
        if a == b || b == Set::EMPTY {
            return a;
        }
        let (wide, narrow) = (self.tree(a), self.tree(b));
        if a == Set::EMPTY || wide.order < narrow.order {
            return self.union(b, a);
        }
        let tree = if !wide.covers(narrow.base) {
            let order = u32::BITS - (wide.base ^ narrow.base).leading_zeros();
            let branch = Tree { base: (u64::from(wide.base) >> order << order) as u32, order, content: 0 };
            branch.with_halves(if wide.base < narrow.base { [a, b] } else { [b, a] })
        } else if wide.order == LEAF {
            Tree { content: wide.content | narrow.content, ..wide }
        } else if wide.order == narrow.order {
            wide.with_halves([0, 1].map(|half| self.union(wide.halves()[half], narrow.halves()[half])))
        } else {
            let (mut halves, half) = (wide.halves(), wide.half_of(narrow.base));
            halves[half] = self.union(halves[half], b);
            wide.with_halves(halves)
        };
        self.reuse(&[a, b], tree)
    }

    /// Drops every set but these, which it renumbers.
    pub fn retain<'a>(&mut self, live: impl Iterator<Item = &'a mut Set>) {
        let mut old = std::mem::take(self);
        for set in live {
            *set = self.evacuate(&mut old, *set);
        }
    }

    /// A tree that has moved keeps its new number as its base, and has order 0.
    fn evacuate(&mut self, old: &mut Self, set: Set) -> Set {
        let tree = old.tree(set);
        let moved = match tree.order {
            _ if set == Set::EMPTY => return set,
            0 => return Set(tree.base),
            LEAF => self.add(tree),
            _ => {
                let halves = tree.halves().map(|half| self.evacuate(old, half));
                self.add(tree.with_halves(halves))
            }
        };
        old.0[set.0 as usize] = Tree { base: moved.0, order: 0, content: 0 };
        moved
    }

    fn tree(&self, set: Set) -> Tree {
        self.0[set.0 as usize]
    }

    fn reuse(&mut self, candidates: &[Set], tree: Tree) -> Set {
        candidates.iter().copied().find(|&set| self.tree(set) == tree).unwrap_or_else(|| self.add(tree))
    }

    fn add(&mut self, tree: Tree) -> Set {
        self.0.push(tree);
        Set(self.0.len() as u32 - 1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn number() -> impl Strategy<Value = u32> {
        prop_oneof![0..4u32, 0..400u32, any::<u32>(), u32::MAX - 100..]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

        #[test]
        fn agrees_with_the_standard_set(moves in prop::collection::vec((0..5, number(), any::<usize>()), 1..60)) {
            let mut sets = Sets::default();
            let mut all = vec![(Set::EMPTY, BTreeSet::new())];
            for &(operation, number, pick) in &moves {
                let (mut set, mut model) = all[all.len() - 1].clone();
                match operation {
                    0 | 1 => (set, _) = (sets.insert(set, Connector(number)), model.insert(number)),
                    2 => {
                        let number = model.iter().copied().nth(pick % (model.len() + 1)).unwrap_or(number);
                        (set, _) = (sets.remove(set, Connector(number)), model.remove(&number));
                    }
                    3 => {
                        let (other, members) = &all[pick % all.len()];
                        set = sets.union(set, *other);
                        model.extend(members);
                    }
                    _ => (set, model) = all[pick % all.len()].clone(),
                }
                all.push((set, model));
                if pick % 7 == 0 {
                    sets.retain(all.iter_mut().map(|(set, _)| set));
                }
            }
            for (set, model) in &all {
                for &(_, number, _) in &moves {
                    prop_assert_eq!(sets.contains(*set, Connector(number)), model.contains(&number));
                }
            }
        }
    }
}
