//! The chains of interactions that lead to each stamp, as a tree that is kept small.

use std::collections::BTreeMap;

/// The tree is not compacted before it has this many links. It then still fits in a cache.
const LEAST: usize = 1 << 16;

/// `count` interactions of one rule, after those of `parent`.
#[derive(Clone, Copy, Default)]
struct Link {
    parent: u32,
    row: u32,
    count: u64,
}

/// A trail is the index of its last link, which comes after its parent. Trail 0 is empty.
pub(super) struct Trails {
    links: Vec<Link>,
    compact_at: usize,
}

impl Default for Trails {
    fn default() -> Self {
        Self { links: vec![Link::default()], compact_at: LEAST }
    }
}

impl Trails {
    #[inline]
    pub fn extend(&mut self, parent: u32, row: u32, count: u64) -> u32 {
        self.links.push(Link { parent, row, count });
        self.links.len() as u32 - 1
    }

    pub fn walk(&self, trail: u32) -> impl Iterator<Item = (u32, u64)> {
        let trails = std::iter::successors(Some(trail), |&trail| Some(self.links[trail as usize].parent));
        trails
            .take_while(|&trail| trail != 0)
            .map(|trail| self.links[trail as usize])
            .map(|link| (link.row, link.count))
    }

    #[inline]
    pub fn is_due(&self) -> bool {
        self.links.len() >= self.compact_at
    }

    /// Drops what no trail of `held` passes, and sums each stretch without a fork by rule.
    #[cold]
    pub fn compact(&mut self, held: Vec<&mut u32>) {
        const KEPT: u8 = 2;
        let old = std::mem::take(self).links;
        let mut uses = vec![0; old.len()];
        uses[0] = KEPT;
        held.iter().for_each(|trail| uses[**trail as usize] = KEPT);
        for (index, link) in old.iter().enumerate().rev() {
            if uses[index] > 0 {
                uses[link.parent as usize] = KEPT.min(uses[link.parent as usize] + 1);
            }
        }
        let mut moved = vec![0; old.len()];
        for index in (1..old.len()).filter(|&index| uses[index] == KEPT) {
            let (mut sums, mut at) = (BTreeMap::new(), index);
            while at == index || uses[at] < KEPT {
                *sums.entry(old[at].row).or_default() += old[at].count;
                at = old[at].parent as usize;
            }
            moved[index] =
                sums.into_iter().fold(moved[at], |parent, (row, count)| self.extend(parent, row, count));
        }
        self.compact_at = LEAST + 2 * (self.links.len() + held.len());
        held.into_iter().for_each(|trail| *trail = moved[*trail as usize]);
    }
}
